"""TOP's usual messages."""

from typing import Any

from librt.strings import BytesWriter, write_u16_le
from mypy_extensions import i64

from .channel import Channel
from .forms import BUY, MOST_LONG, PER_CENT, SELL, Forms, write_short_price


class Listed:
    """An instrument, with the best prices that were last sent for it. An empty side is all 0."""

    def __init__(self, symbol: bytes, *, is_complex: bool) -> None:
        self.symbol = symbol
        self.is_complex = is_complex
        self.bid: i64 = 0
        self.bid_size: i64 = 0
        self.ask: i64 = 0
        self.ask_size: i64 = 0


class Top:
    def __init__(self, channel: Channel, forms: Forms) -> None:
        self.channel = channel
        self._forms = forms

    def update(
        self, one: Listed, time_ns: Any, bid: i64, bid_size: i64, ask: i64, ask_size: i64
    ) -> None:
        bid_size, ask_size = min(bid_size, MOST_LONG), min(ask_size, MOST_LONG)
        is_new_bid = bid != one.bid or bid_size != one.bid_size
        is_new_ask = ask != one.ask or ask_size != one.ask_size
        one.bid, one.bid_size, one.ask, one.ask_size = bid, bid_size, ask, ask_size
        if is_new_bid and is_new_ask:
            self._both_sides(one, time_ns)
        elif is_new_bid:
            self._side(one, time_ns, BUY, bid, bid_size)
        elif is_new_ask:
            self._side(one, time_ns, SELL, ask, ask_size)

    def _both_sides(self, one: Listed, time_ns: Any) -> None:
        forms, channel = self._forms, self.channel
        if forms.is_short(one.bid, one.bid_size) and forms.is_short(one.ask, one.ask_size):
            out = channel.begin(forms.short_sides.start, time_ns)
            out.write(one.symbol)
            out.append(0)  # BitFields
            _write_short_side(out, one.bid, one.bid_size)
            _write_short_side(out, one.ask, one.ask_size)
        else:
            form, offset = forms.long_sides, channel.offset(time_ns)
            sides = (one.bid * PER_CENT, one.bid_size, one.ask * PER_CENT, one.ask_size)
            channel.add(form.pack(form.start, offset, one.symbol, *sides))

    def _side(self, one: Listed, time_ns: Any, side: bytes, price: i64, size: i64) -> None:
        forms, channel = self._forms, self.channel
        if forms.is_short(price, size):
            out = channel.begin(forms.short_side.start, time_ns)
            out.write(one.symbol)
            out.write(side)
            out.append(0)  # BitFields
            _write_short_side(out, price, size)
        else:
            form, offset = forms.long_side, channel.offset(time_ns)
            channel.add(form.pack(form.start, offset, one.symbol, side, price * PER_CENT, size))

    def trade(
        self, one: Listed, time_ns: Any, size: int, cents: int, exec_id: int, volume: int,
        condition: bytes,
    ) -> None:  # fmt: skip
        if self.channel.is_on:
            form, offset = self._forms.top_trade, self.channel.offset(time_ns)
            fields = (size, cents * PER_CENT, exec_id, min(volume, MOST_LONG), condition)
            self.channel.add(form.pack(form.start, offset, one.symbol, *fields))


def _write_short_side(out: BytesWriter, price: i64, size: i64) -> None:
    write_short_price(out, price)
    write_u16_le(out, int(size))
    write_u16_le(out, 0)  # the customers' quantity
