"""What follows a step (G4), and the steps that time itself causes (G3)."""

from collections import deque
from typing import Any

from callput_protocol import CancelReason, EndReason

from ..auctions import ending
from ..complex import coa, resting
from ..matching import risk, stops
from ..matching.resting import refill
from ..model.auction import Auction, Coa, SeriesAuction
from ..model.complex_order import Recheck
from ..model.instruments import Series, Strategy, series_of
from ..model.interest import Expiry
from ..model.meter import remeasure
from ..model.option_class import OptionClass
from ..model.timers import Timer
from ..model.unit import Unit
from ..output import market
from .arrival import arrive
from .orders import cancel_or_wait


def settle(option_class: OptionClass) -> None:
    while True:
        if option_class.used_up:
            refill(option_class)
        if option_class.to_judge:
            risk.judge_other_measures(option_class)
        if option_class.changed_in_step:
            _end_step(option_class)
        if option_class.tripped:
            risk.pull_tripped(option_class)
        elif option_class.queued_strategies and resting.take_step(option_class):
            continue
        elif option_class.elected_count > 0:
            order = stops.take_elected(option_class)
            arrive(order, series_of(order.side))
        else:
            return


def _end_step(option_class: OptionClass) -> None:
    """Look only at the stops and strategies of the books whose tops have changed."""
    for instrument in option_class.changed_in_step:
        instrument.changed_in_step = False
        if isinstance(instrument, Series):
            stops.elect_by_book(instrument)
            resting.review_strategies_on(instrument.bids)
            resting.review_strategies_on(instrument.offers)
        elif isinstance(instrument, Strategy):
            resting.review(instrument)
    option_class.changed_in_step.clear()


def end_auction(auction: Auction, reason: EndReason) -> None:
    if isinstance(auction, SeriesAuction):
        ending.conclude(auction, reason)
    elif isinstance(auction, Coa):
        coa.conclude(auction, reason)


def finish_command(unit: Unit) -> None:
    if unit.top_changed:
        market.publish_bbos(unit)
    if unit.touched_meters:
        remeasure(unit)


def pass_time(unit: Unit, now_ns: Any) -> None:
    """Fire each deadline up to `now_ns` at its own time, however late this is called."""
    idle_checks = quiet_until_ns = 0
    while unit.timers.heap:
        timer = unit.timers.take_due(now_ns)
        if timer is None:
            break
        is_new_moment = timer.deadline_ns > max(unit.now_ns, quiet_until_ns)
        unit.set_time(timer.deadline_ns)
        # A weekend holds millions of re-COA checks that find nothing. Once they repeat, skip them.
        # Starting between two moments keeps timers that are due together in their order (G3).
        if is_new_moment and idle_checks > len(unit.timers.heap):
            idle_checks, quiet_until_ns = 0, _next_change_ns(unit, timer, now_ns)
        if isinstance(timer, Auction):
            end_auction(timer, EndReason.TIMER)
            settle(timer.order.side.instrument.option_class)
        elif isinstance(timer, Expiry):  # O10
            cancel_or_wait(timer.order, CancelReason.EXPIRED, 0)
            settle(timer.order.side.instrument.option_class)
        elif isinstance(timer, Recheck) and coa.recheck(timer, quiet_until_ns):
            settle(timer.order.side.instrument.option_class)
        else:
            idle_checks += 1
        finish_command(unit)
    unit.set_time(now_ns)


def _next_change_ns(unit: Unit, firing: Timer, latest_ns: int) -> int:
    """When a timer will next change anything, or `latest_ns` if that comes first."""
    for timer in [firing, *[timer for _, _, timer in unit.timers.heap if timer.armed]]:
        if not (isinstance(timer, Recheck) and coa.is_idle(timer)):
            latest_ns = min(latest_ns, timer.deadline_ns)
    return latest_ns


def set_clock_back(unit: Unit, by_ns: int) -> None:
    """Move every time that the engine still measures from, so that no duration changes.

    A gtd order's time is its sender's, and stays.
    """
    unit.set_time(unit.now_ns - by_ns)
    for _, _, timer in unit.timers.heap:
        if not isinstance(timer, Expiry):
            timer.deadline_ns -= by_ns
    unit.timers.rebuild()
    for option_class in unit.classes.values():
        for auction in option_class.auctions.values():
            auction.started_ns -= by_ns
        for meter in option_class.meters:
            meter.since_ns -= by_ns
        for maker in option_class.makers.values():
            if (monitor := maker.monitor) is not None:
                monitor.trades = deque([(at_ns - by_ns, size) for at_ns, size in monitor.trades])
