"""Positions and profit: the maker's over time, and every party's at the end."""

from collections import defaultdict
from collections.abc import Iterable

from msgspec.structs import replace

from callput_protocol import to_dollars

from .amounts import SHARES, money, percent
from .delta import delta_of
from .market import ClassState, SeriesState
from .measures import ClassScore, Party, Point

POINTS = 500


class Holding:
    """One acronym's trades in one series. `cost` is in half cents."""

    __slots__ = ("contracts", "cost", "position")

    def __init__(self) -> None:
        self.position = self.cost = self.contracts = 0


class Accounts:
    def __init__(self, maker: str) -> None:
        self._maker = maker
        self._holdings: dict[str, dict[SeriesState, Holding]] = defaultdict(
            lambda: defaultdict(Holding)
        )
        self.edge = 0  # in half cents

    def add_fill(self, acronym: str, series: SeriesState, bought: int, price: int) -> None:
        """A sale has a negative `bought`."""
        holding = self._holdings[acronym][series]
        holding.position += bought
        holding.cost += 2 * bought * price
        holding.contracts += abs(bought)
        if acronym == self._maker:
            series.position += bought
            self.edge += bought * (series.mark - 2 * price)

    def held(self) -> list[SeriesState]:
        traded = self._holdings.get(self._maker, ())
        return [series for series in traded if series.position and not series.is_expired]

    def point(self, time_ns: int, markout: int, used: list[ClassState]) -> Point:
        held, underlying = self.held(), used[0].underlying if len(used) == 1 else 0
        total = _gain(self._holdings.get(self._maker, {}).items())
        return Point(
            time_ns, money(total), money(self.edge), money(total - self.edge),
            money(markout), sum(one.position for one in held), _net_delta(held),
            to_dollars(underlying) if underlying else None,
        )  # fmt: skip

    def class_score(self, one: ClassState) -> ClassScore:
        own = self._holdings.get(self._maker, {})
        here = [(series, holding) for series, holding in own.items() if series.in_class is one]
        held = [series for series, _ in here if series.position and not series.is_expired]
        return ClassScore(
            money(_gain(here)), sum(series.position for series in held), _net_delta(held),
            sum(holding.contracts for _, holding in here), one.volume,
            percent(one.own_volume, one.volume),
        )  # fmt: skip

    def parties(self, makers: set[str]) -> dict[str, Party]:
        """The most profitable first."""
        gains = {name: _gain(held.items()) for name, held in self._holdings.items()}
        return {
            name: Party(
                name in makers,
                sum(holding.contracts for holding in self._holdings[name].values()),
                money(gains[name]),
            )
            for name in sorted(gains, key=lambda name: (-gains[name], name))
        }


def _gain(holdings: Iterable[tuple[SeriesState, Holding]]) -> int:
    return sum(holding.position * series.mark - holding.cost for series, holding in holdings)


def _net_delta(held: list[SeriesState]) -> int | None:
    if not all(series.in_class.underlying for series in held):
        return None
    return round(SHARES * sum(series.position * delta_of(series) for series in held))


class Timeline:
    """Evenly spaced points, about `POINTS` of them however long the journal is."""

    def __init__(self, start_ns: int, expected_end_ns: int) -> None:
        self.points: list[Point] = []
        self.next_ns = start_ns
        self._step_ns = max(10**6, -((start_ns - expected_end_ns) // POINTS))

    def fill_until(self, now_ns: int, state: Point) -> None:
        """Nothing has changed from the next point's time until just before `now_ns`."""
        while self.next_ns < now_ns:
            if len(self.points) == 2 * POINTS:  # a clock that was set back hid the true length
                self.points, self._step_ns = self.points[::2], 2 * self._step_ns
            self.points.append(replace(state, time_ns=self.next_ns))
            self.next_ns += self._step_ns
