"""What happens when a complex order arrives in its strategy (S1, C6, C8)."""

from . import coa, coa_end, complex_matching


def arrive(market, order):
    strategy = order.series
    if not strategy.is_open:  # S1
        complex_matching.rest(market, order)
    elif strategy.auction and order.side == strategy.auction.order.side:
        _buy_during(market, strategy.auction, order)
    elif strategy.auction:
        _sell_during(market, strategy.auction, order)
    elif coa.starts_on_arrival(order):
        coa.start(market, order)
    else:
        complex_matching.match_then_rest(market, order)


def _sell_during(market, auction, order):
    if order.price is not None and auction.view.above(order.price, auction.starting_price):  # f
        complex_matching.match_then_rest(market, order)
        return
    order.time = market.stamp()  # a: it is received during the COA
    coa_end.end(market, auction, seller=order)
    if order.remaining > 0:
        arrive(market, order)


def _buy_during(market, auction, order):
    if not auction.view.reaches(order.price, auction.starting_price):  # f
        complex_matching.match_then_rest(market, order)
        return
    auction.joined.append(order)  # b, c and d
    if not coa.qualifies(order):  # d
        coa_end.end(market, auction)
    elif _is_above_first_limit(auction, order):  # c
        coa_end.end(market, auction, restarting=order)
        if order.remaining > 0 and coa.starting_price(order) is not None:
            coa.start(market, order)
        else:
            complex_matching.match_then_rest(market, order)


def _is_above_first_limit(auction, order):
    limit = auction.order.price
    return limit is not None and (order.price is None or auction.view.above(order.price, limit))
