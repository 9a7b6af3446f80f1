"""Which strategies must be looked at when one side of a series' book changes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from .constants import ABSENT, MARKET

if TYPE_CHECKING:
    from .instruments import Strategy

ALWAYS: Final = ABSENT
NEVER: Final = MARKET + 1


class LegAlert:
    """A strategy is due a look whenever this side's best rank is at least `rank`."""

    def __init__(self, strategy: Strategy, place: int) -> None:
        self.strategy = strategy
        self.rank = ALWAYS
        self.place = place  # in the heap


class LegAlerts:
    """A binary heap with the lowest rank first. `heapq` cannot move or remove an entry."""

    def __init__(self) -> None:
        self._heap: list[LegAlert] = []

    def add(self, strategy: Strategy) -> LegAlert:
        """The new alert is due at any price."""
        alert = LegAlert(strategy, len(self._heap))
        self._heap.append(alert)
        self._sift(alert)
        return alert

    def move(self, alert: LegAlert, rank: int) -> None:
        if rank != alert.rank:
            alert.rank = rank
            self._sift(alert)

    def remove(self, alert: LegAlert) -> None:
        last = self._heap.pop()
        if last is not alert:
            self._put(last, alert.place)
            self._sift(last)

    def lowest_rank(self) -> int:
        return self._heap[0].rank if self._heap else NEVER

    def due(self, rank: int) -> list[Strategy]:
        strategies: list[Strategy] = []
        self._collect(0, rank, strategies)
        return strategies

    def _collect(self, place: int, rank: int, strategies: list[Strategy]) -> None:
        if place < len(self._heap) and self._heap[place].rank <= rank:
            strategies.append(self._heap[place].strategy)
            self._collect(2 * place + 1, rank, strategies)
            self._collect(2 * place + 2, rank, strategies)

    def _put(self, alert: LegAlert, place: int) -> None:
        self._heap[place] = alert
        alert.place = place

    def _sift(self, alert: LegAlert) -> None:
        heap, place = self._heap, alert.place
        while place > 0 and heap[(place - 1) >> 1].rank > alert.rank:
            self._put(heap[(place - 1) >> 1], place)
            place = (place - 1) >> 1
        while (child := 2 * place + 1) < len(heap):
            if child + 1 < len(heap) and heap[child + 1].rank < heap[child].rank:
                child += 1
            if heap[child].rank >= alert.rank:
                break
            self._put(heap[child], place)
            place = child
        self._put(alert, place)
