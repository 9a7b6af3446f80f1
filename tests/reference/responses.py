"""A2: responses to an auction."""

from . import auction_end
from .auction import running
from .book import Interest, opposite
from .parties import require
from .settings import is_price, is_quantity


def respond(market, sender, id, auctioned_order_id, quantity, price, capacity):
    named = [a for a in running(market.series.values()) if a.order.party == auctioned_order_id]
    require(named)
    auction = named[0]  # ids are unique only within a login; take the oldest
    series, side = auction.order.series, opposite(auction.order.side)
    require(sender.is_maker or series.option_class.responders == "all")
    require(sender.acronym != auction.order.sender.acronym)
    require(market.live_order(sender.login, id) is None)  # G2
    _check_terms(auction, quantity, price)
    response = Interest("response", id, sender, capacity, series, side, quantity, price)
    response.time = market.stamp()
    auction.responses.append(response)
    if auction_end.ended_by_response(auction, response):
        auction_end.end(market, auction)


def replace(market, response, quantity, price):
    auction = response.series.auction
    _check_terms(auction, quantity, price)
    if price != response.price or quantity > response.quantity:  # O3
        response.time = market.stamp()
    response.quantity, response.price = quantity, price
    if auction_end.ended_by_response(auction, response):
        auction_end.end(market, auction)


def _check_terms(auction, quantity, price):
    view = auction.view
    require(is_quantity(quantity) and quantity <= auction.order.remaining)
    require(is_price(price) and (view.our_bid() is None or view.at_or_above(price, view.our_bid())))
