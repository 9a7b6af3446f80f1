"""Copying one unit's journal while its server writes, rolls and deletes segments."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from .journal import records
from .journal.disk import Folder
from .journal.hold import sync_path
from .journal.read_ahead import ReadAhead
from .journal.records import Segment, TornRecord, segment_name, snapshot_name
from .recovery import segment_numbers


class JournalCopy:
    """Take its steps in order, while holding the folder's history."""

    def __init__(self, folder: Path, copy: Path) -> None:
        self._folder = folder
        self.copy = copy
        self._disk = Folder(folder)
        self._last = 0  # the segments before this one are copied
        self._end = (0, 0)

    def copy_closed_files(self) -> None:
        """The slow step. Snapshots come last, so that the copy has little to replay."""
        self._copy_segments_before(segment_numbers(self._disk)[-1])
        for number in records.numbers_of(self._disk, "snapshot"):
            with suppress(FileNotFoundError):  # the server has replaced it with a later one
                self._copy_file(snapshot_name(number))

    def mark_end(self) -> None:
        """It is quick, so that all units' copies end at nearly the same moment."""
        last = segment_numbers(self._disk)[-1]
        self._end = last, self._disk.size(segment_name(last))

    def copy_rest(self) -> None:
        """Up to the last whole record before the mark."""
        last, size = self._end
        self._copy_segments_before(last)
        segment = Segment(ReadAhead(self._folder), last)
        with suppress(TornRecord):  # it was being written, so nobody had been told of it
            while segment.read(size) is not None:
                pass
        self._copy_file(segment.name, segment.offset)
        sync_path(self.copy)

    def _copy_segments_before(self, last: int) -> None:
        for number in segment_numbers(self._disk):
            if self._last <= number < last:
                self._copy_file(segment_name(number))
        self._last = last

    def _copy_file(self, name: str, size: int | None = None) -> None:
        copy = self.copy / name
        shutil.copyfile(self._folder / name, copy)
        copy.chmod(0o600)
        if size is not None:
            os.truncate(copy, size)
        sync_path(copy)
