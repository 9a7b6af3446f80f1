"""Depth's usual messages."""

from typing import Any

from librt.strings import write_i64_le, write_u16_le

from ....engine import feed_id
from ....market_events import BookChange
from .channel import Channel
from .forms import (
    BUY,
    DELETE,
    EXECUTED,
    LONG_REDUCE,
    MOST_SHORT,
    PER_CENT,
    SELL,
    SHORT_REDUCE,
    Forms,
    write_short_price,
)
from .top import Listed


class Depth:
    """Call `flush` before anything else writes to its channel."""

    def __init__(self, channel: Channel, forms: Forms) -> None:
        self.channel = channel
        self._forms = forms
        # A bid and an offer that have left. If one comes straight back, that is a single modify.
        self._bid: BookChange | None = None
        self._offer: BookChange | None = None
        self._filled: list[BookChange] = []  # until their trade comes

    def change(self, one: Listed, event: BookChange) -> None:
        same, other = (self._bid, self._offer) if event.is_bid else (self._offer, self._bid)
        if other is not None and not _go_together(other, event):
            self._delete(other)
            other = None
        if same is not None and event.id == same.id and event.time_ns is same.time_ns:
            self._modify(event)
            same = None
        else:
            if same is not None:
                self._delete(same)
            same = event if event.size == 0 and event.trade_id == 0 else None
            if same is None:
                if other is not None:
                    self._delete(other)
                    other = None
                self._write(one, event)
        self._bid, self._offer = (same, other) if event.is_bid else (other, same)

    def flush(self) -> None:
        if self._bid is not None:
            self._delete(self._bid)
        if self._offer is not None:
            self._delete(self._offer)
        self._bid = self._offer = None

    def _write(self, one: Listed, event: BookChange) -> None:
        if event.trade_id != 0:
            self._filled.append(event)
        elif event.change < 0:
            self._reduce(event)
        else:
            self._add(one, event)

    def _add(self, one: Listed, event: BookChange) -> None:
        forms, channel, side = self._forms, self.channel, BUY if event.is_bid else SELL
        if forms.is_short(event.price, event.size):
            out = channel.begin(forms.short_add.start, event.time_ns)
            write_i64_le(out, event.id)
            out.write(side)
            write_u16_le(out, int(event.size))
            out.write(one.symbol)
            write_short_price(out, event.price)
            out.append(forms.flags)
        else:
            offset = channel.offset(event.time_ns)
            channel.add(forms.add(offset, event.id, side, event.size, one.symbol, event.price))

    def _modify(self, event: BookChange) -> None:
        forms, channel, price = self._forms, self.channel, event.price
        if forms.is_short(price, event.size):
            out = channel.begin(forms.short_modify.start, event.time_ns)
            write_i64_le(out, event.id)
            write_u16_le(out, int(event.size))
            write_short_price(out, price)
            out.append(forms.flags)
        else:
            form, offset = forms.long_modify, channel.offset(event.time_ns)
            fields = (event.id, event.size, price * PER_CENT, forms.flags)
            channel.add(form.pack(form.start, offset, *fields))

    def _delete(self, event: BookChange) -> None:
        write_i64_le(self.channel.begin(DELETE.start, event.time_ns), event.id)

    def _reduce(self, event: BookChange) -> None:
        if event.size == 0:
            self._delete(event)
            return
        offset = self.channel.offset(event.time_ns)
        form = SHORT_REDUCE if -event.change <= MOST_SHORT else LONG_REDUCE
        self.channel.add(form.pack(form.start, offset, event.id, -event.change))

    def trade(
        self, one: Listed, time_ns: Any, size: int, cents: int, exec_id: int, condition: bytes
    ) -> None:
        """Each contract is told of once: as a shown order's execution, or else as a trade."""
        if not self.channel.is_on:
            return
        self.flush()
        offset, forms = self.channel.offset(time_ns), self._forms
        if self._filled:
            event = self._filled.pop()
            size += event.change
            if event.price == cents:
                fields = (event.id, -event.change, exec_id, condition)
                self.channel.add(EXECUTED.pack(EXECUTED.start, offset, *fields))
            else:
                form, more = forms.executed_at, (exec_id, cents * PER_CENT, condition)
                self.channel.add(
                    form.pack(form.start, offset, event.id, -event.change, event.size, *more)
                )
        if self._filled:  # both sides were resting, as at an opening
            self._reduce(self._filled.pop())
        if size > 0:
            if forms.is_short(cents, size):
                form = forms.short_trade
            else:
                form, cents = forms.long_trade, cents * PER_CENT
            # Its id and side must say nothing of the hidden order.
            hidden = (feed_id(exec_id | 1 << 58), BUY, size, one.symbol, cents, exec_id, condition)
            self.channel.add(form.pack(form.start, offset, *hidden))


def _go_together(left: BookChange, event: BookChange) -> bool:
    """Whether the book is sound while the one that has left, on the other side, still shows."""
    if left.instrument != event.instrument or left.time_ns is not event.time_ns:
        return False
    return event.price < left.price if event.is_bid else event.price > left.price
