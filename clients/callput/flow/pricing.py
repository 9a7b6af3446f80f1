"""What the bots think that options are worth: Black-Scholes, on a random walk. All in cents."""

import math
import statistics
from collections.abc import Mapping
from datetime import date
from random import Random

from callput_protocol import parse_symbol
from callput_protocol.prices import TICK_BREAK_CENTS, TICKS

from .marks import Mark

_TRADING_SECONDS_A_YEAR = 252 * 6.5 * 3600
_DEFAULT_VOLATILITY = 0.2
_RECENTRE = 0.005  # how far the underlying moves before other series count as near the money

_NO_MARK = Mark(None, None)

Values = dict["Contract", float]


class Contract:
    def __init__(self, underlying: "Underlying", symbol: str, today: date, mark: Mark) -> None:
        self.underlying = underlying
        self.symbol = symbol
        self.osi = parse_symbol(symbol)
        self.strike = self.osi.strike_mills / 10
        self.mark = mark
        self.skew = 0.0  # what brings the model to the file's price at the start
        self.set_date(today)

    def set_date(self, today: date) -> None:
        years = max(0.25, (self.osi.expiry - today).days) / 365
        volatility = min(2.0, max(0.05, self.mark.volatility or _DEFAULT_VOLATILITY))
        self.deviation = volatility * math.sqrt(years)

    def value(self) -> float:
        spot, strike = self.underlying.spot, self.strike
        deviation = self.deviation * self.underlying.volatility_scale
        upper = math.log(spot / strike) / deviation + deviation / 2
        call = spot * _normal(upper) - strike * _normal(upper - deviation)
        return max(0.0, self.skew + (call if self.osi.is_call else call - spot + strike))

    def market(self, width: float) -> tuple[int | None, int]:
        """A bid, unless it is worth too little, and an offer, `width` usual spreads apart."""
        return self.market_around(self.value(), width)

    def market_around(self, value: float, width: float) -> tuple[int | None, int]:
        edge = width * half_spread(value)
        bid = self.underlying.on_tick(value - edge, -1)
        return bid if bid > 0 else None, self.underlying.on_tick(value + edge, 1)


class Underlying:
    def __init__(
        self, name: str, ticks: str, symbols: list[str], today: date, marks: Mapping[str, Mark]
    ) -> None:
        self.name = name
        self._ticks = TICKS[ticks]
        self.volatility_scale = 1.0  # of every series' volatility
        self.contracts = [
            Contract(self, symbol, today, marks.get(symbol, _NO_MARK)) for symbol in symbols
        ]
        self.spot = self.first_spot = self._starting_spot()
        for contract in self.contracts:
            if contract.mark.middle_cents is not None:
                contract.skew = contract.mark.middle_cents - contract.value()
        self._arrange()

    def start_at(self, spot: float) -> None:
        self.spot = self.first_spot = spot
        self.recentre()

    def relist(self, symbols: list[str], today: date) -> None:
        """Have these contracts from now on, valued as of this date."""
        known = {one.symbol: one for one in self.contracts}
        self.contracts = [known.get(one) or Contract(self, one, today, _NO_MARK) for one in symbols]
        for contract in self.contracts:
            contract.set_date(today)
        self._arrange()

    def _arrange(self) -> None:
        self._centre = math.inf
        self.recentre()
        self._ladders: dict[tuple[object, ...], list[Contract]] = {}
        for one in sorted(self.contracts, key=lambda one: one.strike):
            self._ladders.setdefault(one.osi[:3], []).append(one)

    def values(self) -> Values:
        return {contract: contract.value() for contract in self.contracts}

    def recentre(self) -> None:
        """Make `near_the_money` go by the price as it is now."""
        if abs(self.spot - self._centre) > self.spot * _RECENTRE:
            self._centre = self.spot
            self._by_nearness = sorted(
                self.contracts, key=lambda one: (abs(one.strike - self.spot), one.osi.expiry)
            )

    def near_the_money(self, rng: Random) -> Contract:
        count = len(self._by_nearness)
        return self._by_nearness[int(rng.expovariate(1 / min(120, count / 4))) % count]

    def strikes_from(self, contract: Contract) -> list[Contract]:
        """This contract, and those like it at the next strikes up."""
        ladder = self._ladders[contract.osi[:3]]
        return ladder[ladder.index(contract) :][:4]

    def on_tick(self, cents: float, direction: int) -> int:
        tick = self._ticks[cents >= TICK_BREAK_CENTS]
        return (math.ceil(cents / tick) if direction > 0 else math.floor(cents / tick)) * tick

    def _starting_spot(self) -> float:
        """By put-call parity where the file has prices, and otherwise the middle strike."""
        middles = {one.osi: one.mark.middle_cents for one in self.contracts}
        pairs = [
            (osi.expiry, abs(call - put), osi.strike_mills / 10 + call - put)
            for osi, call in middles.items()
            if osi.is_call and call and (put := middles.get(osi._replace(is_call=False)))
        ]
        return (
            max(1.0, min(pairs)[2])
            if pairs
            else statistics.median(c.strike for c in self.contracts)
        )


def half_spread(value: float) -> float:
    """How far from an option's value a maker usually quotes."""
    return 2 + value * 0.012 if value * 0.012 < 58 else 60


def walked(spot: float, rng: Random, seconds: float, volatility: float) -> float:
    return spot * math.exp(rng.gauss(0, volatility * math.sqrt(seconds / _TRADING_SECONDS_A_YEAR)))


def _normal(x: float) -> float:
    return 0.5 * math.erfc(-x / math.sqrt(2))
