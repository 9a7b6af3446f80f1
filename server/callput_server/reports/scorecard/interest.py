"""Follows the maker's quotes and orders in one unit, by asking the engine about those touched."""

from typing import NamedTuple

from callput_protocol import Fill, Side

from ...engine import Unit, maker_views
from .market import SeriesState
from .presence import OwnSide, Presence, Priced
from .reaction import Reactions


class _Order(NamedTuple):
    priced: Priced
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
        for side, price in ((presence.bid, bid), (presence.offer, offer)):
            if price != side.quote.price:
                side.quote = Priced(price, now_ns, series.in_class.underlying)
                side.find_best()
        self._changed(presence, now_ns, is_own_request)

    def rename_order(self, login: str, old_id: str, id: str) -> None:
        if (order := self._orders.pop((login, old_id), None)) is not None:
            self._orders[login, id] = order

    def read_order(self, login: str, id: str, now_ns: int, is_own_request: bool) -> None:
        old = self._orders.pop((login, id), None)
        place = maker_views.order_place(self._unit.logins[login], id, self._maker)
        shown_in = None if old is None else old.shown_in
        if old is not None and shown_in is not None:
            shown_in[1].count_order(old.priced.price, -1)
        if place is not None:
            order = self._orders[login, id] = self._placed(old, *place, now_ns)
            shown_in = order.shown_in or shown_in
        if shown_in is not None:
            shown_in[1].find_best()
            self._changed(shown_in[0], now_ns, is_own_request)

    def _placed(
        self, old: _Order | None, instrument: int, is_bid: bool, price: int, is_shown: bool,
        now_ns: int,
    ) -> _Order:  # fmt: skip
        series = self._series.get(instrument)  # a strategy has none
        priced = Priced(price, now_ns, 0 if series is None else series.in_class.underlying)
        if old is not None and old.priced.price == price:
            priced = old.priced
        if series is None or not is_shown:
            return _Order(priced, None)
        presence = self.presences.get(instrument) or self._presence_in(series, now_ns)
        side = presence.bid if is_bid else presence.offer
        side.count_order(price, 1)
        return _Order(priced, (presence, side))

    def _presence_in(self, series: SeriesState, now_ns: int) -> Presence:
        series.in_class.is_used = True
        return self.presences.setdefault(series.listed.id, Presence(series, now_ns))

    def _changed(self, presence: Presence, now_ns: int, is_own_request: bool) -> None:
        presence.update(now_ns, self.is_running)
        self._reactions.see(presence, now_ns, is_own_request)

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
