"""The running totals of one scorecard, to which every unit's reader adds."""

from collections import defaultdict

from .amounts import percent
from .market import ClassState, SeriesState
from .markouts import NEVER, MarkoutBook
from .measures import Point, Volume
from .presence import Presence
from .profit import Accounts, Timeline
from .reaction import Reactions
from .requests import AuctionCounts, RejectionCounts
from .trips import Trips


class Totals:
    def __init__(self, maker: str) -> None:
        self.maker = maker
        self.classes: dict[str, ClassState] = {}
        self.series: list[SeriesState] = []
        # By class and symbol, the series that have left one unit and have yet to reach another.
        self.moving: dict[str, dict[str, tuple[SeriesState, Presence | None]]] = {}
        self.accounts = Accounts(maker)
        self.markouts = MarkoutBook(self.series)
        self.reactions = Reactions()
        self.trips = Trips()
        self.auctions = AuctionCounts()
        self.rejections = RejectionCounts()
        self.by_rule: dict[str, list[int]] = defaultdict(lambda: [0, 0])  # fills and contracts
        self.changed_fills = 0  # the maker's that were busted or corrected
        self.timeline = Timeline(NEVER, NEVER)
        # Until the scorecard's period starts, the market and the maker's quotes are only followed.
        self.is_counting = False

    def class_named(self, name: str) -> ClassState:
        if name not in self.classes:
            self.classes[name] = ClassState(name)
        return self.classes[name]

    def used_classes(self) -> list[ClassState]:
        return [one for one in self.classes.values() if one.is_used]

    def pass_time(self, now_ns: int) -> None:
        """Call it before anything that happens at `now_ns` has moved a mark."""
        markouts, timeline = self.markouts, self.timeline
        while timeline.next_ns < now_ns:
            markouts.settle(timeline.next_ns + 1)
            timeline.fill_until(min(now_ns, markouts.next_due_ns), self.point(now_ns))
        if markouts.next_due_ns < now_ns:
            markouts.settle(now_ns)

    def point(self, now_ns: int) -> Point:
        return self.accounts.point(now_ns, self.markouts.gain, self.used_classes())

    def volume_percent(self) -> float | None:
        used = self.used_classes()
        return percent(sum(one.own_volume for one in used), sum(one.volume for one in used))

    def fills_by_rule(self) -> dict[str, Volume]:
        """The most contracts first."""
        ordered = sorted(self.by_rule.items(), key=lambda one: (-one[1][1], one[0]))
        return {str(rule): Volume(*counts) for rule, counts in ordered}
