"""The series that a data folder lists, found with as little replay as will do."""

from typing import NamedTuple

import msgspec

from callput_protocol import CloseClass
from callput_protocol.framing import DECODE_ERRORS

from ..commands import Expire, MoveOut, Scheduled
from ..errors import JournalError
from .journal import records
from .journal.disk import Disk
from .journal.records import Batch, Segment, TornRecord
from .journal.snapshots import read_snapshot
from .recovery import replay_from_snapshot, segment_numbers

# No other command delists a series. A batch names those that it lists.
_DELISTING_COMMANDS = frozenset({CloseClass, Scheduled, Expire, MoveOut})


class Listed(NamedTuple):
    instrument: int
    symbol: str
    class_name: str


class _Series(msgspec.Struct, array_like=True, gc=False):
    """The start of a snapshot's `SeriesRow`. Its orders are skipped over."""

    id: int
    symbol: str


class _Class(msgspec.Struct):
    name: str
    series: list[_Series]


class _Snapshot(msgspec.Struct):
    exchange: str
    segment: int
    classes: list[_Class]


def listed_series(disk: Disk) -> list[Listed]:
    """In the order of their listing. It only reads, so a server may be using the folder."""
    numbers, snapshot = segment_numbers(disk), _last_snapshot(disk)
    end = _end_of_listings(disk, range(snapshot.segment if snapshot else 1, numbers[-1] + 1))
    if snapshot is not None and end is None:
        classes = snapshot.classes
        return sorted(Listed(one.id, one.symbol, of.name) for of in classes for one in of.series)
    series = replay_from_snapshot(disk, end).unit.series.values()
    return sorted(Listed(one.id, one.symbol, one.option_class.name) for one in series)


def _last_snapshot(disk: Disk) -> _Snapshot | None:
    """The last that is sound, as in a recovery."""
    for number in reversed(records.numbers_of(disk, "snapshot")):
        try:
            snapshot = msgspec.msgpack.decode(read_snapshot(disk, number), type=_Snapshot)
        except (JournalError, *DECODE_ERRORS):
            continue
        if (snapshot.exchange, snapshot.segment) == (Segment(disk, number).header.exchange, number):
            return snapshot
    return None


def _end_of_listings(disk: Disk, numbers: range) -> tuple[int, int] | None:
    """The segment and the offset after which nothing in these lists or delists."""
    end = None
    for number in numbers:
        segment = Segment(disk, number)
        try:
            while (batches := segment.batches()) is not None:
                if any(map(_changes_listing, batches)):
                    end = number, segment.offset
        except TornRecord:
            if number != numbers[-1]:
                raise
    return end


def _changes_listing(batch: Batch) -> bool:
    commands = (one for entry in batch.entries for one in entry.commands)
    return bool(batch.listed) or any(type(one) in _DELISTING_COMMANDS for one in commands)
