"""From a batch's commands and their output to what the journal stores."""

from typing import Final

from ...commands import Entry, Remember
from ...engine import Output
from ...packing import array_of, count_of
from .checksums import record
from .records import Batch, StreamSlice

# Bound once, so that compiled code does not look them up.
_BATCH: Final = Batch
_SLICE: Final = StreamSlice
_ARRAY_OF_ONE: Final = array_of(1, b"")
_SHORT_BYTES: Final = 4_096  # below this, a copy costs less than another part does


def slices_of(output: Output) -> list[StreamSlice]:
    return [
        _SLICE(one.name, one.last + 1 - one.count, one.last, one.frames())
        for one in output.by_stream
    ]


def batch_of(entries: list[Entry], output: Output) -> Batch:
    listed = [(one.instrument, one.symbol) for listing in output.listings for one in listing.series]
    stored = [one if one.login else _without_sent(one) for one in entries]
    return _BATCH(stored, slices_of(output), listed)


def _without_sent(entry: Entry) -> Entry:
    commands = [
        Remember(one.ledger, one.notes, [], count_of(one.sent)) if type(one) is Remember else one
        for one in entry.commands
    ]
    return Entry(entry.time_ns, None, commands)


def record_of_batches(batches: list[bytes]) -> bytes:
    if len(batches) == 1 and len(batches[0]) < _SHORT_BYTES:
        return record(_ARRAY_OF_ONE + batches[0])
    return record(array_of(len(batches), b""), *batches)
