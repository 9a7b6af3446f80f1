"""What the engine forgets and an operator wants to see: recent trades, auctions and QRM trips.

It is fed with journalled batches, on the matching thread. So it keeps the messages that were
sent, as they are, and leaves the work of reading them to whoever asks.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, compress
from typing import Any, cast

from callput_protocol import (
    AuctionEnded,
    AuctionStarted,
    Correction,
    CorrectionCopy,
    Fill,
    FillCopy,
    LegFill,
    Message,
    QrmTripped,
    Rfr,
    Side,
)

from ..engine import Output, StreamOutput, Unit
from .auction_record import AuctionRecord
from .volumes import Volumes

FILLS_KEPT = 5_000
AUCTIONS_KEPT = 200
CORRECTIONS_KEPT = 200  # besides those of the fills that are kept
_NOTABLE = frozenset({AuctionStarted, AuctionEnded, QrmTripped})
_RFR = frozenset({Rfr})
_FILL_COPY = frozenset({FillCopy})
_BUY = Side.BUY


def _only(kinds: frozenset[type], messages: Sequence[Any]) -> Iterator[Message]:
    """Filters with no Python code run for each message."""
    return compress(messages, map(kinds.__contains__, map(type, messages)))


class KeptFills:
    """One batch's fills, which are decoded when they are first asked for."""

    def __init__(self, streams: list[StreamOutput]) -> None:
        self._streams = streams

    @cached_property
    def copies(self) -> list[FillCopy]:
        copies = [one for each in self._streams for one in each.messages() if type(one) is FillCopy]
        self._streams = []
        return (
            sorted(copies, key=lambda copy: copy.fill.trade_id)[-FILLS_KEPT:]
            if len(copies) > FILLS_KEPT
            else copies
        )


class History:
    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._day = unit.trading_date
        # Whole batches, oldest first, since the two sides of a trade are in different streams.
        self.fills: deque[KeptFills] = deque()
        # What each batch, and all of them, count against `FILLS_KEPT`: fills and their leg trades.
        self._sizes: deque[int] = deque()
        self._size = 0
        self.volumes = Volumes()
        self.corrections: dict[int, Correction] = {}  # each trade's latest, by id, oldest first
        self.correction_counts = {"busted": 0, "corrected": 0}  # of trades in series
        self._running: dict[int, AuctionRecord] = {}
        self.auctions: deque[AuctionRecord] = deque(maxlen=AUCTIONS_KEPT)
        self.auction_counts: dict[str, int] = {}
        self.trips: dict[tuple[str, str], tuple[int, QrmTripped]] = {}  # by class and acronym

    def observe(self, output: Output) -> None:
        if self._day != self._unit.trading_date:
            self._day, self.volumes.today = self._unit.trading_date, {}
        copies: list[StreamOutput] = []
        notable: list[tuple[str, Message]] = []
        for one in output.by_stream:
            if one.name.startswith("firm/"):
                copies.append(one)
            elif one.has_structs and one.name.startswith("login/"):
                login = one.name.removeprefix("login/")
                notable += [(login, message) for message in _only(_NOTABLE, one.structs())]
        if notable:
            self._note_starts(notable, output)
        if output.series_trades:
            self.volumes.count(output.series_trades)
        if copies:
            self._note_copies(copies)
        if notable:
            self._note_ends(notable)
            self._note_trips(notable)

    def _note_starts(self, notable: list[tuple[str, Message]], output: Output) -> None:
        starts = {
            one.auction: (login, one) for login, one in notable if type(one) is AuctionStarted
        }
        for class_name, messages in output.market_events if starts else ():
            for rfr in cast(Iterator[Rfr], _only(_RFR, messages)):
                instrument = self._unit.instruments.get(rfr.instrument)
                if instrument is not None and rfr.auction in starts:
                    login, started = starts[rfr.auction]
                    record = AuctionRecord(login, started, rfr, class_name, instrument.symbol)
                    self._running[rfr.auction] = record
                    self.auction_counts[rfr.kind] = self.auction_counts.get(rfr.kind, 0) + 1

    def _note_ends(self, notable: list[tuple[str, Message]]) -> None:
        ends = [one for _, one in notable if type(one) is AuctionEnded]
        for ended in sorted(ends, key=lambda one: one.time_ns):
            if (record := self._running.pop(ended.auction, None)) is not None:
                record.ended = ended
                self.auctions.append(record)

    def _note_trips(self, notable: list[tuple[str, Message]]) -> None:
        told: dict[tuple[str, str], str] = {}  # each of a maker's logins hears of the same trip
        for login, trip in notable:
            if type(trip) is QrmTripped:
                key = (trip.class_name, trip.acronym)
                if told.setdefault(key, login) == login:
                    self.trips[key] = (self.trips.get(key, (0,))[0] + 1, trip)

    def _note_copies(self, streams: list[StreamOutput]) -> None:
        """Fills in auctions, fills with legs and corrections are structs, so nothing is decoded."""
        structs = [copy for one in streams for copy in one.structs()]
        changes = [copy.correction for copy in structs if type(copy) is CorrectionCopy]
        if size := sum([one.count for one in streams]) - len(changes):
            for copy in cast(Iterator[FillCopy], _only(_FILL_COPY, structs)):
                size += len(copy.fill.legs or ())
                if copy.fill.auction is not None:
                    self._credit(self._running.get(copy.fill.auction), copy)
            self._keep(KeptFills(streams), size)
        if changes:
            self._note_corrections(changes)

    def _keep(self, fills: KeptFills, size: int) -> None:
        self.fills.append(fills)
        self._sizes.append(size)
        self._size += size
        while self._size > FILLS_KEPT and len(self.fills) > 1:
            self.fills.popleft()
            self._size -= self._sizes.popleft()

    @staticmethod
    def _credit(record: AuctionRecord | None, copy: FillCopy) -> None:
        if record is not None and (copy.login, copy.fill.id) == (record.login, record.started.id):
            record.credit(copy.fill)

    def _note_corrections(self, changes: list[Correction]) -> None:
        """Each side of a trade is told, so `changes` has most trades twice."""
        auctions: dict[int | None, list[AuctionRecord]] = {}
        for record in chain(self._running.values(), self.auctions):
            auctions.setdefault(record.order_id, []).append(record)
        for change in changes:
            self.corrections.pop(change.trade_id, None)
            self.corrections[change.trade_id] = change
            if change.side is _BUY and " " not in change.symbol:  # a strategy counts by its legs
                self.volumes.correct(change)
                self.correction_counts["corrected" if change.quantity else "busted"] += 1
            for record in auctions.get(change.order_id, ()) if change.leg == 0 else ():
                record.correct(change)
        for symbol in {change.symbol for change in changes}:
            traded = self.volumes.today.get(symbol)
            if traded is not None and traded.volume and not traded.latest:
                traded.recall(self._standing_prices(symbol))
        self._forget_corrections()

    def _kept_parts(self) -> Iterator[Fill | LegFill]:
        for copy in chain.from_iterable(batch.copies for batch in self.fills):
            yield copy.fill
            yield from copy.fill.legs or ()

    def _standing_prices(self, symbol: str) -> Iterator[tuple[int, int]]:
        """The id and price of each trade in this series that is kept, and is not busted."""
        for part in self._kept_parts():
            if part.symbol == symbol and part.side is _BUY:
                standing = self.corrections.get(part.trade_id, part)
                if standing.quantity:
                    yield part.trade_id, standing.price

    def _forget_corrections(self) -> None:
        if older := list(self.corrections)[:-CORRECTIONS_KEPT]:
            for trade_id in set(older).difference(part.trade_id for part in self._kept_parts()):
                del self.corrections[trade_id]
