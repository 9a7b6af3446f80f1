"""A data folder and a unit, kept in step with the stream."""

import asyncio
from functools import partial

from ...engine import Unit
from ...errors import JournalError
from ...storage.journal.disk import Disk
from ...storage.journal.records import Segment, segment_name
from ...storage.journal.snapshots import SnapshotWriter
from ...storage.journal.writer import write_segment_start
from ...storage.recovery import Replay, reopen, replay_rest, replay_segment
from ...storage.snapshot import save_unit
from .chunks import Chunk, Position, decode
from .jetstream import JetStream

_MOST_AT_ONCE = 32
_MOST_BYTES_AT_ONCE = 1 << 20  # NATS drops a client that has more than its max_pending unread
_PURGED = "the stream has been purged; start from a copy of a folder"


class Mirror:
    """`seq` is the last message that has been read. `replay` is `None` until there is a journal."""

    def __init__(self, disk: Disk, jetstream: JetStream, *, prunes: bool = True) -> None:
        self._prunes = prunes  # as for `SnapshotWriter`
        self.replay = reopen(disk)
        self.seq = 0
        self._disk = disk
        self._jetstream = jetstream
        self._segment: Segment | None = None
        self._unfinished = bytearray()
        self._snapshot_done = asyncio.Event()
        self._snapshot_done.set()

    @property
    def position(self) -> Position:
        return (0, 0) if self.replay is None else (self.replay.segment, self.replay.offset)

    async def find_place(self) -> None:
        """Search the stream for where the folder ends, and check that they agree there."""
        first, last = await self._jetstream.bounds()
        low, high = first, last + 1
        while low < high:
            middle = (low + high) // 2
            if await self._position_of(middle, last) < self.position:
                low = middle + 1
            else:
                high = middle
        self.seq = low - 1
        if self.replay is None:
            problem = "" if first == 1 else _PURGED
        elif self.seq < first:
            problem = "the stream does not have the end of the folder's journal"
        else:
            problem = self._difference(await self._must_read(self.seq))
        if problem:
            raise self._mismatch(problem)

    async def catch_up(self) -> None:
        """Read to the end of the stream, asking for more at a time the more there is."""
        count = 1
        while True:
            messages = await self._jetstream.read_many(self.seq + 1, count)
            for message in messages:
                if message is None:
                    return
                self.seq += 1
                self.take(decode(message, self._jetstream.name, self.seq))
            size = sum(len(message or b"") for message in messages)
            fitting = len(messages) * _MOST_BYTES_AT_ONCE // size
            count = max(1, min(2 * len(messages), fitting, _MOST_AT_ONCE))

    async def check_end(self) -> None:
        """A message that is gone reads the same as one that is yet to come."""
        if not self.seq or await self._jetstream.read(self.seq) is None:
            first, _ = await self._jetstream.bounds(at_least=self.seq)
            if first > self.seq + 1:
                raise self._mismatch(_PURGED)

    def take(self, chunk: Chunk) -> None:
        if chunk.start == 0:
            self._unfinished.clear()
        follows = (self.position[0] + 1, 0) if chunk.offset == 0 else self.position
        is_ours = self.replay is None or chunk.exchange == self.replay.exchange
        if not is_ours or (chunk.position, chunk.start) != (follows, len(self._unfinished)):
            raise self._mismatch(f"message {self.seq} does not follow on")
        self._unfinished += chunk.data
        if 0 < chunk.length == len(self._unfinished):
            write = self._append if chunk.offset else self._start_segment
            whole, self._unfinished = bytes(self._unfinished), bytearray()
            write(chunk, whole)

    async def settle(self) -> None:
        await self._snapshot_done.wait()

    def _append(self, chunk: Chunk, record: bytes) -> None:
        assert self.replay is not None
        segment = self._segment = self._segment or Segment(self._disk, chunk.segment)
        self._disk.append(segment.name, record)
        segment.offset, segment.size = chunk.offset, chunk.offset + len(record)
        replay_rest(self.replay, segment, is_last=False)

    def _start_segment(self, chunk: Chunk, start: bytes) -> None:
        disk = self._disk
        if self.replay is not None:
            disk.sync(segment_name(self.replay.segment))
        write_segment_start(disk, chunk.segment, start, sync=True)
        self.replay = replay = self.replay or Replay(Unit(), chunk.exchange)
        self._segment = Segment(disk, chunk.segment)
        replay_segment(replay, self._segment, is_last=False)
        if chunk.segment > 1 and self._snapshot_done.is_set():
            self._snapshot_done.clear()
            save = partial(save_unit, replay.unit, replay.exchange, chunk.segment)
            SnapshotWriter(
                disk, chunk.segment, save, self._snapshot_done.set, prunes=self._prunes
            ).journal_is_ready(None)

    async def _position_of(self, seq: int, last: int) -> Position:
        """A segment's start that was left unfinished is out of order, so look past it."""
        chunk = await self._must_read(seq)
        while not chunk.offset and chunk.start + len(chunk.data) < chunk.length and seq < last:
            seq += 1
            chunk = await self._must_read(seq)
        return chunk.position

    async def _must_read(self, seq: int) -> Chunk:
        message = await self._jetstream.read(seq)
        if message is None:
            raise self._mismatch(f"message {seq} is missing")
        return decode(message, self._jetstream.name, seq)

    def _difference(self, chunk: Chunk) -> str:
        assert self.replay is not None
        if chunk.exchange != self.replay.exchange:
            return "they are the journals of different exchanges"
        start = chunk.offset + chunk.start
        if (chunk.segment, start + len(chunk.data)) != self.position:
            return "the folder has records that the stream lacks"
        stored = self._disk.read(segment_name(chunk.segment), start, len(chunk.data))
        return "" if stored == chunk.data else "their last records differ"

    def _mismatch(self, problem: str) -> JournalError:
        return JournalError(
            f"{self._disk.path('')} does not match stream {self._jetstream.name}: {problem}"
        )
