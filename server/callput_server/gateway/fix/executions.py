"""The fields of ExecutionReports."""

from collections import Counter
from collections.abc import Iterator

from callput_protocol import (
    CancelReason,
    Fill,
    LegFill,
    Liquidity,
    TimeInForce,
    format_cents,
    parse_strategy,
)
from callput_protocol.units import ID_BLOCK

from ...engine import Login
from .instruments import instrument_fields, leg_fields
from .order import Order
from .order_fields import CAPACITY_CODES, ORDER_TYPE_CODES, SIDE_CODES, TIF_CODES
from .order_terms import NO_TERMS, term_fields
from .tags import Fields, Tag, fields
from .values import format_average, format_time

_LIQUIDITY = {Liquidity.ADDED.value: 1, Liquidity.REMOVED.value: 2}
_CANCEL_TEXTS: dict[str, str] = {
    CancelReason.POST_ONLY: "it is post-only, and its price reached the other side of the market",
    CancelReason.SELF_TRADE: "it would have traded with its own acronym",
}


def exec_id(login: Login, seq: int) -> str:
    return str((login.former_number or login.number) * ID_BLOCK + seq)


def dollars(cents: int | None) -> str | None:
    return None if cents is None else format_cents(cents)


def report(order: Order, exec_id: str, exec_type: str, time_ns: int) -> Fields:
    """What every report of an order says."""
    found = fields(
        (Tag.OrderID, order.order_id or "QUOTE"),
        (Tag.ClOrdID, order.cl_ord_id),
        (Tag.CrossID, order.cross_id),
        (Tag.ExecID, exec_id),
        (Tag.ExecType, exec_type),
        (Tag.OrdStatus, order.status()),
        (Tag.Account, order.account),
    )
    # A standard field follows the legs, since a stock dictionary cannot place one of ours.
    found += instrument_fields(order.symbol) + leg_fields(order.symbol)
    found += fields(
        (Tag.Side, SIDE_CODES[order.side]),
        (Tag.OrderQty, order.quantity),
        (Tag.OrderCapacity, order.capacity and CAPACITY_CODES[order.capacity]),
        (Tag.LeavesQty, order.remaining),
        (Tag.CumQty, order.filled),
        (Tag.AvgPx, format_average(order.cost, order.filled)),
        (Tag.TransactTime, format_time(time_ns)),
    )
    if order.tif is not None:
        found += fields(
            (Tag.OrdType, ORDER_TYPE_CODES[order.price is not None, order.stop is not None]),
            (Tag.Price, dollars(order.price)),
            (Tag.StopPx, dollars(order.stop)),
            (Tag.TimeInForce, TIF_CODES[order.tif]),
        )
    return found if order.terms is None else found + term_fields(order.terms)


def cancel_cause(order: Order, reason: str, time_ns: int) -> Fields:
    """Why the exchange took some or all of an order, in words too if one of its terms did it."""
    text, expires_ns = _CANCEL_TEXTS.get(reason), (order.terms or NO_TERMS).expires_ns
    if reason == CancelReason.EXPIRED and order.tif is TimeInForce.OPG:
        text = "it was only for the opening"
    elif reason == CancelReason.EXPIRED and expires_ns is not None and expires_ns <= time_ns:
        text = f"its {Tag.ExpireTime} has come"
    return fields((Tag.Text, text), (Tag.Code, reason))


def order_of(fill: Fill) -> Order:
    """For a fill whose order this session did not send: a quote's, or one on the drop copy."""
    order = Order(fill.id, fill.id, fill.symbol, fill.side, 0, order_id=fill.order_id)
    apply_fill(order, fill)
    return order


def apply_fill(order: Order, fill: Fill) -> None:
    order.remaining, order.filled, order.cost = fill.remaining, fill.filled, fill.cost
    order.quantity = fill.filled + fill.remaining
    order.account, order.capacity = fill.account, fill.capacity


def fill_reports(login: Login, order: Order, fill: Fill) -> Iterator[Fields]:
    """One report, and for a strategy one more for each trade in a leg."""
    id = exec_id(login, fill.seq)
    shared = fields(
        (Tag.LastLiquidityInd, _LIQUIDITY.get(fill.liquidity)),
        (Tag.Acronym, fill.acronym),
        (Tag.AuctionID, fill.auction),
        (Tag.AuctionType, fill.auction_kind),
    )
    yield report(order, id, "F", fill.time_ns) + _trade(fill, "3" if fill.legs else None) + shared
    if not fill.legs:
        return
    sizes = {symbol: abs(ratio) for ratio, symbol in parse_strategy(fill.symbol)}
    traded: Counter[str] = Counter()
    for index, leg in enumerate(fill.legs, 1):
        size = sizes[leg.symbol]
        traded[leg.symbol] += leg.quantity
        part = Order(order.id, order.cl_ord_id, leg.symbol, leg.side, order.quantity * size)
        part.order_id, part.account, part.capacity = order.order_id, order.account, order.capacity
        part.filled, part.cost = (fill.filled - fill.quantity) * size + traded[leg.symbol], leg.cost
        part.remaining, part.is_cancelling = part.quantity - part.filled, order.is_cancelling
        yield report(part, f"{id}.{index}", "F", fill.time_ns) + _trade(leg, "2") + shared


def _trade(trade: Fill | LegFill, reporting_type: str | None) -> Fields:
    return fields(
        (Tag.LastQty, trade.quantity),
        (Tag.LastPx, format_cents(trade.price)),
        (Tag.MultiLegReportingType, reporting_type),
        (Tag.TradeNumber, trade.trade_id),
        (Tag.AllocationRule, trade.rule),
    )
