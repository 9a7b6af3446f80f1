"""What a data folder gains by following a NATS stream: a mark, and perhaps a fetched journal.

It does not import NATS, since a start without NATS uses it too.
"""

import re
import shutil
from pathlib import Path

import msgspec

from ..errors import JournalError
from ..storage.journal.disk import Disk, Folder
from ..storage.journal.hold import sync_path

MARK = "stream.json"
_DRAFT, _INCOMING, _OLD = "incoming.tmp", "incoming", "old"
_OF_A_JOURNAL = ("journal-", "snapshot-", MARK)  # the reports' index stays, with its totals
_SET_ASIDE = re.compile(r"set-aside-([0-9]+)")


class Mark(msgspec.Struct, frozen=True):
    """It says that the folder is a copy of a stream, and so that another copy may be newer."""

    exchange: str
    origin: str  # as in the stream's chunks


def read_mark(disk: Disk) -> Mark | None:
    if MARK not in disk.names():
        return None
    try:
        return msgspec.json.decode(disk.read(MARK, 0, disk.size(MARK)), type=Mark)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise JournalError(f"{disk.path(MARK)} is damaged, and may be deleted: {error}") from None


def write_mark(disk: Disk, mark: Mark) -> None:
    draft = f"{MARK}.tmp"
    disk.remove(draft)
    disk.append(draft, msgspec.json.encode(mark) + b"\n")
    disk.sync(draft)
    disk.rename(draft, MARK)
    disk.sync(MARK)  # so that `disk` no longer has it open as the draft
    disk.sync_names()


def remove_mark(disk: Disk) -> None:
    """Call this before the journal is written without its stream."""
    if MARK in disk.names():
        disk.remove(MARK)
        disk.sync_names()


def new_draft(disk: Disk) -> Folder:
    """An empty folder in which to put together the journal that will replace this one."""
    path = Path(disk.path(_DRAFT))
    shutil.rmtree(path, ignore_errors=True)
    (path / _OLD).mkdir(parents=True)
    return Folder(path)


def replace_journal(disk: Disk) -> Path | None:
    """Put the draft's files in place, and return the folder to which any old ones were moved."""
    disk.rename(_DRAFT, _INCOMING)  # from here on, the next start finishes what a crash leaves
    disk.sync_names()
    return finish_replacing(disk)


def is_being_replaced(disk: Disk) -> bool:
    """Whether a crash has left that half done. The mark is the last file to be moved."""
    return Path(disk.path(_INCOMING), MARK).exists()


def finish_replacing(disk: Disk) -> Path | None:
    """Call this before the folder is opened for writing."""
    folder, aside = Path(disk.path("")), None
    incoming, old = folder / _INCOMING, folder / _INCOMING / _OLD
    shutil.rmtree(folder / _DRAFT, ignore_errors=True)
    if not is_being_replaced(disk):
        return None
    if old.exists():
        _move([name for name in disk.names() if name.startswith(_OF_A_JOURNAL)], folder, old)
        if any(old.glob("journal-*")):
            aside = old.rename(folder / f"set-aside-{max(set_aside_in(folder), default=0) + 1}")
        else:
            shutil.rmtree(old)
        _move([], incoming, folder)
    _move([one.name for one in incoming.iterdir() if one.name != MARK], incoming, folder)
    _move([MARK], incoming, folder)
    incoming.rmdir()
    disk.sync(MARK)  # so that `disk` has no old segment open, under a name that is now another's
    return aside


def set_aside_in(folder: Path) -> dict[int, Path]:
    """The journals that fetched ones have replaced, by number and oldest first."""
    found = (_SET_ASIDE.fullmatch(path.name) for path in folder.iterdir())
    return dict(sorted((int(one[1]), folder / one[0]) for one in found if one))


def _move(names: list[str], source: Path, target: Path) -> None:
    for name in names:
        (source / name).rename(target / name)
    for path in (target, source):
        sync_path(path)
