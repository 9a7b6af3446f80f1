"""Snapshot files. Once early segments are deleted, the oldest stands in for them."""

import os
from collections.abc import Callable

from ...logs import log
from . import records
from .disk import Disk
from .records import Damage, RecordFile, snapshot_name

_KEPT = 2


def read_snapshot(disk: Disk, number: int) -> bytes:
    name = snapshot_name(number)
    try:
        payload = RecordFile(disk, name, records.SNAPSHOT_MAGIC).read(disk.size(name))
    except FileNotFoundError:  # a running server has replaced it with a later one
        raise records.MissingFile(disk.path(name)) from None
    if payload is None:
        raise Damage(disk.path(name), records.PREAMBLE.size, "it holds no record")
    return payload


class SnapshotWriter:
    """Writes one snapshot from a copy of memory, while matching goes on.

    It gets its name only after `journal_is_ready`, so it is never ahead of the journal.
    With `[journal] keep`, retention chooses which older ones stay, and `prunes` must be false.
    """

    def __init__(
        self,
        disk: Disk,
        number: int,
        save: Callable[[], bytes],
        done: Callable[[], None],
        *,
        prunes: bool = True,
    ) -> None:
        self._disk = disk
        self._number = number
        self._done = done
        self._prunes = prunes
        # A killed server's child may still be writing its own draft.
        self._draft = f"{snapshot_name(number)}.{os.getpid()}.tmp"
        self._awaited = 2
        self._error: BaseException | None = None

        def write() -> None:
            disk.append(self._draft, records.file_start(records.SNAPSHOT_MAGIC, save()))
            disk.sync(self._draft)

        disk.run_on_copy(write, self._arrive)

    def journal_is_ready(self, error: BaseException | None) -> None:
        self._arrive(error)

    def _arrive(self, error: BaseException | None) -> None:
        self._error = self._error or error
        self._awaited -= 1
        if self._awaited > 0:
            return
        self._disk.run_in_background(self._publish_or_remove, self._finish)

    def _publish_or_remove(self) -> None:
        """Removing a large file waits on the disk."""
        if self._error is not None:
            return self._disk.remove(self._draft)
        self._disk.rename(self._draft, snapshot_name(self._number))
        return self._prune() if self._prunes else None

    def _prune(self) -> None:
        older = records.numbers_of(self._disk, "snapshot")[:-_KEPT]
        first = records.numbers_of(self._disk, "journal")[0]
        oldest = min((one for one in older if one >= first > 1), default=0)
        for number in older:
            if number != oldest:
                self._disk.remove(snapshot_name(number))

    def _finish(self, error: BaseException | None) -> None:
        if (cause := error or self._error) is not None:
            log.warning("no snapshot taken", segment=self._number, cause=str(cause))
        self._done()
