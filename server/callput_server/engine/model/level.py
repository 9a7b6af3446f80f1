"""The queue of interest at one price."""

from __future__ import annotations

from mypy_extensions import i64

from .interest import Interest, by_arrival


class Level:
    """The interest at one price, linked in time order.

    Customers, and makers, are also linked to their peers, so that an overlay finds them
    without walking a deep queue.
    """

    def __init__(self, rank: i64) -> None:
        self.rank = rank
        self.size: i64 = 0
        self.hidden: i64 = 0  # the part of that which is not shown (O9)
        self.largest: i64 = 0  # none of its interest shows more than this
        self.first: Interest | None = None
        self.last: Interest | None = None
        self.first_customer: Interest | None = None
        self.last_customer: Interest | None = None
        self.first_maker: Interest | None = None
        self.last_maker: Interest | None = None

    def push_back(self, interest: Interest) -> None:
        self._join(self.last, interest)
        self._join(interest, None)
        if interest.is_customer or interest.maker is not None:
            last = self.last_customer if interest.is_customer else self.last_maker
            self._join_peers(last, interest, interest.is_customer)
            self._join_peers(interest, None, interest.is_customer)

    def push_front(self, interest: Interest) -> None:
        self._join(interest, self.first)
        self._join(None, interest)
        if interest.is_customer or interest.maker is not None:
            first = self.first_customer if interest.is_customer else self.first_maker
            self._join_peers(interest, first, interest.is_customer)
            self._join_peers(None, interest, interest.is_customer)

    def unlink(self, interest: Interest) -> None:
        self._join(interest.ahead, interest.behind)
        interest.ahead = None
        interest.behind = None
        if interest.is_customer or interest.maker is not None:
            self._join_peers(interest.peer_ahead, interest.peer_behind, interest.is_customer)
            interest.peer_ahead = None
            interest.peer_behind = None

    def _join(self, ahead: Interest | None, behind: Interest | None) -> None:
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead

    def _join_peers(self, ahead: Interest | None, behind: Interest | None, customers: bool) -> None:
        if ahead is not None:
            ahead.peer_behind = behind
        elif customers:
            self.first_customer = behind
        else:
            self.first_maker = behind
        if behind is not None:
            behind.peer_ahead = ahead
        elif customers:
            self.last_customer = ahead
        else:
            self.last_maker = ahead

    def queue(self) -> list[Interest]:
        queue: list[Interest] = []
        interest = self.first
        while interest is not None:
            queue.append(interest)
            interest = interest.behind
        return queue

    def front(self, contracts: i64, *, with_makers: bool) -> list[Interest]:
        """In time order, all whose shown size could share `contracts`, overlays included."""
        queue: list[Interest] = []
        needed = contracts
        interest = self.first
        while interest is not None and needed > 0:
            queue.append(interest)
            # An entitlement can set its holder aside, so a maker's size may not help to cover.
            if not with_makers or interest.maker is None:
                needed -= interest.remaining - interest.hidden
            interest = interest.behind
        if interest is None:
            return queue
        count, unseen = len(queue), interest.arrival
        needed = contracts
        interest = self.first_customer
        while interest is not None and needed > 0:
            if interest.arrival >= unseen:
                queue.append(interest)
            needed -= interest.remaining - interest.hidden
            interest = interest.peer_behind
        interest = self.first_maker if with_makers else None
        while interest is not None:
            if interest.arrival >= unseen:
                queue.append(interest)
            interest = interest.peer_behind
        if with_makers and len(queue) > count:
            queue.sort(key=by_arrival)
        return queue

    def back(self, contracts: i64, *, with_makers: bool) -> list[Interest]:
        """As `front`, for pro-rata.

        By P1 a share rounds to nothing while the size from there on is over twice the contracts
        times its own. So only the back of a deep queue, and those that an overlay favours, get any.
        """
        needed = (2 * self.largest + 1) * contracts + 1  # overlays may take `contracts` of it
        if 2 * needed > self.size:
            return self.queue()
        queue: list[Interest] = []
        interest = self.last
        while interest is not None and needed > 0:
            queue.append(interest)
            if not with_makers or interest.maker is None:
                needed -= interest.remaining - interest.hidden
            interest = interest.ahead
        queue.reverse()
        seen = queue[0].arrival
        # The front has the Turner too, which is always first.
        ahead = [
            one for one in self.front(contracts, with_makers=with_makers) if one.arrival < seen
        ]
        return sorted(ahead, key=by_arrival) + queue
