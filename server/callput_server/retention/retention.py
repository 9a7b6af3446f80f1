"""Keeps a running server's folder within its limits, whether it is the primary or a standby."""

import asyncio
from pathlib import Path

from ..clock import Clock
from ..errors import JournalError
from ..logs import log
from ..storage.journal import records
from ..storage.journal.disk import Folder
from ..storage.journal.keep import Keep
from ..storage.journal.snapshots import read_snapshot
from .inventory import Inventory

_LOOK_EVERY_S = 1.0


class Retention:
    def __init__(self, path: Path, keep: Keep, clock: Clock) -> None:
        self._disk = Folder(path)
        self._clock = clock
        self._inventory = Inventory(path, keep)
        self._lock = asyncio.Lock()
        self._task = asyncio.create_task(self._run())

    async def settle(self) -> None:
        """Delete what is due now, without waiting for the next look."""
        async with self._lock:
            try:
                await asyncio.to_thread(self._trim, self._clock.now_ns())
            except (OSError, JournalError) as error:
                log.warning("old history is not being deleted", cause=str(error))

    async def close(self) -> None:
        async with self._lock:
            self._task.cancel()

    async def _run(self) -> None:
        while True:
            await self.settle()
            await asyncio.sleep(_LOOK_EVERY_S)

    def _trim(self, now_ns: int) -> None:
        disk, plan = self._disk, self._inventory.plan(now_ns)
        for number in plan.spare_snapshots:
            disk.remove(records.snapshot_name(number))
        if plan.oldest:
            read_snapshot(disk, plan.oldest)
            disk.sync_names()
            for kind, name in (
                ("snapshot", records.snapshot_name),
                ("journal", records.segment_name),
            ):
                for number in records.numbers_of(disk, kind):
                    if number < plan.oldest:
                        disk.remove(name(number))
