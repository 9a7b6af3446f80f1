"""Whether a request's ClOrdIDs will do. A refusal is returned, since raising one is slow."""

from typing import Final

from callput_protocol import MAX_ID_LENGTH, RejectCode, Rejected

from ...engine import Refusal, shown
from .order import Order
from .order_entry import OrderEntry
from .tags import Tag

_MAX_ID_LENGTH: Final[int] = MAX_ID_LENGTH
_STATUSES: Final = Tag.OrdStatus.meanings
# CxlRejReason. The engine says `unknown-order` only of an order that has just ended.
_REASONS: Final[dict[str, int]] = {RejectCode.UNKNOWN_ORDER: 0, RejectCode.DUPLICATE_ID: 6}


def new_id_fault(order_entry: OrderEntry, cl_ord_id: str) -> Refusal | None:
    """Why a request cannot have this ClOrdID."""
    if len(cl_ord_id) > _MAX_ID_LENGTH:
        return Refusal(RejectCode.BAD_ID, f"a ClOrdID has at most {MAX_ID_LENGTH} characters")
    if order_entry.blotter.is_taken(cl_ord_id):
        return Refusal(RejectCode.DUPLICATE_ID, f"ClOrdID {shown(cl_ord_id)} has been used")
    return None


def chain_fault(
    order_entry: OrderEntry, order: Order | None, cl_ord_id: str, orig: str
) -> Refusal | None:
    """Why the order that `orig` names cannot be cancelled or replaced under `cl_ord_id`."""
    if order is None:
        return Refusal(RejectCode.UNKNOWN_ORDER, f"no order has ClOrdID {shown(orig)}")
    if (fault := new_id_fault(order_entry, cl_ord_id)) is not None:
        return fault
    if order.remaining == 0:
        text = f"order {shown(orig)} is {_STATUSES[order.status()]}"
        return Refusal(RejectCode.UNKNOWN_ORDER, text)
    if order.is_cancelling:
        text = f"a cancel of {shown(orig)} awaits the end of its auction"
        return Refusal(RejectCode.IN_AUCTION, text)
    if order.cl_ord_id != orig:
        return Refusal(RejectCode.BAD_ID, f"{shown(orig)} has been replaced by {order.cl_ord_id!r}")
    return None


def reject_amendment(
    order_entry: OrderEntry, cl_ord_id: str, orig: str, response_to: str, cause: Rejected | Refusal
) -> None:
    """Send an OrderCancelReject, with the order's state as it is now."""
    order = order_entry.blotter.named(orig)
    reason = 1 if order is None else _REASONS.get(cause.code, 3 if order.status() == "6" else 99)
    codes = response_to, reason, cause.code
    order_entry.reports.send_cancel_reject(order, (cl_ord_id, orig), codes, cause.text)
