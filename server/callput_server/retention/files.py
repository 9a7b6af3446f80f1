"""Deleting the oldest history, so that a crash at any point leaves a folder that is whole."""

import re
from pathlib import Path

from ..storage.journal.disk import Disk, Folder
from ..storage.journal.hold import sync_path, without_readers

OF_HISTORY = re.compile(r"snapshot-([0-9]{8,})\.snap|journal-([0-9]{8,})\.log(\.[0-9]+\.torn)?")


def files_before(disk: Disk, oldest: int) -> list[str]:
    """In the order of their deletion, which leaves no gap, and no snapshot without its segments."""
    found = [match for name in disk.names() if (match := OF_HISTORY.fullmatch(name))]
    files = [(not one[1], int(one[1] or one[2]), not one[3], one[0]) for one in found]
    return [name for _, number, _, name in sorted(files) if number < oldest]


def delete_before(folder: Path, oldest: int) -> None:
    """Raises `BlockingIOError`, and deletes nothing, while a reader holds the history."""
    disk = Folder(folder)
    with without_readers(folder):
        sync_path(folder)  # the name of the snapshot that takes their place
        for name in files_before(disk, oldest):
            disk.remove(name)
