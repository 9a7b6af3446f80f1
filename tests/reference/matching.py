"""O1, O2, O6 and M2: incoming interest against the book of an open series."""

from . import priority
from .book import size_of
from .view import View


def match(market, incoming):
    """Trade what can be traded. Returns why the rest must be cancelled, or None if it may rest."""
    series = incoming.series
    option_class = series.option_class
    view = View(series, incoming.side)
    away = None if incoming.iso else view.away_offer()
    collar = None
    if option_class.collar is not None:
        collar = view.plus(view.national_offer(), option_class.collar)
    limit = view.lowest(incoming.price, away, collar)

    within_reach = [i for i in view.offers() if view.reaches(limit, i.price)]
    if incoming.tif == "fok" and size_of(within_reach) < incoming.remaining:
        return "fok"

    is_small = incoming.kind == "order" and incoming.quantity <= option_class.small_order_size
    taker = priority.taker(view, is_small, incoming.prefer)
    for price in view.ascending(i.price for i in within_reach):
        shares = priority.allocate(series, view.offers_at(price), incoming.remaining, taker)
        for resting, quantity, rule in shares:
            if incoming.mmtp and incoming.sender.same_maker(resting.sender):  # M2
                market.cancel(incoming, "mmtp", quantity)
                market.cancel(resting, "mmtp")
            else:
                market.trade(incoming, resting, quantity, price, rule)
    return _reason_to_cancel(view, incoming, away, collar)


def _reason_to_cancel(view, incoming, away, collar):
    if incoming.tif in ("ioc", "fok"):
        return incoming.tif
    is_market = incoming.price is None
    if view.reaches(incoming.price, away) and (collar is None or view.at_or_below(away, collar)):
        return "away"
    if collar is not None and (is_market or view.above(incoming.price, collar)):
        return "collar"
    return "no-liquidity" if is_market else None


def rest(market, interest):
    series = interest.series
    view = View(series, interest.side)
    bid = view.our_bid()
    interest.turner = series.is_open and (bid is None or view.above(interest.price, bid))  # P3
    interest.time = market.stamp()
    series.book.append(interest)


def rest_or_cancel(market, interest, reason):
    if reason is not None:
        market.cancel(interest, reason)
    elif interest.remaining > 0:
        rest(market, interest)
