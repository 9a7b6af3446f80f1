"""Which handler takes each FIX request, and the answer when none can."""

from collections.abc import Callable, Coroutine

from . import amendments, new_orders, quotes
from .mass_cancel import mass_cancel
from .order_entry import OrderEntry
from .order_fields import Unanswerable
from .parsing import Parsed
from .tags import Fields, Tag, fields

# A handler that must wait for other units returns a coroutine for the rest of its work.
_HANDLERS: dict[str, Callable[[OrderEntry, Parsed], Coroutine[None, None, None] | None]] = {
    "D": new_orders.new_order,
    "AB": new_orders.new_order,
    "s": new_orders.new_cross,
    "F": amendments.amend,
    "G": amendments.amend,
    "AC": amendments.amend,
    "H": amendments.answer_status_request,
    "q": mass_cancel,
    "i": quotes.mass_quote,
    "Z": quotes.cancel_quotes,
}
_IDS = (Tag.ClOrdID, Tag.CrossID, Tag.QuoteID, Tag.RFQReqID, Tag.SecurityReqID)


def take_request(
    order_entry: OrderEntry | None, message: Parsed
) -> Coroutine[None, None, None] | None:
    """A drop copy has no `order_entry`. Raises `Unanswerable`."""
    kind = message[Tag.MsgType]
    if kind not in _HANDLERS:
        raise Unanswerable(Unanswerable.UNSUPPORTED, f"MsgType {kind[:20]} is not supported")
    if order_entry is None:
        raise Unanswerable(Unanswerable.NOT_AUTHORIZED, "a drop copy takes no requests")
    return _HANDLERS[kind](order_entry, message)


def business_reject(message: Parsed, problem: Unanswerable) -> Fields:
    return fields(
        (Tag.RefSeqNum, message[Tag.MsgSeqNum]),
        (Tag.RefMsgType, message[Tag.MsgType][:20]),
        (Tag.BusinessRejectRefID, next((message[t] for t in _IDS if t in message), None)),
        (Tag.BusinessRejectReason, problem.reason),
        (Tag.Text, problem.text),
    )
