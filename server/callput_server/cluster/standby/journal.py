"""The primary's journal: JetStream is written first, so the folder is never ahead of it."""

import asyncio
from functools import partial

from ...storage.journal.disk import Disk
from ...storage.journal.records import SegmentHeader
from ...storage.journal.syncer import Done
from ...storage.journal.writer import Journal, JournalSettings, segment_start
from ...storage.recovery import Replay
from .chunks import Position, chunk_of, decode
from .jetstream import Fenced, JetStream


class ReplicatedJournal(Journal):
    """`seq` is the last message that is known to be stored."""

    def __init__(
        self,
        disk: Disk,
        settings: JournalSettings,
        replay: Replay,
        jetstream: JetStream,
        seq: int,
        origin: str,
    ) -> None:
        super().__init__(disk, settings, replay.exchange, replay.segment)
        self.is_quick = False
        self.seq = seq
        self.history = replay.exchange, origin
        self.is_superseded = False  # an existing folder has started on the stream
        self._jetstream = jetstream
        self._sending: asyncio.Task[None] | None = None

    def abandon(self) -> None:
        if self._sending is not None:
            self._sending.cancel()

    async def check_stream(self) -> None:
        """Without this, a primary with nothing to write would not learn of a takeover."""
        seq, name = self.seq + 1, self._jetstream.name
        message = await self._jetstream.read(seq)
        if message is None:
            first, _ = await self._jetstream.bounds()
            is_fenced = first > self.seq + 1  # and the other has trimmed its takeover away
        else:
            chunk = decode(message, name, seq)
            is_fenced, self.is_superseded = not chunk.length, chunk.is_seed
        if is_fenced:
            raise Fenced(f"another server has written to stream {name}")

    def _store(self, data: bytes, next_segment: SegmentHeader | None, done: Done) -> None:
        store_here = partial(super()._store, data, next_segment, done)

        def sent(task: asyncio.Task[None]) -> None:
            if not task.cancelled():
                error = task.exception()
                store_here() if error is None else done(error)

        self._sending = asyncio.create_task(self._send(data, next_segment))
        self._sending.add_done_callback(sent)

    async def _send(self, data: bytes, next_segment: SegmentHeader | None) -> None:
        await self._send_write((self.number, self.size), data)
        if next_segment is not None:
            await self._send_write((next_segment.number, 0), segment_start(next_segment))

    async def _send_write(self, position: Position, write: bytes) -> None:
        jetstream, sent = self._jetstream, 0

        def next_chunk() -> bytes:
            exchange, origin = self.history
            return chunk_of(exchange, position, write, sent, jetstream.chunk_bytes, origin)

        while sent < len(write):
            try:
                stored = await jetstream.append(next_chunk, self.seq)
            except Fenced:
                await self.check_stream()  # to learn whether it was superseded
                raise
            self.seq += 1
            sent += len(decode(stored, jetstream.name, self.seq).data)
