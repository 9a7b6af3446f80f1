"""Percentiles in bounded memory: a count of each value, rounded to three figures."""

from bisect import bisect_left
from collections import Counter
from itertools import accumulate

from .measures import Delays


class DelayCounts:
    def __init__(self) -> None:
        self._counts: Counter[int] = Counter()
        self.unanswered = 0

    def add(self, delay_ns: int) -> None:
        self._counts[round(delay_ns, 3 - len(str(delay_ns)))] += 1

    def delays(self) -> Delays:
        """Each percentile is the least delay that at least that share of them do not pass."""
        values = sorted(self._counts)
        if not values:
            return Delays(0, self.unanswered, None, None, None, None)
        totals = list(accumulate(self._counts[value] for value in values))
        ranks = [-(-totals[-1] * share // 100) for share in (50, 90, 99, 100)]
        return Delays(totals[-1], self.unanswered, *(values[bisect_left(totals, n)] for n in ranks))
