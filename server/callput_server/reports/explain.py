"""Why one trade happened. The journal is replayed up to it, and a little beyond."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import callput_protocol as wire
from callput_protocol import Fill, FillCopy, LegFill, Liquidity, Nbbo, Side, format_cents
from callput_protocol.units import ID_BLOCK

from ..commands import Entry
from ..config.units import unit_folders
from ..engine import Output, Series, fills_of_trade, maker_views, market_views, views
from ..errors import ReportError
from ..storage.journal import records
from ..storage.journal.history import FIRM, messages_of
from ..storage.journal.hold import holding_history
from ..storage.snapshot import apply_stored
from .replay import UnitJournal
from .scorecard.amounts import mark_price
from .scorecard.market import ClassState, SeriesState
from .scorecard.markouts import HORIZONS_NS
from .wording import clock, duration, printable

_EARLIER_CHANGES = 8
_LEVELS, _PLACES = 3, 20  # of the book that is shown
_PRICING = (wire.Accepted, wire.Replaced, wire.Modified, wire.Repriced)


def explain_trade(data: Path, trade_id: int) -> str:
    why = ""
    for folder in unit_folders(data) or [data]:
        with holding_history(folder):
            journal = UnitJournal(folder)
            if copies := _find(journal, trade_id):
                lines = _Explanation(journal, trade_id, copies).lines()
                return "".join(f"{printable(line)}\n" for line in lines)
        option_class = journal.unit.classes_by_number.get(trade_id // ID_BLOCK)
        if option_class and trade_id % ID_BLOCK and trade_id <= option_class.last_trade_id:
            why = "; it is from before the oldest snapshot that is kept"
    raise ReportError(f"the journal in {data} has no trade {trade_id}{why}")


def _find(journal: UnitJournal, trade_id: int) -> list[FillCopy]:
    for slices in journal.slices_with(records.encode(trade_id)) if 0 < trade_id < 2**64 else ():
        sent = (messages_of(one.frames) for one in slices if one.name.startswith(FIRM))
        copies = [copy for messages in sent for copy in messages if isinstance(copy, FillCopy)]
        if found := fills_of_trade(copies, trade_id):
            return found
    return []


def _move(cents: int) -> str:
    return f"{'+' if cents > 0 else ''}{format_cents(cents)}"


def _market(bid: int | None, ask: int | None) -> str:
    return " - ".join(format_cents(price) if price else "none" for price in (bid, ask))


class _Party:
    """One side of the trade, and what became of the underlying while its price stood."""

    def __init__(self, copy: FillCopy, part: Fill | LegFill) -> None:
        self.login, self.fill, self.part = copy.login, copy.fill, part
        self.price: int | None = None
        self.priced_ns = self.underlying = 0
        self.largest_move = self.largest_move_ns = 0
        self.was_priced_earlier = False  # before the oldest snapshot, or on another unit

    def set_price(self, price: int | None, now_ns: int, underlying: int) -> None:
        if price != self.price:
            self.price, self.priced_ns, self.underlying = price, now_ns, underlying
            self.largest_move, self.was_priced_earlier = 0, False

    def lines(self, underlying: int) -> Iterator[str]:
        fill, part = self.fill, self.part
        by = "its quote" if fill.id is None else f"order {fill.id}"
        by += f", a leg of {fill.symbol}" if fill.legs else ""
        verb = "bought" if part.side is Side.BUY else "sold"
        yield f"  {fill.acronym} ({fill.capacity}) {verb} {part.quantity:,} by {by}."
        if fill.liquidity == Liquidity.REMOVED or not self.price:
            yield "    It traded on arrival."
            return
        age = "at least " * self.was_priced_earlier + duration(fill.time_ns - self.priced_ns)
        yield f"    It had stood at that price for {age}."
        if self.largest_move and self.underlying and underlying:
            yield (
                f"    The underlying had gone from {format_cents(self.underlying)} to"
                f" {format_cents(underlying)}. Its largest move, {_move(self.largest_move)}, came"
                f" {duration(fill.time_ns - self.largest_move_ns)} before the trade."
            )


class _Explanation:
    """A complex trade's own id is explained by its first leg."""

    def __init__(self, journal: UnitJournal, trade_id: int, copies: list[FillCopy]) -> None:
        self._journal, self._unit = journal, journal.unit
        parties = [_Party(one, part) for one in copies for part in one.fill.legs or (one.fill,)]
        ids = [one.part.trade_id for one in parties]
        self._id = trade_id if trade_id in ids else min(ids)
        self._parties = [one for one in parties if one.part.trade_id == self._id]
        self._part, self._time_ns = self._parties[0].part, self._parties[0].fill.time_ns
        self._underlying = 0
        self._series: SeriesState | None = None  # once it is listed
        self._quotes: dict[str, tuple[int, int]] = {}  # the parties', by acronym
        self._changes: deque[str] = deque(maxlen=_EARLIER_CHANGES)

    def lines(self) -> Iterator[str]:
        unit, steps = self._unit, self._journal.steps()
        market_views.watch_nbbo(unit, 1)
        for entry in steps:
            is_near = entry.time_ns >= self._time_ns
            book, unit.notes = (list(self._book()), []) if is_near else ([], None)
            output = self._apply(entry)
            if is_near and self._has_trade(output):
                yield from self._at_the_trade(book, unit.notes or [])
                yield from ["", "The mark", f"  just before: {self._shown_mark()}"]
                self._follow(output, entry.time_ns)
                break
            self._follow(output, entry.time_ns)
        unit.notes = None
        yield from self._afterwards(steps)

    def _apply(self, entry: Entry) -> Output:
        apply_stored(self._unit, entry)
        return self._unit.take_output()

    def _has_trade(self, output: Output) -> bool:
        events = (event for _, events in output.market_events for event in events)
        return any(type(event) is wire.Trade and event.trade_id == self._id for event in events)

    def _follow(self, output: Output, now_ns: int) -> None:
        listed = self._unit.series.get(self._part.symbol)
        if listed is None:
            return
        if self._series is None or self._series.listed is not listed:
            self._series = SeriesState(0, listed, ClassState(listed.option_class.name))
            kinds = frozenset({Nbbo, wire.UnderlyingPrice})  # which a snapshot may have had
            self._follow_market(
                self._series, market_views.market_snapshot(listed.option_class, kinds), now_ns
            )
            self._find_resting(listed, now_ns)
        for class_name, events in output.market_events:
            if class_name == listed.option_class.name:
                self._follow_market(self._series, events, now_ns)
        for party in self._parties:
            if party.fill.id is None:
                self._follow_quote(party, listed, now_ns)
            else:
                self._follow_order(party, output, now_ns)

    def _find_resting(self, series: Series, now_ns: int) -> None:
        """A series from a snapshot or from another unit comes with its book."""
        for party in self._parties:
            if party.fill.id is None:
                self._follow_quote(party, series, now_ns)
            elif (login := self._unit.logins.get(party.login)) is not None:
                for order in views.live_orders(login):
                    if order.order_id == party.fill.order_id:
                        party.set_price(order.price, now_ns, self._underlying)
            party.was_priced_earlier = bool(party.price)

    def _note(self, now_ns: int, text: str) -> None:
        self._changes.append(f"  {clock(now_ns)}  {text}")

    def _follow_market(self, series: SeriesState, events: list[Any], now_ns: int) -> None:
        for event in events:
            if type(event) is wire.UnderlyingPrice and (event.price or 0) != self._underlying:
                self._follow_underlying(event.price or 0, now_ns)
            elif getattr(event, "instrument", 0) != series.listed.id:
                continue
            elif type(event) is Nbbo and (event.bid, event.ask) != (series.bid, series.ask):
                series.see_nbbo(event.bid, event.ask)
                self._note(now_ns, f"NBBO {_market(event.bid, event.ask)}")
            elif type(event) is wire.SeriesStatus:
                series.see_status(event.status)
            elif type(event) is wire.Trade:
                series.see_trade(event.price)
        series.see_nbbo(series.bid, series.ask)

    def _follow_underlying(self, price: int, now_ns: int) -> None:
        move = price - self._underlying if price and self._underlying else 0
        self._underlying = price
        text = f"underlying {format_cents(price) if price else 'none'}"
        self._note(now_ns, f"{text} ({_move(move)})" if move else text)
        for party in self._parties:
            if abs(move) > abs(party.largest_move):
                party.largest_move, party.largest_move_ns = move, now_ns

    def _follow_quote(self, party: _Party, series: Series, now_ns: int) -> None:
        acronym = party.fill.acronym
        prices = maker_views.quoted_prices(series, acronym)
        party.set_price(prices[party.part.side is Side.SELL], now_ns, self._underlying)
        if prices != self._quotes.get(acronym, (0, 0)):
            self._quotes[acronym] = prices
            self._note(now_ns, f"{acronym}'s quote {_market(*prices)}")

    def _follow_order(self, party: _Party, output: Output, now_ns: int) -> None:
        for name, _, events in output.streams:
            for event in events if name == f"login/{party.login}" else ():
                if isinstance(event, _PRICING) and event.order_id == party.fill.order_id:
                    party.set_price(event.price, now_ns, self._underlying)

    def _book(self) -> Iterator[str]:
        series = self._unit.series.get(self._part.symbol)
        sides = () if series is None else views.depth(series, _LEVELS, _PLACES)
        for name, side in zip(("bid", "offer"), sides, strict=False):
            for level in side.levels:
                price = "market" if level.price is None else format_cents(level.price)
                queue = [f"{one.acronym} {one.remaining:,}{_kind(one)}" for one in level.queue]
                more = level.size - sum(one.remaining for one in level.queue)
                yield f"  {name} {price}: {', '.join(queue + [f'{more:,} more'] * (more > 0))}"

    def _at_the_trade(self, book: list[str], notes: list[str]) -> Iterator[str]:
        part = self._part
        size = sum(one.part.quantity for one in self._parties if one.part.side is Side.BUY)
        yield (
            f"Trade {self._id} at {clock(self._time_ns, with_date=True)}: {size:,} {part.symbol}"
            f" at {format_cents(part.price)}, by the rule {part.rule}."
        )
        if (standing := self._journal.corrections.get(self._id)) is not None:
            corrected = f"corrected to {standing[0]:,} at {format_cents(standing[1])}"
            yield f"  It has since been {corrected if standing[0] else 'busted'}."
        for party in self._parties:
            yield from party.lines(self._underlying)
        yield from ["", "Leading up to it", *(self._changes or ["  nothing"])]
        yield from ["", "The book just before, each queue in time order", *(book or ["  empty"])]
        yield from ["", "The allocation", *(f"  {one}" for one in notes or [f"by {part.rule}"])]

    def _afterwards(self, steps: Iterator[Entry]) -> Iterator[str]:
        waits_ns = deque(HORIZONS_NS)
        for entry in steps:
            while waits_ns and self._time_ns + waits_ns[0] < entry.time_ns:
                yield f"  after {duration(waits_ns.popleft())}: {self._shown_mark()}"
            if not waits_ns:
                return
            self._follow(self._apply(entry), entry.time_ns)
        since = duration(max(0, self._unit.now_ns - self._time_ns))
        yield f"  at the journal's end, after {since}: {self._shown_mark()}"

    def _shown_mark(self) -> str:
        mark = 0 if self._series is None else self._series.mark
        return str(mark_price(mark)) if mark else "none yet"


def _kind(interest: views.InterestView) -> str:
    return "" if interest.id is None else f" ({interest.capacity} order)"
