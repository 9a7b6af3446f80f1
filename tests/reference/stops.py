"""O5: accepting and electing stop orders."""

from .book import in_time_order
from .view import View


def accept(market, order):
    order.time = market.stamp()
    order.elected = False
    order.series.stops.append(order)


def elect_by_trade(series, price):
    for order in series.stops:
        if View(series, order.side).at_or_above(price, order.stop):
            order.elected = True


def elect_by_book(market):
    """At the end of a step."""
    for order in _stops_in_open_series(market):
        view = View(order.series, order.side)
        bid = view.our_bid()
        if bid is not None and view.at_or_above(bid, order.stop):
            order.elected = True


def release_earliest(market):
    """Turn the elected stop that was accepted earliest into an ordinary order, if there is one."""
    for order in in_time_order(_stops_in_open_series(market)):
        if order.elected:
            order.series.remove(order)
            order.stop = None
            return order
    return None


def _stops_in_open_series(market):
    """S1: no other stop is elected or entered."""
    return [order for series in market.series.values() if series.is_open for order in series.stops]
