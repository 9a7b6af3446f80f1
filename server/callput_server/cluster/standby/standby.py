"""Every server starts as a standby. The primary is the one that gets the lease and the stream."""

import asyncio
import itertools
import uuid
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from functools import partial
from typing import Any

from ...clock import Clock, RealClock
from ...config import Config
from ...engine import Unit
from ...errors import JournalError, ServerError
from ...exchange import Exchange, check_fit
from ...logs import log
from ...storage.journal.disk import Disk
from ...storage.journal.records import SegmentHeader, segment_name
from ...storage.journal.writer import segment_start
from ...storage.recovery import Replay
from . import chunks
from .connection import raise_if_cancelled
from .index import Displaced
from .jetstream import Fenced, JetStream, Unavailable
from .joining import Joiner
from .journal import ReplicatedJournal
from .lease import Lease
from .mirror import Mirror
from .progress import Progress
from .trimmer import Trimmer
from .uploader import Uploader

_POLL_S = 0.05
_POLLS_TO_A_CHECK = 20
JOIN_AGAIN_S = 0.2
WATCH_S = 0.5


async def _nothing() -> None:
    pass


class Standby:
    def __init__(self, config: Config, disk: Disk, clock: Clock | None = None) -> None:
        settings = config.replication
        name = f"{settings.stream}-{config.market.unit or 1}"
        # Awaited before a snapshot replaces the folder's files. `waiting` is called again after.
        self.before_replacing: Callable[[], Awaitable[None]] = _nothing
        # Called as following adds a segment to the folder, even long before `waiting` is.
        self.after_segment: Callable[[], None] = lambda: None
        self._config = config
        self._disk = disk
        self._clock = clock or RealClock()
        self._jetstream = JetStream(settings, name)
        # A second connection, so that no record and no renewal queues behind a snapshot.
        self._upkeep = JetStream(settings, name)
        self._lease = Lease(self._jetstream, settings.lease_s)
        self._keeping: asyncio.Task[None] | None = None
        self._chores: list[asyncio.Task[None]] = []
        self._mirror: Mirror | None = None
        self._journal: ReplicatedJournal | None = None

    @property
    def is_superseded(self) -> bool:
        """Whether it began an exchange, never used, which has given way to an existing folder's."""
        return self._journal is not None and self._journal.is_superseded

    async def take_over(self, waiting: Callable[[str], None]) -> tuple[Replay, ReplicatedJournal]:
        """Follow the stream until the primary is gone. `waiting` is called if there is one."""
        jetstream, upkeep, settings = self._jetstream, self._upkeep, self._config.journal
        await jetstream.open()
        jetstream.warn_if_unsafe()
        await self._lease.open()
        await upkeep.connect()
        upkeep.replicas = jetstream.replicas
        progress = Progress(upkeep, self._config.replication.lease_s)

        async def before_fetching() -> None:
            await progress.report(0)
            await self.before_replacing()

        reporting = self._start(progress.keep_reporting(self._first_needed))
        try:
            replay, journal, uploader = await self._open_journal(before_fetching, waiting)
        except Exception as error:
            reporting.cancel()
            await asyncio.wait([reporting])
            await progress.withdraw()
            if isinstance(error, OSError):
                raise JournalError(f"cannot use {self._disk.path('')}: {error.strerror}") from None
            raise
        if settings.keep is None:
            reporting.cancel()
        _, origin = journal.history
        if settings.keep is not None or origin:
            trimmer = Trimmer(upkeep, journal, uploader, progress, self._clock)
            self._start(trimmer.run(self._lease.is_held))
        replay.notices.append(
            f"primary of stream {jetstream.name}, with {jetstream.replicas} replicas"
        )
        return replay, journal

    async def _open_journal(
        self, before_fetching: Callable[[], Awaitable[None]], waiting: Callable[[str], None]
    ) -> tuple[Replay, ReplicatedJournal, Uploader]:
        disk, jetstream, settings = self._disk, self._jetstream, self._config.journal
        self._mirror = mirror = Mirror(disk, jetstream, prunes=settings.keep is None)
        mirror.after_segment = self.after_segment
        joiner = Joiner(self._config, mirror, jetstream, before_fetching)
        replay = await self._become_primary(mirror, joiner, waiting)
        disk.sync(segment_name(replay.segment))
        disk.sync_names()
        self._journal = journal = ReplicatedJournal(
            disk, settings, replay, jetstream, mirror.seq, mirror.origin
        )
        uploader = Uploader(self._upkeep, journal, replay.skipped_snapshots)
        if joiner.seeded_at == mirror.position:
            await uploader.cover_stream()  # or what is acknowledged would be in one folder only
        return replay, journal, uploader

    def stop_if_deposed(self, exchange: Exchange) -> None:
        def lost(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and task.exception() is not None:
                exchange.sequencer.fail(ServerError(f"no longer the primary: {task.exception()}"))

        assert self._keeping is not None
        exchange.gateway.is_in_charge = self._lease.is_held
        self._keeping.add_done_callback(lost)
        self._start(self._watch_while_unused(exchange.unit)).add_done_callback(lost)

    async def close(self) -> None:
        if self._journal is not None:
            self._journal.abandon()
        for task in self._chores:
            task.cancel()
        await self._give_up_lease()
        await asyncio.gather(*self._chores, return_exceptions=True)
        if self._mirror is not None:
            await self._mirror.settle()
        await asyncio.gather(self._jetstream.close(), self._upkeep.close())

    def _start(self, chore: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        self._chores.append(asyncio.create_task(chore))
        return self._chores[-1]

    def _first_needed(self) -> int:
        reader = self._journal or self._mirror
        return 0 if reader is None else reader.seq

    async def _give_up_lease(self) -> None:
        if self._keeping is not None:
            self._keeping.cancel()
            await asyncio.gather(self._keeping, return_exceptions=True)
            await self._lease.release()

    async def _watch_while_unused(self, unit: Unit) -> None:
        """An existing folder supersedes an unused exchange without waiting for the lease."""
        assert self._journal is not None
        _, origin = self._journal.history
        while not origin and not any(login.stream.seq for login in unit.logins.values()):
            await asyncio.sleep(WATCH_S)
            with suppress(Unavailable):
                await self._journal.check_stream()

    async def _check_stream(self) -> None:
        if self._journal is not None:
            await self._journal.check_stream()

    async def _become_primary(
        self, mirror: Mirror, joiner: Joiner, waiting: Callable[[str], None]
    ) -> Replay:
        is_first_join = True
        while True:
            try:
                if not await joiner.join():
                    if is_first_join:
                        waiting(self._jetstream.name)
                    is_first_join = False
                    await asyncio.sleep(JOIN_AGAIN_S)
                    continue
            except Unavailable as error:
                if is_first_join:
                    raise
                log.warning("standing by", cause=str(error))
                continue
            is_first_join = False
            try:
                await self._follow(mirror, waiting)
                self._keeping = asyncio.create_task(self._lease.keep(self._check_stream))
                return await self._claim(mirror)
            except Displaced as error:
                log.info("finding our place again", cause=str(error))
                await self._give_up_lease()  # its next holder may have to upload our snapshot

    async def _follow(self, mirror: Mirror, waiting: Callable[[str], None]) -> None:
        is_first_look, setbacks = True, self._jetstream.setbacks
        for poll in itertools.count():
            try:
                await mirror.catch_up()
                if poll % _POLLS_TO_A_CHECK == 0:
                    await mirror.check_end()
            except Unavailable as error:
                log.warning("standing by", cause=str(error))
                continue
            if setbacks != self._jetstream.setbacks:
                setbacks = self._jetstream.setbacks
                self._lease.defer_to_primary()
            if is_first_look and mirror.replay is not None:
                # Report a configuration that does not fit now, and not during a takeover.
                check_fit(self._config, mirror.replay.unit, self._disk)
            if await self._lease.take_if_lapsed():
                return
            raise_if_cancelled()
            if is_first_look:
                is_first_look = False
                waiting(self._jetstream.name)
            await asyncio.sleep(_POLL_S)

    async def _claim(self, mirror: Mirror) -> Replay:
        """Append a message of our own. After it, the old primary's expected sequence is wrong."""
        assert self._keeping is not None
        while not self._keeping.done():
            await mirror.catch_up()
            await mirror.check_end()
            if mirror.replay is None:
                header = SegmentHeader(uuid.uuid4().hex, 1, {})
                start = segment_start(header)
                chunk = chunks.Chunk(header.exchange, 1, 0, len(start), 0, start)
            else:
                chunk = chunks.Chunk(
                    mirror.replay.exchange, *mirror.position, 0, 0, b"", mirror.origin
                )
            try:
                await self._jetstream.append(partial(chunks.encode, chunk), mirror.seq)
            except Fenced:
                continue
            mirror.seq += 1
            mirror.take(chunk)
            assert mirror.replay is not None
            return mirror.replay
        raise ServerError(f"could not become the primary: {self._keeping.exception()}")
