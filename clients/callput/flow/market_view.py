"""What all the bots see: the model, and the market as the feed shows it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from random import Random

from callput_protocol import format_cents, parse_strategy, to_cents

from ..client.endpoint import Endpoint
from ..client.errors import CallputError
from ..client.events import Bbo, Event, Rfr, RfrEnded, SeriesStatus
from .marks import Mark
from .path import PricePath
from .pricing import Contract, Underlying

dollars = lru_cache(maxsize=1 << 16)(format_cents)


class MarketView:
    def __init__(self, exchange: Endpoint, marks: Mapping[str, Mark], sent: Counter[str]) -> None:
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
        self.expired: set[str] = set()
        self.in_auction: set[str] = set()

    def go_on_from(self, earlier: Iterable[Underlying]) -> None:
        """Start each underlying where another run left it."""
        by_name = {one.name: one for one in earlier}
        for one in self.underlyings:
            if (last := by_name.get(one.name)) is not None:
                one.spot, one.volatility_scale = last.spot, last.volatility_scale
                one.recentre()

    def drive_by(self, path: PricePath) -> PricePath:
        """Start its underlying at its first price, and return it as it will be played."""
        underlying = path.underlying_in(self.underlyings)
        self.paths[underlying] = path = path.fitted_to(underlying)
        underlying.spot = path.points[0].cents
        underlying.recentre()
        return path

    def see(self, event: Event) -> None:
        if isinstance(event, Bbo):
            self.bbos[event.symbol] = event
        elif isinstance(event, SeriesStatus):
            (self.open.add if event.status == "open" else self.open.discard)(event.symbol)
            if event.status == "expired":
                self.expired.add(event.symbol)
        elif isinstance(event, Rfr):
            self.in_auction.add(event.symbol)
        elif isinstance(event, RfrEnded):
            self.in_auction.discard(event.symbol)

    def pick(self, rng: Random) -> Contract:
        return rng.choice(self.underlyings).near_the_money(rng)

    def value(self, symbol: str) -> float | None:
        """Of a series or a strategy. `None` if it was listed after the bots started."""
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
