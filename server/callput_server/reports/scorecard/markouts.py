"""What each fill had gained 1, 5 and 30 seconds later, and the fills that did worst."""

import heapq
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from callput_protocol import Side, to_dollars

from .amounts import mark_price, money, per_contract
from .market import SeriesState
from .measures import Markouts, WorstFill
from .spill import SpillQueue

HORIZONS_NS = (10**9, 5 * 10**9, 30 * 10**9)
WORST = 10
NEVER = 1 << 70
_RANKED = 1  # the horizon by which the worst fills are chosen


class Waiting(NamedTuple):
    """A fill that waits for its markouts. On the queues it is a plain row, which is quicker."""

    now_ns: int
    series: int
    bought: int
    price: int
    group: int  # its place in `MarkoutBook._groups`
    trade_id: int
    time_ns: int
    mark: int
    rule: str
    contra: str
    age_ns: int | None
    underlying_move: int | None


class _Group:
    """Fills against one capacity, picked off or not. The lists have a place for each horizon."""

    def __init__(self, number: int, capacity: str, is_picked_off: bool) -> None:
        self.number = number
        self.capacity = capacity
        self.is_picked_off = is_picked_off
        self.fills = self.contracts = self.edge = 0
        self.aged = [0] * len(HORIZONS_NS)  # the contracts that have reached it
        self.gains = [0] * len(HORIZONS_NS)


class MarkoutBook:
    def __init__(self, series: list[SeriesState]) -> None:
        self._series = series
        self._groups: list[_Group] = []
        self._by_key: dict[tuple[str, bool], _Group] = {}
        self._queues = [SpillQueue() for _ in HORIZONS_NS]  # a fill passes through each in turn
        self._worst: list[tuple[int, int, int, int, Any]] = []  # a heap, the least bad on top
        self._ranked = 0
        self.gain = 0  # of the fills that have been ranked, in half cents
        self.next_due_ns = NEVER

    def add(
        self, now_ns: int, series: SeriesState, bought: int, price: int, capacity: str,
        is_picked_off: bool, details: tuple[Any, ...],
    ) -> None:  # fmt: skip
        """`details` are the fields of `Waiting` from `trade_id` on."""
        group = self._by_key.get((capacity, is_picked_off))
        if group is None:
            group = _Group(len(self._groups), str(capacity), is_picked_off)
            self._groups.append(self._by_key.setdefault((capacity, is_picked_off), group))
        group.fills += 1
        group.contracts += abs(bought)
        group.edge += bought * (series.mark - 2 * price)
        self._queues[0].append((now_ns, series.number, bought, price, group.number, *details))
        if now_ns + HORIZONS_NS[0] < self.next_due_ns:
            self.next_due_ns = now_ns + HORIZONS_NS[0]

    def settle(self, now_ns: int) -> None:
        """Take the markouts that fell due before `now_ns`. The marks have not moved since."""
        self.next_due_ns = NEVER
        for place, queue in enumerate(self._queues):
            self._take(place, now_ns - HORIZONS_NS[place])
            if queue.head:
                self.next_due_ns = min(self.next_due_ns, queue.head[0][0] + HORIZONS_NS[place])

    def _take(self, place: int, before_ns: int) -> None:
        queue, later = self._queues[place], self._queues[place + 1 : place + 2]
        head, groups, series = queue.head, self._groups, self._series
        while head and head[0][0] < before_ns:
            row = head.popleft()
            bought, group = row[2], groups[row[4]]
            gain = bought * (series[row[1]].mark - 2 * row[3])
            group.aged[place] += abs(bought)
            group.gains[place] += gain
            if place == _RANKED:
                self._rank(row, gain)
                row = row[:5]
            if later:
                later[0].append(row)
            if not head:
                queue.refill()

    def _rank(self, row: Any, gain: int) -> None:
        """Of two that did as badly, the earlier stays."""
        self._ranked += 1
        self.gain += gain
        if len(self._worst) < WORST or -gain > self._worst[0][0]:
            heapq.heappush(
                self._worst, (-gain, -self._ranked, gain, self._series[row[1]].mark, row)
            )
            if len(self._worst) > WORST:
                heapq.heappop(self._worst)

    def finish(self, end_ns: int) -> None:
        """A fill that is too young for its markout is still ranked, at the last mark."""
        self.settle(end_ns + 1)
        for queue in reversed(self._queues[: _RANKED + 1]):
            while queue.head:
                row = queue.head.popleft()
                self._rank(row, row[2] * (self._series[row[1]].mark - 2 * row[3]))
                if not queue.head:
                    queue.refill()

    def close(self) -> None:
        for queue in self._queues:
            queue.close()

    def overall(self) -> Markouts:
        return _markouts(self._groups)

    def picked_off(self) -> Markouts:
        return _markouts(one for one in self._groups if one.is_picked_off)

    def by_capacity(self) -> dict[str, Markouts]:
        return {
            capacity: _markouts(one for one in self._groups if one.capacity == capacity)
            for capacity in sorted({one.capacity for one in self._groups})
        }

    def worst(self, command_for: Callable[[int], str]) -> list[WorstFill]:
        """The worst first."""
        fills = []
        for _, _, gain, later_mark, row in sorted(self._worst, reverse=True):
            one = Waiting(*row)
            group, move = self._groups[one.group], one.underlying_move
            fills.append(
                WorstFill(
                    one.time_ns, one.trade_id, self._series[one.series].symbol,
                    Side.BUY if one.bought > 0 else Side.SELL, abs(one.bought),
                    to_dollars(one.price), money(gain), mark_price(one.mark),
                    mark_price(later_mark), str(one.rule), one.contra, group.capacity, one.age_ns,
                    None if move is None else to_dollars(move), group.is_picked_off,
                    command_for(one.trade_id),
                )
            )  # fmt: skip
        return fills


def _markouts(chosen: Iterable[_Group]) -> Markouts:
    groups = list(chosen)
    contracts = sum(one.contracts for one in groups)
    later = [
        per_contract(sum(one.gains[n] for one in groups), sum(one.aged[n] for one in groups))
        for n in range(len(HORIZONS_NS))
    ]
    edge = per_contract(sum(one.edge for one in groups), contracts)
    return Markouts(sum(one.fills for one in groups), contracts, edge, *later)
