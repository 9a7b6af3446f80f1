"""Keeps a running server's folder within its limits, whether it is the primary or a standby."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..clock import Clock
from ..config import Config
from ..errors import JournalError
from ..logs import log
from ..storage.journal.disk import Folder
from ..storage.journal.keep import Keep
from ..storage.journal.records import segment_name, snapshot_name
from ..storage.space import DiskWatch, format_size
from . import job
from .files import delete_before
from .inventory import Inventory, Plan
from .set_aside import SetAside, bytes_in, find_set_aside

T = TypeVar("T")

_LOOK_EVERY_S = 1.0
_RETRY_S = 30.0
_PATIENCE_S = 600.0  # a wait that is any longer is reported


class Retention:
    """A thread lists and deletes the files, and another process reads them, so matching goes on."""

    def __init__(self, config: Config, keep: Keep, clock: Clock, watch: DiskWatch) -> None:
        self._folder = folder = config.data
        self._data = folder.parent if config.market.unit else folder
        self._archive = keep.archive and keep.archive / folder.relative_to(self._data)
        self._keep = keep
        self._clock = clock
        self._watch = watch
        self._inventory = Inventory(folder, keep)
        self._least_bytes = 0
        self._prepared = 0  # its snapshot loads, and what is before it is indexed and archived
        self._set_aside: dict[Path, SetAside] = {}
        self._held_since_s: dict[Path, float] = {}
        self._thread = ThreadPoolExecutor(1, "retention")
        self._turn = asyncio.Lock()
        self._task = asyncio.create_task(self._run())

    async def settle(self) -> bool:
        """Delete what is due now, without waiting for the next look. False if that failed."""
        async with self._turn:
            problems = [await _problem_of(one) for one in (self._trim_set_aside, self._trim)]
            problem = problems[1] or problems[0]
            if problem:
                self._report(problem)
            else:
                self._watch.note_retention(self._excess())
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
                outcome = await self._prepare(self._folder, plan.oldest, self._archive)
                if outcome.is_unsound:
                    self._inventory.unsound.add(plan.oldest)
                    continue
                if outcome.problem:
                    return outcome.problem
                self._prepared = plan.oldest
            if not await self._delete(
                self._folder, plan.oldest, partial(delete_before, self._folder)
            ):
                return self._long_hold(self._folder)
        self._least_bytes = plan.least_bytes
        return ""

    async def _trim_set_aside(self) -> str:
        """Each is indexed at once, since the index cannot go back for it."""
        paths = await self._in_thread(partial(find_set_aside, self._folder))
        known = self._set_aside
        self._set_aside = {path: known.get(path) or SetAside(path) for path in paths}
        for aside in self._set_aside.values():
            if aside.end_ns is None:
                outcome = await self._prepare(aside.path, 0, None)
                if outcome.problem:
                    return outcome.problem
                aside.end_ns = outcome.time_ns
        for aside in self._set_aside.values():
            archive = self._archive and self._archive / aside.name_in_archive
            while aside.path.exists() and (oldest := await self._oldest_to_keep(aside)):
                if oldest != aside.prepared:
                    outcome = await self._prepare(aside.path, oldest, archive)
                    if outcome.is_unsound:
                        aside.unsound.add(oldest)
                        continue
                    if outcome.problem:
                        return outcome.problem
                    aside.prepared = oldest
                if not await self._delete(aside.path, oldest, aside.delete_before):
                    return self._long_hold(aside.path)
        return ""

    async def _oldest_to_keep(self, aside: SetAside) -> int:
        keep, own_bytes = self._keep, (await self._look()).total_bytes

        def choose(now_ns: int) -> int:
            size = own_bytes + bytes_in(find_set_aside(self._folder))
            is_too_large = keep.size_bytes is not None and size > keep.size_bytes
            return aside.oldest_to_keep(keep, now_ns, is_too_large=is_too_large)

        return await self._in_thread(partial(choose, self._clock.now_ns()))

    async def _look(self) -> Plan:
        def look(now_ns: int) -> Plan:
            plan = self._inventory.plan(now_ns)
            for number in plan.spare_snapshots:
                Folder(self._folder).remove(snapshot_name(number))
            return plan

        return await self._in_thread(partial(look, self._clock.now_ns()))

    async def _prepare(self, folder: Path, oldest: int, archive: Path | None) -> job.Outcome:
        """That may be slow, and spare snapshots must not pile up meanwhile."""
        running = asyncio.create_task(
            job.run(
                job.Job(str(folder), oldest, str(self._data), str(archive) if archive else None)
            )
        )
        began_s = time.monotonic()
        try:
            while not (await asyncio.wait([running], timeout=_LOOK_EVERY_S))[0]:
                await self._look()
                if time.monotonic() - began_s >= _PATIENCE_S:
                    self._report("the archive or the reports' index is still being written")
            if (outcome := running.result()).is_unsound:
                log.warning("history cannot start from a snapshot", cause=outcome.problem)
            return outcome
        finally:
            running.cancel()
            await asyncio.wait([running])

    async def _delete(self, folder: Path, oldest: int, delete: Callable[[int], None]) -> bool:
        try:
            await self._in_thread(partial(delete, oldest))
        except BlockingIOError:
            self._held_since_s.setdefault(folder, time.monotonic())
            return False
        self._held_since_s.pop(folder, None)
        log.info(
            "deleted old history",
            before=str(folder / segment_name(oldest)),
            archive=self._archive and str(self._archive),
        )
        return True

    def _report(self, problem: str) -> None:
        self._watch.note_retention(f"old history is not being deleted: {problem}")

    def _long_hold(self, folder: Path) -> str:
        if time.monotonic() - self._held_since_s[folder] < _PATIENCE_S:
            return ""
        return f"a report, a backup or a journal command is still reading {folder}"

    def _excess(self) -> str:
        size_bytes = self._keep.size_bytes
        if size_bytes is None or self._least_bytes <= size_bytes:
            return ""
        return (
            f"{self._folder} cannot be kept within {format_size(size_bytes)},"
            " since a restart and the reports need more than that"
        )

    async def _in_thread(self, work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, work)


async def _problem_of(trim: Callable[[], Awaitable[str]]) -> str:
    try:
        return await trim()
    except (JournalError, OSError) as error:
        return str(error)
    except Exception as error:  # or retention would end unnoticed, and the disk would fill
        log.error("internal fault in retention", exc_info=error)
        return repr(error)
