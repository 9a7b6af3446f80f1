"""Numbered streams: live to those who are up to date, and from disk to those who are not."""

import asyncio
from collections.abc import Callable

from callput_protocol import LogoutCode

from ..errors import JournalError
from ..logs import log
from ..storage.journal.history import ALL_FIRMS, FIRM, NotKept, StreamCursor, end_of, firm_heading
from ..storage.journal.records import StreamSlice
from ..storage.journal.writer import Journal
from .reader import Reader


class Streams:
    def __init__(self, journal: Journal, ends: dict[str, int]) -> None:
        self._journal = journal
        self._ends = ends
        self._live: dict[str, dict[Reader, None]] = {}
        self._catching_up: dict[Reader, asyncio.Task[None]] = {}
        self._all_firms_end = 0  # kept only while that stream has a live reader

    def publish(self, slices: list[StreamSlice]) -> None:
        for one in slices:
            self._ends[one.name] = one.last
            for reader in self._live.get(one.name, ()):
                reader.send(one.frames)
        if readers := self._live.get(ALL_FIRMS):
            frames = b"".join([self._headed(one) for one in slices if one.name.startswith(FIRM)])
            for reader in readers if frames else ():
                reader.send(frames)

    def _headed(self, copies: StreamSlice) -> bytes:
        first = self._all_firms_end + 1
        self._all_firms_end = first + copies.last - copies.first
        return firm_heading(copies, first) + copies.frames

    def follow(self, reader: Reader, name: str, seq: int, caught_up: Callable[[], None]) -> None:
        """Send everything after number `seq`. A reader follows one stream at a time."""
        self.unfollow(reader)
        if seq == end_of(name, self._ends):
            if name == ALL_FIRMS:
                self._all_firms_end = seq
            self._live.setdefault(name, {})[reader] = None
            caught_up()
        else:
            task = asyncio.create_task(self._catch_up(reader, name, seq, caught_up))
            self._catching_up[reader] = task

    def unfollow(self, reader: Reader) -> None:
        if (task := self._catching_up.pop(reader, None)) is not None:
            task.cancel()
        for readers in self._live.values():
            readers.pop(reader, None)

    async def _catch_up(
        self, reader: Reader, name: str, seq: int, caught_up: Callable[[], None]
    ) -> None:
        try:
            cursor = StreamCursor(self._journal, name, seq)
            while cursor.seq < end_of(name, self._ends):
                await reader.uncongested()
                if frames := cursor.read():
                    reader.send(frames)
        except NotKept as error:
            reader.log_out(LogoutCode.CANNOT_RESUME, str(error))
            return
        except (JournalError, OSError) as error:
            log.error("cannot resume", stream=name, cause=str(error))
            reader.log_out(LogoutCode.CANNOT_RESUME, f"number {seq + 1} on cannot be read back")
            return
        del self._catching_up[reader]
        self.follow(reader, name, cursor.seq, caught_up)
