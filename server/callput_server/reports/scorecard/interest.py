"""Follows the maker's quotes and orders in one unit, by asking the engine about those touched."""

from typing import NamedTuple

from callput_protocol import Fill, Side

from ...engine import Unit, maker_views
from .market import SeriesState
from .presence import OwnSide, Presence, Priced
from .reaction import Reactions


class _Order(NamedTuple):
    priced: Priced
    instrument: int
    shown_in: tuple[Presence, OwnSide] | None


class OwnInterest:
    def __init__(
        self, maker: str, unit: Unit, series: dict[int, SeriesState], reactions: Reactions
    ) -> None:
        self._maker = maker
        self._unit = unit
        self._series = series
        self._reactions = reactions
        self._orders: dict[tuple[str, str], _Order] = {}  # by login and id
        # Those of them in a series that its book does not show, such as stops, by instrument.
        self.hidden: dict[int, dict[tuple[str, str], None]] = {}
        self.presences: dict[int, Presence] = {}  # by instrument
        self.is_running = True  # false during an outage

    def read_quote(self, instrument: int, now_ns: int, is_own_request: bool) -> None:
        series = self._series.get(instrument)
        if series is None:
            return
        bid, offer = maker_views.quoted_prices(series.listed, self._maker)
        presence = self.presences.get(instrument)
        if presence is None:
            if not bid and not offer:
                return
            presence = self._presence_in(series, now_ns)
        if bid != presence.bid.quote.price:
            presence.bid.set_quote(bid, now_ns, series.in_class.underlying)
        if offer != presence.offer.quote.price:
            presence.offer.set_quote(offer, now_ns, series.in_class.underlying)
        presence.update(now_ns, self.is_running)
        self._reactions.see(presence, now_ns, is_own_request)

    def read_trip(self, class_name: str, fills: list[Fill], now_ns: int) -> int:
        """A trip pulls quotes with no event for each. Returns how many of the sides were stale."""
        used_up = {(one.symbol, one.side) for one in fills if one.id is None and not one.remaining}
        stale = 0
        for instrument, presence in self.presences.items():
            series = presence.series
            if presence.is_live and series.in_class.name == class_name:
                for name, side in ((Side.BUY, presence.bid), (Side.SELL, presence.offer)):
                    if side.quote.price and (series.symbol, name) not in used_up:
                        stale += self.is_stale(series, side, side.quote.price, now_ns)
                self.read_quote(instrument, now_ns, False)
        return stale

    def is_stale(self, series: SeriesState, side: OwnSide, price: int, now_ns: int) -> bool:
        """A resting price is beyond the mark only if the market has moved through it."""
        if (series.mark - 2 * price) * side.direction < 0:
            return True
        return side.jumped_ns > 0 and self._reactions.awaits_catch_up(side, now_ns)

    def rename_order(self, login: str, old_id: str, id: str) -> None:
        if (order := self._forget((login, old_id))) is not None:
            self._orders[login, id] = order

    def _forget(self, key: tuple[str, str]) -> _Order | None:
        order = self._orders.pop(key, None)
        if order is not None and key in self.hidden.get(order.instrument, ()):
            del self.hidden[order.instrument][key]
            if not self.hidden[order.instrument]:
                del self.hidden[order.instrument]
        return order

    def read_hidden(self, instruments: set[int], now_ns: int) -> None:
        """A stop enters the book with no event, when the market in its series elects it."""
        for instrument in instruments.intersection(self.hidden):
            for login, id in list(self.hidden[instrument]):
                self.read_order(login, id, now_ns, False)

    def read_orders_again(self, now_ns: int) -> None:
        """A class takes its orders to another unit with no event."""
        for login, id in list(self._orders):
            self.read_order(login, id, now_ns, False)

    def read_order(self, login: str, id: str, now_ns: int, is_own_request: bool) -> None:
        old = self._forget((login, id))
        place = maker_views.order_place(self._unit.logins[login], id, self._maker)
        shown_in = None if old is None else old.shown_in
        if old is not None and shown_in is not None:
            shown_in[1].count_order(old.priced.price, -1)
        if place is not None:
            order = self._orders[login, id] = self._placed(old, *place, now_ns)
            shown_in = order.shown_in or shown_in
            if order.shown_in is None and order.instrument in self._series:
                self.hidden.setdefault(order.instrument, {})[login, id] = None
        if shown_in is not None:
            shown_in[1].find_best()
            shown_in[0].update(now_ns, self.is_running)
            self._reactions.see(shown_in[0], now_ns, is_own_request)

    def _placed(
        self, old: _Order | None, instrument: int, is_bid: bool, price: int, is_shown: bool,
        now_ns: int,
    ) -> _Order:  # fmt: skip
        series = self._series.get(instrument)  # a strategy has none
        priced = Priced(price, now_ns, 0 if series is None else series.in_class.underlying)
        if old is not None and old.priced.price == price:
            priced = old.priced
        if series is None or not is_shown:
            return _Order(priced, instrument, None)
        presence = self.presences.get(instrument) or self._presence_in(series, now_ns)
        side = presence.bid if is_bid else presence.offer
        side.count_order(price, 1)
        return _Order(priced, instrument, (presence, side))

    def _presence_in(self, series: SeriesState, now_ns: int) -> Presence:
        series.in_class.is_used = True
        return self.presences.setdefault(series.listed.id, Presence(series, now_ns))

    def behind(
        self, login: str, fill: Fill, instrument: int
    ) -> tuple[Priced | None, OwnSide | None]:
        """The resting interest that a fill came from, as it was before this command."""
        if fill.id is not None:
            order = self._orders.get((login, fill.id))
            if order is None:
                return None, None
            return order.priced, order.shown_in and order.shown_in[1]
        presence = self.presences.get(instrument)
        if presence is None:
            return None, None
        side = presence.bid if fill.side is Side.BUY else presence.offer
        return side.quote if side.quote.price else None, side
