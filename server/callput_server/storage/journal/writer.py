"""Appending to the journal, one record at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from . import records
from .batches import record_of_batches
from .disk import Disk
from .keep import STEPS, Keep
from .records import SegmentHeader, segment_name
from .syncer import Done


@dataclass(frozen=True)
class JournalSettings:
    durability: Literal["sync", "write"] = "sync"
    segment_bytes: int = 32 << 20
    keep: Keep | None = None  # with none, nothing is deleted


def segment_start(header: SegmentHeader) -> bytes:
    return records.file_start(records.SEGMENT_MAGIC, records.encode(header))


def create_segment(disk: Disk, header: SegmentHeader, *, sync: bool) -> int:
    """Returns its size."""
    return write_segment_start(disk, header.number, segment_start(header), sync=sync)


def write_segment_start(disk: Disk, number: int, start: bytes, *, sync: bool) -> int:
    """A segment appears under its name whole or not at all."""
    name = segment_name(number)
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
        self.oldest_seen = 1  # no earlier segment is left, and this one may have gone too
        self._name = segment_name(number)
        self.size = disk.size(self._name)
        self._syncs = settings.durability == "sync"
        self.is_quick = not self._syncs  # `append` does not wait
        self._segment_bytes = settings.segment_bytes
        self.keep = keep = settings.keep
        if keep is not None and keep.size_bytes is not None:
            self._segment_bytes = min(self._segment_bytes, keep.size_bytes // STEPS)

    def segment_ends_ns(self, time_ns: int) -> int:
        """A quiet exchange never fills a segment, and only whole segments can be deleted."""
        return (self.keep or Keep()).step_ends_ns(time_ns)

    def is_full(self) -> bool:
        return self.size >= self._segment_bytes

    def append(self, batches: list[bytes], next_segment: SegmentHeader | None, done: Done) -> None:
        """Store the batches as one record, and then start `next_segment` if there is one.

        Call it again only after `done`. So at most the last record is ever unsynced, and a
        power cut can tear no other.
        """
        self._store(record_of_batches(batches), next_segment, done)

    def _store(self, data: bytes, next_segment: SegmentHeader | None, done: Done) -> None:
        try:
            self.disk.append(self._name, data)
            if self._syncs:
                if next_segment is None:
                    then: Done = partial(self._synced, len(data), done)
                else:
                    then = partial(self._roll, next_segment, done)
                return self.disk.sync_in_background(self._name, then)
            self.size += len(data)
            if next_segment is not None:
                self._move_to(next_segment, create_segment(self.disk, next_segment, sync=False))
        except OSError as error:
            return done(error)
        return done(None)

    def _move_to(self, header: SegmentHeader, size: int) -> None:
        self.number, self.size, self._name = header.number, size, segment_name(header.number)

    def _synced(self, size: int, done: Done, error: BaseException | None) -> None:
        if error is None:
            self.size += size
        done(error)

    def _roll(self, header: SegmentHeader, done: Done, error: BaseException | None) -> None:
        """The same steps as `create_segment`, with each wait for the disk in the background.

        One thread for them all would wait for the interpreter's lock at every step.
        """
        disk, name, start = self.disk, segment_name(header.number), segment_start(header)
        draft = f"{name}.tmp"

        def finish(error: BaseException | None) -> None:
            if error is None:
                self._move_to(header, len(start))
            done(error)

        def write(then: Done) -> None:
            disk.append(draft, start)
            disk.sync_in_background(draft, then)

        def rename(then: Done) -> None:
            disk.rename(draft, name)
            disk.run_in_background(disk.sync_names, then)

        _take_steps([write, rename], finish, error)


def _take_steps(
    steps: list[Callable[[Done], None]], done: Done, error: BaseException | None
) -> None:
    """Each step calls back when it has finished. The first error ends them."""
    if error is not None or not steps:
        return done(error)
    try:
        return steps[0](partial(_take_steps, steps[1:], done))
    except OSError as failure:
        return done(failure)
