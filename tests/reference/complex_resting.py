"""C5: resting complex orders trade when they can."""

from . import complex_matching
from .book import BUY, SELL, SIDES, in_time_order, size_of
from .strategy import ComplexView, best_orders, legs_can_fill


def trade_one_step(market):
    """Says whether anything traded."""
    strategies = [strategy for strategy in market.strategies if strategy.is_open]  # S1
    if any(_trade_with_legs(market, s, side) for s in strategies for side in SIDES):
        return True
    return any(_try_again(market, strategy) for strategy in strategies)


def _trade_with_legs(market, strategy, side):
    level = best_orders(strategy, side)
    if not level or not legs_can_fill(level[0]):
        return False
    available = ComplexView(level[0]).units_offered()
    shares = complex_matching.share(strategy.option_class, level, available)
    units = {order: quantity for order, quantity, _ in shares}
    for order in sorted(units, key=lambda order: (not order.is_customer, order.time)):
        complex_matching.take_from_legs(market, order, units[order])
    return True


def _try_again(market, strategy):
    """A locked or crossed COB. Both orders stay in it, so they keep their places."""
    bids, offers = best_orders(strategy, BUY), best_orders(strategy, SELL)
    if strategy.auction or not bids or not offers or bids[0].price < offers[0].price:
        return False
    before = size_of(strategy.book)
    older, newer = in_time_order([bids[0], offers[0]])
    complex_matching.match(market, newer)
    complex_matching.match(market, older)
    return size_of(strategy.book) < before
