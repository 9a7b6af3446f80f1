"""Reads one unit's journal into the index's tables."""

import sqlite3
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

from callput_protocol import CorrectionCopy, Fill, FillCopy, LegFill, parse_strategy
from callput_protocol.units import ID_BLOCK

from ..commands import Record
from ..storage import recovery
from ..storage.journal.disk import Folder
from ..storage.journal.history import messages_of
from ..storage.journal.records import Batch, Segment, TornRecord
from . import corrections, schema
from .totals import note_gap

_VALUES_OF_CONTRACTS_TRIP = 6  # a trip by any other measure adds the measure and its total


def insert(database: sqlite3.Connection, table: str, rows: Iterable[Sequence[object]]) -> None:
    if listed := list(rows):
        database.executemany(
            f"INSERT INTO {table} VALUES ({','.join('?' * len(listed[0]))})", listed
        )


class Loader:
    def __init__(self, database: sqlite3.Connection, exchange: str) -> None:
        self._database = database
        self._exchange = exchange
        self.segment, self._offset, date = database.execute(
            "SELECT segment, offset, date FROM position WHERE exchange = ?", [exchange]
        ).fetchone()
        self._dates: list[tuple[int, str]] = [(0, date)]
        self._classes: list[tuple[int, str, str | None]] = []  # by the trade id that they follow
        for row in database.execute("SELECT after_trade, class, dpm FROM classes ORDER BY rowid"):
            self._note_class(*row)

    def read(self, disk: Folder, last_segment: int, last_offset: int) -> None:
        """Up to this place in the journal, or to a record before it that is still being written."""
        first = self.segment or 1
        if first < recovery.segment_numbers(disk)[0]:
            first = self._start_from_snapshot(disk)
        for number in range(first, last_segment + 1):
            segment = Segment(disk, number)
            if number == self.segment:
                segment.offset = self._offset
            if number == last_segment:
                segment.size = last_offset
            try:
                while (batches := segment.batches()) is not None:
                    for batch in batches:
                        self._add_batch(batch)
            except TornRecord:
                if number != last_segment:
                    raise
            self.segment, self._offset = number, segment.offset
            position = (number, segment.offset, self._dates[-1][1], self._exchange)
            self._database.execute(
                "UPDATE position SET segment = ?, offset = ?, date = ? WHERE exchange = ?", position
            )

    def _start_from_snapshot(self, disk: Folder) -> int:
        """Segments are gone that were never read, so reports will say that they lack them."""
        start = recovery.oldest_start(disk)
        unit, known = start.unit, {name for _, name, _ in self._classes}
        note_gap(self._database, "", unit.trading_date.isoformat())
        facts: list[tuple[str, list[str | int | None]]] = [("date", [])]
        for one in unit.classes.values():
            after_trade = one.last_trade_id if one.name in known else one.number * ID_BLOCK
            dpm = None if one.dpm is None else one.dpm.name
            facts.append(("class", [one.name, after_trade, dpm, one.settings.small_order_size]))
        for kind, values in facts:
            self.add_record(Record(0, 0, unit.trading_date, kind, values))
        return start.segment

    def add_record(self, record: Record) -> None:
        date = record.trading_date.isoformat()
        if record.kind == "date":
            self._dates = [one for one in self._dates if one[0] <= record.time_ns]
            self._dates.append((record.time_ns, date))
        elif record.kind in schema.TABLE_OF_RECORD:
            table = schema.TABLE_OF_RECORD[record.kind]
            row = (record.time_ns, date, *record.values)
            is_short = record.kind == "trip" and len(record.values) == _VALUES_OF_CONTRACTS_TRIP
            insert(self._database, table, [(*row, None, None) if is_short else row])
            if record.kind == "class":
                name, after_trade, dpm, _ = record.values
                assert isinstance(after_trade, int)
                self._note_class(after_trade, str(name), None if dpm is None else str(dpm))

    def _note_class(self, after_trade: int, name: str, dpm: str | None) -> None:
        place = bisect_right(self._classes, after_trade, key=lambda one: one[0])
        self._classes.insert(place, (after_trade, name, dpm))

    def _add_batch(self, batch: Batch) -> None:
        copies: list[tuple[str, CorrectionCopy]] = []
        for one in sorted(batch.slices, key=lambda one: one.name != "records"):
            kind, _, firm = one.name.partition("/")
            rows: list[tuple[object, ...]] = []
            for message in messages_of(one.frames) if kind != "login" else ():
                if isinstance(message, Record):
                    self.add_record(message)
                elif isinstance(message, FillCopy):
                    rows += self._fill_rows(firm, message.fill)
                elif isinstance(message, CorrectionCopy):
                    copies.append((firm, message))
            insert(self._database, "fills", rows)
        for change in corrections.changes_in(batch.entries, copies) if copies else ():
            self._add_change(change)
        # Later batches are on the latest date, even if the clock has been set back before them.
        self._dates = [(0, self._dates[-1][1])]

    def _add_change(self, change: corrections.Change) -> None:
        corrections.restate(self._database, change)
        told = change.parties[0].told
        head = (told.time_ns, self._date_at(told.time_ns), self._class_of(told.trade_id)[0])
        rows = [(*head, *row) for row in corrections.describe(change)]
        insert(self._database, "corrections", rows)

    def _date_at(self, time_ns: int) -> str:
        return self._dates[bisect_right(self._dates, time_ns, key=lambda one: one[0]) - 1][1]

    def _class_of(self, trade_id: int) -> tuple[str, str | None]:
        """Its name, and its DPM at the time of that trade."""
        return self._classes[bisect_left(self._classes, trade_id, key=lambda one: one[0]) - 1][1:]

    def _fill_rows(self, firm: str, fill: Fill) -> list[tuple[object, ...]]:
        if fill.auction is not None:
            row = (fill.auction, fill.order_id, fill.side, fill.quantity, fill.price)
            insert(self._database, "auction_fills", [row])
        date, (name, dpm) = self._date_at(fill.time_ns), self._class_of(fill.trade_id)
        ratios = {symbol: abs(n) for n, symbol in parse_strategy(fill.symbol)} if fill.legs else {}
        parts: Sequence[Fill | LegFill] = fill.legs if fill.legs else [fill]
        return [
            (
                *(fill.time_ns, date, part.trade_id, name, part.symbol, firm, fill.acronym),
                *(fill.order_id, part.side, part.quantity, part.price),
                None if fill.id is None else fill.total * ratios.get(part.symbol, 1),
                *(fill.auction_kind, fill.acronym == dpm),
            )
            for part in parts
        ]
