"""A firm's fills on this unit and their corrections, as the ExecutionReports of a drop copy.

They are read only as fast as they are taken, and the rest stay in the journal. So a slow or absent
back office costs the market nothing, and misses nothing.
"""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, Iterator
from itertools import islice

import msgspec

from callput_protocol import CorrectionCopy, FillCopy

from ...engine import Login
from ...storage.journal.history import messages_of
from ..gateway import Gateway
from .corrections import correction_report
from .executions import fill_reports, order_of
from .session_state import Position
from .tags import Fields, Tag, fields

TURN = 16
MAX_HELD_BYTES = 1 << 20
# A complex fill has a report for each of its leg trades, which may be thousands.
MAX_REPORTS = 32


class Copy(msgspec.Struct, array_like=True):
    """Up to `MAX_REPORTS` reports of one fill."""

    position: Position  # of the last fill that is complete once these are sent
    reports: list[Fields]
    first: int = 0  # how many of the fill's reports come before these
    is_partial: bool = False  # more follow


class FillsLost(Exception):
    """The journal no longer holds the next fill."""


class _StreamBuffer:
    """Holds a little of a stream. After an overflow, the journal has the rest."""

    is_congested = False

    def __init__(self) -> None:
        self.has_overflowed = False
        self._held: deque[bytes] = deque()
        self._held_bytes = 0
        self._loss = ""
        self._arrived = asyncio.Event()
        self._emptied = asyncio.Event()

    def send(self, frames: bytes) -> None:
        self.has_overflowed = self.has_overflowed or self._held_bytes > MAX_HELD_BYTES
        if not self.has_overflowed:
            self._held.append(frames)
            self._held_bytes += len(frames)
            self._emptied.clear()
            self._arrived.set()

    def log_out(self, code: str, text: str) -> None:
        self._loss = text
        self._arrived.set()

    async def uncongested(self) -> None:
        await asyncio.sleep(0)  # let others have a turn
        await self._emptied.wait()

    async def take(self) -> bytes:
        """Nothing, once all that came before an overflow has been taken."""
        while not self._held:
            if self._loss:
                raise FillsLost(f"fill {self._loss}")
            if self.has_overflowed:
                return b""
            self._emptied.set()
            self._arrived.clear()
            await self._arrived.wait()
        self._held_bytes -= len(self._held[0])
        return self._held.popleft()


async def copies(gateway: Gateway, firm: str, start: Position) -> AsyncGenerator[Copy, None]:
    """Every fill after `start`, without end."""
    unit, streams = gateway.sequencer.unit, gateway.publisher.streams
    stream, after = unit.drop_copies[firm], start.seq
    if start.journal not in ("", gateway.exchange):
        raise FillsLost("the journal has been replaced by a new one")
    if after > stream.seq:
        raise FillsLost(f"fill number {after} is not in this journal, which has {stream.seq}")
    await gateway.sequencer.drain()  # the publisher must know of fill `after`
    while not gateway.sequencer.failure.done():
        streams.follow(buffer := _StreamBuffer(), stream.name, after, lambda: None)
        try:
            while frames := await buffer.take():
                for index, copy in enumerate(messages_of(frames)):
                    if index % TURN == 0:
                        await asyncio.sleep(0)
                    assert isinstance(copy, FillCopy | CorrectionCopy)
                    login = unit.logins[copy.login]
                    for part in _parts(gateway.exchange, login, copy):
                        yield part
                        if part.is_partial:
                            await asyncio.sleep(0)
                    after = copy.seq
        finally:
            streams.unfollow(buffer)


def _parts(journal: str, login: Login, copy: FillCopy | CorrectionCopy) -> Iterator[Copy]:
    marks = fields((Tag.CopyMsgIndicator, True), (Tag.Login, copy.login))
    if isinstance(copy, CorrectionCopy):
        report = correction_report(login, None, copy.correction)
        yield Copy(Position(journal, copy.seq), [report + marks])
        return
    reports = fill_reports(login, order_of(copy.fill), copy.fill)
    total = 1 + len(copy.fill.legs or ())
    for first in range(0, total, MAX_REPORTS):
        is_partial = first + MAX_REPORTS < total
        position = Position(journal, copy.seq - 1 if is_partial else copy.seq)
        part = [one + marks for one in islice(reports, MAX_REPORTS)]
        yield Copy(position, part, first, is_partial)
