"""A maker in one class: its quotes, and the count of its Quote Risk Monitor (Q1)."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Final

from .constants import MARKET_MAKER
from .interest import Interest, TrackedInterest

if TYPE_CHECKING:
    from .instruments import Series
    from .option_class import OptionClass
    from .parties import Acronym, Login

# An offer this cheap needs no bid to be two-sided.
CHEAP_OFFER: Final = 50


class Quote:
    """A maker's one quote in a series (O4). A side with no size is not in the book."""

    def __init__(self, maker: Maker, series: Series, login: Login, account: str) -> None:
        self.maker = maker
        self.series = series
        acronym = maker.acronym
        self.bid: Interest = TrackedInterest(series.bids, login, acronym, account, MARKET_MAKER)
        self.offer: Interest = TrackedInterest(series.offers, login, acronym, account, MARKET_MAKER)
        self.bid.maker = maker
        self.offer.maker = maker
        series.bids.make_room_for(self.bid)
        series.offers.make_room_for(self.offer)

    def two_sided_size(self) -> int:
        """The size of its smaller side, or 0 unless it is two-sided (S2)."""
        if self.bid.remaining > 0:
            return min(self.bid.remaining, self.offer.remaining)
        return self.offer.remaining if -self.offer.rank <= CHEAP_OFFER else 0

    def width(self) -> int:
        return -self.offer.rank - (self.bid.rank if self.bid.remaining > 0 else 0)


class Monitor:
    """A limit of 0 is not set."""

    def __init__(self, limit: int, interval_ns: int, *, lockout: bool, quotes_only: bool) -> None:
        self.limit = limit  # of contracts
        self.interval_ns = interval_ns
        self.lockout = lockout
        self.quotes_only = quotes_only
        self.trades: deque[tuple[int, int]] = deque()  # the time and size of those that count
        self.count = 0
        # For the measures of Q4, in its order, if any has a limit: the limits, what each of those
        # trades added, and the totals.
        self.other_limits: list[int] = []
        self.added: deque[list[int]] = deque()
        self.totals = [0, 0, 0, 0]
        self.passed = -1  # which of those limits has tripped it, if any

    def add(self, now_ns: int, contracts: int) -> None:
        while self.count > 0 and now_ns - self.trades[0][0] >= self.interval_ns:
            self.count -= self.trades.popleft()[1]
            if self.added:
                self._total(self.added.popleft(), -1)
        self.trades.append((now_ns, contracts))
        self.count += contracts

    def add_others(self, amounts: list[int]) -> None:
        """For the trade that has just been added."""
        self.added.append(amounts)
        self._total(amounts, 1)

    def _total(self, amounts: list[int], sign: int) -> None:
        for index, amount in enumerate(amounts):
            self.totals[index] += sign * amount

    def clear(self) -> None:
        self.trades.clear()
        self.added.clear()
        self.count, self.totals, self.passed = 0, [0, 0, 0, 0], -1


class Maker:
    def __init__(self, option_class: OptionClass, acronym: Acronym) -> None:
        self.option_class = option_class
        self.acronym = acronym
        self.quotes: dict[int, Quote] = {}  # by instrument, oldest first
        self.monitor: Monitor | None = None
        self.tripped = False  # and its quotes are still to be pulled
        self.tripped_in = -1  # the number of the latest bulk quote when it last tripped
        self.locked_out = False

    def add_quote(self, series: Series, login: Login, account: str) -> Quote:
        quote = Quote(self, series, login, account)
        self.quotes[series.id] = quote
        series.quotes.append(quote)
        return quote
