"""Bringing a folder and the stream together, or refusing to.

A folder goes on from its place in the stream. One that has no place there may start an empty
stream, or be replaced by a snapshot. A refusal changes neither.
"""

import asyncio
import hashlib
import secrets
from collections.abc import Awaitable, Callable
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from ...config import Config
from ...errors import JournalError
from ...exchange import check_fit
from ...logs import log
from ...storage.journal.hold import without_readers
from ...storage.journal.records import segment_name
from ...storage.recovery import Replay, replay_from_snapshot
from ...storage.snapshot import save_unit
from .. import stream_folder
from ..stream_folder import MARK, Mark
from .chunks import Chunk, Position, encode
from .connection import RETRY_S
from .index import Displaced, last_before, read_chunk
from .jetstream import Fenced, JetStream
from .mirror import Mirror
from .snapshot_store import Manifest, SnapshotStore
from .unused import is_folder_unused, is_stream_unused

_MESSAGES_COMPARED = 16
_CHOICES = (
    "To follow the stream, start with an empty folder. To go on from this folder instead, stop the"
    " other servers and use an empty stream"
)


class Joiner:
    """`before_fetching` is awaited before the folder's files are replaced."""

    def __init__(
        self,
        config: Config,
        mirror: Mirror,
        stream: JetStream,
        before_fetching: Callable[[], Awaitable[None]],
    ) -> None:
        self.seeded_at: Position | None = None  # where the stream began, if from a folder
        self._config = config
        self._mirror = mirror
        self._disk = mirror.disk
        self._stream = stream
        self._store = SnapshotStore(stream)
        self._before_fetching = before_fetching
        self._has_said_why = False

    async def join(self) -> bool:
        """Give the mirror its place. False means that it needs a snapshot which is yet to come."""
        while True:
            with suppress(Displaced):
                return await self._join()
            await asyncio.sleep(RETRY_S)

    async def _join(self) -> bool:
        stream, mirror, replay = self._stream, self._mirror, self._mirror.replay
        first, last = await stream.bounds()
        if not last:
            if replay is not None:
                return await self._seed(replay, after=0)
            mirror.place(0, "")
            return True
        if first > last:
            raise mirror.mismatch("the stream has been purged of every message; delete it")
        newest = await read_chunk(stream, last)
        if newest.is_seed and first < last:
            with suppress(Fenced):  # what goes is an exchange that was never used
                await stream.purge_before(last, encode(newest))
            return await self._join()
        oldest = await read_chunk(stream, first)
        if oldest.history != newest.history:
            raise mirror.mismatch("the stream holds more than one journal")
        self.seeded_at = oldest.position if oldest.is_seed else None
        if replay is None:
            if (oldest.position, oldest.start) != ((1, 0), 0):
                return await self._fetch(oldest)
            mirror.place(first - 1, "")
            return True
        if replay.exchange == oldest.exchange:
            return await self._find_place(replay, oldest, first, last)
        if stream.can_purge and await is_stream_unused(stream, first, last):
            return await self._seed(replay, after=last)
        began_on_nats = self._mark(replay) == Mark(replay.exchange, "")
        if oldest.origin and began_on_nats and is_folder_unused(self._disk):
            return await self._fetch(oldest)
        raise self._refusal("they are the journals of different exchanges")

    async def _find_place(self, replay: Replay, oldest: Chunk, first: int, last: int) -> bool:
        mirror = self._mirror
        has_followed = self._mark(replay) == Mark(*oldest.history)
        seq = await last_before(self._stream, mirror.position, first, last)
        if seq >= first:
            await self._compare(seq, first)
        elif oldest.is_seed and oldest.position == mirror.position:
            if not has_followed and oldest.data != self._digest(replay):
                raise self._refusal("the stream was started from a folder with other records")
            seq = first
        elif has_followed and (oldest.position, oldest.start) == (mirror.position, 0):
            seq = first - 1  # it has been purged by hand, to just where the folder ends
        elif has_followed:
            return await self._fetch(oldest)
        else:
            raise self._refusal("the stream does not have the end of the folder's journal")
        mirror.place(seq, oldest.origin)
        return True

    async def _compare(self, last: int, first: int) -> None:
        """Check the folder's end. Two journals that differ can end with the same segment header."""
        before = self._mirror.position
        for seq in reversed(range(first, last + 1)[-_MESSAGES_COMPARED:]):
            chunk = await read_chunk(self._stream, seq)
            if seq == last and chunk.end != before:
                raise self._refusal("the folder has records that the stream lacks")
            if chunk.end <= before:  # or else it is of a write that a takeover made void
                before = chunk.segment, chunk.offset + chunk.start
                if not self._holds(chunk):
                    raise self._refusal("their last records differ")

    def _holds(self, chunk: Chunk) -> bool:
        name = segment_name(chunk.segment)
        if not chunk.length or name not in self._disk.names():
            return True
        return self._disk.read(name, chunk.offset + chunk.start, len(chunk.data)) == chunk.data

    async def _seed(self, replay: Replay, after: int) -> bool:
        """Claim the stream for this folder's journal. One message does it, so only one can win."""
        if self._mark(replay) is not None:
            raise JournalError(
                f"stream {self._stream.name} has no history, but {self._disk.path('')} has followed"
                f" a stream, so another server's folder may be newer. {self._extent(replay)}."
                f" If no other goes further, delete {self._disk.path(MARK)} and start again"
            )
        check_fit(self._config, replay.unit, self._disk)
        origin, position = secrets.token_hex(8), self._mirror.position
        seed = encode(Chunk(replay.exchange, *position, 0, 0, self._digest(replay), origin))
        try:
            await self._stream.append(lambda: seed, after)
        except Fenced:
            raise Displaced("another server has written first") from None
        stream_folder.write_mark(self._disk, Mark(replay.exchange, origin))
        log.info("started the stream from this folder", stream=self._stream.name)
        return await self._join()

    async def _fetch(self, oldest: Chunk) -> bool:
        await self._before_fetching()
        stored = await self._store.latest()
        if stored is not None and stored.reaches(oldest.history, oldest.end):
            await self._replace_journal(stored)
            return await self._join()
        if not oldest.is_seed:
            raise self._mirror.mismatch(
                "the stream has been purged, and has no snapshot; start from a copy of a folder"
            )
        if not self._has_said_why:
            self._has_said_why = True
            log.info("waiting for the primary to upload a snapshot", stream=self._stream.name)
        return False

    async def _replace_journal(self, stored: Manifest) -> None:
        await self._mirror.settle()
        with closing(stream_folder.new_draft(self._disk)) as draft:
            await self._store.download(stored, draft)
            replay = replay_from_snapshot(draft)
            found = replay.exchange, (replay.segment, replay.offset)
            if found != (stored.exchange, stored.end) or replay.torn is not None:
                raise JournalError(f"the snapshot of stream {self._stream.name} is not whole")
            stream_folder.write_mark(draft, Mark(*stored.history))
        aside = await self._replace_files()
        self._mirror.begin_again(replay)
        log.info("started from the stream's snapshot", segment=replay.segment, bytes=stored.size)
        if aside is not None:
            log.warning("the old journal does not lead to the stream", moved_to=str(aside))

    async def _replace_files(self) -> Path | None:
        """Not under a report or a backup that is reading them."""
        while True:
            with suppress(BlockingIOError), without_readers(Path(self._disk.path(""))):
                return stream_folder.replace_journal(self._disk)
            await asyncio.sleep(RETRY_S)

    def _mark(self, replay: Replay) -> Mark | None:
        mark = stream_folder.read_mark(self._disk)
        return mark if mark is not None and mark.exchange == replay.exchange else None

    def _digest(self, replay: Replay) -> bytes:
        """By this, a copy of the folder that started the stream knows that it is one."""
        digest = hashlib.sha256(save_unit(replay.unit, replay.exchange, replay.segment))
        digest.update(self._disk.read(segment_name(replay.segment), 0, replay.offset))
        return digest.digest()

    def _extent(self, replay: Replay) -> str:
        time = datetime.fromtimestamp(replay.unit.now_ns // 10**9, UTC)
        return (
            f"This one ends at byte {replay.offset} of segment {replay.segment},"
            f" at {time:%Y-%m-%d %H:%M:%S} UTC"
        )

    def _refusal(self, problem: str) -> JournalError:
        return self._mirror.mismatch(f"{problem}. {_CHOICES}")
