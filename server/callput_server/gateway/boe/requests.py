"""Each kind of request: which ports take it, what handles it, and how it is rejected."""

from collections.abc import Callable
from typing import Any, NamedTuple

import msgspec

from callput_protocol import RejectCode
from callput_protocol.cboe import boe

from ...config.boe import PortKind
from . import amendments, crosses, new_orders, purges, strategies
from .codes import OTHER, REJECT_REASONS, Rejection, fitted
from .order_entry import OrderEntry

ORDER, QUOTING, PURGE = PortKind.ORDER, PortKind.QUOTING, PortKind.PURGE
_ORDER_CODES = {letter: code for code, letter in reversed(REJECT_REASONS.items())}


class Kind(NamedTuple):
    handle: Callable[[OrderEntry, Any, bytes], None]
    ports: tuple[PortKind, ...]
    rejection: type[boe.ExchangeMessage]
    reason_field: str
    # The reasons for the wrong port, for a forbidden character, and for passing the throttle.
    wrong_port: str = "A"
    bad_text: str = OTHER
    too_fast: str | None = "K"  # with none, the throttle does not stop it


def _quote_update(entry: OrderEntry, message: boe.Message, data: bytes) -> None:
    entry.port.queue.asked.append(entry.quotes.read(data))


def _refusing(reason: str, text: str) -> Callable[[OrderEntry, Any, bytes], None]:
    def refuse(entry: OrderEntry, message: boe.Message, data: bytes) -> None:
        raise Rejection(reason, text)

    return refuse


_BOTH = (ORDER, QUOTING)
_ORDER = Kind(new_orders.new_order, _BOTH, boe.OrderRejected, "OrderRejectReason")
_COMPLEX_ORDER = _ORDER._replace(handle=new_orders.new_complex_order)
_CROSS = Kind(crosses.new_cross, (ORDER,), boe.CrossOrderRejected, "OrderRejectReason")
_QUOTES = Kind(
    _quote_update, (QUOTING,), boe.QuoteUpdateRejected, "QuoteRejectReason", "F", "", "a"
)
_COMPLEX_QUOTES = _QUOTES._replace(handle=_refusing("a", "ComplexQuoteUpdate is not supported"))
_PURGE = Kind(purges.purge, (PURGE,), boe.PurgeRejected, "PurgeRejectReason", too_fast=None)
KINDS: dict[type, Kind] = {
    boe.NewOrder: _ORDER,
    boe.NewOrderShort: _ORDER,
    boe.NewComplexOrder: _COMPLEX_ORDER,
    boe.NewComplexOrderShort: _COMPLEX_ORDER,
    boe.NewComplexOrderV2: _COMPLEX_ORDER,
    boe.NewOrderCross: _CROSS,
    boe.NewOrderCrossMultileg: _CROSS._replace(
        handle=_refusing(OTHER, "NewOrderCrossMultileg is not supported")
    ),
    boe.NewComplexInstrument: Kind(
        strategies.new_instrument, _BOTH, boe.NewComplexInstrumentRejected, "OrderRejectReason"
    ),
    boe.CancelOrder: Kind(
        amendments.cancel, _BOTH, boe.CancelRejected, "CancelRejectReason", too_fast=None
    ),
    boe.ModifyOrder: Kind(amendments.modify, _BOTH, boe.ModifyRejected, "ModifyRejectReason"),
    boe.QuoteUpdate: _QUOTES,
    boe.QuoteUpdateShort: _QUOTES,
    boe.ComplexQuoteUpdate: _COMPLEX_QUOTES,
    boe.ComplexQuoteUpdateShort: _COMPLEX_QUOTES,
    boe.MassCancelOrder: Kind(
        purges.purge, _BOTH, boe.MassCancelRejected, "MassCancelRejectReason", too_fast=None
    ),
    boe.PurgeOrders: _PURGE,
    boe.PurgeOrdersV2: _PURGE,
    boe.ResetRisk: Kind(
        purges.reset_risk, _BOTH, boe.ResetRiskAcknowledgement, "RiskResetResult", "D", "E", None
    ),
}


def act_on(entry: OrderEntry, message: boe.Message, data: bytes, *, is_early: bool) -> str | None:
    """Answer a request. It returns a cause to log: bad text, or one that the reply cannot give."""
    kind, port, cause = KINDS[type(message)], entry.port, None
    bad_field = boe.bad_text(message) if kind.bad_text else None  # quotes have codes of their own
    last_ref = port.login.last_ref
    try:
        if is_early:
            raise Rejection("y", "it came before ReplayComplete")
        if entry.settings.kind not in kind.ports:
            text = f"{type(message).__name__} is not for this {entry.settings.kind} port"
            raise Rejection(kind.wrong_port, text)
        if bad_field is not None:
            raise Rejection(kind.bad_text, f"{bad_field} has a forbidden character")
        if not entry.is_throttled() or kind.too_fast is None:
            kind.handle(entry, message, data)
        elif isinstance(message, boe.ModifyOrder):
            amendments.cancel_instead(entry, message)
        else:
            text = f"over the throttle of {entry.settings.throttle} a second"
            raise Rejection(kind.too_fast, text, RejectCode.TOO_FAST)
    except Rejection as rejection:
        _reject(entry, kind, message, rejection)
        if port.login.last_ref == last_ref:
            is_response = bool(getattr(message, "AuctionID", 0))
            port.decline(_code_of(kind, rejection), rejection.text, is_response=is_response)
        if (
            "forbidden character" in rejection.text
            or "Text" not in kind.rejection.__struct_fields__
        ):
            cause = rejection.text
        if isinstance(message, boe.ModifyOrder) and not is_early:
            amendments.cancel_original(entry, message)
    port.run_queue()
    port.flush()
    return cause


def _code_of(kind: Kind, rejection: Rejection) -> str:
    """For reports. Quotes, purges and resets give the same letters other meanings."""
    is_order = kind.reason_field in (
        "OrderRejectReason",
        "CancelRejectReason",
        "ModifyRejectReason",
    )
    code = rejection.code or (_ORDER_CODES.get(rejection.reason) if is_order else None)
    return code or f"boe-{rejection.reason}"


def _reject(entry: OrderEntry, kind: Kind, message: boe.Message, rejection: Rejection) -> None:
    echoed = msgspec.structs.asdict(message) | {"MatchingUnit": 0, "SequenceNumber": 0}
    echoed.setdefault("ClOrdID", echoed.get("OrigClOrdID"))  # a cancel has no id of its own
    echoed |= {kind.reason_field: rejection.reason, "Text": fitted(rejection.text)}
    entry.port.out.send(kind.rejection, entry.port.now_ns(), **echoed)
