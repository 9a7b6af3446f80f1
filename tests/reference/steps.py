"""G3 and G4: the clock, and what the exchange does by itself after each step."""

from . import auction_end, risk, stops
from .arrival import arrive
from .auction import running


def end_step(market):
    """G4: do the first follow-up that applies, as a new step, until none does."""
    while True:
        stops.elect_by_book(market)
        if not any(follow_up(market) for follow_up in FOLLOW_UPS):
            return


def _enter_a_stop(market):
    order = stops.release_earliest(market)
    if order is not None:
        arrive(market, order)
    return order is not None


# Each says whether it did anything. G4's second and third, for complex orders, go between these.
FOLLOW_UPS = (risk.pull_tripped, _enter_a_stop)


def wait(market, duration):
    """G3: timers fire when due, and those due together in the order in which they were set."""
    until = market.now + duration
    while due := [a for a in running(market.series.values()) if a.ends_at <= until]:
        auction = min(due, key=lambda a: (a.ends_at, a.began))
        market.now = auction.ends_at
        auction_end.end(market, auction)
        end_step(market)
    market.now = until
