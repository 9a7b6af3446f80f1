"""Reading a book a part at a time, while it goes on changing."""

from bisect import bisect_right

from callput_protocol import ShownOrder

from ..model.book import BookSide
from ..model.constants import MARKET
from ..model.instruments import Instrument
from ..model.interest import Interest
from ..model.level import Level
from .depth import shown_id, shown_size


def _rank_of(level: Level) -> int:
    return level.rank


def _first_from(side: BookSide, rank: int) -> Interest | None:
    """The first in the queue at this rank, or else at the next worse one."""
    index = bisect_right(side.levels, rank, key=_rank_of) - 1
    return side.levels[index].first if index >= 0 else None


class BookWalk:
    """Goes through the bids and then the offers, the best first, and each queue in time order.

    It reaches everything that rests from its start to its end, and whatever joins the part
    that it has yet to go through.
    """

    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self.is_done = False
        self._side = instrument.bids
        # The last that was taken, and its place then. Market orders are not shown.
        self._last: Interest | None = None
        self._rank = MARKET
        self._arrival = 0

    def take(self, most: int) -> list[ShownOrder]:
        orders: list[ShownOrder] = []
        interest = self._next()
        while interest is not None and len(orders) < most:
            side = self._side
            if (size := shown_size(interest)) > 0:
                price = interest.rank * side.sign
                orders.append(ShownOrder(shown_id(interest), side.name, price, size))
            self._last, self._rank, self._arrival = interest, interest.rank, interest.arrival
            interest = self._next()
        self.is_done = interest is None
        return orders

    def _next(self) -> Interest | None:
        interest = self._next_at_this_price() or _first_from(self._side, self._rank - 1)
        if interest is None and self._side is self.instrument.bids:
            self._side, self._last, self._rank = self.instrument.offers, None, MARKET
            return _first_from(self._side, MARKET - 1)
        return interest

    def _next_at_this_price(self) -> Interest | None:
        last = self._last
        if last is None:
            return None
        self._side.link_quotes()
        if last.level is not None and last.arrival == self._arrival:
            return last.behind
        interest = _first_from(self._side, self._rank)  # it has left since, so look for its place
        if interest is None or interest.rank != self._rank:
            return None
        while interest is not None and interest.arrival <= self._arrival:
            interest = interest.behind
        return interest
