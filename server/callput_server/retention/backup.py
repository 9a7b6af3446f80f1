"""A consistent copy of a data folder, taken while the exchange runs."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from ..config.units import folder_name, unit_folders
from ..errors import JournalError
from ..reports.database import FILE_NAME, copy_index
from ..storage import recovery
from ..storage.backup import JournalCopy
from ..storage.journal.hold import holding_history, sync_path
from ..storage.journal.read_ahead import ReadAhead
from ..storage.space import format_size, room_in


class Backup(NamedTuple):
    size_bytes: int
    time_ns: int  # of its last command
    notes: list[str]


def back_up(data: Path, destination: Path) -> Backup:
    """The copy gets its name only when it is synced, and has been opened as a start would."""
    _check(data, destination)
    destination = destination.resolve()
    try:
        destination.parent.mkdir(parents=True, exist_ok=True)
        _check_room(data, destination.parent)
        draft = Path(tempfile.mkdtemp(".partial", f"{destination.name}.", destination.parent))
        try:
            backup = _copy(data, draft)
            sync_path(draft)
            draft.rename(destination)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        sync_path(destination.parent)
    except (OSError, sqlite3.OperationalError) as error:
        raise JournalError(f"cannot back up {data} to {destination}: {error}") from None
    return backup


def _check(data: Path, destination: Path) -> None:
    if not data.is_dir():
        raise JournalError(f"there is no data folder {data}")
    if destination.resolve().is_relative_to(data.resolve()):
        raise JournalError(f"{destination} is inside the data folder; choose a place outside it")
    if os.path.lexists(destination):
        raise JournalError(f"{destination} exists already; name a new folder")


def _check_room(data: Path, parent: Path) -> None:
    """A backup that filled the exchange's own disk would stop trading."""
    files = [data / FILE_NAME]
    for folder in unit_folders(data) or [data]:
        files += [*folder.glob("journal-*.log"), *folder.glob("snapshot-*.snap")]
    size = 0
    for file in files:
        with suppress(FileNotFoundError):
            size += file.stat().st_size
    if size > (room := room_in(parent)):
        raise JournalError(
            f"the backup needs {format_size(size)}, and the disk of {parent} can spare only"
            f" {format_size(room)}; choose another disk"
        )


def _copy(data: Path, draft: Path) -> Backup:
    folders = unit_folders(data) or [data]
    journals = [JournalCopy(folder, draft / folder.relative_to(data)) for folder in folders]
    with holding_history(*folders):
        notes = _copy_index(data, draft)  # first, so that it is not ahead of the journal
        for journal in journals:
            journal.copy.mkdir(0o700, exist_ok=True)
            journal.copy_closed_files()
        # The first unit's FIX drop copies count the others' fills, so it must not be the later.
        for journal in journals:
            journal.mark_end()
        for journal in journals:
            journal.copy_rest()
    replays = [recovery.replay_from_snapshot(ReadAhead(one.copy)) for one in journals]
    notes += [notice for replay in replays for notice in replay.notices]
    markets = [replay.unit.market for replay in replays]
    missing = set(range(1, max(one.units for one in markets) + 1)) - {one.unit for one in markets}
    notes += [f"{data} has no {folder_name(one)}, so back that up too" for one in sorted(missing)]
    size = sum(path.stat().st_size for path in draft.rglob("*") if path.is_file())
    return Backup(size, max(replay.unit.now_ns for replay in replays), notes)


def _copy_index(data: Path, draft: Path) -> list[str]:
    """It holds all that is left of deleted history."""
    if not (data / FILE_NAME).exists():
        return []
    copy = draft / FILE_NAME
    copy.touch(0o600)
    try:
        with closing(sqlite3.connect(copy)) as database:
            copy_index(data / FILE_NAME, database)
    except sqlite3.DatabaseError as error:
        if isinstance(error, sqlite3.OperationalError):  # such as a full disk, and not damage
            raise
        copy.unlink()
        return [f"{data / FILE_NAME} is damaged, and is left out: {error}"]
    sync_path(copy)
    return []
