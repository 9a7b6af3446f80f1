"""A port's fills, as executions."""

from typing import Any, Final

from librt.strings import write_i64_le, write_u32_le, write_u64_le
from mypy_extensions import i64, mypyc_attr

from callput_protocol import Fill, LegFill, Liquidity, Rule, parse_strategy
from callput_protocol.cboe import boe, cboe_symbol, exec_id, ids

from ....engine import Unit, feed_id
from .. import codes
from .outgoing import Outgoing
from .packing import Writer, as_bytes, fields_of, side_letter, start_of, write_text
from .tickets import (
    AGENCY,
    efid_in,
    mark_in,
    symbol_in,
    write_efid,
    write_routing_firm,
    write_symbol,
)

_PER_CENT: Final[int] = codes.PER_CENT
_FIRST_FOLDED: Final[int] = ids.FIRST_FOLDED_TRADE
_NUL: Final = b"\0"
_THIS_EXCHANGE: Final = b"CTWO"
_NO_MARKETING_FEE: Final = b"X"
_PER_CONTRACT: Final = b"2"
_CAPACITIES: Final = as_bytes(codes.CAPACITY_LETTERS)
_LIQUIDITIES: Final = as_bytes(codes.LIQUIDITIES)
_AUCTIONS: Final = as_bytes(codes.AUCTIONS)
_TURNER: Final[str] = Rule.TURNER.value
_ADDED: Final[str] = Liquidity.ADDED.value
_ORDER: Final = start_of(boe.OrderExecution())
_AFTER_PRICE_TYPE: Final = bytes(15)
_QUOTE: Final = Writer(
    boe.QuoteExecution(),
    "InFlight TransactionTime QuoteUpdateID OrderID ExecID QuoteSymbol ClearingFirm LastShares"
    " LastPx LeavesQty ContraTrader ContraCapacity Side BaseLiquidityIndicator"
    " SubLiquidityIndicator MarketingFeeCode TradeDate",
)


_Trade = tuple[int, object, int, int]  # its id, side, quantity and price


@mypyc_attr(acyclic=True)
class _FilledOrder:
    """What all the executions for one `Fill` share. Its fields are read in one call."""

    def __init__(self, fill: Fill, id: bytes) -> None:
        (
            _, time_ns, trade_id, _, order_id, _, side, quantity, price, remaining, _, rule,
            liquidity, _, _, _, _, auction_kind, legs, _, _,
        ) = fields_of(fill)  # fmt: skip
        self.id = id
        self.time_ns: i64 = time_ns
        self.order_id: Any = order_id
        self.remaining: int = remaining
        self.trade: _Trade = (trade_id, side, quantity, price)
        self.legs: list[LegFill] | None = legs
        self.liquidity = _LIQUIDITIES[liquidity]
        self.sub_liquidity = _sub_liquidity(rule, liquidity, auction_kind)


class Executions:
    def __init__(self, unit: Unit, out: Outgoing, efids: dict[str, bytes]) -> None:
        self._unit = unit
        self._out = out
        self._efids = efids
        self.symbols: dict[str, tuple[int, bytes]] = {}  # with the instrument, by OSI symbol

    def symbol_of(self, osi: str) -> bytes:
        """It is remembered, since a series can be delisted in the batch that has its last fill."""
        series, known = self._unit.series.get(osi), self.symbols.get(osi)
        if series is not None and (known is None or known[0] != series.id):
            known = self.symbols[osi] = (series.id, cboe_symbol(series.id).encode())
        return _NUL * 6 if known is None else known[1]

    def of_order(self, fill: Fill, id: bytes, ticket: bytes) -> None:
        order = _FilledOrder(fill, id)
        if order.legs is None:
            self._write(order, order.trade, ticket, order.remaining, b"1", 0)
            return
        package = _exec_id(fill.trade_id)
        self._write(order, order.trade, ticket, order.remaining, b"3", package)
        ratios = {osi: abs(ratio) for ratio, osi in parse_strategy(fill.symbol)}
        tickets = {osi: self.symbol_of(osi) + ticket[6:] for osi in ratios}
        for leg in order.legs:
            trade = (leg.trade_id, leg.side, leg.quantity, leg.price)
            leaves = order.remaining * ratios[leg.symbol]
            part = b"4" if leg is order.legs[-1] else b"2"
            self._write(order, trade, tickets[leg.symbol], leaves, part, package)

    def _write(
        self, order: _FilledOrder, trade: _Trade, ticket: bytes, leaves: int, part: bytes,
        package: int,
    ) -> None:  # fmt: skip
        trade_id, side, quantity, cents = trade
        contra_efid, contra_capacity, was_there = self._contra(order.order_id, trade_id)
        reply = self._out.begin(_ORDER, order.time_ns, is_sequenced=True)
        write_text(reply, order.id, 20)  # ClOrdID
        write_u64_le(reply, _exec_id(trade_id))
        write_u32_le(reply, quantity)  # LastShares
        write_i64_le(reply, i64(cents) * _PER_CENT)  # LastPx
        write_u32_le(reply, leaves)
        reply.write(order.liquidity)
        reply.write(order.sub_liquidity)
        reply.write(_THIS_EXCHANGE)  # ContraBroker
        reply.write(side_letter(side))
        write_symbol(reply, ticket)
        write_text(reply, contra_efid, 4)  # ContraTrader
        write_efid(reply, ticket)  # ClearingFirm
        write_text(reply, contra_capacity, 3)  # and no FeeCode
        write_text(reply, _NO_MARKETING_FEE, 2)
        write_routing_firm(reply, ticket)
        reply.write(_NUL if mark_in(ticket) != AGENCY else b"N" if was_there else b"Y")
        write_u32_le(reply, self._out.trade_date)
        reply.write(part)  # MultilegReportingType
        write_u64_le(reply, package)  # SecondaryExecID
        reply.write(_PER_CONTRACT)  # PriceType
        reply.write(_AFTER_PRICE_TYPE)
        self._out.keep(reply.getvalue(), ticket)

    def of_quote(self, fill: Fill, update_id: bytes, ticket: bytes) -> None:
        out = self._out
        price: int = fill.price
        contra_efid, contra_capacity, _ = self._contra(fill.order_id, fill.trade_id)
        data = _QUOTE.pack(
            _QUOTE.start, out.unit, out.next_number(), out.in_flight, out.time(fill.time_ns),
            update_id, feed_id(fill.order_id), _exec_id(fill.trade_id), symbol_in(ticket),
            efid_in(ticket), fill.quantity, price * _PER_CENT, fill.remaining, contra_efid,
            contra_capacity,
            side_letter(fill.side), _LIQUIDITIES[fill.liquidity],
            _sub_liquidity(fill.rule, fill.liquidity, fill.auction_kind),
            _NO_MARKETING_FEE, out.trade_date,
        )  # fmt: skip
        out.keep(data, ticket)

    def _contra(self, order_id: Any, trade_id: Any) -> tuple[bytes, bytes, bool]:
        """A package that traded with the books of its legs has none."""
        found = self._unit.counterparties.get((order_id, trade_id))
        if found is None:
            return _NUL, _NUL, False
        return self._efids.get(found[0], _NUL), _CAPACITIES[found[1]], found[2]


def _sub_liquidity(rule: str, liquidity: str, auction_kind: str | None) -> bytes:
    if rule == _TURNER and liquidity == _ADDED:
        return b"U"
    return _AUCTIONS.get(auction_kind, _NUL)


def _exec_id(trade_id: int) -> int:
    """Most need no call to interpreted code."""
    return trade_id if trade_id < _FIRST_FOLDED else exec_id(trade_id)
