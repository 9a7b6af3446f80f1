"""The entry of an AIM or a SAM (A6, A8)."""

from callput_protocol import Aim, AuctionKind, Capacity, RejectCode, Sam, format_cents
from callput_protocol.auctions import Cross

from ..auctions import lifecycle
from ..model.auction import SeriesAuction
from ..model.constants import ABSENT, MARKET
from ..model.instruments import Series
from ..model.interest import Interest
from ..model.parties import Login
from ..model.unit import Unit
from ..output import events
from . import checks
from .checks import Refusal


def start_aim(unit: Unit, login: Login, request: Aim) -> None:
    series = checks.find_series(unit, request.instrument)
    settings = series.option_class.settings
    _check_available(series, "AIM", enabled=settings.aim)
    _check_aim_terms(request)
    order, contra = _orders(series, login, request, solicited=request.solicited)
    improvement = 1 if order.quantity < settings.aim_improve_below else 0
    auction = SeriesAuction(AuctionKind.AIM, order, _stop(order, request.stop_price, improvement))
    auction.last_priority = request.last_priority
    auction.auto_match = request.auto_match
    if request.auto_match_limit is not None:
        auction.auto_match_limit = request.auto_match_limit * order.side.sign
    _start(auction, contra, request, settings.aim_period)


def start_sam(unit: Unit, login: Login, request: Sam) -> None:
    series = checks.find_series(unit, request.instrument)
    settings = series.option_class.settings
    _check_available(series, "SAM", enabled=settings.sam)
    order, contra = _orders(series, login, request, solicited=True)
    if order.quantity < settings.sam_min_size:
        raise Refusal(
            RejectCode.BAD_QUANTITY,
            f"quantity {order.quantity} is below SAM's minimum of {settings.sam_min_size}",
        )
    if request.stop_price is None:
        raise Refusal(RejectCode.BAD_TERMS, "a SAM needs a stop price")
    auction = SeriesAuction(AuctionKind.SAM, order, _stop(order, request.stop_price, 0))
    _start(auction, contra, request, settings.sam_period)


def _check_available(series: Series, name: str, *, enabled: bool) -> None:
    if not enabled:
        raise Refusal(RejectCode.NOT_PERMITTED, f"{name} is off in {series.option_class.name}")
    checks.check_open(series, "an auction")
    if series.auction is not None:
        raise Refusal(
            RejectCode.AUCTION_RUNNING, f"{series.symbol} is in an auction, and none may queue"
        )


def _check_aim_terms(request: Aim) -> None:
    problem = ""
    if request.auto_match == (request.stop_price is not None):
        problem = "an AIM needs a stop price or auto-match, and not both"
    elif request.auto_match and request.solicited:
        problem = "an auto-match AIM cannot be solicited"
    elif request.auto_match and request.last_priority:
        problem = "an auto-match AIM cannot elect last priority"
    elif request.auto_match_limit is not None and not request.auto_match:
        problem = "an auto-match limit needs auto-match"
    if problem:
        raise Refusal(RejectCode.BAD_TERMS, problem)
    if request.auto_match_limit is not None:
        checks.check_cents(request.auto_match_limit, "auto-match limit")


def _orders(
    series: Series, login: Login, request: Cross, *, solicited: bool
) -> tuple[Interest, Interest]:
    checks.check_id(login, request.id)
    checks.check_id(login, request.contra_id, 2)
    if request.id == request.contra_id:
        raise Refusal(RejectCode.DUPLICATE_ID, "the agency and contra orders need different ids")
    if request.price is not None:
        checks.check_price(series.option_class, request.price, "price")
    capacity, contra_capacity = request.capacity, request.contra_capacity
    if not checks.find_acronym(login, request.acronym).is_maker:
        capacity = capacity or Capacity.CUSTOMER
        contra_capacity = contra_capacity or (
            Capacity.BROKER_DEALER if solicited else Capacity.FIRM
        )
    side = checks.book_side(series, request.side)
    order = checks.new_interest(side, login, request.acronym, request.account, capacity)
    contra = checks.new_interest(
        side.opposite(), login, request.acronym, request.account, contra_capacity
    )
    checks.set_terms(order, request.quantity, request.price)
    checks.set_terms(contra, request.quantity, None)
    return order, contra


def _stop(order: Interest, stop_price: int | None, improvement: int) -> int:
    """The stop price as a rank: the one named, or else the bound (A6)."""
    side = order.side
    offer = side.opposite().national_rank()
    bound = order.rank if offer == ABSENT else min(order.rank, -offer - improvement)
    if bound == MARKET:
        raise Refusal(
            RejectCode.BAD_PRICE, "a market order cannot be stopped with no national price to take"
        )
    if stop_price is not None:
        checks.check_cents(stop_price, "stop price")
    stop = bound if stop_price is None else stop_price * side.sign
    checks.check_cents(stop * side.sign, "stop price")
    problem = ""
    if stop > bound:
        problem = f"is worse for the agency order than the bound, {format_cents(bound * side.sign)}"
    elif stop < side.national_rank():
        problem = f"is through the national best, {format_cents(side.national_rank() * side.sign)}"
    elif stop == side.best_rank() and side.has_customer_at_best():
        problem = "would trade ahead of a customer order at that price"
    if problem:
        raise Refusal(
            RejectCode.BAD_PRICE, f"stop price {format_cents(stop * side.sign)} {problem}"
        )
    return stop


def _start(auction: SeriesAuction, contra: Interest, request: Cross, period_ns: int) -> None:
    contra.rank = -auction.rank
    contra.auction = auction
    auction.contra = contra
    events.accepted(auction.order, request.ref, request.id)
    events.accepted(contra, 0, request.contra_id)
    lifecycle.start_in_series(auction, period_ns)
