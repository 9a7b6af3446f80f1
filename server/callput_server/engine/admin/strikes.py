"""The strikes that a class lists by itself, in each of its expiries.

The calendar chooses the expiries, and they come in a command. The strikes follow from the class's
rule and its underlying's price. All prices here are in cents.
"""

from datetime import date
from typing import Final

from callput_protocol import OsiSymbol, SetUnderlying, UnderlyingPrice

from ...commands import ListingRule
from ..model.instruments import Series
from ..model.option_class import OptionClass
from ..model.parties import Login
from ..model.unit import Unit
from ..output.market import series_listings
from ..requests import other_markets
from .listing import add_series

HIGHEST_STRIKE: Final = 9_999_999  # the most that an OSI symbol holds


def adopt_rule(option_class: OptionClass, rule: ListingRule | None) -> None:
    """The rule's price stands until a feed gives another, or the configuration changes it."""
    old, option_class.listing_rule = option_class.listing_rule, rule
    if rule is None:
        option_class.expiries, option_class.listing_price = [], 0
    elif old is None and option_class.underlying is not None:
        option_class.listing_price = option_class.underlying
    elif old is None or old.price != rule.price:
        option_class.underlying = option_class.listing_price = rule.price
        now_ns = option_class.unit.now_ns
        option_class.publish(UnderlyingPrice(now_ns, option_class.name, rule.price))


def list_expiries(option_class: OptionClass, expiries: list[date]) -> None:
    """Keep these expiries from now on. One that an operator's close has ended stays gone."""
    rule, today = option_class.listing_rule, option_class.unit.trading_date
    if rule is not None:
        new = [one for one in expiries if one > today or one not in option_class.expiries]
        option_class.expiries = expiries.copy()
        _add_strikes(option_class, rule, new)


def set_underlying(unit: Unit, login: Login, request: SetUnderlying) -> None:
    """A feed's request. Strikes are added when the price comes nearest to another strike."""
    other_markets.set_underlying(unit, login, request)
    option_class = unit.classes[request.class_name]
    rule, price = option_class.listing_rule, option_class.underlying
    if rule is not None and price is not None:
        before, option_class.listing_price = option_class.listing_price, price
        if _nearest_step(price, rule.interval) != _nearest_step(before, rule.interval):
            _add_strikes(option_class, rule, [])


def _add_strikes(option_class: OptionClass, rule: ListingRule, new: list[date]) -> None:
    """In the class's expiries that have any series, and in the `new` ones."""
    unit, held = option_class.unit, _listed_strikes(option_class, rule.root)
    wanted = _strikes_around(option_class.listing_price, rule)
    listed: list[Series] = []
    for expiry in option_class.expiries:
        if expiry not in held and expiry not in new:
            continue
        strikes = held.get(expiry, set())
        for mills in wanted:
            if len(strikes) < rule.max_strikes:
                strikes.add(mills)
        for mills in sorted([one for one in wanted if one in strikes]):
            for is_call in (True, False):
                symbol = OsiSymbol(rule.root, expiry, is_call, mills)
                if str(symbol) not in unit.series:
                    listed.append(add_series(option_class, symbol, None))
    unit.listings.extend(series_listings(listed))


def _listed_strikes(option_class: OptionClass, root: str) -> dict[date, set[int]]:
    """In thousandths of a dollar, which are the last 8 of the 15 characters after a root."""
    held: dict[date, set[int]] = {}
    for series in option_class.series:
        if series.symbol[:-15] == root:
            held.setdefault(series.expiry, set()).add(int(series.symbol[-8:]))
    return held


def _strikes_around(price: int, rule: ListingRule) -> list[int]:
    """In thousandths of a dollar, from the nearest outwards."""
    centre = _nearest_step(price, rule.interval)
    steps = [centre]
    for distance in range(1, rule.strikes + 1):
        steps.extend([centre - distance, centre + distance])
    strikes = [_strike_at(step, rule.interval) for step in steps]
    return [10 * strike for strike in strikes if 0 < strike <= HIGHEST_STRIKE]


def _strike_at(step: int, interval: int | None) -> int:
    """The usual intervals are 2.50 up to 25, then 5 up to 200, and then 10."""
    if interval is not None:
        return step * interval
    if step <= 10:
        return step * 250
    if step <= 45:
        return 2_500 + (step - 10) * 500
    return 20_000 + (step - 45) * 1_000


def _nearest_step(price: int, interval: int | None) -> int:
    """The reverse of `_strike_at`, for the nearest strike there can be. A tie goes up."""
    price = min(price, HIGHEST_STRIKE)
    if interval is not None:
        step = (price + interval // 2) // interval
    elif price <= 2_500:
        step = (price + 125) // 250
    elif price <= 20_000:
        step = 10 + (price - 2_500 + 250) // 500
    else:
        step = 45 + (price - 20_000 + 500) // 1_000
    if _strike_at(step, interval) > HIGHEST_STRIKE:
        step -= 1
    return max(1, step)
