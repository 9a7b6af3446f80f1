"""One unit's journal as steps to apply, for reports that need the market between commands."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

from callput_protocol import CorrectionCopy

from ..commands import Entry, Record, Remember
from ..errors import JournalError
from ..storage import recovery
from ..storage.journal import records
from ..storage.journal.history import FIRM, messages_of
from ..storage.journal.read_ahead import ReadAhead
from ..storage.journal.records import Batch, Segment, StreamSlice, TornRecord

_DEADLINES_STEPPED = 1_000  # a long outage can hold millions of idle timers
# How a `FoundTrade` starts, and the kind of a date's `Record`. Other bytes may look the same.
_CORRECTION, _DATE = b"\x94\xcc\xd8", records.encode("date")


class UnitJournal:
    """The journal as it stood when this was made, though a server may go on writing it."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise JournalError(f"there is no data folder {folder}")
        self._disk = disk = ReadAhead(folder)
        numbers = recovery.segment_numbers(disk)
        self._last = numbers[-1]
        self._last_size = disk.size(records.segment_name(self._last))
        start = recovery.oldest_start(disk)
        self.first, self.unit = start.segment, start.unit
        self.corrections: dict[int, tuple[int, int]] = {}  # by trade id: its size and price now
        self.dates: list[tuple[int, date]] = [(0, self.unit.trading_date)]  # when each began
        self.last_ns = self.unit.now_ns
        self._survey()

    def _survey(self) -> None:
        """Find what a replay must know beforehand, decoding only the records that may hold it."""
        last: tuple[Segment, int] | None = None
        for segment, payload in self._records():
            last = segment, segment.record_offset
            if _CORRECTION in payload or _DATE in payload:
                for one in _slices_again(segment):
                    self._note(one)
        if last is not None:
            segment, segment.offset = last
            times = [entry.time_ns for batch in segment.batches() or () for entry in batch.entries]
            self.last_ns = times[-1] if times else self.last_ns

    def _note(self, one: StreamSlice) -> None:
        is_wanted = one.name == "records" or one.name.startswith(FIRM)
        for message in messages_of(one.frames) if is_wanted else ():
            if isinstance(message, CorrectionCopy):
                told = message.correction
                self.corrections[told.trade_id] = (told.quantity, told.price)
            elif isinstance(message, Record) and message.kind == "date":
                self.dates.append((message.time_ns, message.trading_date))

    def slices_with(self, pattern: bytes) -> Iterator[list[StreamSlice]]:
        """What was sent in each record that holds these bytes."""
        return (_slices_again(one) for one, payload in self._records() if pattern in payload)

    def _segments(self) -> Iterator[Segment]:
        for number in range(self.first, self._last + 1):
            segment = Segment(self._disk, number)
            if number == self._last:
                segment.size = self._last_size
            yield segment

    def _records(self) -> Iterator[tuple[Segment, bytes]]:
        for segment in self._segments():
            try:
                while (payload := segment.read(segment.size)) is not None:
                    yield segment, payload
            except TornRecord as torn:
                if segment.header.number != self._last:
                    raise
                self._last_size = torn.offset  # it is being written, or was never acknowledged

    def _batches(self) -> Iterator[Batch]:
        for segment in self._segments():
            self._check(segment.header.streams, segment)
            last: list[Batch] = []
            while (batches := segment.batches()) is not None:
                yield from (last := batches)
            self._check({one.name: one.last for batch in last for one in batch.slices}, segment)

    def _check(self, recorded: dict[str, int], segment: Segment) -> None:
        """Only the events' counts are compared. `callput journal verify` compares their bytes."""
        ends = self.unit.stream_ends()
        for name, last in recorded.items():
            if name.startswith(("login/", FIRM)) and ends.get(name) != last:
                raise JournalError(
                    f"the replay of {segment.path} differs from the record, in {name};"
                    " `callput journal verify` says how"
                )

    def steps(self) -> Iterator[Entry]:
        """One command at a time, or none for a deadline. Apply each to `unit` before the next."""
        next_deadline_ns = self.unit.next_deadline_ns
        for batch in self._batches():
            for entry in batch.entries:
                if (due_ns := next_deadline_ns()) is not None and due_ns <= entry.time_ns:
                    yield from self._deadlines(entry.time_ns)
                if entry.login is not None and len(entry.commands) == 1:
                    yield entry
                    continue
                for command in entry.commands:
                    if type(command) is not Remember:  # the engine never reads a ledger
                        yield Entry(entry.time_ns, entry.login, [command])

    def _deadlines(self, until_ns: int) -> Iterator[Entry]:
        for _ in range(_DEADLINES_STEPPED):
            due_ns = self.unit.next_deadline_ns()
            if due_ns is None or due_ns > until_ns:
                return
            yield Entry(max(due_ns, self.unit.now_ns), None, [])
        yield Entry(until_ns, None, [])


def _slices_again(segment: Segment) -> list[StreamSlice]:
    """Of the record that has just been read."""
    segment.offset = segment.record_offset
    return segment.slices(segment.size) or []
