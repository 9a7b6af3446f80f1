"""Requests for one order: new, replace and cancel (O1, O3)."""

from typing import Final

from callput_protocol import Cancel, CancelReason, NewOrder, RejectCode, Replace, format_cents

from ..complex import coa
from ..matching import stops
from ..matching.removal import cancel, reduce, withdraw
from ..model.auction import Auction
from ..model.complex_order import ComplexOrder
from ..model.constants import ABSENT, FOK, GTD, IOC, MARKET, OPG, fields_of
from ..model.instruments import Series, Strategy, series_of
from ..model.interest import ONLY_ADJUST, Interest, Stop
from ..model.option_class import OptionClass
from ..model.parties import Login
from ..model.unit import Unit
from ..output import events
from . import checks, responses
from .arrival import arrive
from .checks import Refusal
from .price_checks import check_fat_finger, check_spread
from .terms import checked_terms, set_expiry

USER: Final[str] = CancelReason.USER.value
UNKNOWN_ORDER: Final[str] = RejectCode.UNKNOWN_ORDER.value


def new_order(unit: Unit, login: Login, request: NewOrder) -> OptionClass:
    # One call reads all the fields in the time that three take by name.
    (
        ref, id, instrument, side, quantity, price, tif, capacity, acronym, account, mmtp, iso,
        stop, prefer, expires_ns, post_only, minimum, display, prevent, adjust, no_exposure, group,
    ) = fields_of(request)  # fmt: skip
    series = checks.find_series(unit, instrument)
    checks.check_id(login, id)
    book_side, group = checks.book_side(series, side), checks.check_group(group)
    order = checks.new_interest(book_side, login, acronym, account, capacity, group)
    if price is not None:
        checks.check_price(series.option_class, price, "price")
    checks.set_terms(order, quantity, price)
    order.tif = tif
    order.mmtp = mmtp
    order.iso = iso
    if prefer is not None:
        order.prefer = unit.acronyms.get(prefer)
    _check_conditions(order, series, stop)
    has_terms = expires_ns is not None or minimum is not None or display is not None
    if has_terms or prevent is not None or post_only or tif is GTD or tif is OPG:
        order.terms = checked_terms(request, order, series)
    elif adjust:
        order.terms = ONLY_ADJUST
    if no_exposure or group:  # these go with any others
        terms = order.own_terms()
        terms.no_exposure, terms.group = no_exposure, group
    if series.option_class.fat_finger and price is not None and stop is None and series.is_open:
        check_fat_finger(order.side, price)
    events.accepted(order, ref, id)
    if expires_ns is not None:
        set_expiry(unit, order, expires_ns)
    if stop is None:
        arrive(order, series)
    else:
        stops.accept(order, Stop(stop * order.side.sign))
    return series.option_class


def _check_conditions(order: Interest, series: Series, stop_price: int | None) -> None:
    if order.mmtp and (order.tif is not IOC or not order.acronym.is_maker):
        raise Refusal(RejectCode.BAD_TERMS, "an mmtp order must be a maker's ioc order")
    if order.tif is IOC or order.tif is FOK:
        if stop_price is not None:
            raise Refusal(RejectCode.BAD_TERMS, f"a stop order is day, gtc or gtd, not {order.tif}")
        checks.check_open(series, "an ioc or fok order")
    if stop_price is not None:
        checks.check_price(series.option_class, stop_price, "stop price")
    elif order.rank == MARKET and series.is_open:
        check_width(series)


def check_width(series: Series) -> None:
    """O6. A bid can fall no lower than zero, so the test is the same for a buy and a sell."""
    max_width = series.option_class.settings.max_width
    if max_width is None:
        return
    offer = series.offers.national_rank()
    if offer == ABSENT:
        raise Refusal(RejectCode.WIDE_MARKET, f"{series.symbol} has no national offer")
    width = -offer - max(0, series.bids.national_rank())
    if width > max_width:
        raise Refusal(
            RejectCode.WIDE_MARKET,
            f"the NBBO is {format_cents(width)} wide, and a market order needs"
            f" {format_cents(max_width)} or less",
        )


def find_order(login: Login, ref: int, id: str) -> Interest | None:
    """Rejects without raising, since cancels lose the race with a fill all day long."""
    order = login.orders.get(id)
    if order is None:
        events.rejected(login, ref, UNKNOWN_ORDER, f"no live order has id {checks.shown(id)}")
    return order


def cancel_order(unit: Unit, login: Login, request: Cancel) -> OptionClass | None:
    ref = login.last_ref  # this request's, which is quicker to read here than from the struct
    order = find_order(login, ref, request.id)
    if order is None:
        return None
    if not cancel_or_wait(order, USER, ref):
        raise Refusal(RejectCode.IN_AUCTION, "the orders of an AIM or a SAM cannot be cancelled")
    return order.side.instrument.option_class


def cancel_or_wait(order: Interest, reason: str, ref: int) -> bool:
    """Cancel now, or after the order's auction. False if it cannot be cancelled (A1)."""
    auction = order.auction
    if auction is None or auction.is_response(order):
        cancel(order, reason, ref)
    elif auction.is_firm():
        return False
    else:
        auction.waiting_cancels.setdefault(order.order_id, reason)
        events.cancel_pending(order, ref)
    return True


def replace_order(unit: Unit, login: Login, request: Replace) -> OptionClass | None:
    ref, id, quantity = request.ref, request.id, request.quantity
    order = find_order(login, ref, id)
    if order is None:
        return None
    rank = checked_rank(order, quantity, request.price)
    filled = order.quantity - order.remaining
    if quantity <= filled:
        cancel(order, USER, ref)
    elif rank == order.rank and quantity <= order.quantity:
        if quantity < order.quantity:
            reduce(order, order.quantity - quantity)
        order.quantity = quantity
        events.replaced(order, ref, id, kept_place=True)
    else:
        stop, auction = order.stop, order.auction
        leave_place(order, quantity, rank)
        events.replaced(order, ref, id, kept_place=False)
        arrive_anew(order, stop, auction)
    return order.side.instrument.option_class


def leave_place(order: Interest, quantity: int, rank: int) -> None:
    withdraw(order)
    order.rank = rank
    order.remaining += quantity - order.quantity
    order.quantity = quantity


def arrive_anew(order: Interest, stop: Stop | None, auction: Auction | None) -> None:
    if auction is not None:
        responses.join(auction, order)
    elif stop is not None:
        stops.accept(order, stop)
    elif isinstance(order, ComplexOrder):
        coa.arrive(order)
    else:
        arrive(order, series_of(order.side))


def check_not_auctioned(order: Interest) -> None:
    if order.auction is not None and not order.auction.is_response(order):
        raise Refusal(RejectCode.IN_AUCTION, "an order in an auction cannot be replaced")


def checked_rank(order: Interest, quantity: int, price: int | None) -> int:
    auction = order.auction
    check_not_auctioned(order)
    checks.check_quantity(quantity)
    if price is None:
        raise Refusal(RejectCode.BAD_PRICE, "a replace needs a limit price")
    rank, instrument = price * events.sign_of(order), order.side.instrument
    if auction is not None:
        responses.check_terms(auction, quantity, price)
    elif isinstance(instrument, Strategy):
        checks.check_net_price(price)
        if rank != order.rank:
            check_spread(instrument.legs, order.side.sign, rank * order.side.sign)
    else:
        checks.check_price(instrument.option_class, price, "price")
        is_checked = instrument.option_class.fat_finger and order.stop is None
        if is_checked and rank != order.rank and series_of(order.side).is_open:
            check_fat_finger(order.side, price)
    return rank
