"""The journals that a standby has set aside. They are its folder's oldest history."""

import shutil
from pathlib import Path

from ..cluster.stream_folder import set_aside_in
from ..storage.journal.disk import Folder
from ..storage.journal.hold import sync_path, without_readers
from ..storage.journal.keep import Keep
from ..storage.journal.records import Segment, numbers_of
from ..storage.recovery import segment_numbers
from .files import OF_HISTORY, delete_before

_DELETED = ".deleted"


def find_set_aside(folder: Path) -> list[Path]:
    """Oldest first. It also finishes any deletion that a crash cut short."""
    for path in folder.glob(f"set-aside-*{_DELETED}"):
        shutil.rmtree(path)
    found = set_aside_in(folder).values()
    return [path for path in found if not path.is_symlink() and any(path.glob("journal-*.log"))]


def bytes_in(folders: list[Path]) -> int:
    paths = (path for folder in folders for path in folder.iterdir())
    return sum(path.lstat().st_size for path in paths if OF_HISTORY.fullmatch(path.name))


class SetAside:
    """It goes a step at a time, but to the last segment, since no restart needs it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.end_ns: int | None = None  # the time of its last command, once that has been read
        self.prepared = 0  # its snapshot loads, and what is before it is archived
        self.unsound: set[int] = set()  # the snapshots that no history can start from
        self._disk = Folder(path)
        last = Segment(self._disk, segment_numbers(self._disk)[-1])
        self._end = last.header.number + 1
        # Its last segment is cut short, so it cannot share a name with the primary's copy.
        self.name_in_archive = (
            f"set-aside-{last.header.number:08d}-{last.size}-{last.header.exchange[:8]}"
        )

    def oldest_to_keep(self, keep: Keep, now_ns: int, *, is_too_large: bool) -> int:
        """The segment before which history is beyond the limits, or 0 if none is."""
        assert self.end_ns is not None
        later = set(segment_numbers(self._disk)[1:]) - self.unsound
        starts = [one for one in numbers_of(self._disk, "snapshot") if one in later]
        if is_too_large:
            return min(starts, default=self._end)
        if keep.age_ns is None:
            return 0
        limit_ns = now_ns - keep.age_ns
        if self.end_ns <= limit_ns:
            return self._end
        old = (one for one in starts if 0 < Segment(self._disk, one).header.time_ns <= limit_ns)
        return max(old, default=0)

    def delete_before(self, oldest: int) -> None:
        """Raises `BlockingIOError`, and deletes nothing, while a reader holds the history."""
        if oldest < self._end:
            return delete_before(self.path, oldest)
        with without_readers(self.path):
            deleted = self.path.rename(self.path.with_suffix(_DELETED))
        sync_path(deleted.parent)
        return shutil.rmtree(deleted)
