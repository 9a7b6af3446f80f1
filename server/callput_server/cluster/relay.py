"""Another unit, as this one's FIX sessions see it: its fills, and its mass cancel."""

import asyncio
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import Any

import msgspec

from ..commands import CancelAll
from ..engine import Refusal
from ..errors import UnitDown
from ..gateway.fix.fills import Copy, FillsLost
from ..gateway.fix.session_state import Position
from ..logs import log
from .peers import RETRY_S, Peers

REFUSED = 422


class FillsAfter(msgspec.Struct):
    firm: str
    after: Position = Position()


class Cancellation(msgspec.Struct):
    login: str
    command: CancelAll


class OtherUnit:
    def __init__(self, peers: Peers, number: int) -> None:
        self._peers = peers
        self._number = number

    async def last_fill(self, firm: str) -> Position:
        return msgspec.convert(await self._call("last-fill", FillsAfter(firm)), Position)

    async def cancel_all(self, login: str, command: CancelAll) -> None:
        await self._call("cancel-all", Cancellation(login, command))

    async def copies(self, firm: str, after: Position) -> AsyncGenerator[Copy, None]:
        was_up = True
        while not self._peers.is_closed:
            try:
                items = self._peers.listen(self._number, "fills", FillsAfter(firm, after))
                async with aclosing(items):
                    async for item in items:
                        was_up = True
                        if item:
                            copy = self._decode(item)
                            after = copy.position
                            yield copy
            except UnitDown as error:
                if was_up:
                    log.warning("a drop copy waits for a unit", firm=firm, cause=str(error))
                was_up = False
                await asyncio.sleep(RETRY_S)

    def _decode(self, item: bytes) -> Copy:
        """In place of a fill, the unit may say why it has lost the next."""
        copy: Copy | str = msgspec.msgpack.decode(item, type=Copy | str)
        if isinstance(copy, str):
            raise FillsLost(f"on unit {self._number}, {copy}")
        return copy

    async def _call(self, path: str, body: object) -> Any:
        status, answer = await self._peers.call(self._number, path, body)
        if status == REFUSED:
            raise Refusal(answer["code"], f"on unit {self._number}, {answer['text']}")
        if status != 200:
            raise UnitDown(self._number, answer["text"])
        return answer
