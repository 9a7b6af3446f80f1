"""What a request must pass before it changes anything (G1, G2)."""

from typing import Final

from callput_protocol import (
    Capacity,
    RejectCode,
    Side,
    format_cents,
    limits,
    prices,
    unit_of_instrument,
)

from ..model.book import BookSide
from ..model.constants import BROKER_DEALER, BUY, MARKET, MARKET_MAKER
from ..model.instruments import Instrument, Series
from ..model.interest import Interest, TrackedInterest
from ..model.option_class import OptionClass
from ..model.parties import Acronym, Login
from ..model.unit import Unit

MAX_QUANTITY: Final[int] = limits.MAX_QUANTITY
MAX_PRICE: Final[int] = limits.MAX_PRICE_CENTS
MAX_ID_LENGTH: Final[int] = limits.MAX_ID_LENGTH
MAX_TEXT_LENGTH: Final = 600
TICK_BREAK: Final[int] = prices.TICK_BREAK_CENTS


class Refusal(Exception):
    """Raised before any change, and answered with a rejection."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code
        self.text = text[:MAX_TEXT_LENGTH]  # it may list what is allowed, which can be long


def shown(text: str) -> str:
    """A user's text, cut short for a rejection."""
    return repr(text[:MAX_ID_LENGTH])


def check_unit(unit: Unit, name: str) -> None:
    """Of a class or a root."""
    if unit.is_elsewhere(name):
        raise Refusal(RejectCode.WRONG_UNIT, f"{name} is not on this unit, {unit.market.unit}")


def find_class(unit: Unit, name: str) -> OptionClass:
    option_class = unit.classes.get(name)
    if option_class is None:
        check_unit(unit, name)
        raise Refusal(RejectCode.UNKNOWN_CLASS, f"class {shown(name)} is not listed")
    return option_class


def find_series(unit: Unit, instrument: int) -> Series:
    series = unit.instruments.get(instrument)
    if not isinstance(series, Series):
        home = unit_of_instrument(instrument)
        if 0 < home <= unit.market.units and home != unit.market.unit:
            raise Refusal(RejectCode.WRONG_UNIT, f"instrument {instrument} is on unit {home}")
        raise Refusal(RejectCode.UNKNOWN_SERIES, f"instrument {instrument} is not a listed series")
    return series


def find_acronym(login: Login, name: str | None) -> Acronym:
    for acronym in login.acronyms:
        if name is None or acronym.name == name:
            return acronym
    allowed = ", ".join([acronym.name for acronym in login.acronyms]) or "none"
    raise Refusal(
        RejectCode.NOT_PERMITTED,
        f"login {login.name} may not use acronym {shown(name or '')}; it may use {allowed}",
    )


def find_account(acronym: Acronym, account: str | None) -> str:
    if account is None:
        return acronym.accounts[0]
    if account not in acronym.accounts:
        raise Refusal(
            RejectCode.NOT_PERMITTED,
            f"{acronym.name} has no sub-account {shown(account)};"
            f" it has {', '.join(acronym.accounts)}",
        )
    return account


def find_capacity(acronym: Acronym, capacity: Capacity | None) -> Capacity:
    if capacity is None:
        return MARKET_MAKER if acronym.is_maker else BROKER_DEALER
    if acronym.is_maker != (capacity is MARKET_MAKER):
        kind = "maker" if acronym.is_maker else "broker"
        raise Refusal(
            RejectCode.NOT_PERMITTED,
            f"{acronym.name} is a {kind}, so its orders cannot have capacity {capacity}",
        )
    return capacity


def check_id(login: Login, id: str, new_orders: int = 1) -> None:
    """Check that the login may have more orders, one of them under this id."""
    if len(login.orders) + new_orders > login.max_orders:
        raise Refusal(
            RejectCode.TOO_MANY, f"{login.name} has its limit of {login.max_orders:,} live orders"
        )
    if not 0 < len(id) <= MAX_ID_LENGTH:
        raise Refusal(
            RejectCode.BAD_ID, f"an id has 1 to {MAX_ID_LENGTH} characters, not {len(id)}"
        )
    if id in login.orders:
        raise Refusal(RejectCode.DUPLICATE_ID, f"id {shown(id)} names a live order of this login")


def check_group(group: int | None) -> int:
    """0 stands for none."""
    if group is not None and not 0 < group <= limits.MAX_GROUP:
        raise Refusal(RejectCode.BAD_TERMS, f"group {group} is outside 1 to {limits.MAX_GROUP:,}")
    return group or 0


def check_unlocked(acronym: Acronym, option_class: OptionClass, group: int) -> None:
    """R2."""
    locks = acronym.locks
    if not locks:
        return
    if ("", 0) in locks:
        raise Refusal(RejectCode.LOCKED, f"a purge has locked {acronym.name}")
    if ("", group) in locks:
        raise Refusal(RejectCode.LOCKED, f"a purge has locked {acronym.name}'s group {group}")
    if (option_class.name, 0) in locks:
        text = f"a purge has locked {acronym.name} out of {option_class.name}"
        raise Refusal(RejectCode.CLASS_LOCKED, text)


def check_quantity(quantity: int) -> None:
    if not 0 < quantity <= MAX_QUANTITY:
        raise Refusal(
            RejectCode.BAD_QUANTITY, f"quantity {quantity} is outside 1 to {MAX_QUANTITY:,}"
        )


def check_cents(price: int, what: str) -> None:
    if not 0 < price <= MAX_PRICE:
        raise Refusal(
            RejectCode.BAD_PRICE,
            f"{what} {format_cents(price)} is outside 0.01 to {format_cents(MAX_PRICE)}",
        )


def check_net_price(price: int) -> None:
    if abs(price) > MAX_PRICE:
        raise Refusal(
            RejectCode.BAD_PRICE,
            f"net price {format_cents(price)} is beyond {format_cents(MAX_PRICE)} either way",
        )


def check_price(option_class: OptionClass, price: int, what: str) -> None:
    check_cents(price, what)
    tick = option_class.small_tick if price < TICK_BREAK else option_class.large_tick
    if tick != 1 and price % tick != 0:
        raise Refusal(
            RejectCode.BAD_PRICE,
            f"{what} {format_cents(price)} is not a multiple of {format_cents(tick)},"
            f" the tick of {option_class.name} at that price",
        )


def check_open(series: Series, what: str) -> None:
    """S1."""
    if not series.is_open:
        raise Refusal(
            RejectCode.NOT_OPEN, f"{series.symbol} is {series.status}, and {what} needs it open"
        )


def book_side(instrument: Instrument, side: Side) -> BookSide:
    return instrument.bids if side is BUY else instrument.offers


def new_interest(
    side: BookSide,
    login: Login,
    acronym_name: str | None,
    account: str | None,
    capacity: Capacity | None,
    group: int = 0,
) -> Interest:
    acronym, option_class = find_acronym(login, acronym_name), side.instrument.option_class
    check_unlocked(acronym, option_class, group)
    account, capacity = find_account(acronym, account), find_capacity(acronym, capacity)
    if option_class.unit.is_permanent:
        return Interest(side, login, acronym, account, capacity)
    return TrackedInterest(side, login, acronym, account, capacity)


def set_terms(order: Interest, quantity: int, price: int | None) -> None:
    """Give a new order its size, and its price as its own book has it. That has been checked."""
    check_quantity(quantity)
    order.quantity = quantity
    order.remaining = quantity
    order.rank = MARKET if price is None else price if order.side.sign > 0 else -price
    if order.acronym.is_maker:
        order.maker = order.side.instrument.option_class.maker(order.acronym)
