"""What the maker shows in one series, by quote or by order, and for how long it has."""

from collections import Counter
from collections.abc import Collection

from .amounts import percent
from .market import CHEAP_OFFER, SeriesState
from .measures import Quoting

_OPEN, _QUOTED, _BEST_BID, _BEST_OFFER = 1, 2, 4, 8


class Priced:
    """The price of a quote's side or of an order, when it was set, and the underlying's then."""

    __slots__ = ("price", "since_ns", "underlying")

    def __init__(self, price: int, since_ns: int, underlying: int) -> None:
        self.price = price
        self.since_ns = since_ns
        self.underlying = underlying


class OwnSide:
    """The maker's bids or offers in a series. A price of 0 is none."""

    __slots__ = ("best", "direction", "jumped_ns", "orders", "quote", "safe_price")

    def __init__(self, direction: int) -> None:
        self.direction = direction  # +1 for bids, -1 for offers
        self.quote = Priced(0, 0, 0)
        self.orders: Counter[int] | None = None  # how many rest at each price
        self.best = 0
        # While a jump has left it stale: when that was, and the price that would catch up.
        self.jumped_ns = 0
        self.safe_price = 0.0

    def set_quote(self, price: int, now_ns: int, underlying: int) -> None:
        quote = self.quote
        quote.price = self.best = price
        quote.since_ns, quote.underlying = now_ns, underlying
        if self.orders:
            self.find_best()

    def count_order(self, price: int, change: int) -> None:
        orders = self.orders = self.orders or Counter()
        orders[price] += change
        if not orders[price]:
            del orders[price]

    def find_best(self) -> None:
        self.best = self.quote.price
        if self.orders:
            prices = [*self.orders, self.best] if self.best else self.orders
            self.best = max(prices) if self.direction > 0 else min(prices)


class Presence:
    __slots__ = ("bid", "is_live", "offer", "series", "since_ns", "state", "times_ns")

    def __init__(self, series: SeriesState, now_ns: int) -> None:
        self.series = series
        self.bid = OwnSide(1)
        self.offer = OwnSide(-1)
        self.is_live = False  # it shows either side
        self.state = 0
        self.restart(now_ns)

    def restart(self, now_ns: int) -> None:
        self.since_ns = now_ns
        self.times_ns = [0] * 2 * _BEST_OFFER  # in each state

    def update(self, now_ns: int, is_running: bool) -> None:
        """Call it after any change to the maker's prices, the market's, or the series' status."""
        series, bid, offer, state = self.series, self.bid.best, self.offer.best, 0
        if series.is_open and is_running:
            state = _OPEN
            if offer and (bid or offer <= CHEAP_OFFER):
                state |= _QUOTED
            if bid == series.bid:
                state |= _BEST_BID
            if offer == series.ask:
                state |= _BEST_OFFER
        if state != self.state:
            self.times_ns[self.state] += now_ns - self.since_ns
            self.state, self.since_ns = state, now_ns


def quoting_of(presences: Collection[Presence], end_ns: int) -> Quoting:
    """It stops each series' clock."""
    for one in presences:
        one.update(end_ns, False)
    open_ns, *parts = (
        sum(time_ns for one in presences for state, time_ns in enumerate(one.times_ns) if state & n)
        for n in (_OPEN, _QUOTED, _BEST_BID, _BEST_OFFER)
    )
    return Quoting(len(presences), open_ns, *(percent(part, open_ns) for part in parts))
