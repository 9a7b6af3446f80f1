"""Timestamps commands, runs them through the engine, and sends nothing until it is journalled."""

import asyncio
from collections.abc import Callable
from functools import partial

from callput_protocol.limits import LATEST_NS

from .calendar import Calendar
from .clock import Clock
from .commands import Command, Entry, Tick
from .engine import Output, Unit, apply
from .errors import JournalError, ServerError
from .logs import log
from .storage.journal import records
from .storage.journal.batches import batch_of
from .storage.journal.records import SegmentHeader, StreamSlice
from .storage.journal.snapshots import SnapshotWriter
from .storage.journal.writer import Journal
from .storage.snapshot import save_unit

Publish = Callable[[list[StreamSlice], Output], None]

# With this much waiting for the disk, the gateway stops reading.
MAX_BACKLOG_BYTES = 8 << 20


class Sequencer:
    """Each pass of the event loop makes a batch. Batches made during a write go in the next one."""

    def __init__(
        self,
        unit: Unit,
        journal: Journal,
        clock: Clock,
        calendar: Calendar,
        start_ns: int,
        publish: Publish,
    ) -> None:
        self.unit = unit
        self.clock = clock
        self._loop = asyncio.get_running_loop()
        # Resolves, to the cause, when the sequencer has stopped for good.
        self.failure: asyncio.Future[ServerError] = self._loop.create_future()
        # Called as a batch closes, and may add to it. It returns callbacks to run after publishing.
        self.before_seal: Callable[[], list[Callable[[], None]]] | None = None
        # The same, for a batch with commands, once nothing more can change its market events.
        self.before_output: Callable[[], Callable[[], None]] | None = None
        self._journal = journal
        self.calendar = calendar
        self._publish = publish
        self._entries: list[Entry] = []
        self._batches: list[bytes] = []
        self._backlog_bytes = 0
        self._releases: list[Callable[[], None]] = []
        self._commit_is_due = False
        self._may_commit_early = False
        self._is_writing = False
        self._ends_segment = False
        self._segment_ends_ns = journal.segment_ends_ns(min(unit.now_ns, start_ns) or start_ns)
        self._snapshot: asyncio.Future[None] | None = None
        self._alarm_ns: int | None = None
        self._scheduled_ns, self._scheduled = calendar.next_after(start_ns)
        clock.not_before(start_ns)

    def raise_if_failed(self) -> None:
        if self.failure.done():
            raise self.failure.result()

    def is_backed_up(self) -> bool:
        return self._backlog_bytes > MAX_BACKLOG_BYTES

    def submit(self, login: str | None, commands: list[Command]) -> None:
        now_ns = self.clock.now_ns()
        while self._scheduled_ns <= now_ns:
            self.submit_stamped(Entry(self._scheduled_ns, None, self._scheduled))
            self._scheduled_ns, self._scheduled = self.calendar.next_after(self._scheduled_ns)
        self.submit_stamped(Entry(now_ns, login, commands))

    def stop_calendar(self) -> None:
        """From now on, only the commands that are submitted move the date."""
        self._scheduled_ns = LATEST_NS

    def submit_stamped(self, entry: Entry) -> None:
        if self.failure.done():
            return
        try:
            apply(self.unit, entry)
        except Exception as error:
            self._crash(error)
            return
        self._entries.append(entry)
        self.commit_soon()

    def run_overdue(self) -> None:
        """See to an alarm that is due, and to a sync that has finished.

        The event loop would do so only after every connection's turn, which makes an auction's
        result milliseconds late. It may publish, so call it only from the top of a callback.
        """
        if self._alarm_ns and self._alarm_ns <= self.clock.now_ns():
            self._on_alarm()
        if self._is_writing:
            self._journal.disk.check_sync()

    def commit_early(self) -> None:
        """Journal the first input of a pass of the event loop at once, if that needs no disk sync.

        It may publish, so call it only at the end of a callback.
        """
        if self._may_commit_early and self._journal.is_quick and not self._is_writing:
            self._may_commit_early = False
            self._store()

    def then(self, release: Callable[[], None]) -> None:
        """Call `release` once everything so far has been published, and nothing later has."""
        self._seal()
        self._releases.append(release)
        self.commit_soon()

    async def drain(self, *, snapshot: bool = False) -> None:
        """Wait until everything so far is published, or the sequencer has failed."""
        if snapshot:
            await self.snapshot_done()
            self._ends_segment = True
        drained = self._loop.create_future()
        self.then(partial(drained.set_result, None))
        await asyncio.wait([drained, self.failure], return_when=asyncio.FIRST_COMPLETED)
        if snapshot:
            await self.snapshot_done()

    async def journalled(self) -> None:
        """Drain, and raise the cause if the sequencer has failed."""
        await self.drain()
        self.raise_if_failed()

    def stop_time(self) -> None:
        """Set no more alarms. Deadlines that pass meanwhile fire at the next start."""
        self.clock.cancel_alarm()
        self._alarm_ns = 0

    async def snapshot_done(self) -> None:
        if self._snapshot is not None:
            await self._snapshot

    def commit_soon(self) -> None:
        if not self._commit_is_due:
            self._commit_is_due = self._may_commit_early = True
            self._loop.call_soon(self._commit)

    def _commit(self) -> None:
        self._commit_is_due = self._may_commit_early = False
        if not self.failure.done():
            self._store()
            self._arm()

    def _store(self) -> None:
        self._seal()
        if self._releases and not self._is_writing and not self.failure.done():
            self._write()

    def _seal(self) -> None:
        if self.failure.done():
            return
        try:
            followers = [] if self.before_seal is None else self.before_seal()
            if self._entries:
                if self.before_output is not None:
                    followers.append(self.before_output())
                output = self.unit.take_output()
                output.began_ns = self._entries[0].time_ns
                batch = batch_of(self._entries, output)
                self._batches.append(records.encode(batch))
                self._backlog_bytes += len(self._batches[-1])
                self._releases.append(partial(self._publish, batch.slices, output))
                self._entries = []
            self._releases += followers
        except Exception as error:
            self._crash(error)

    def _write(self) -> None:
        batches, releases = self._batches, self._releases
        self._batches, self._releases, self._backlog_bytes = [], [], 0
        journal = self._journal
        header = snapshot = None
        if self._ends_segment or journal.is_full() or self.unit.now_ns >= self._segment_ends_ns:
            now_ns, ends = self.unit.now_ns, self.unit.stream_ends()
            self._ends_segment, self._segment_ends_ns = False, journal.segment_ends_ns(now_ns)
            header = SegmentHeader(journal.exchange, journal.number + 1, ends, now_ns)
            snapshot = self._start_snapshot(header)
        self._is_writing = True
        if batches or header is not None:
            journal.append(batches, header, partial(self._written, releases, snapshot))
        else:
            self._written(releases, None, None)

    def _start_snapshot(self, header: SegmentHeader) -> SnapshotWriter | None:
        if self._snapshot is not None and not self._snapshot.done():
            return None
        self._snapshot = self._loop.create_future()
        return SnapshotWriter(
            self._journal.disk,
            header.number,
            partial(save_unit, self.unit, header.exchange, header.number),
            partial(self._snapshot.set_result, None),
            prunes=self._journal.keep is None,
        )

    def _written(
        self,
        releases: list[Callable[[], None]],
        snapshot: SnapshotWriter | None,
        error: BaseException | None,
    ) -> None:
        if snapshot is not None:
            snapshot.journal_is_ready(error)
        if isinstance(error, JournalError):
            self.fail(JournalError(f"{error}; nothing more is acknowledged"))
            return
        if error is not None:
            path = self._journal.disk.path(records.segment_name(self._journal.number))
            cause = getattr(error, "strerror", None) or error
            self.fail(JournalError(f"cannot write {path}: {cause}; nothing more is acknowledged"))
            return
        self._is_writing = False
        if self._batches and not self._journal.is_quick:
            self._store()  # so that the disk works on the next record while this one is published
        try:
            for release in releases:
                release()
        except Exception as failure:
            self._crash(failure)
        if self._releases and not self._is_writing:
            self.commit_soon()

    def _crash(self, error: Exception) -> None:
        """Stop after an internal error, since a half-made change must not be stored or sent."""
        log.error("internal fault", exc_info=error)
        self.fail(ServerError(f"stopped by an internal fault: {error!r}"))

    def fail(self, error: ServerError) -> None:
        self.stop_time()
        if not self.failure.done():
            self.failure.set_result(error)

    def next_deadline_ns(self) -> int:
        """Of the engine's timers and the schedule."""
        deadline_ns = self.unit.next_deadline_ns()
        return self._scheduled_ns if deadline_ns is None else min(deadline_ns, self._scheduled_ns)

    def _arm(self) -> None:
        deadline_ns = self.next_deadline_ns()
        if self._alarm_ns is None or deadline_ns < self._alarm_ns:
            self._alarm_ns = deadline_ns
            self.clock.set_alarm(deadline_ns, self._on_alarm)

    def _on_alarm(self) -> None:
        """Run whatever is due, which may be nothing, and set the next alarm."""
        self._alarm_ns = None
        if self.next_deadline_ns() <= self.clock.now_ns():
            self.submit(None, [Tick()])
            self._commit()
        self._arm()
