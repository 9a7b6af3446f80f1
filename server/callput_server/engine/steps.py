"""What follows a step (G4), and the steps that time itself causes (G3)."""

from __future__ import annotations

from callput_protocol import EndReason

from . import quoting_meter, reports, risk, stops
from .arrival import arrive
from .auctions import ending
from .auctions.state import Auction, SeriesAuction
from .complex import coa, resting
from .complex.order import Recheck
from .instruments import Series, Strategy, series_of
from .option_class import OptionClass
from .unit import Unit


def settle(option_class: OptionClass) -> None:
    while True:
        if option_class.stirred:
            _end_step(option_class)
        if option_class.tripped:
            risk.pull_tripped(option_class)
        elif option_class.restless and resting.take_step(option_class):
            continue
        elif option_class.elected_count > 0:
            order = stops.take_elected(option_class)
            arrive(order, series_of(order.side))
        else:
            return


def _end_step(option_class: OptionClass) -> None:
    """Look only at the stops and strategies of the books whose tops have changed."""
    for instrument in option_class.stirred:
        instrument.stirred = False
        if isinstance(instrument, Series):
            stops.elect_by_book(instrument)
            for strategy in instrument.strategies:
                resting.review(strategy)
        elif isinstance(instrument, Strategy):
            resting.review(instrument)
    option_class.stirred.clear()


def end_auction(auction: Auction, reason: EndReason) -> None:
    if isinstance(auction, SeriesAuction):
        ending.conclude(auction, reason)
    elif isinstance(auction, coa.Coa):
        coa.conclude(auction, reason)


def finish_command(unit: Unit) -> None:
    if unit.moved:
        reports.publish_bbos(unit)
    if unit.touched_meters:
        quoting_meter.remeasure(unit)


def pass_time(unit: Unit, now_ns: int) -> None:
    """Fire each deadline up to `now_ns` at its own time, however late this is called."""
    while unit.timers.heap:
        timer = unit.timers.take_due(now_ns)
        if timer is None:
            break
        unit.set_time(timer.deadline_ns)
        if isinstance(timer, Auction):
            end_auction(timer, EndReason.TIMER)
            settle(timer.order.side.instrument.option_class)
        elif isinstance(timer, Recheck):
            coa.recheck(timer)
            settle(timer.order.side.instrument.option_class)
        finish_command(unit)
    unit.set_time(now_ns)
