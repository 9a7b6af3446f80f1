"""C4: whether a net price can be split into leg prices."""

from functools import lru_cache

from .book import BUY, SELL, SIDES


def has_split(strategy, net):
    """Either no leg prints where a customer rests, or some leg prints strictly inside."""
    ceiling = _ceiling(strategy, net)

    def possible(avoided):
        """`avoided` maps a leg to the sides of its market at which it may not print."""
        choices = tuple(
            (ratio, _prices(series, avoided.get(series, ()), ceiling // abs(ratio)))
            for series, ratio in strategy.legs.items()
        )
        return _can_add_up(choices, net)

    if possible({series: _sides_with_a_customer(series) for series in strategy.legs}):
        return True
    return any(possible({series: SIDES}) for series in strategy.legs)


def _sides_with_a_customer(series):
    return [s for s in SIDES if any(i.is_customer for i in series.at(s, series.best(s)))]


def _prices(series, avoided_sides, highest_without_offer):
    bid, offer = series.best(BUY), series.best(SELL)
    low, high = 1, highest_without_offer
    if bid is not None:
        low = bid + 1 if BUY in avoided_sides else bid
    if offer is not None:
        high = offer - 1 if SELL in avoided_sides else offer
    return range(low, high + 1)


def _ceiling(strategy, net):
    """If there is a split, there is one in which no leg's ratio times its price is above this.

    Call a leg high if it has no offer and prints more than the largest ratio above its bid (or
    above zero). A high bought leg and a high sold leg can each come down by the other's ratio,
    which keeps the net price and leaves both strictly inside. So in some split the bought legs or
    the sold legs include no high one, and the others add up to at most the net price more.
    """
    largest = max(abs(ratio) for ratio in strategy.legs.values())
    return abs(net) + sum(
        abs(ratio) * (series.best(SELL) or (series.best(BUY) or 0) + largest)
        for series, ratio in strategy.legs.items()
    )


@lru_cache(maxsize=4096)
def _can_add_up(choices, net):
    """`choices` holds (signed ratio, possible prices) for each leg."""
    bought = _totals((ratio, prices) for ratio, prices in choices if ratio > 0)
    sold = _totals((-ratio, prices) for ratio, prices in choices if ratio < 0)
    return bool((bought >> net) & sold if net >= 0 else bought & (sold >> -net))


def _totals(choices):
    """Every total that these legs can make, as a set of bits: bit n is set if n cents is one."""
    totals = 1
    for ratio, prices in choices:
        before, totals = totals, 0
        for price in prices:
            totals |= before << (ratio * price)
    return totals
