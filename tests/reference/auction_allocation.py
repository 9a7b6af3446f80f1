"""A5, A7 and A8: how an auctioned order fills."""

from . import priority
from .book import size_of


def allocate(market, auction):
    if auction.kind == "aim":
        _allocate_aim(market, auction)
    elif auction.kind == "sam":
        _allocate_sam(market, auction)
    else:
        _fill_at_best_prices(market, auction)


def _levels(auction):
    """(price, the offers that count as priced there), from the best price up to the stop price."""
    view = auction.view
    counted = {offer: auction.counted_price(offer) for offer in auction.offers()}
    return [
        (price, [offer for offer in counted if counted[offer] == price])
        for price in view.ascending(counted.values())
        if view.at_or_below(price, auction.stop_price)
    ]


def _fill_at_best_prices(market, auction):
    """A5, with no initiator."""
    for price, offers in _levels(auction):
        _fill_at(market, auction, price, offers)


def _fill_at(market, auction, price, offers, initiator_rate=0):
    """A5: customers, then the initiator's share if any, then the others."""
    order = auction.order
    customers = priority.sizes_of(i for i in offers if i.is_customer)
    others = priority.sizes_of(i for i in offers if not i.is_customer)
    for offer, quantity, rule in priority.by_time(customers, order.remaining, "customer"):
        market.trade(order, offer, quantity, price, rule)
    if initiator_rate:
        _give_initiator(market, auction, max(1, order.remaining * initiator_rate // 100), price)
    algorithm = order.series.option_class.algorithm
    for offer, quantity, rule in priority.base_algorithm(algorithm, others, order.remaining):
        market.trade(order, offer, quantity, price, rule)


def _give_initiator(market, auction, most, price):
    quantity = min(most, auction.order.remaining)
    if quantity > 0:
        market.trade(auction.order, auction.contra, quantity, price, "initiator")


def _allocate_aim(market, auction):
    """A7."""
    for price, offers in _levels(auction):
        size = size_of(offers)
        matches = auction.auto_match and (
            auction.auto_match_limit is None
            or auction.view.at_or_above(price, auction.auto_match_limit)
        )
        if price == auction.stop_price or (matches and 2 * size >= auction.order.remaining):
            _fill_at_final_price(market, auction, price, offers)
            return
        _fill_at(market, auction, price, offers)
        if matches:
            _give_initiator(market, auction, size, price)
    _fill_at_final_price(market, auction, auction.stop_price, [])


def _fill_at_final_price(market, auction, price, offers):
    competitors = {i.sender.acronym for i in offers if not i.is_customer}
    rate = 50 if len(competitors) == 1 else 40
    _fill_at(market, auction, price, offers, 0 if auction.last_priority else rate)
    _give_initiator(market, auction, auction.order.remaining, price)


def _allocate_sam(market, auction):
    """A8."""
    order, stop_price = auction.order, auction.stop_price
    levels = _levels(auction)
    below = [i for price, offers in levels if price != stop_price for i in offers]
    at_or_below = [i for _, offers in levels for i in offers]
    book_is_in_the_way = any(
        i in order.series.book and (i in below or i.is_customer) for i in at_or_below
    )
    if size_of(below) >= order.remaining:
        _fill_at_best_prices(market, auction)
    elif not book_is_in_the_way:
        _give_initiator(market, auction, order.remaining, stop_price)
    elif size_of(at_or_below) >= order.remaining:
        _fill_at_best_prices(market, auction)
    else:
        market.cancel(order, "auction")
