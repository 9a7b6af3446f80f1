"""Requests about orders: enter, replace, cancel and mass cancel."""

from . import stops
from .arrival import arrive
from .book import BUY, SIDES
from .parties import require
from .settings import is_quantity
from .view import View


def check_new(market, order):
    """G2: what any new order must satisfy."""
    require(order.side in SIDES and is_quantity(order.quantity))
    require(order.price is None or order.series.option_class.on_tick(order.price))
    require(market.live_order(order.sender.login, order.party) is None)


def enter(market, order):
    series = order.series
    check_new(market, order)
    require(order.tif in ("day", "gtc", "ioc", "fok"))
    if order.tif in ("ioc", "fok"):
        require(series.is_open and order.stop is None)  # S1, O5
    if order.mmtp:
        require(order.sender.is_maker and order.tif == "ioc")  # M1
    if order.stop is not None:
        require(series.option_class.on_tick(order.stop))
    elif order.price is None and series.is_open:
        require(_narrow_enough(series))
    _accept(market, order)


def _narrow_enough(series):
    """O6. The width is the same for buyers and sellers, so this is not mirrored."""
    max_width = series.option_class.max_width
    if max_width is None:
        return True
    view = View(series, BUY)
    offer = view.national_offer()
    return offer is not None and offer - (view.national_bid() or 0) <= max_width


def _accept(market, order):
    if order.stop is not None:
        stops.accept(market, order)
    else:
        arrive(market, order)


def replace(market, login, id, quantity, price):
    """O3."""
    order = market.live_order(login, id)
    require(order is not None)
    require(is_quantity(quantity) and order.series.option_class.on_tick(price))
    if quantity <= order.filled:
        market.cancel(order, "user")
    elif price == order.price and quantity <= order.quantity:
        order.quantity = quantity
    else:
        order.series.remove(order)
        order.quantity, order.price = quantity, price
        _accept(market, order)


def cancel(market, login, id):
    order = market.live_order(login, id)
    require(order is not None)
    market.cancel(order, "user")


def cancel_all(market, sender, class_name):
    """G2: a mass cancel covers the whole acronym."""
    require(class_name is None or class_name in market.classes)
    covered = list(market.series.values()) if class_name is None else market.series_of(class_name)
    for series in covered:
        for interest in series.orders() + series.quotes():
            if interest.sender.acronym == sender.acronym:
                market.cancel(interest, "user")
