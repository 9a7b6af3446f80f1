"""The primary trims the stream to `[journal] keep`, a whole segment at a time.

The stream then starts with the last chunk of a segment's header. A folder that has been synced
that far can find its place, and the stored snapshot is never from before it.
"""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

import msgspec

from ...clock import Clock
from ...errors import ServerError
from ...logs import log
from ...storage.journal.records import PREAMBLE, RECORD_HEAD, SegmentHeader
from .answers import cause_of
from .chunks import Position, encode
from .connection import raise_if_cancelled
from .index import last_before, read_chunk, read_write
from .jetstream import JetStream
from .journal import ReplicatedJournal
from .progress import Progress
from .uploader import Uploader

LOOK_EVERY_S = 1.0
_LOOKS_TO_A_WARNING = 120


class _Cut(NamedTuple):
    seq: int
    message: bytes
    end: Position
    time_ns: int  # all before it is this old, or older. It is 0 if that is unknown


class Trimmer:
    def __init__(
        self,
        stream: JetStream,
        journal: ReplicatedJournal,
        uploader: Uploader,
        progress: Progress,
        clock: Clock,
    ) -> None:
        self._stream = stream
        self._journal = journal
        self._uploader = uploader
        self._progress = progress
        self._clock = clock
        self._cuts: dict[int, _Cut] = {}  # by segment
        self._looks_held = 0  # in a row, at which a server still needed what is beyond the limits

    async def run(self, is_in_charge: Callable[[], bool]) -> None:
        """No failure here stops trading. With no `keep`, it ends once a snapshot is stored."""
        last_cause = ""
        while True:
            await asyncio.sleep(LOOK_EVERY_S)
            if not is_in_charge():
                continue
            try:
                await self._uploader.cover_stream()
                if self._journal.keep is None:
                    return
                await self.trim()
                last_cause = ""
            except Exception as error:
                if cause_of(error) != last_cause:
                    last_cause = cause_of(error)
                    log.warning("the stream is not being trimmed", cause=last_cause)
            raise_if_cancelled()

    async def trim(self) -> None:
        """Purge what is beyond the limits, as far as every server and the snapshot allow."""
        await self._progress.make_bucket()
        while (cut := await self._next_cut()) is not None:
            self._stream.check_can_purge()  # before a snapshot is uploaded for nothing
            if await self._is_needed(cut) or not await self._uploader.cover(cut.end):
                return
            if await self._is_needed(cut):  # by a new standby, which came during an upload
                return
            await self._stream.purge_before(cut.seq, cut.message)

    async def _is_needed(self, cut: _Cut) -> bool:
        needed = await self._progress.lowest()
        self._looks_held = self._looks_held + 1 if needed < cut.seq else 0
        if self._looks_held == _LOOKS_TO_A_WARNING:
            log.warning("trimming waits for a standby", at_message=needed, of=self._journal.seq)
        return needed < cut.seq

    async def _next_cut(self) -> _Cut | None:
        """Where the oldest segment ends, if that is beyond a limit."""
        keep, state = self._journal.keep, await self._stream.state()
        assert keep is not None
        is_too_large = keep.size_bytes is not None and state.bytes > keep.size_bytes
        if not is_too_large and keep.age_ns is None:
            return None
        oldest = (await read_chunk(self._stream, state.first_seq)).segment
        self._cuts = {number: cut for number, cut in self._cuts.items() if number > oldest}
        for number in range(oldest + 1, self._journal.number + 1):
            cut = await self._cut_at(number, state.first_seq)
            if is_too_large:
                return cut
            if cut.time_ns:  # format 1's segments have none, so they go with a later one
                return cut if cut.time_ns + (keep.age_ns or 0) <= self._clock.now_ns() else None
        return None

    async def _cut_at(self, segment: int, first: int) -> _Cut:
        if segment not in self._cuts:
            stream = self._stream
            seq = await last_before(stream, (segment, 1), first, self._journal.seq)
            chunk, start = await read_chunk(stream, seq), await read_write(stream, seq)
            if (chunk.history, chunk.position) != (self._journal.history, (segment, 0)):
                raise ServerError(f"stream {stream.name} lacks the start of segment {segment}")
            payload = start[PREAMBLE.size + RECORD_HEAD.size :]
            header = msgspec.msgpack.decode(payload, type=SegmentHeader)
            self._cuts[segment] = _Cut(seq, encode(chunk), chunk.end, header.time_ns)
        return self._cuts[segment]
