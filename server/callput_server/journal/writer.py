"""Appending to the journal, one record at a time."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import msgspec

from . import records
from .disk import Disk
from .records import SegmentHeader, segment_name
from .syncer import Done


@dataclass(frozen=True)
class JournalSettings:
    durability: Literal["sync", "write"] = "sync"
    segment_bytes: int = 32 << 20


def create_segment(disk: Disk, header: SegmentHeader, *, sync: bool) -> int:
    """A segment appears under its name whole or not at all. Returns its size."""
    name = segment_name(header.number)
    start = records.file_start(records.SEGMENT_MAGIC, records.encode(header))
    disk.append(f"{name}.tmp", start)
    if sync:
        disk.sync(f"{name}.tmp")
    disk.rename(f"{name}.tmp", name)
    if sync:
        disk.sync_names()
    return len(start)


class Journal:
    """`number` and `size` mark the end of what is safely stored, and so may be read."""

    def __init__(self, disk: Disk, settings: JournalSettings, exchange: str, number: int) -> None:
        self.disk = disk
        self.exchange = exchange
        self.number = number
        self.size = disk.size(segment_name(number))
        self._syncs = settings.durability == "sync"
        self._segment_bytes = settings.segment_bytes

    def is_full(self) -> bool:
        return self.size >= self._segment_bytes

    def append(self, batches: list[bytes], next_segment: SegmentHeader | None, done: Done) -> None:
        """Store the batches as one record, and then start `next_segment` if there is one.

        Call it again only after `done`. So at most the last record is ever unsynced, and a
        power cut can tear no other.
        """
        name = segment_name(self.number)
        data = records.record(records.encode([msgspec.Raw(batch) for batch in batches]))
        end = self.size + len(data)

        def roll(header: SegmentHeader) -> None:
            nonlocal end
            if self._syncs:
                self.disk.sync(name)
            end = create_segment(self.disk, header, sync=self._syncs)

        def finish(error: BaseException | None) -> None:
            if error is None:
                self.number += next_segment is not None
                self.size = end
            done(error)

        try:
            self.disk.append(name, data)
            if self._syncs and next_segment is None:
                return self.disk.sync_aside(name, finish)
            if next_segment is not None:
                return self.disk.run_aside(partial(roll, next_segment), finish)
        except OSError as error:
            return finish(error)
        return finish(None)
