"""How an underlying moves: at random, with jumps, or along a path of real prices."""

import math
from collections.abc import Iterator
from itertools import pairwise
from random import Random
from typing import NamedTuple

from .path import PricePath
from .pricing import Underlying, walked
from .profile import Profile

_SHORTEST_WAIT_S = 0.001
_VOLATILITY_HALF_LIFE_S = 30
_SCALES = (0.25, 4.0)  # however many jumps come together
# A walk of many months would end near zero or far above. So past this factor from its first price,
# half of the excess fades each day.
_FREE_RANGE = 1.25
_EXCESS_HALF_LIFE_S = 86_400


class Move(NamedTuple):
    """What an underlying is worth from this many seconds into the run."""

    seconds: float
    underlying: Underlying
    spot: float
    volatility_scale: float

    def make(self) -> None:
        self.underlying.spot = self.spot
        self.underlying.volatility_scale = self.volatility_scale


def random_moves(underlying: Underlying, profile: Profile, rng: Random) -> Iterator[Move]:
    """Without end. They depend on nothing that traders do, so a seed always gives the same."""
    seconds, spot, scale = 0.0, underlying.spot, underlying.volatility_scale
    while True:
        wait_s = max(_SHORTEST_WAIT_S, rng.expovariate(profile.moves_per_minute / 60))
        seconds += wait_s
        spot = _pulled_back(_next_spot(spot, scale, wait_s, profile, rng), underlying, wait_s)
        scale = _next_scale(scale, wait_s, profile, rng)
        yield Move(seconds, underlying, spot, scale)


def path_moves(
    underlying: Underlying, path: PricePath, profile: Profile, rng: Random
) -> Iterator[Move]:
    """After the first price, at which the run starts. Only the volatility is still random."""
    scale = underlying.volatility_scale
    for earlier, (seconds, cents) in pairwise(path.points):
        scale = _next_scale(scale, seconds - earlier.seconds, profile, rng)
        yield Move(seconds, underlying, cents, scale)


def step(underlying: Underlying, seconds: float, profile: Profile, rng: Random) -> None:
    """Move it now, by as much as it might in this time."""
    scale = underlying.volatility_scale
    spot = _next_spot(underlying.spot, scale, seconds, profile, rng)
    underlying.spot = _pulled_back(spot, underlying, seconds)
    underlying.volatility_scale = _next_scale(scale, seconds, profile, rng)


def _next_spot(spot: float, scale: float, seconds: float, profile: Profile, rng: Random) -> float:
    spot = walked(spot, rng, seconds, scale * profile.volatility_percent / 100)
    return spot * _jump(rng, seconds, profile.jumps_per_hour, profile.jump_bp / 10_000)


def _pulled_back(spot: float, underlying: Underlying, seconds: float) -> float:
    first = underlying.first_spot
    edge = min(max(spot, first / _FREE_RANGE), first * _FREE_RANGE)
    return edge * math.pow(spot / edge, 0.5 ** (seconds / _EXCESS_HALF_LIFE_S))


def _next_scale(scale: float, seconds: float, profile: Profile, rng: Random) -> float:
    """Volatility jumps, and then fades back to where it began."""
    scale **= 0.5 ** (seconds / _VOLATILITY_HALF_LIFE_S)
    size = profile.volatility_jump_percent / 100
    scale *= _jump(rng, seconds, profile.volatility_jumps_per_hour, size)
    return min(max(scale, _SCALES[0]), _SCALES[1])


def _jump(rng: Random, seconds: float, per_hour: int, size: float) -> float:
    """A factor, which is 1 if there is no jump. With none expected, it draws nothing."""
    if not per_hour or rng.random() >= seconds * per_hour / 3600:
        return 1.0
    return math.exp(rng.choice((-1, 1)) * size * rng.uniform(0.5, 1.5))
