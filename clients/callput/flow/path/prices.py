"""A file's prices as they are played: on which class, at what level, and how fast."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from callput_server.errors import ConfigError

from ..pricing import Underlying
from .options import PathOptions, advice

_SHORTEST_STEP_S = 0.01  # of play, so that the bots can keep up at any speed
_NEAR = 0.1  # a first price that is this near the model's own is played as it is
_UNITS = (("days", 86_400), ("hours", 3_600), ("minutes", 60))


class Point(NamedTuple):
    seconds: float
    cents: float


@dataclass(frozen=True)
class PricePath:
    source: str
    points: list[Point]
    seconds: float  # how long it plays
    contents: str  # such as "390 bars"
    notes: list[str]
    options: PathOptions

    def at_speed(self, speed: float) -> "PricePath":
        """Of prices that would come too close together, only the last is kept."""
        if not 1e-6 <= speed <= 1e12:
            raise ValueError(f"the speed is {speed:g}, and must be a number above 0")
        latest = {
            math.floor(seconds / speed / _SHORTEST_STEP_S + 1e-6): Point(seconds / speed, cents)
            for seconds, cents in self.points[1:]
        }
        points = [self.points[0], *latest.values()]
        return replace(self, points=points, seconds=self.seconds / speed)

    def underlying_in(self, underlyings: list[Underlying]) -> Underlying:
        """The one that this path drives."""
        name = self.options.class_name
        if len(found := [one for one in underlyings if name in ("", one.name)]) == 1:
            return found[0]
        names = ", ".join(one.name for one in underlyings)
        if name:
            raise ConfigError(f"there is no class {name} for {self.source}; they are {names}")
        raise ConfigError(f"{self.source} could drive any of {names}; {advice('class=NAME')}")

    def fitted_to(self, underlying: Underlying) -> "PricePath":
        """Prices that are far from every strike would leave no option worth quoting."""
        first, strikes = self.points[0].cents, [one.strike for one in underlying.contracts]
        fits = min(strikes) <= first <= max(strikes) or abs(first / underlying.spot - 1) <= _NEAR
        if self.options.scale == "no" or (fits and self.options.scale != "yes"):
            return self
        ratio = underlying.spot / first
        note = (
            f"its prices are scaled to start at {underlying.name}'s {underlying.spot / 100:.2f},"
            f" and not at {first / 100:.2f}; to keep them, {advice('scale=no')}"
        )
        points = [Point(seconds, cents * ratio) for seconds, cents in self.points]
        return replace(self, points=points, notes=[*self.notes, note])

    def describe(self) -> list[str]:
        """What its user should know, a line each."""
        unit, size = next((one for one in _UNITS if self.seconds >= 2 * one[1]), ("seconds", 1))
        length = f"{self.contents}, which play for {round(self.seconds / size, 1):,g} {unit}"
        return [f"{self.source}: {note}" for note in (length, *self.notes)]
