"""A2 and C7: responses to an auction."""

from . import auction_end
from .auction import running
from .book import Interest, opposite
from .parties import require
from .settings import is_price, is_quantity
from .strategy import is_net_price


def respond(market, sender, id, auctioned_order_id, quantity, price, capacity):
    named = [a for a in running(market.books()) if a.order.party == auctioned_order_id]
    require(named)
    auction = named[0]  # ids are unique only within a login; take the oldest
    series, side = auction.order.series, opposite(auction.order.side)
    require(auction.kind == "coa" or sender.is_maker or series.option_class.responders == "all")
    require(sender.acronym != auction.order.sender.acronym)
    require(market.live_order(sender.login, id) is None)  # G2
    price = _checked_price(auction, quantity, price)
    response = Interest("response", id, sender, capacity, series, side, quantity, price)
    response.time = market.stamp()
    auction.responses.append(response)
    _end_if_at_our_bid(market, auction, response)


def replace(market, response, quantity, price):
    auction = response.series.auction
    price = _checked_price(auction, quantity, price)
    if price != response.price or quantity > response.quantity:  # O3
        response.time = market.stamp()
    response.quantity, response.price = quantity, price
    _end_if_at_our_bid(market, auction, response)


def _checked_price(auction, quantity, price):
    """Check a response's terms, and return its price as the auction keeps it."""
    require(is_quantity(quantity))
    if auction.kind == "coa":  # C7
        require(is_net_price(price))
        return auction.order.spread.price(price)
    view = auction.view
    require(quantity <= auction.order.remaining)
    require(is_price(price) and (view.our_bid() is None or view.at_or_above(price, view.our_bid())))
    return price


def _end_if_at_our_bid(market, auction, response):
    """A4 c. No response ends a COA."""
    if auction.kind != "coa" and auction_end.ended_by_response(auction, response):
        auction_end.end(market, auction)
