"""Packing the feeds' usual messages, at the offsets that the codec's tables have."""

from collections.abc import Callable
from struct import Struct
from typing import Any, Final

from librt.strings import BytesWriter, write_u16_le
from mypy_extensions import i64

from callput_protocol.cboe import feeds
from callput_protocol.cboe.feeds.codec import layout

PER_CENT: Final = 100  # a long price's units. A short price is in cents
MOST_SHORT: Final = 65_535
MOST_LONG: Final = 2**32 - 1
BUY: Final = b"B"
SELL: Final = b"S"


def write_short_price(out: BytesWriter, cents: i64) -> None:
    """It is signed for a strategy and unsigned for a series, which come to the same two bytes."""
    write_u16_le(out, int(cents & 0xFFFF))


class Form:
    """`pack` takes `start`, a TimeOffset, and the named fields. Other numbers are 0."""

    def __init__(self, kind: type[feeds.Message], names: str) -> None:
        self.start = feeds.encode(kind())[:2]  # the length and the type
        self.type = self.start[1]
        codes = Struct("<2s" + layout(kind).codes(f"TimeOffset {names}", 2))
        self.pack: Callable[..., bytes] = codes.pack
        self.unpack: Callable[[bytes], Any] = codes.unpack


class Forms:
    """Those that have a price, for series or for strategies."""

    def __init__(self, *, is_complex: bool) -> None:
        def form(name: str, names: str) -> Form:
            return Form(getattr(feeds, "Complex" * is_complex + name), names)

        self._lowest_short: i64 = -32_768 if is_complex else 0
        self._highest_short: i64 = 32_767 if is_complex else 65_535
        self.flags = 0 if is_complex else 1  # of an add; of a modify, shown and not in its place
        one, two = "Symbol Side Price Quantity", "Symbol BidPrice BidQuantity AskPrice AskQuantity"
        self.short_side = form("SingleSideUpdateShort", one)
        self.long_side = form("SingleSideUpdateLong", one)
        self.short_sides = form("TwoSideUpdateShort", two)
        self.long_sides = form("TwoSideUpdateLong", two)
        self.top_trade = form(
            "TopTrade", "Symbol Quantity Price ExecutionId TotalVolume TradeCondition"
        )
        add, modify = "OrderId Side Quantity Symbol Price Flags", "OrderId Quantity Price Flags"
        self.short_add, self.long_add = form("AddOrderShort", add), form("AddOrderLong", add)
        self.short_modify = form("ModifyOrderShort", modify)
        self.long_modify = form("ModifyOrderLong", modify)
        trade = "OrderId Side Quantity Symbol Price ExecutionId TradeCondition"
        self.short_trade, self.long_trade = form("TradeShort", trade), form("TradeLong", trade)
        self.executed_at = form(
            "OrderExecutedAtPriceSize",
            "OrderId ExecutedQuantity RemainingQuantity ExecutionId Price TradeCondition",
        )

    def is_short(self, cents: i64, size: i64) -> bool:
        return self._lowest_short <= cents <= self._highest_short and size <= MOST_SHORT

    def add(self, offset: Any, id: Any, side: bytes, size: int, symbol: bytes, cents: int) -> bytes:
        if self.is_short(cents, size):
            form = self.short_add
        else:
            form, cents = self.long_add, cents * PER_CENT
        return form.pack(form.start, offset, id, side, size, symbol, cents, self.flags)


SIMPLE: Final = Forms(is_complex=False)
COMPLEX: Final = Forms(is_complex=True)
DELETE: Final = Form(feeds.DeleteOrder, "OrderId")
SHORT_REDUCE: Final = Form(feeds.ReduceSizeShort, "OrderId CanceledQuantity")
LONG_REDUCE: Final = Form(feeds.ReduceSizeLong, "OrderId CanceledQuantity")
EXECUTED: Final = Form(feeds.OrderExecuted, "OrderId ExecutedQuantity ExecutionId TradeCondition")
STATUS: Final = Form(feeds.TradingStatus, "Symbol..Reserved1 TradingStatus..Reserved3")
