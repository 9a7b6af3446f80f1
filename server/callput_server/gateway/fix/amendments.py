"""Cancels, replaces and status requests."""

from msgspec import structs

import callput_protocol as wire
from callput_protocol import Capacity, RejectCode

from ...engine import Refusal, shown, views
from . import instruments, order_fields
from .id_checks import chain_fault, reject_amendment
from .new_orders import send_status, send_without_order
from .order import Order
from .order_entry import OrderEntry
from .order_terms import changed_term
from .parsing import Parsed
from .tags import Tag, fields


def amend(order_entry: OrderEntry, message: Parsed) -> None:
    """A cancel, or a replace."""
    cl_ord_id, orig = message[Tag.ClOrdID], message[Tag.OrigClOrdID]
    is_cancel = message[Tag.MsgType] == "F"
    if message.get(Tag.PossResend) and (done := order_entry.blotter.named(cl_ord_id)):
        return send_status(order_entry, done, [])
    order = order_entry.blotter.named(orig)
    rejection: wire.Rejected | Refusal | None
    try:
        _check_amendable(order_entry, message, order)
        assert order is not None and order.id is not None
        if is_cancel:
            rejection = order_entry.ask(wire.Cancel(0, order.id), cl_ord_id=cl_ord_id)
        else:
            rejection = _replace(order_entry, message, order.id, order)
    except Refusal as refusal:
        rejection = refusal
        order_entry.decline(refusal.code, refusal.text)
    if rejection is not None:
        reject_amendment(order_entry, cl_ord_id, orig, "1" if is_cancel else "2", rejection)
    return None


def _check_amendable(order_entry: OrderEntry, message: Parsed, order: Order | None) -> None:
    orig = message[Tag.OrigClOrdID]
    if (fault := chain_fault(order_entry, order, message[Tag.ClOrdID], orig)) is not None:
        raise fault
    assert order is not None
    if order_fields.coded(message, Tag.Side, order_fields.SIDES) is not order.side:
        raise Refusal(RejectCode.BAD_TERMS, f"order {shown(orig)} is a {order.side}")


def _replace(
    order_entry: OrderEntry, message: Parsed, id: str, order: Order
) -> wire.Rejected | None:
    order_id = message.get(Tag.OrderID, "").lstrip("0")  # a client without it sends 0 or a word
    if order_id.isdigit() and order_id != str(order.order_id):
        raise Refusal(RejectCode.BAD_ID, f"this order has {Tag.OrderID} {order.order_id}")
    price, stop = order_fields.limit_in(message), order_fields.stop_in(message)
    live = views.live_order(order_entry.login, id)
    if live is None:
        raise Refusal(RejectCode.UNKNOWN_ORDER, "the order has just ended")
    if stop is None and live.stop is not None:  # O5: a replaced stop stays a stop
        raise Refusal(
            RejectCode.BAD_TERMS,
            f"a stop that has not been elected stays a stop; repeat its {Tag.StopPx} with"
            f" {Tag.OrdType} 4, or cancel it and send a new order",
        )
    if stop not in (None, order.stop):
        raise _unchangeable(Tag.StopPx)
    tif = (
        order_fields.coded(message, Tag.TimeInForce, order_fields.TIFS)
        if Tag.TimeInForce in message
        else None
    )
    if tif not in (None, order.tif):
        raise _unchangeable(Tag.TimeInForce)
    if (changed := changed_term(message, order, order_entry.calendar)) is not None:
        raise _unchangeable(changed)
    if not instruments.names(order_entry.unit, message, order.symbol):
        raise _unchangeable(Tag.NoLegs if Tag.NoLegs in message else Tag.Symbol)
    _check_same_sender(message, live)
    request = wire.Replace(0, id, order_fields.whole(message, Tag.OrderQty), price)
    return order_entry.ask(
        request, structs.replace(order, stop=stop), cl_ord_id=message[Tag.ClOrdID]
    )


def _check_same_sender(message: Parsed, live: views.InterestView) -> None:
    """A replace may leave these out. The engine's order has them, with its defaults filled in."""
    if message.get(Tag.Account, live.account) != live.account:
        raise _unchangeable(Tag.Account)
    non_customer = Capacity.FIRM if live.capacity is Capacity.CUSTOMER else live.capacity
    if order_fields.capacity_in(message, non_customer) not in (None, live.capacity):
        raise _unchangeable(order_fields.capacity_tag(message))


def _unchangeable(tag: Tag) -> Refusal:
    return Refusal(RejectCode.BAD_TERMS, f"a replace can change only OrderQty and Price, not {tag}")


def answer_status_request(order_entry: OrderEntry, message: Parsed) -> None:
    order = order_entry.blotter.named(message[Tag.ClOrdID])
    asked = fields((Tag.OrdStatusReqID, message.get(Tag.OrdStatusReqID)))
    if order is not None:
        return send_status(order_entry, order, asked)
    text = f"no order has ClOrdID {shown(message[Tag.ClOrdID])}"
    return send_without_order(order_entry, message, "I", RejectCode.UNKNOWN_ORDER, text, asked)
