"""C6 and C10: a running COA, and what starts one."""

from dataclasses import dataclass, field

from . import complex_matching
from .strategy import ComplexView, best_orders, legs_can_fill


@dataclass(eq=False)
class Coa:
    kind = "coa"

    order: object  # the first order
    starting_price: int
    legs_could_fill: bool  # C8 e: a unit of the first order, at the start
    from_cob: bool  # C10
    began: int  # its place in time order
    ends_at: int
    joined: list = field(default_factory=list)  # in time order
    responses: list = field(default_factory=list)

    @property
    def view(self):
        return ComplexView(self.order)

    def held(self):
        """The orders in the COA, in time order."""
        return [self.order, *self.joined]

    def orders(self):
        return self.held() + self.responses


def qualifies(order):
    return _qualifies_by_capacity_and_size(order) and order.tif != "ioc" and not order.no_coa


def _qualifies_by_capacity_and_size(order):
    option_class = order.series.option_class
    return (
        order.capacity in option_class.coa_capacities
        and order.remaining >= option_class.coa_min_size
    )


def starting_price(order):
    """None for a market order when there is no bid."""
    view = ComplexView(order)
    return view.lowest(view.highest(view.derived_bid(), view.our_bid()), order.price)


def starts_on_arrival(order):
    """C6, when no COA runs in the strategy."""
    option_class = order.series.option_class
    view = ComplexView(order)
    if not option_class.coa or not qualifies(order) or starting_price(order) is None:
        return False
    bid = view.highest(view.derived_bid(), view.our_bid())
    if order.price is not None and bid is not None and not view.above(order.price, bid):
        return False
    ticks = option_class.coa_ticks
    return ticks is None or view.is_near_derived_offer(order.price, ticks)


def start(market, order, from_cob=False):
    strategy, price = order.series, starting_price(order)
    ends_at = market.now + strategy.option_class.coa_period
    strategy.auction = Coa(order, price, legs_can_fill(order), from_cob, market.stamp(), ends_at)
    market.report("started", order.party, order.spread.price(price))


def check_resting(market, order):
    """C10: a resting order's timer has fired."""
    if _starts_from_cob(order):
        order.recoas += 1
        order.series.remove(order)
        start(market, order, from_cob=True)
    else:
        complex_matching.set_next_check(market, order)


def _starts_from_cob(order):
    strategy = order.series
    option_class = strategy.option_class
    view = ComplexView(order)
    return (
        option_class.coa
        and strategy.is_open
        and strategy.auction is None
        and _qualifies_by_capacity_and_size(order)
        and order is best_orders(strategy, order.side)[0]
        and view.is_near_derived_offer(order.price, option_class.recoa_ticks)
        and not view.reaches(order.price, view.derived_offer())
    )
