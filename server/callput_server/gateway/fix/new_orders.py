"""NewOrderSingle, NewOrderMultileg and NewOrderCross."""

from collections.abc import Callable

from msgspec.structs import asdict

import callput_protocol as wire
from callput_protocol import Capacity, RejectCode, TimeInForce, format_strategy

from ...engine import Refusal, find_acronym, shown, views
from . import instruments, order_fields
from .executions import exec_id, report
from .id_checks import new_id_fault
from .order import Order
from .order_entry import OrderEntry
from .order_fields import cents, coded, whole
from .order_terms import NO_TERMS, TERM_NAMES, TERM_TAGS, check_expiry, terms_in
from .parsing import Parsed
from .tags import Fields, Tag, fields
from .values import format_time

Entering = tuple[wire.Request, list[Order]]

_REASONS: dict[str, int] = {
    RejectCode.UNKNOWN_SERIES: 1,
    RejectCode.NOT_OPEN: 2,
    RejectCode.TOO_MANY: 3,
    RejectCode.TOO_FAST: 3,
    RejectCode.TOO_LATE: 4,
    RejectCode.UNKNOWN_ORDER: 5,
    RejectCode.DUPLICATE_ID: 6,
    RejectCode.BAD_TERMS: 11,
    RejectCode.BAD_STRATEGY: 11,
    RejectCode.BAD_QUANTITY: 13,
}
_NOT_IN_A_RESPONSE = (Tag.MMTP, Tag.ISO, Tag.PreferredMaker, Tag.DoNotCOA, *TERM_TAGS)
_NOT_IN_A_STRATEGY = (
    *(Tag.MMTP, Tag.ISO, Tag.PreferredMaker),
    *(tag for tag in TERM_NAMES if tag is not Tag.ExpireTime),
)
_NOT_IN_A_SAM = (Tag.AutoMatch, Tag.AutoMatchLimit, Tag.LastPriority)
_CROSS_TIFS = {code: order_fields.TIFS[code] for code in "0134"}


def new_order(order_entry: OrderEntry, message: Parsed) -> None:
    _enter(order_entry, message, [message], _response if Tag.AuctionID in message else _order)


def new_cross(order_entry: OrderEntry, message: Parsed) -> None:
    if len(message[Tag.NoSides]) != 2:
        raise order_fields.Unanswerable(
            order_fields.Unanswerable.OTHER, f"a cross needs 2 in {Tag.NoSides}"
        )
    _enter(order_entry, message, message[Tag.NoSides], _cross)


def send_status(order_entry: OrderEntry, order: Order, details: Fields) -> None:
    order_entry.session.send("8", report(order, "0", "I", order_entry.now_ns()) + details)


def send_without_order(
    order_entry: OrderEntry, message: Parsed, exec_type: str, code: str, text: str, details: Fields
) -> None:
    """A report with no order behind it, so it repeats what the client said."""
    own_id = f"R{exec_id(order_entry.login, order_entry.session.last_seq + 1)}"
    rejection = fields(
        (Tag.OrderID, "NONE"),
        (Tag.ClOrdID, message[Tag.ClOrdID]),
        (Tag.ExecID, "0" if exec_type == "I" else own_id),
        (Tag.ExecType, exec_type),
        (Tag.OrdStatus, "8"),
        (Tag.OrdRejReason, _REASONS.get(code, 99)),
        (Tag.Symbol, message[Tag.Symbol]),
        (Tag.Side, message[Tag.Side]),
        (Tag.OrderQty, message.get(Tag.OrderQty)),
        (Tag.LeavesQty, 0),
        (Tag.CumQty, 0),
        (Tag.AvgPx, 0),
        (Tag.TransactTime, format_time(order_entry.now_ns())),
    )
    order_entry.session.send("8", rejection + order_fields.why(code, text) + details)


def _enter(
    order_entry: OrderEntry,
    message: Parsed,
    sides: list[Parsed],
    build: Callable[[OrderEntry, Parsed], Entering],
) -> None:
    rejection: wire.Rejected | Refusal | None
    try:
        if _answer_resent(order_entry, message, sides):
            return
        for side in sides:
            if (fault := new_id_fault(order_entry, side[Tag.ClOrdID])) is not None:
                raise fault
        request, drafts = build(order_entry, message)
        rejection = order_entry.ask(request, *drafts)
    except Refusal as refusal:
        rejection = refusal
        order_entry.decline(refusal.code, refusal.text, is_response=Tag.AuctionID in message)
    if rejection is not None:
        reject_orders(order_entry, message, sides, rejection)


def reject_orders(
    order_entry: OrderEntry, message: Parsed, sides: list[Parsed], cause: wire.Rejected | Refusal
) -> None:
    """One report for each of `sides`. A single order is its own only side."""
    cross = fields((Tag.CrossID, message.get(Tag.CrossID)))
    for side in sides:
        send_without_order(order_entry, message | side, "8", cause.code, cause.text, cross)


def _answer_resent(order_entry: OrderEntry, message: Parsed, sides: list[Parsed]) -> bool:
    """An order that may have been sent before gets its status, if it was."""
    if not message.get(Tag.PossResend) and not message.get(Tag.PossDupFlag):
        return False
    ids = [side[Tag.ClOrdID] for side in sides]
    if not message.get(Tag.PossResend):
        # Its MsgSeqNum is new here, so an id that is free again names a new order.
        ids = [id for id in ids if order_entry.blotter.is_taken(id)]
    orders = [order for id in ids if (order := order_entry.blotter.named(id))]
    for order in orders:
        send_status(order_entry, order, [])
    if (
        not orders
        and message.get(Tag.PossResend)
        and order_entry.blotter.has_forgotten_lately(order_entry.now_ns())
    ):
        raise Refusal(
            RejectCode.DUPLICATE_ID,
            "this may be an order too old to be remembered; if it is new, send it as new",
        )
    return bool(orders)


def _draft(order_entry: OrderEntry, message: Parsed, symbol: str) -> Order:
    id = message[Tag.ClOrdID]
    side, quantity = coded(message, Tag.Side, order_fields.SIDES), whole(message, Tag.OrderQty)
    order = Order(id, id, symbol, side, quantity, tif=TimeInForce.DAY)
    is_maker = find_acronym(order_entry.login, message.get(Tag.Acronym)).is_maker
    order.capacity = order_fields.capacity_in(
        message, Capacity.MARKET_MAKER if is_maker else Capacity.FIRM
    )
    order.account = message.get(Tag.Account)
    return order


def _priced_draft(order_entry: OrderEntry, message: Parsed, symbol: str) -> Order:
    order = _draft(order_entry, message, symbol)
    order.price, order.stop = order_fields.limit_in(message), order_fields.stop_in(message)
    if Tag.TimeInForce in message:
        order.tif = coded(message, Tag.TimeInForce, order_fields.TIFS)
    elif message.get(Tag.MMTP):
        order.tif = TimeInForce.IOC
    return order


def _order(order_entry: OrderEntry, message: Parsed) -> Entering:
    named = instruments.legs_in(order_entry.unit, message)
    symbol = (
        instruments.symbol_in(order_entry.unit, message)
        if named is None
        else format_strategy(named)
    )
    order = _priced_draft(order_entry, message, symbol)
    order.terms = terms_in(message, order_entry.calendar)
    check_expiry(message, order, order_entry.now_ns())
    terms = order.terms or NO_TERMS
    id, acronym, tif = message[Tag.ClOrdID], message.get(Tag.Acronym), order.tif or TimeInForce.DAY
    common = (order.side, order.quantity, order.price, tif, order.capacity, acronym, order.account)
    if named is not None:
        _refuse_any(message, _NOT_IN_A_STRATEGY, "a complex order")
        legs = [
            wire.Leg(instruments.listed(order_entry.unit, leg).id, ratio) for ratio, leg in named
        ]
        no_coa = message.get(Tag.DoNotCOA, False)
        return wire.NewComplexOrder(
            0, id, legs, *common, no_coa, stop=order.stop, expires_ns=terms.expires_ns
        ), [order]
    _refuse_any(message, (Tag.DoNotCOA,), "an order in one series")
    series = instruments.listed(order_entry.unit, order.symbol)
    flags = message.get(Tag.MMTP, False), message.get(Tag.ISO, False)
    prefer = message.get(Tag.PreferredMaker)
    request = wire.NewOrder(0, id, series.id, *common, *flags, order.stop, prefer, **asdict(terms))
    return request, [order]


def _response(order_entry: OrderEntry, message: Parsed) -> Entering:
    """The native response has no side or symbol. Here they must be what the auction needs."""
    text = message[Tag.AuctionID]
    if not (text.isascii() and text.isdigit() and len(text) < 20):
        raise Refusal(RejectCode.UNKNOWN_AUCTION, f"there has been no auction {shown(text)}")
    auction = views.find_auction(order_entry.unit, int(text))
    side = wire.Side.SELL if auction.side is wire.Side.BUY else wire.Side.BUY
    order = _priced_draft(order_entry, message, auction.symbol)
    if not instruments.names(order_entry.unit, message, order.symbol) or order.side is not side:
        raise Refusal(RejectCode.BAD_TERMS, f"a response to {text} must {side} {order.symbol}")
    if order.stop is not None or order.tif not in (TimeInForce.DAY, TimeInForce.IOC):
        text = f"a response cannot be a stop, and its {Tag.TimeInForce} can only be 0 or 3"
        raise Refusal(RejectCode.BAD_TERMS, text)
    _refuse_any(message, _NOT_IN_A_RESPONSE, "a response")
    sender = order.capacity, message.get(Tag.Acronym), order.account
    id = message[Tag.ClOrdID]
    return wire.Respond(0, id, auction.id, order.quantity, order.price, *sender), [order]


def _refuse_any(message: Parsed, tags: tuple[Tag, ...], what: str) -> None:
    for tag in tags:
        if message.get(tag, False) is not False:
            raise Refusal(RejectCode.BAD_TERMS, f"{what} takes no {tag}")


def _cross(order_entry: OrderEntry, message: Parsed) -> Entering:
    series = instruments.listed(order_entry.unit, instruments.symbol_in(order_entry.unit, message))
    own, other = message[Tag.NoSides]
    if order_fields.SIDES.get(str(message[Tag.CrossPrioritization])) is order_fields.SIDES.get(
        other[Tag.Side]
    ):
        own, other = other, own
    order, contra = (_draft(order_entry, message | side, series.symbol) for side in (own, other))
    order.cross_id = contra.cross_id = message[Tag.CrossID]
    if order.side is contra.side or (order.quantity, order.account) != (
        contra.quantity,
        contra.account,
    ):
        text = "a cross is a buy and a sell, with the same OrderQty and Account"
        raise Refusal(RejectCode.BAD_TERMS, text)
    coded(message, Tag.OrdType, {"1": None, "2": None})
    if Tag.TimeInForce in message:
        coded(message, Tag.TimeInForce, _CROSS_TIFS)
    _refuse_any(message, TERM_TAGS, "a cross")
    price, auto_match = order_fields.limit_in(message), message.get(Tag.AutoMatch, False)
    stop = cents(message, Tag.StopPx) if Tag.StopPx in message or auto_match else price
    sender = order.capacity, contra.capacity, message.get(Tag.Acronym), order.account
    cross = (
        0,
        own[Tag.ClOrdID],
        series.id,
        order.side,
        order.quantity,
        price,
        other[Tag.ClOrdID],
        stop,
        *sender,
    )
    kinds = {"aim": wire.Aim, "sam": wire.Sam}
    if Tag.AuctionType in message and coded(message, Tag.AuctionType, kinds) is wire.Sam:
        _refuse_any(message, _NOT_IN_A_SAM, "a SAM")
        return wire.Sam(*cross), [order, contra]
    elections = message.get(Tag.LastPriority, False), other.get(Tag.SolicitedFlag, False)
    limit = cents(message, Tag.AutoMatchLimit)
    return wire.Aim(*cross, auto_match, limit, *elections), [order, contra]
