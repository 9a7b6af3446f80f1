"""Keeps a running server's folder within its limits, whether it is the primary or a standby."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from ..clock import Clock
from ..config import Config
from ..logs import log
from ..storage.journal.disk import Folder
from ..storage.journal.keep import Keep
from ..storage.journal.records import segment_name, snapshot_name
from ..storage.space import DiskWatch, format_size
from . import job
from .files import delete_before
from .inventory import Inventory, Plan

T = TypeVar("T")

_LOOK_EVERY_S = 1.0
_RETRY_S = 30.0
_PATIENCE_S = 600.0  # a wait that is any longer is reported


class Retention:
    """A thread lists and deletes the files, and another process reads them, so matching goes on."""

    def __init__(self, config: Config, keep: Keep, clock: Clock, watch: DiskWatch) -> None:
        self._folder = folder = config.data
        self._data = folder.parent if config.market.unit else folder
        self._archive = None
        if keep.archive is not None:
            self._archive = str(keep.archive / folder.relative_to(self._data))
        self._size_bytes = keep.size_bytes
        self._clock = clock
        self._watch = watch
        self._inventory = Inventory(folder, keep)
        self._prepared = 0  # its snapshot loads, and what is before it is indexed and archived
        self._held_since_s: float | None = None
        self._thread = ThreadPoolExecutor(1, "retention")
        self._turn = asyncio.Lock()
        self._task = asyncio.create_task(self._run())

    async def settle(self) -> bool:
        """Delete what is due now, without waiting for the next look. False if that failed."""
        async with self._turn:
            try:
                problem = await self._trim()
            except OSError as error:
                problem = str(error)
            except Exception as error:  # or retention would end unnoticed, and the disk would fill
                log.error("internal fault in retention", exc_info=error)
                problem = repr(error)
            if problem:
                self._report(problem)
            return not problem

    async def close(self) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])
        await asyncio.to_thread(self._thread.shutdown)  # nothing goes once the folder is unlocked

    async def _run(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_EVERY_S if await self.settle() else _RETRY_S)

    async def _trim(self) -> str:
        """Returns what went wrong, if anything did."""
        while (plan := await self._look()).oldest:
            if plan.oldest != self._prepared:
                outcome = await self._prepare(plan.oldest)
                if outcome.is_unsound:
                    log.warning("history cannot start from a snapshot", cause=outcome.problem)
                    self._inventory.unsound.add(plan.oldest)
                    continue
                if outcome.problem:
                    return outcome.problem
                self._prepared = plan.oldest
            if not await self._delete(plan.oldest):
                return self._long_hold()
        self._watch.note_retention(self._excess(plan))
        return ""

    async def _look(self) -> Plan:
        def look(now_ns: int) -> Plan:
            plan = self._inventory.plan(now_ns)
            for number in plan.spare_snapshots:
                Folder(self._folder).remove(snapshot_name(number))
            return plan

        return await self._in_thread(partial(look, self._clock.now_ns()))

    async def _prepare(self, oldest: int) -> job.Outcome:
        """That may be slow, and spare snapshots must not pile up meanwhile."""
        running = asyncio.create_task(
            job.run(job.Job(str(self._folder), oldest, str(self._data), self._archive))
        )
        began_s = time.monotonic()
        try:
            while not (await asyncio.wait([running], timeout=_LOOK_EVERY_S))[0]:
                await self._look()
                if time.monotonic() - began_s >= _PATIENCE_S:
                    self._report("the archive or the reports' index is still being written")
            return running.result()
        finally:
            running.cancel()
            await asyncio.wait([running])

    async def _delete(self, oldest: int) -> bool:
        try:
            await self._in_thread(partial(delete_before, self._folder, oldest))
        except BlockingIOError:
            self._held_since_s = self._held_since_s or time.monotonic()
            return False
        self._held_since_s = None
        log.info("deleted old history", oldest_kept=segment_name(oldest), archive=self._archive)
        return True

    def _report(self, problem: str) -> None:
        self._watch.note_retention(f"old history is not being deleted: {problem}")

    def _long_hold(self) -> str:
        if time.monotonic() - (self._held_since_s or 0) < _PATIENCE_S:
            return ""
        return f"a report, a backup or a journal command is still reading {self._folder}"

    def _excess(self, plan: Plan) -> str:
        if self._size_bytes is None or plan.least_bytes <= self._size_bytes:
            return ""
        return (
            f"{self._folder} cannot be kept within {format_size(self._size_bytes)},"
            " since a restart and the reports need more than that"
        )

    async def _in_thread(self, work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, work)
