"""Replays one unit a command at a time, and passes what each caused to the measures."""

from collections.abc import Iterable
from typing import Any

import callput_protocol as wire
from callput_protocol import Fill, Nbbo, RejectCode, Trade

from ... import commands
from ...engine import Instrument, Series, maker_views, market_views, views
from ...storage.journal.history import FIRM
from ...storage.snapshot import apply_stored
from ..replay import UnitJournal
from .interest import OwnInterest
from .market import SeriesState
from .totals import Totals
from .trades import Part, TradeCounter, add_parts

_LOGIN = "login/"
_MARKET_KINDS = {Nbbo, Trade, wire.UnderlyingPrice, wire.SeriesStatus, wire.Rfr, wire.RfrEnded}
_REQUESTS = (wire.Request, commands.Declined)
_CHANGES_LOGINS = (commands.Configure, commands.AddPort, commands.Regroup, commands.MoveIn)


class UnitReader:
    def __init__(self, journal: UnitJournal, totals: Totals) -> None:
        self.journal = journal
        self.set_back_ns = 0  # added to the journal's times, so that they never go back
        self._unit = unit = journal.unit
        self._totals = totals
        self._series: dict[int, SeriesState] = {}  # by instrument
        self._instruments: dict[str, int] = {}  # by symbol
        self._changed_status: list[SeriesState] = []  # in this command
        self.interest = OwnInterest(totals.maker, unit, self._series, totals.reactions)
        self._trades = TradeCounter(totals, self.interest, journal.corrections)
        self._read_logins()
        market_views.watch_nbbo(unit, 1)
        self._read_classes(list(unit.classes), unit.now_ns)  # none, unless segments are missing
        self._has_joined = False

    def _read_logins(self) -> None:
        self._logins = maker_views.logins_of(self._unit, self._totals.maker)
        self._streams = {_LOGIN + name: name for name in self._logins}

    def _read_classes(self, names: list[str], now_ns: int) -> None:
        """Those that come with their books full: from a snapshot, or from another unit."""
        unit = self._unit
        for one in (unit.classes[name] for name in names):
            self._add_series(one.series)
            for missing, _ in self._totals.moving.get(one.name, {}).values():
                missing.see_status(wire.Status.EXPIRED)  # in history that has been deleted
            prices = market_views.market_snapshot(one, frozenset({Nbbo, wire.UnderlyingPrice}))
            self._read_market(one.name, prices, {}, now_ns)
            for series in one.series:
                self.interest.read_quote(series.id, now_ns, False)
        for login in self._logins:
            for order in views.live_orders(unit.logins[login]):
                if order.class_name in names:
                    self.interest.read_order(login, order.id or "", now_ns, False)

    def _hand_over(self, class_name: str, now_ns: int) -> None:
        """The reader of its next unit goes on with each series' position, mark and quoted time."""
        self.interest.read_orders_again(now_ns)
        moving = self._totals.moving.setdefault(class_name, {})
        for id, series in list(self._series.items()):
            if series.in_class.name == class_name and not series.is_expired:
                del self._series[id], self._instruments[series.symbol]
                moving[series.symbol] = series, self.interest.presences.pop(id, None)

    def _join(self, now_ns: int) -> None:
        """Its snapshot may have classes whose earlier history was replayed on other units."""
        self._has_joined, moving = True, self._totals.moving
        names = [name for name in self._unit.classes if name in moving]
        for id, series in list(self._series.items()):
            if series.symbol in moving.get(series.in_class.name, ()):
                del self._series[id]
                self.interest.presences.pop(id, None)
        self._read_classes(names, now_ns)

    def is_own(self, entry: commands.Entry) -> bool:
        """Whether the maker sent it. A request that names no acronym is for its login's first."""
        if entry.login not in self._logins or not isinstance(entry.commands[0], _REQUESTS):
            return False
        named = getattr(entry.commands[0], "acronym", None)
        if named in self._unit.acronyms and entry.login in maker_views.logins_of(self._unit, named):
            return bool(named == self._totals.maker)
        return self._logins[entry.login]

    def step(self, entry: commands.Entry, now_ns: int, is_own: bool) -> None:
        command = entry.commands[0] if entry.commands else None
        # An outage begins at the snapshot's own time, and another unit may have stopped later.
        if not self._has_joined and command != commands.Outage(begins=True):
            self._join(now_ns)
        apply_stored(self._unit, entry)
        output = self._unit.take_output()
        if entry.login is None or type(command) is commands.AddPort:
            self._follow_exchange(command, now_ns)
        if output.listings:
            ids = (info.instrument for listing in output.listings for info in listing.series)
            self._add_series(map(self._unit.instruments.get, ids))
        parts: dict[int, list[Part]] = {}
        own: list[tuple[str, list[Any]]] = []
        records: list[Any] = []
        for stream in output.by_stream:
            if stream.name in self._streams:
                own.append((self._streams[stream.name], stream.messages()))
            elif stream.name.startswith(FIRM):
                add_parts(parts, stream.messages())
            elif stream.name == "records":
                records = stream.messages()
        if is_own and self._totals.is_counting:
            self._read_answer(command, next((sent for to, sent in own if to == entry.login), []))
        for class_name, events in output.market_events:
            self._read_market(class_name, events, parts, now_ns)
        for record in records:
            if record.kind == "trip" and record.values[0] == self._totals.maker:
                self._read_trip(record, parts, now_ns)
        if own:
            self._read_interest(command if is_own else None, own, now_ns)
        if self.interest.hidden:
            public = (event for _, events in output.market_events for event in events)
            self.interest.read_hidden({getattr(one, "instrument", 0) for one in public}, now_ns)
        if type(command) is commands.Disconnect and entry.login in self._logins:
            self._totals.reactions.forget_absent(now_ns)

    def _follow_exchange(self, command: commands.Command | None, now_ns: int) -> None:
        if isinstance(command, _CHANGES_LOGINS):
            self._read_logins()
        if isinstance(command, commands.MoveIn):
            self._read_classes([command.class_name], now_ns)
        elif isinstance(command, commands.MoveOut):
            self._hand_over(command.class_name, now_ns)
        elif isinstance(command, commands.SetClockBack):
            self.set_back_ns += command.by_ns
        elif isinstance(command, commands.Outage):
            self.interest.is_running = not command.begins
            for presence in self.interest.presences.values():
                presence.update(now_ns, self.interest.is_running)

    def _add_series(self, instruments: Iterable[Instrument | None]) -> None:
        for listed in instruments:
            if isinstance(listed, Series) and listed.id not in self._series:
                self._series[listed.id] = self._state_of(listed)
                self._instruments[listed.symbol] = listed.id

    def _state_of(self, listed: Series) -> SeriesState:
        totals = self._totals
        moving = totals.moving.get(listed.option_class.name, {})
        if listed.symbol not in moving:
            in_class = totals.class_named(listed.option_class.name)
            totals.series.append(SeriesState(len(totals.series), listed, in_class))
            return totals.series[-1]
        series, presence = moving.pop(listed.symbol)
        series.listed, series.is_open = listed, listed.status is wire.Status.OPEN
        series.is_expired = False
        if presence is not None:
            self.interest.presences[listed.id] = presence
        return series

    def _read_answer(self, command: Any, events: list[Any]) -> None:
        totals, is_response = self._totals, type(command) is wire.Respond
        if type(command) is commands.Declined:
            self._add_rejection(command, command.is_response)
        for event in events:
            if type(event) is wire.QuotesAccepted or type(event) is wire.QuotesUpdated:
                for reject in event.rejects:
                    totals.rejections.add(reject.code, reject.text)
            elif type(event) is wire.Rejected:
                self._add_rejection(event, is_response)
            elif is_response and type(event) is wire.Accepted:
                totals.auctions.answer(command.auction)

    def _add_rejection(self, why: wire.Rejected | commands.Declined, is_response: bool) -> None:
        self._totals.rejections.add(why.code, why.text)
        self._totals.auctions.late += is_response and why.code == RejectCode.TOO_LATE

    def _read_market(
        self, class_name: str, events: list[Any], parts: dict[int, list[Part]], now_ns: int
    ) -> None:
        """A command's trades come before the prices that it leaves."""
        totals = self._totals
        for event in events:
            kind = type(event)
            if kind not in _MARKET_KINDS:
                continue
            if kind is Nbbo:
                self._read_nbbo(event, now_ns)
            elif kind is Trade:
                series = self._series.get(event.instrument)  # a strategy counts by its legs
                if series is not None and totals.is_counting:
                    self._trades.add(series, event.trade_id, parts[event.trade_id], now_ns)
            elif kind is wire.UnderlyingPrice:
                in_class = totals.class_named(class_name)
                if totals.is_counting:
                    totals.reactions.underlying_moves(in_class, event.price or 0, now_ns)
                in_class.underlying = event.price or 0
            elif kind is wire.SeriesStatus:
                self._read_status(event, now_ns)
            elif kind is wire.Rfr:
                totals.class_named(class_name).auctions += totals.is_counting
            elif kind is wire.RfrEnded:
                totals.auctions.end(event.auction)
        while self._changed_status:
            series = self._changed_status.pop()
            series.see_nbbo(series.bid, series.ask)

    def _read_nbbo(self, event: Nbbo, now_ns: int) -> None:
        series, bid, ask = self._series[event.instrument], event.bid, event.ask
        if bid == series.bid and ask == series.ask:
            return
        series.see_nbbo(bid, ask)
        if (presence := self.interest.presences.get(event.instrument)) is not None:
            presence.update(now_ns, self.interest.is_running)

    def _read_status(self, event: wire.SeriesStatus, now_ns: int) -> None:
        if (series := self._series.get(event.instrument)) is not None:
            series.see_status(event.status)
            self._changed_status.append(series)
            if event.instrument in self.interest.presences:
                self.interest.read_quote(event.instrument, now_ns, False)

    def _read_interest(self, request: Any, own: list[tuple[str, list[Any]]], now_ns: int) -> None:
        """Look again at whatever the maker's request, or an event for it, has named."""
        interest, is_own = self.interest, request is not None
        if type(request) is wire.BulkQuote or type(request) is wire.UpdateQuotes:
            for entry in request.entries:
                interest.read_quote(entry.instrument, now_ns, True)
        for login, events in own:
            for event in events:
                if type(event) is Fill and event.remaining and event.id is None:
                    continue  # the commonest, and the side still stands
                if type(event) is wire.Modified:
                    interest.rename_order(login, event.old_id, event.id)
                if (id := getattr(event, "id", None)) is not None:
                    interest.read_order(login, id, now_ns, is_own)
                elif (symbol := getattr(event, "symbol", None)) in self._instruments:
                    interest.read_quote(self._instruments[symbol], now_ns, is_own)

    def _read_trip(
        self, record: commands.Record, parts: dict[int, list[Part]], now_ns: int
    ) -> None:
        totals = self._totals
        own = {  # a complex fill is there for each of its legs
            (copy.login, copy.fill.seq): copy.fill
            for trade_id in sorted(parts)
            for copy, _ in parts[trade_id]
            if copy.fill.acronym == totals.maker
        }
        fills = list(own.values())
        stale = self.interest.read_trip(str(record.values[1]), fills, now_ns)
        if totals.is_counting:
            totals.trips.add(record, fills, stale)
