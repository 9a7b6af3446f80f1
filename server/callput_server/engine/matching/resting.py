"""How interest comes to rest: at an adjusted price (O7), and with some of it hidden (O9)."""

from callput_protocol import format_cents
from callput_protocol.limits import MAX_PRICE_CENTS
from callput_protocol.prices import TICK_BREAK_CENTS

from ...port_events import Restatement
from ..model.constants import MARKET
from ..model.instruments import Series, series_of
from ..model.interest import Interest, by_arrival
from ..model.option_class import OptionClass
from ..output import depth, events, ports
from .allocation import label
from .removal import withdraw


def rest(order: Interest, series: Series) -> None:
    order.is_turner = series.is_open and order.rank > order.side.best_rank()  # P3
    if order.id is None:  # a side of a quote
        order.arrival = series.option_class.next_public_arrival()
    else:
        order.arrival = series.option_class.next_arrival()
    _join_queue(order, series)


def _join_queue(order: Interest, series: Series) -> None:
    terms = order.terms
    if terms is not None and 0 < terms.display < order.remaining:
        order.hidden = order.remaining - terms.display
    order.side.add(order)
    if order.side.is_watched:
        depth.joined(order)
    if order.is_metered:
        series.remeasure()


def refill(option_class: OptionClass) -> None:
    """O9, at the end of a step: each reserve order that shows nothing goes to the back."""
    for order in sorted(option_class.used_up, key=by_arrival):
        if order.level is not None:
            withdraw(order)
            order.arrival = option_class.next_public_arrival()
            order.shown_id = depth.id_by_arrival(order)
            _join_queue(order, series_of(order.side))
            ports.restate(order, Restatement.REFILLED)
            events.note(
                order, f"{label(order)} shows {order.remaining - order.hidden} again, at the back"
            )
    option_class.used_up.clear()


def show_no_more_than(order: Interest, display: int) -> None:
    """O12. It keeps its place."""
    level, excess = order.level, order.remaining - order.hidden - display
    if level is not None and excess > 0:
        if order.side.is_watched:
            depth.cut(order, excess)
        order.hidden += excess
        level.hidden += excess
        order.side.changed_at(order.rank)


def adjust_below(order: Interest, cost: int) -> bool:
    """O7. If it is marked `adjust`, make its limit the best tick that does not reach this offer."""
    if order.terms is None or not order.terms.adjust or order.rank == MARKET:
        return False
    option_class, sign = order.side.instrument.option_class, order.side.sign
    rank = cost - 1
    tick = option_class.small_tick if rank * sign < TICK_BREAK_CENTS else option_class.large_tick
    rank -= rank % tick  # for a sell, rounding the rank down rounds the price up
    if not 0 < rank * sign <= MAX_PRICE_CENTS:
        return False
    order.rank = rank
    events.repriced(order)
    ports.restate(order, Restatement.REPRICED)
    barred, price = format_cents(cost * sign), format_cents(rank * sign)
    events.note(order, f"{label(order)} may not reach {barred}, so it is adjusted to {price}")
    return True
