"""How soon the maker quotes after the underlying moves, and catches up after it jumps.

A slow quoter that sends a quote for every move always has one arriving, which answers an older
move. So the first measure can flatter it, and the second looks at the prices.
"""

from collections import defaultdict

from .delays import DelayCounts
from .delta import delta_of
from .market import ClassState
from .presence import OwnSide, Presence

JUMP_BASIS_POINTS = 5
LONGEST_CATCH_UP_NS = 30 * 10**9


class Reactions:
    def __init__(self) -> None:
        self.reaction = DelayCounts()
        self.catch_up = DelayCounts()
        self._live: dict[ClassState, dict[Presence, None]] = defaultdict(dict)
        self._moved_ns: dict[ClassState, int] = {}  # the first move since the maker last quoted
        self._stale: dict[OwnSide, None] = {}

    def underlying_moves(self, in_class: ClassState, price: int, now_ns: int) -> None:
        """Call it while the class still has the old price."""
        old, live = in_class.underlying, self._live[in_class]
        if not (old and price and live):
            return
        self._moved_ns.setdefault(in_class, now_ns)
        if abs(price - old) * 10_000 >= old * JUMP_BASIS_POINTS:
            for presence in live:
                if presence.series.has_midpoint and presence.series.is_open:
                    self._jump(presence, delta_of(presence.series) * (price - old), now_ns)

    def _jump(self, presence: Presence, change: float, now_ns: int) -> None:
        """`change` is what the jump is worth in the series, in cents."""
        side, other = presence.offer, presence.bid
        if change < 0:
            side, other = other, side
        value = presence.series.mark / 2 + change
        if other.jumped_ns and (other.best - value) * other.direction <= 0:  # it has jumped back
            self._end_wait(other, now_ns, is_answered=False)
        if (
            side.best
            and (side.best - value) * side.direction > 0
            and not self.awaits_catch_up(side, now_ns)
        ):
            side.jumped_ns, side.safe_price = now_ns, side.best + change / 2
            self._stale[side] = None

    def awaits_catch_up(self, side: OwnSide, now_ns: int) -> bool:
        if side.jumped_ns and now_ns - side.jumped_ns > LONGEST_CATCH_UP_NS:
            self._end_wait(side, now_ns, is_answered=False)
        return side.jumped_ns > 0

    def _end_wait(self, side: OwnSide, now_ns: int, *, is_answered: bool) -> None:
        if is_answered:
            self.catch_up.add(now_ns - side.jumped_ns)
        else:
            self.catch_up.unanswered += 1
        side.jumped_ns = 0
        del self._stale[side]

    def see(self, presence: Presence, now_ns: int, is_own_request: bool) -> None:
        """The maker's interest in a series has been sent again, or has changed."""
        in_class, bid, offer = presence.series.in_class, presence.bid, presence.offer
        if is_own_request:
            if in_class in self._moved_ns:
                self.reaction.add(now_ns - self._moved_ns.pop(in_class))
            for side in (bid, offer) if bid.jumped_ns or offer.jumped_ns else ():
                is_safe = not side.best or (side.safe_price - side.best) * side.direction >= 0
                if self.awaits_catch_up(side, now_ns) and is_safe:
                    self._end_wait(side, now_ns, is_answered=True)
        if presence.is_live != bool(bid.best or offer.best):
            presence.is_live = not presence.is_live
            if presence.is_live:
                self._live[in_class][presence] = None
            else:
                del self._live[in_class][presence]

    def forget_absent(self, now_ns: int) -> None:
        """After a disconnect: a maker that is away for an hour has not taken that long to react."""
        self._give_up([one for one in self._moved_ns if not self._live[one]])
        for side in [side for side in self._stale if not side.best]:
            self._end_wait(side, now_ns, is_answered=False)

    def finish(self, end_ns: int) -> None:
        self._give_up(list(self._moved_ns))
        for side in list(self._stale):
            self._end_wait(side, end_ns, is_answered=False)

    def _give_up(self, classes: list[ClassState]) -> None:
        for one in classes:
            del self._moved_ns[one]
        self.reaction.unanswered += len(classes)
