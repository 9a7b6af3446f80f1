"""Ratios from alternating runs, which cancel most of a machine's drift."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from statistics import median
from typing import NamedTuple

PAIRS = 5
MANY_PAIRS = 15  # for runs so short that one disturbance moves them by more than their margin
_most_pairs = ContextVar("most_pairs", default=MANY_PAIRS)


class Comparison(NamedTuple):
    ratio: float
    first: float
    second: float


@contextmanager
def at_most(pairs: int) -> Iterator[None]:
    """Have `compare` run fewer pairs."""
    token = _most_pairs.set(pairs)
    try:
        yield
    finally:
        _most_pairs.reset(token)


def compare(
    first: Callable[[], float], second: Callable[[], float], count: int = PAIRS
) -> Comparison:
    pairs = [(first(), second()) for _ in range(min(count, _most_pairs.get()))]
    return Comparison(
        median(one / other for one, other in pairs),
        median(one for one, _ in pairs),
        median(other for _, other in pairs),
    )


def percentile(values: list[float], percent: float) -> float:
    return sorted(values)[min(len(values) - 1, int(len(values) * percent / 100))]


def require(condition: bool, problem: str) -> None:
    if not condition:
        raise SystemExit(f"the benchmark is not valid: {problem}")
