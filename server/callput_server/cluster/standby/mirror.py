"""A data folder and a unit, kept in step with the stream."""

import asyncio
from collections.abc import Callable
from functools import partial

from ...engine import Unit
from ...errors import JournalError
from ...storage.journal.disk import Disk
from ...storage.journal.records import Segment, segment_name
from ...storage.journal.snapshots import SnapshotWriter
from ...storage.journal.writer import write_segment_start
from ...storage.recovery import Replay, reopen, replay_rest, replay_segment
from ...storage.snapshot import save_unit
from ..stream_folder import Mark, finish_replacing, read_mark, write_mark
from .chunks import Chunk, Position, decode
from .index import Displaced, read_chunk
from .jetstream import JetStream

_MOST_AT_ONCE = 32
_MOST_BYTES_AT_ONCE = 1 << 20  # NATS drops a client that has more than its max_pending unread


class Mirror:
    """`seq` is the last message that has been read. `replay` is `None` until there is a journal."""

    def __init__(self, disk: Disk, jetstream: JetStream, *, prunes: bool = True) -> None:
        self._prunes = prunes  # as for `SnapshotWriter`
        finish_replacing(disk)
        self.replay = reopen(disk)
        self.seq = 0
        self.origin = ""
        self.disk = disk
        self.after_segment: Callable[[], None] = lambda: None
        self._jetstream = jetstream
        self._segment: Segment | None = None
        self._unfinished = bytearray()
        self._snapshot_done = asyncio.Event()
        self._snapshot_done.set()

    @property
    def position(self) -> Position:
        return (0, 0) if self.replay is None else (self.replay.segment, self.replay.offset)

    def place(self, seq: int, origin: str) -> None:
        """Go on after this message, with which the folder ends."""
        self.seq, self.origin = seq, origin
        self._unfinished.clear()
        if self.replay is not None:
            self._mark(self.replay.exchange)

    def begin_again(self, replay: Replay) -> None:
        """The folder's journal has been replaced by this one."""
        self.replay, self.seq, self._segment = replay, 0, None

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
        """A message that is gone, or is in a deleted stream, reads the same as one yet to come."""
        stream = self._jetstream
        message = await stream.read(self.seq) if self.seq else None
        if message is not None:
            return self._check_history(decode(message, stream.name, self.seq))
        first, last = await stream.bounds()
        if first <= last:
            self._check_history(await read_chunk(stream, first))
        first, _ = await stream.bounds(at_least=self.seq)
        if first > self.seq + 1:
            raise Displaced(f"stream {stream.name} has been trimmed past message {self.seq}")
        return None

    def take(self, chunk: Chunk) -> None:
        self._check_history(chunk)
        if chunk.start == 0:
            self._unfinished.clear()
        follows = (self.position[0] + 1, 0) if chunk.offset == 0 else self.position
        if (chunk.position, chunk.start) != (follows, len(self._unfinished)):
            raise self.mismatch(f"message {self.seq} does not follow on")
        self._unfinished += chunk.data
        if 0 < chunk.length == len(self._unfinished):
            write = self._append if chunk.offset else self._start_segment
            whole, self._unfinished = bytes(self._unfinished), bytearray()
            write(chunk, whole)

    async def settle(self) -> None:
        await self._snapshot_done.wait()

    def _append(self, chunk: Chunk, record: bytes) -> None:
        assert self.replay is not None
        segment = self._segment = self._segment or Segment(self.disk, chunk.segment)
        self.disk.append(segment.name, record)
        segment.offset, segment.size = chunk.offset, chunk.offset + len(record)
        replay_rest(self.replay, segment, is_last=False)

    def _start_segment(self, chunk: Chunk, start: bytes) -> None:
        disk = self.disk
        if self.replay is None:
            self._mark(chunk.exchange)
        else:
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
            self.after_segment()

    def _mark(self, exchange: str) -> None:
        if read_mark(self.disk) != (mark := Mark(exchange, self.origin)):
            write_mark(self.disk, mark)

    def _check_history(self, chunk: Chunk) -> None:
        exchange = chunk.exchange if self.replay is None else self.replay.exchange
        if chunk.history != (exchange, self.origin):
            raise Displaced("another folder has started on the stream")

    def mismatch(self, problem: str) -> JournalError:
        return JournalError(
            f"{self.disk.path('')} does not match stream {self._jetstream.name}: {problem}"
        )
