"""Interest: an order, a response, or one side of a quote."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from mypy_extensions import i64, mypyc_attr

from callput_protocol import Capacity, Prevent

from .constants import DAY, MARKET, PUBLIC_CUSTOMER
from .timers import Timer

if TYPE_CHECKING:
    from .auction import Auction
    from .book import BookSide
    from .level import Level
    from .makers import Maker
    from .parties import Acronym, Login


@mypyc_attr(acyclic=True)
class Interest:
    """Compiled, this class is hidden from the garbage collector, and its subclasses are not.

    The collector would spend a tenth of a busy exchange's time on visiting new orders. But while a
    hidden order rests, its unit can never be freed, so only a unit that `is_permanent` makes them.
    A finished order must be left in no cycle of references.
    """

    def __init__(
        self, side: BookSide, login: Login, acronym: Acronym, account: str, capacity: Capacity
    ) -> None:
        # Compiled, fields lie in memory in this order. A neighbour's removal reads only the links.
        self.ahead: Interest | None = None
        self.behind: Interest | None = None
        self.peer_ahead: Interest | None = None
        self.peer_behind: Interest | None = None
        self.level: Level | None = None
        self.rank: i64 = 0
        self.remaining: i64 = 0
        self.hidden: i64 = 0  # the part of that which a resting reserve order does not show (O9)
        self.quantity: i64 = 0  # the total, with what has filled
        self.arrival = 0  # its place in time
        self.side = side
        self.maker: Maker | None = None
        self.is_customer = capacity is PUBLIC_CUSTOMER
        self.mmtp = False
        self.iso = False
        self.is_turner = False
        self.is_unlinked = False  # a quote's side that rests outside any level: see `BookSide`
        self.is_metered = False  # a side of the DPM's quote (D4)
        # A complex order whose sender wrote the strategy with every sign turned (C1).
        self.turned = False
        self.slot: i64 = -1  # for a quote's side, its place in the book's flat array
        self.id: str | None = None  # a quote side has none
        self.tif = DAY
        self.auction: Auction | None = None
        self.login = login
        self.account = account
        # What has traded, and for how much at the prices that its sender is told.
        self.filled: i64 = 0
        self.cost: i64 = 0
        self.acronym = acronym
        self.capacity = capacity
        self.order_id: i64 = 0
        self.shown_id: i64 = 0  # its number in market data, once that has been needed
        self.prefer: Acronym | None = None
        self.stop: Stop | None = None  # until it enters
        self.leg_costs: dict[str, int] | None = None
        self.terms: Terms | None = None

    def is_quote(self) -> bool:
        return self.id is None

    def is_resting(self) -> bool:
        return self.is_unlinked or self.level is not None

    def own_terms(self) -> Terms:
        """For an order, to be changed. They are made if it has none, or has only shared ones."""
        if self.terms is None or self.terms is ONLY_ADJUST:
            self.terms = Terms(post_only=False, adjust=self.terms is not None, prevent=None)
        return self.terms

    def group(self) -> int:
        return 0 if self.terms is None else self.terms.group

    def price(self) -> int | None:
        return None if self.rank == MARKET else self.rank * self.side.sign

    def is_same_maker(self, other: Interest) -> bool:
        """M1. Two firms may use one code for different sub-accounts."""
        return (
            self.acronym is other.acronym
            or self.login is other.login
            or (self.account == other.account and self.acronym.drop_copy is other.acronym.drop_copy)
        )


class TrackedInterest(Interest):
    """The same, but the garbage collector can free it with its series or its unit."""


class Terms:
    """The less usual terms. Most interest has none, and so does not pay for them.

    All the sides of one bulk quote share one of these.
    """

    def __init__(self, *, post_only: bool, adjust: bool, prevent: Prevent | None) -> None:
        self.post_only = post_only  # O7
        self.adjust = adjust  # O7
        self.prevent = prevent  # M4
        self.minimum = 0  # O8
        self.display = 0  # O9
        self.expiry: Expiry | None = None  # O10
        self.no_exposure = False  # A9
        self.group = 0  # R1


# Cboe's default, so orders that have nothing else share it.
ONLY_ADJUST: Final = Terms(post_only=False, adjust=True, prevent=None)


class Expiry(Timer):
    """The end of a gtd order."""

    def __init__(self, order: Interest) -> None:
        super().__init__()
        self.order = order


class Stop:
    """What keeps a stop order hidden (O5). Both fields are ranks."""

    def __init__(self, rank: int) -> None:
        self.rank = rank
        self.trigger = rank  # `ABSENT` once elected, so that a halt does not undo the election


def by_arrival(interest: Interest) -> int:
    return interest.arrival


def total_size(queue: list[Interest]) -> int:
    size = 0
    for interest in queue:
        size += interest.remaining
    return size
