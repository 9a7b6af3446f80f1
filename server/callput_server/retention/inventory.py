"""What a data folder holds, and what of it is beyond the limits."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import JournalError
from ..reports.database import FILE_NAME
from ..storage.journal import records
from ..storage.journal.disk import Folder
from ..storage.journal.keep import Keep, Start, oldest_to_keep, steps_among
from ..storage.journal.records import Segment, segment_name, snapshot_name
from .files import OF_HISTORY

# No history goes for the sake of a draft, or of a file that someone else has put in the folder.
_COUNTED = re.compile(rf"{OF_HISTORY.pattern}|{re.escape(FILE_NAME)}")


class Plan(NamedTuple):
    oldest: int  # the segments before this one are to go. It is 0 if none is
    spare_snapshots: list[int]
    least_bytes: int  # what a restart needs, and the index
    total_bytes: int  # without the spare snapshots


class Inventory:
    """It remembers the files that cannot change, so that a look at a large folder is quick."""

    def __init__(self, path: Path, keep: Keep) -> None:
        self._disk = Folder(path)
        self._keep = keep
        self._sizes: dict[str, int] = {}
        self._times_ns: dict[int, int] = {}
        self.unsound: set[int] = set()  # the snapshots that no history can start from

    def plan(self, now_ns: int) -> Plan:
        disk, keep = self._disk, self._keep
        segments = records.numbers_of(disk, "journal")
        snapshots = [one for one in records.numbers_of(disk, "snapshot") if one in segments]
        sizes = self._measure({*map(segment_name, segments[:-1]), *map(snapshot_name, snapshots)})
        total = sum(sizes.values())
        from_here, journal_bytes = {}, 0
        for number in reversed(segments):
            journal_bytes += sizes.get(segment_name(number), 0)
            from_here[number] = journal_bytes
        self._times_ns = {one: self._time_ns(one) for one in snapshots}
        starts = [
            Start(one, self._times_ns[one], from_here[one], sizes.get(snapshot_name(one), 0))
            for one in snapshots
            if one not in self.unsound
        ]
        steps = steps_among(starts, keep)
        spare = [one for one in starts[:-2] if one not in steps]
        starts = [one for one in starts if one not in spare]
        total -= sum(one.snapshot_bytes for one in spare)
        other = total - journal_bytes - sum(one.snapshot_bytes for one in starts)
        oldest = oldest_to_keep(starts, keep, now_ns, total, other)
        is_due = oldest and oldest > segments[0]
        needed = starts[-2].segment_bytes if starts[1:] else journal_bytes
        least = needed + other + sum(one.snapshot_bytes for one in starts[-2:])
        return Plan(oldest if is_due else 0, [one.number for one in spare], least, total)

    def _measure(self, closed: set[str]) -> dict[str, int]:
        sizes = {}
        for name in (one for one in self._disk.names() if _COUNTED.fullmatch(one)):
            with suppress(FileNotFoundError):
                sizes[name] = self._sizes.get(name) or os.lstat(self._disk.path(name)).st_size
        self._sizes = {name: size for name, size in sizes.items() if name in closed}
        return sizes

    def _time_ns(self, number: int) -> int:
        if number in self._times_ns:
            return self._times_ns[number]
        try:
            return Segment(self._disk, number).header.time_ns
        except JournalError:
            self.unsound.add(number)
            return 0
