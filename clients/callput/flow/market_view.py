"""What all the bots see: the model, and the market as the feed shows it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import timedelta
from functools import lru_cache
from random import Random

from callput_protocol import format_cents, parse_strategy, to_cents

from ..client.endpoint import Endpoint
from ..client.errors import CallputError
from ..client.events import Bbo, Event, Reconnected, Rfr, RfrEnded, SeriesStatus
from .marks import Mark
from .path import PricePath
from .pricing import Contract, Underlying

dollars = lru_cache(maxsize=1 << 16)(format_cents)
_DAY_NS = 86_400 * 10**9


class MarketView:
    def __init__(
        self,
        exchange: Endpoint,
        marks: Mapping[str, Mark],
        sent: Counter[str],
        clients: Iterable[Endpoint] = (),
    ) -> None:
        """`clients` are the bots' own, each of which hears of a listing in its own time."""
        self._exchange = exchange
        self._directories = [one._session.directory for one in (exchange, *clients)]
        self._revision = self._latest_revision()
        self._today = exchange.trading_date
        # On the exchange's clock: the latest time seen, and when the options next age by a day.
        self._now_ns = self._next_day_ns = 0
        self.sent = sent  # counts by kind, to which each bot adds
        self.settings = exchange.classes
        self.takes_underlying = exchange._session.welcome.version >= 2
        self.underlyings = [
            Underlying(name, settings["ticks"], symbols, exchange.trading_date, marks)
            for name, settings in sorted(exchange.classes.items())  # units list in any order
            if (symbols := exchange.series(name))
        ]
        if not self.underlyings:
            raise CallputError("the exchange lists no series to trade")
        self.contracts = {c.symbol: c for one in self.underlyings for c in one.contracts}
        self.paths: dict[Underlying, PricePath] = {}
        self.bbos: dict[str, Bbo] = {}
        self.away: dict[str, tuple[int | None, int]] = {}
        self.open: set[str] = set()
        self.in_auction: set[str] = set()

    def start_from(self, prices: Mapping[str, int]) -> None:
        """Start at the exchange's prices, by class, unless a chain's own prices imply one."""
        for one in self.underlyings:
            is_marked = any(contract.mark.middle_cents is not None for contract in one.contracts)
            if one.name in prices and not is_marked:
                one.start_at(prices[one.name])

    def go_on_from(self, earlier: Iterable[Underlying]) -> None:
        """Start each underlying where another run left it."""
        by_name = {one.name: one for one in earlier}
        for one in self.underlyings:
            if (last := by_name.get(one.name)) is not None:
                one.spot, one.volatility_scale = last.spot, last.volatility_scale
                one.first_spot = last.first_spot
                one.recentre()

    def drive_by(self, path: PricePath) -> PricePath:
        """Start its underlying at its first price, and return it as it will be played."""
        underlying = path.underlying_in(self.underlyings)
        self.paths[underlying] = path = path.fitted_to(underlying)
        underlying.start_at(path.points[0].cents)
        return path

    def see(self, event: Event) -> None:
        if isinstance(event, Bbo):
            self.bbos[event.symbol] = event
            self._now_ns = event.time_ns
        elif isinstance(event, SeriesStatus):
            (self.open.add if event.status == "open" else self.open.discard)(event.symbol)
        elif isinstance(event, Rfr):
            self.in_auction.add(event.symbol)
        elif isinstance(event, RfrEnded):
            self.in_auction.discard(event.symbol)
        elif isinstance(event, Reconnected):  # the ends of auctions may have gone unheard
            self.in_auction.clear()

    def follow_listing(self) -> list[Contract] | None:
        """Catch up with the exchange's series and its date, and return the new contracts.

        It returns `None` if neither has changed. A class with no series left keeps its last.
        """
        if not self._next_day_ns and self._now_ns:
            self._next_day_ns = self._now_ns + _DAY_NS
        days = (self._now_ns - self._next_day_ns) // _DAY_NS + 1 if self._next_day_ns else 0
        revision = self._latest_revision()
        if days <= 0 and revision == self._revision:
            return None
        self._revision = revision
        self._today += timedelta(days=max(0, days))
        self._next_day_ns += max(0, days) * _DAY_NS
        for one in self.underlyings:
            listed = self._exchange.series(one.name)
            for directory in self._directories:
                listed = [symbol for symbol in listed if symbol in directory.series]
            if listed:
                one.relist(listed, self._today)
        before = self.contracts
        self.contracts = {c.symbol: c for one in self.underlyings for c in one.contracts}
        self._forget_delisted()
        return [one for symbol, one in self.contracts.items() if symbol not in before]

    def _latest_revision(self) -> int:
        return sum([directory.revision for directory in self._directories])

    def _forget_delisted(self) -> None:
        listed = set(self._directories[0].symbols.values())
        self.bbos = {symbol: one for symbol, one in self.bbos.items() if symbol in listed}
        self.away = {symbol: one for symbol, one in self.away.items() if symbol in listed}
        self.open &= listed
        self.in_auction &= listed

    def pick(self, rng: Random) -> Contract:
        return rng.choice(self.underlyings).near_the_money(rng)

    def value(self, symbol: str) -> float | None:
        """Of a series or a strategy. `None` if the bots do not know one of its series."""
        legs = parse_strategy(symbol) if symbol[0] in "+-" else [(1, symbol)]
        if any(leg not in self.contracts for _, leg in legs):
            return None
        return sum(ratio * self.contracts[leg].value() for ratio, leg in legs)

    def nbbo(self, symbol: str) -> tuple[int, int | None]:
        """A missing bid is 0."""
        bbo = self.bbos.get(symbol)
        bids, asks = [0], []
        if bbo is not None:
            bids += [] if bbo.bid is None else [to_cents(bbo.bid)]
            asks += [] if bbo.ask is None else [to_cents(bbo.ask)]
        if symbol in self.away:
            bids.append(self.away[symbol][0] or 0)
            asks.append(self.away[symbol][1])
        return max(bids), min(asks, default=None)
