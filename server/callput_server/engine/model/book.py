"""One side of a book: its price levels, and its stops."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, cast

from librt.vecs import append, vec
from mypy_extensions import i64
from sortedcontainers import SortedDict

from .constants import ABSENT, BUY, MARKET, SELL
from .interest import Interest
from .leg_alerts import NEVER, LegAlerts
from .level import Level

if TYPE_CHECKING:
    from .instruments import Instrument

SHORT_LADDER: Final = 16


class BookSide:
    """Levels are a plain list with the best last: there are few, and orders churn the top.

    Most quotes are replaced before anything trades with them, and linking each into its level
    would reach all over memory. So a quote's side rests *unlinked*, as a rank and a size in one
    flat array, until someone reads `levels` or an order comes to rest. Unlinked sides are therefore
    later in time than all that is linked, and join the backs of their queues.
    """

    def __init__(self, instrument: Instrument, sign: int) -> None:
        self.instrument = instrument
        self.sign = sign
        # The best rank, linked or not. Most arrivals need no more than that.
        self.top: i64 = ABSENT
        self.away: i64 = ABSENT
        self.alert_rank: i64 = NEVER  # the lowest in `alerts`
        self._linked_top: i64 = ABSENT
        self._unlinked_top: i64 = ABSENT
        self._unlinked_size: i64 = 0  # at that rank
        self._unlinked = vec[i64]()  # a rank and a size for each of the series' `quotes`
        self.is_watched: bool = instrument.option_class.unit.book_watchers > 0
        self._levels: list[Level] = []
        self._quote_sides: list[Interest] | None = None
        self._spare: Level | None = None  # the last level to empty, for the next to start
        self.name = BUY if sign > 0 else SELL
        self.packed_name = b""  # its symbol and that, as events have them, once one has needed it
        self.away_size = 0
        # Hidden stop orders, by trigger and then arrival.
        self.stops: SortedDict[tuple[int, int], Interest] | None = None
        self.alerts: LegAlerts | None = None  # of the strategies that have this series as a leg

    def opposite(self) -> BookSide:
        return self.instrument.offers if self.sign > 0 else self.instrument.bids

    @property
    def levels(self) -> list[Level]:
        self.link_quotes()
        return self._levels

    def best(self) -> Level | None:
        """The best limit price. Market orders rest only while they wait for an opening."""
        levels = self.levels
        index = len(levels) - (2 if self.top == MARKET else 1)
        return levels[index] if index >= 0 else None

    def best_rank(self) -> i64:
        if self.top != MARKET:
            return self.top
        level = self.best()
        return ABSENT if level is None else level.rank

    def shown_at_best(self, best_rank: i64) -> i64:
        size: i64 = 0
        if best_rank == self._unlinked_top:
            size = self._unlinked_size
        if best_rank != ABSENT and best_rank <= self._linked_top:
            level = self._levels[-2 if self.top == MARKET else -1]
            size += level.size - level.hidden
        return size

    def national_rank(self) -> i64:
        return max(self.best_rank(), self.away)

    def has_customer_at_best(self) -> bool:
        level = self.best()
        return level is not None and level.first_customer is not None

    def all_interest(self) -> list[Interest]:
        """Best price first, and in time order at each."""
        return [interest for level in reversed(self.levels) for interest in level.queue()]

    def make_room_for(self, quote_side: Interest) -> None:
        """Give a side of a maker's quote its lasting place in the flat array."""
        quote_side.slot = len(self._unlinked)
        self._unlinked = append(append(self._unlinked, ABSENT), 0)
        self._quote_sides = [*(self._quote_sides or []), quote_side]

    def add(self, interest: Interest) -> None:
        rank = interest.rank
        if interest.slot < 0:
            self.link_quotes()
            self._level_for(interest).push_back(interest)
        else:
            interest.is_unlinked = True
            self._unlinked[interest.slot] = rank
            self._unlinked[interest.slot + 1] = interest.remaining
            if rank > self._unlinked_top:
                self._unlinked_top, self._unlinked_size = rank, interest.remaining
            elif rank == self._unlinked_top:
                self._unlinked_size += interest.remaining
        self._joined_at(rank)

    def put_back(self, interest: Interest) -> None:
        """Return a complex order that was first in time at its price to that place (C10)."""
        self._level_for(interest).push_front(interest)
        self._joined_at(interest.rank)

    def remove(self, interest: Interest) -> None:
        """For interest that `is_resting`."""
        self.changed_at(interest.rank)
        interest.is_turner = False
        if (level := interest.level) is not None:
            self._unlink(interest, level)
        else:
            interest.is_unlinked = False
            self._unlinked[interest.slot] = ABSENT
            if interest.rank == self._unlinked_top:
                self._unlinked_size -= interest.remaining
                if self._unlinked_size == 0:
                    self._find_unlinked_top()
        self.top = max(self._linked_top, self._unlinked_top)

    def shrink(self, interest: Interest, contracts: i64, from_hidden: i64) -> None:
        """Resting interest has lost this many contracts, and keeps its place."""
        if (level := interest.level) is not None:
            level.size -= contracts
            level.hidden -= from_hidden
            interest.hidden -= from_hidden
        else:
            self._unlinked[interest.slot + 1] = interest.remaining
            if interest.rank == self._unlinked_top:
                self._unlinked_size -= contracts
        self.changed_at(interest.rank)

    def changed_at(self, rank: i64) -> None:
        if rank == self.top or self.top == MARKET:
            self.instrument.mark_top_changed()

    def link_quotes(self) -> None:
        """Put the unlinked sides in their levels. It changes nothing that a rule can tell."""
        if self._unlinked_top == ABSENT:
            return
        waiting = [side for side in self._quote_sides or [] if side.is_unlinked]
        while waiting:  # they are few, and a sort would call back for each key
            first = 0
            for index in range(1, len(waiting)):
                if waiting[index].arrival < waiting[first].arrival:
                    first = index
            side = waiting.pop(first)
            side.is_unlinked = False
            self._unlinked[side.slot] = ABSENT
            self._level_for(side).push_back(side)
        self._unlinked_top, self._unlinked_size = ABSENT, 0

    def _joined_at(self, rank: i64) -> None:
        self.top = max(self.top, rank)
        self.changed_at(rank)

    def _find_unlinked_top(self) -> None:
        top: i64 = ABSENT
        size: i64 = 0
        unlinked = self._unlinked
        for slot in range(i64(0), len(unlinked), 2):
            if unlinked[slot] > top:
                top, size = unlinked[slot], unlinked[slot + 1]
            elif unlinked[slot] == top and top != ABSENT:
                size += unlinked[slot + 1]
        self._unlinked_top, self._unlinked_size = top, size

    def _unlink(self, interest: Interest, level: Level) -> None:
        level.size -= interest.remaining
        if interest.hidden > 0:
            level.hidden -= interest.hidden
            interest.hidden = 0
        level.unlink(interest)
        interest.level = None
        if level.first is None:
            if level.rank == self._linked_top:
                self._levels.pop()
                self._linked_top = ABSENT
                if self._levels:
                    self._linked_top = self._levels[-1].rank
            else:
                self._levels.pop(self._place(level))
            self._spare = level

    def _level_for(self, interest: Interest) -> Level:
        index = self._index(interest.rank)
        if index < len(self._levels) and self._levels[index].rank == interest.rank:
            level = self._levels[index]
        else:
            level = self._spare or Level(interest.rank)
            level.rank, level.largest = interest.rank, 0
            self._spare = None
            if index == len(self._levels):
                self._levels.append(level)
                self._linked_top = level.rank
            else:
                self._levels.insert(index, level)
        interest.level = level
        if interest.hidden > 0:
            level.hidden += interest.hidden
        level.largest = max(level.largest, interest.remaining - interest.hidden)
        level.size += interest.remaining
        return level

    def _place(self, level: Level) -> i64:
        """A short ladder is searched by identity, which reads no other level from memory."""
        if len(self._levels) > SHORT_LADDER:
            return self._index(level.rank)
        index: i64 = 0
        while cast("list[object]", self._levels)[index] is not level:
            index += 1
        return index

    def _index(self, rank: i64) -> i64:
        low: i64 = 0
        high: i64 = len(self._levels)
        if rank >= self._linked_top:
            return high - 1 if rank == self._linked_top else high
        while low < high:
            middle = (low + high) >> 1
            if self._levels[middle].rank < rank:
                low = middle + 1
            else:
                high = middle
        return low
