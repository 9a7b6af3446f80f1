"""Putting the new files in place, so that a kill at any step loses nothing.

They are written in `regroup.tmp`, which nothing else reads. Renaming that to `regroup.ready`
commits the regroup: no server starts while it is there, and each later step can be taken again.
"""

import os
import shutil
from pathlib import Path

from callput_protocol.units import FIRST_UNIT

from ...config.units import REGROUP_READY, folder_name
from ...errors import JournalError
from ...storage.journal import records
from ...storage.journal.batches import batch_of, record_of_batches
from ...storage.journal.disk import Folder
from ...storage.journal.hold import sync_path
from ...storage.journal.records import SegmentHeader, segment_name, snapshot_name
from ...storage.journal.writer import segment_start
from ...storage.snapshot import save_unit
from ..stream_folder import remove_mark
from .stopped import StoppedUnit, Units

_DRAFTS = "regroup.tmp"
_SUMMARY = "summary.txt"


def remove_drafts(data: Path) -> None:
    if (data / _DRAFTS).exists():
        shutil.rmtree(data / _DRAFTS)


def new_drafts(data: Path) -> Path:
    (data / _DRAFTS).mkdir()
    return data / _DRAFTS


def write_drafts(drafts: Path, units: Units, summary: str) -> None:
    for number, one in units.items():
        folder = drafts / folder_name(number)
        folder.mkdir()
        for name, content in _files_of(one).items():
            _write(folder / name, content)
        sync_path(folder)
    _write(drafts / _SUMMARY, summary.encode())
    sync_path(drafts)


def _files_of(one: StoppedUnit) -> dict[str, bytes]:
    """A segment with the regroup's commands, and then what a clean stop leaves."""
    unit, exchange, number = one.unit, one.header.exchange, one.header.number
    batch = records.encode(batch_of(one.entries, unit.take_output()))
    after = SegmentHeader(exchange, number + 1, unit.stream_ends(), unit.now_ns)
    state = save_unit(unit, exchange, after.number)
    return {
        segment_name(number): segment_start(one.header) + record_of_batches([batch]),
        segment_name(after.number): segment_start(after),
        snapshot_name(after.number): records.file_start(records.SNAPSHOT_MAGIC, state),
    }


def commit(data: Path, units: Units) -> None:
    """The new segments follow the last ones, which a journal in `write` mode has not synced."""
    for one in units.values():
        if not one.is_new:
            sync_path(one.folder / segment_name(one.header.number - 1))
    os.rename(data / _DRAFTS, data / REGROUP_READY)


def is_committed(data: Path) -> bool:
    return (data / REGROUP_READY).is_dir()


def summary_in(data: Path) -> str:
    """Of the regroup that has been committed."""
    return (data / REGROUP_READY / _SUMMARY).read_text()


def finish(data: Path) -> None:
    """Put a committed regroup's files in place, however far an earlier try got."""
    try:
        _put_in_place(data)
    except OSError as error:
        raise JournalError(
            f"cannot finish in {error.filename or data}: {error.strerror}. Nothing is lost;"
            " put that right, and run `callput regroup` again"
        ) from None


def _put_in_place(data: Path) -> None:
    ready = data / REGROUP_READY
    drafts = sorted(ready.glob("unit-*"))
    sync_path(data)  # so that the commit outlasts a power cut
    for folder in (data, *(data / one.name for one in drafts)):
        folder.mkdir(exist_ok=True)
        remove_mark(Folder(folder))  # it is about to hold what no NATS stream has
    sync_path(data)
    first = data / folder_name(FIRST_UNIT)
    for path in sorted([*data.glob("journal-*"), *data.glob("snapshot-*")]):  # a single process's
        os.rename(path, first / path.name)
    sync_path(first)
    sync_path(data)
    for folder in drafts:
        for path in sorted(folder.iterdir()):
            _install(path, data / folder.name / path.name)
        sync_path(data / folder.name)
    os.rename(ready, data / _DRAFTS)
    sync_path(data)
    remove_drafts(data)


def _install(draft: Path, path: Path) -> None:
    """By copying, since a unit's folder may be on a disk of its own."""
    content = draft.read_bytes()
    if not path.exists():
        _write(copy := path.with_name(f"{path.name}.tmp"), content)
        os.rename(copy, path)
    elif path.read_bytes() != content:
        raise JournalError(
            f"{path} was written while the regroup was under way, so it cannot be finished;"
            " move that unit's new files away, and run this again"
        )


def _write(path: Path, content: bytes) -> None:
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
