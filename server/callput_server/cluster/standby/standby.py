"""Every server starts as a standby. The primary is the one that gets the lease and the stream."""

import asyncio
import itertools
import uuid
from collections.abc import Callable
from functools import partial

from ...config import Config
from ...errors import JournalError, ServerError
from ...exchange import Exchange, check_fit
from ...logs import log
from ...storage.journal.disk import Disk
from ...storage.journal.records import SegmentHeader, segment_name
from ...storage.journal.writer import segment_start
from ...storage.recovery import Replay
from . import chunks
from .connection import raise_if_cancelled
from .jetstream import Fenced, JetStream, Unavailable
from .journal import ReplicatedJournal
from .lease import Lease
from .mirror import Mirror

_POLL_S = 0.05
_POLLS_TO_A_CHECK = 20


class Standby:
    def __init__(self, config: Config, disk: Disk) -> None:
        settings = config.replication
        self._config = config
        self._disk = disk
        self._jetstream = JetStream(settings, f"{settings.stream}-{config.market.unit or 1}")
        self._lease = Lease(self._jetstream, settings.lease_s)
        self._keeping: asyncio.Task[None] | None = None
        self._mirror: Mirror | None = None
        self._journal: ReplicatedJournal | None = None

    async def take_over(self, waiting: Callable[[str], None]) -> tuple[Replay, ReplicatedJournal]:
        """Follow the stream until the primary is gone. `waiting` is called if there is one."""
        await self._jetstream.open()
        await self._lease.open()
        try:
            prunes = self._config.journal.keep is None
            self._mirror = mirror = Mirror(self._disk, self._jetstream, prunes=prunes)
            await mirror.find_place()
            await self._follow(mirror, waiting)
            self._keeping = asyncio.create_task(self._lease.keep(self._check_stream))
            replay = await self._claim(mirror)
            self._disk.sync(segment_name(replay.segment))
            self._disk.sync_names()
        except OSError as error:
            raise JournalError(f"cannot use {self._disk.path('')}: {error.strerror}") from None
        jetstream = self._jetstream
        replay.notices.append(
            f"primary of stream {jetstream.name}, with {jetstream.replicas} replicas"
        )
        self._journal = ReplicatedJournal(
            self._disk, self._config.journal, replay, jetstream, mirror.seq
        )
        return replay, self._journal

    def stop_if_deposed(self, exchange: Exchange) -> None:
        def lost(task: asyncio.Task[None]) -> None:
            if not task.cancelled():
                exchange.sequencer.fail(ServerError(f"no longer the primary: {task.exception()}"))

        assert self._keeping is not None
        exchange.gateway.is_in_charge = self._lease.is_held
        self._keeping.add_done_callback(lost)

    async def close(self) -> None:
        if self._journal is not None:
            self._journal.abandon()
        if self._keeping is not None:
            self._keeping.cancel()
            await asyncio.gather(self._keeping, return_exceptions=True)
            await self._lease.release()
        if self._mirror is not None:
            await self._mirror.settle()
        await self._jetstream.close()

    async def _check_stream(self) -> None:
        if self._journal is not None:
            await self._journal.check_stream()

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
                chunk = chunks.Chunk(mirror.replay.exchange, *mirror.position, 0, 0, b"")
            try:
                await self._jetstream.append(partial(chunks.encode, chunk), mirror.seq)
            except Fenced:
                continue
            mirror.seq += 1
            mirror.take(chunk)
            assert mirror.replay is not None
            return mirror.replay
        raise ServerError(f"could not become the primary: {self._keeping.exception()}")
