"""What a FIX session asks of every unit, since a FIX engine cannot ask each one itself."""

from collections.abc import AsyncGenerator
from typing import Protocol

from callput_protocol import RejectCode, Role

from ...commands import CancelAll
from ...engine import Refusal, find_acronym, find_class, shown
from ..gateway import Gateway
from .fills import Copy, copies
from .session_state import Position


class MatchingUnit(Protocol):
    """Another unit's coroutines may also raise `UnitDown`."""

    async def last_fill(self, firm: str) -> Position:
        """The place of the firm's latest fill, which the journal has."""

    def copies(self, firm: str, after: Position) -> AsyncGenerator[Copy, None]:
        """It outlasts the unit's restarts, and may raise `FillsLost`."""

    async def cancel_all(self, login: str, command: CancelAll) -> None:
        """Returns once that is journalled, or raises `Refusal`."""


class ThisUnit:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._sequencer = gateway.sequencer
        self._unit = gateway.sequencer.unit

    async def last_fill(self, firm: str) -> Position:
        if firm not in self._unit.drop_copies:
            raise Refusal(RejectCode.NOT_PERMITTED, f"there is no firm {shown(firm)}")
        seq = self._unit.drop_copies[firm].seq
        await self._sequencer.journalled()
        return Position(self._gateway.exchange, seq)

    def copies(self, firm: str, after: Position) -> AsyncGenerator[Copy, None]:
        return copies(self._gateway, firm, after)

    async def cancel_all(self, login: str, command: CancelAll) -> None:
        sender = self._unit.logins.get(login)
        if sender is None or sender.role is not Role.TRADER:
            raise Refusal(RejectCode.NOT_PERMITTED, f"there is no trader {shown(login)}")
        find_acronym(sender, command.acronym)
        if command.class_name is not None:
            find_class(self._unit, command.class_name)
        self._sequencer.submit(login, [command])
        await self._sequencer.journalled()
