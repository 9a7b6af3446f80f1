"""Choosing the files of the primary's folder from which a standby can start, and uploading them."""

import asyncio
from functools import partial

from ...errors import JournalError
from ...logs import log
from ...storage.journal.records import Segment, numbers_of, segment_name
from ...storage.journal.snapshots import read_snapshot
from .chunks import Chunk, Position
from .index import read_chunk
from .jetstream import Fenced, JetStream
from .journal import ReplicatedJournal
from .snapshot_store import File, Manifest, SnapshotStore

# A snapshot that would still do is replaced once the journal after it is this many times its size.
_JOURNAL_TO_SNAPSHOT = 4


class Uploader:
    """`unsound` holds the numbers of the folder's snapshots that are known not to load."""

    def __init__(self, stream: JetStream, journal: ReplicatedJournal, unsound: list[int]) -> None:
        self._stream = stream
        self._journal = journal
        self._disk = journal.disk
        self._store = SnapshotStore(stream)
        self._unsound = set(unsound)

    async def cover_stream(self) -> None:
        """See that a standby with an empty folder can reach the stream's first message."""
        oldest = await self._oldest()
        if oldest.position != (1, 0) and not self._reaches(await self._store.latest(), oldest.end):
            snapshot, end = await self._latest_snapshot()
            if end < oldest.end:  # so the segments after it are needed too
                end = self._journal.number, self._journal.size
            await self._upload(snapshot, end)

    async def cover(self, cut: Position) -> bool:
        """Whether the store has, or now gets, a snapshot that stands in for all before `cut`."""
        stored = await self._store.latest()
        is_due = stored is None or not self._reaches(stored, cut) or self._is_old(stored)
        if is_due and max(numbers_of(self._disk, "snapshot"), default=0) >= cut[0]:
            snapshot, end = await self._latest_snapshot()
            if end >= cut:
                stored = await self._upload(snapshot, end)
        return self._reaches(stored, cut)

    def _reaches(self, stored: Manifest | None, position: Position) -> bool:
        return stored is not None and stored.reaches(self._journal.history, position)

    def _is_old(self, stored: Manifest) -> bool:
        disk, since = self._disk, range(stored.end[0], self._journal.number)
        written = sum(disk.size(segment_name(n)) for n in numbers_of(disk, "journal") if n in since)
        return written >= _JOURNAL_TO_SNAPSHOT * stored.size

    async def _oldest(self) -> Chunk:
        first, _ = await self._stream.bounds()
        oldest = await read_chunk(self._stream, first)
        if oldest.history != self._journal.history:
            raise Fenced(f"another folder has started on stream {self._stream.name}")
        return oldest

    async def _latest_snapshot(self) -> tuple[int, Position]:
        """The latest that is sound, or 0, and the end of its segment's header."""
        for number in reversed(numbers_of(self._disk, "snapshot")):
            if number not in self._unsound:
                try:
                    await asyncio.to_thread(read_snapshot, self._disk, number)
                except JournalError as error:
                    self._unsound.add(number)
                    log.warning("a snapshot is passed over", cause=str(error))
                else:
                    return number, (number, Segment(self._disk, number).offset)
        return 0, (0, 0)

    async def _upload(self, snapshot: int, end: Position) -> Manifest:
        disk = self._disk

        def read(file: File) -> bytes:
            size = end[1] if file == File(False, end[0]) else disk.size(file.name)
            return disk.read(file.name, 0, size)

        async def check_history() -> None:
            await self._oldest()

        files = [File(True, snapshot)] if snapshot else []
        files += [File(False, number) for number in range(snapshot or 1, end[0] + 1)]
        readers = [(file, partial(read, file)) for file in files]
        return await self._store.upload(
            Manifest(*self._journal.history, end), readers, check_history
        )
