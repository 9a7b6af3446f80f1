"""Orders and cancels that differ from an earlier one only in id, side, size, price and series.

Whatever else comes, sound or not, is left for the plain code, which says what it has passed.
"""

from collections.abc import Callable
from typing import Any, Final

from librt.strings import read_i32_le, read_i64_le, read_u16_le
from mypy_extensions import i64

from callput_protocol import Cancel, Side
from callput_protocol.cboe import boe
from callput_protocol.cboe.boe.codec import layout

from .. import codes
from .packing import fields_of, id_in
from .queue import AskedCancel, AskedOrder

_MOST_KNOWN: Final = 4_096
_PER_CENT: Final[i64] = codes.PER_CENT
_NEW_CANCEL: Final = Cancel
_BUY: Final = Side.BUY
_SELL: Final = Side.SELL


class Span:
    """Where a field lies in its message, or a run of fields."""

    def __init__(self, kind: type[boe.Message], first: str, last: str = "") -> None:
        fields = layout(kind).fields
        self.start: i64 = fields[first].offset
        self.end: i64 = fields[last or first].end

    def bytes_in(self, data: bytes, at: i64) -> bytes:
        return data[at + self.start : at + self.end]

    def number_in(self, data: bytes, at: i64) -> i64:
        """One that needs its top bit is read as negative, and so is left for the plain code."""
        if self.end - self.start == 8:
            return read_i64_le(data, at + self.start)
        if self.end - self.start == 4:
            return i64(read_i32_le(data, at + self.start))
        return i64(read_u16_le(data, at + self.start))


class OrderForm:
    def __init__(self, kind: type[boe.Message], last: str) -> None:
        self.id = Span(kind, "ClOrdID")
        self.side = Span(kind, "Side")
        self.quantity = Span(kind, "OrderQty")
        self.firm = Span(kind, "ClearingFirm", "ClearingAccount")
        self.price = Span(kind, "Price")
        self.terms = Span(kind, "ExecInst", "MaxFloor")
        self.symbol = Span(kind, "Symbol")
        self.rest = Span(kind, "Capacity", last)


LONG_FORM: Final = OrderForm(boe.NewOrder, "Held")
SHORT_FORM: Final = OrderForm(boe.NewOrderShort, "FrequentTraderID")
_CANCEL_ID: Final = Span(boe.CancelOrder, "OrigClOrdID")
_CANCEL_FIRMS: Final = Span(boe.CancelOrder, "ClearingFirm", "RoutingFirmID")


class Pattern:
    """An order that was passed, to be copied for others with the same terms."""

    def __init__(self, form: OrderForm, data: bytes, asked: AskedOrder) -> None:
        self.firm = form.firm.bytes_in(data, 0)
        self.terms = form.terms.bytes_in(data, 0)
        self.rest = form.rest.bytes_in(data, 0)
        self.kind: Callable[..., Any] = type(asked.request)
        self.fields: list[Any] = list(fields_of(asked.request))
        self.is_shown = asked.is_shown
        # Of the last order like it. Orders in one series share their ticket's memory.
        self.symbol = form.symbol.bytes_in(data, 0)
        self.ticket = asked.ticket


class OrderReader:
    def __init__(self, max_quantity: int) -> None:
        self._max_quantity = max_quantity
        self._patterns: dict[bytes, Pattern] = {}
        self._instruments: dict[bytes, Any] = {}
        self._last: Pattern | None = None
        self._firms: set[bytes] = set()
        self._last_firms = b""

    def learn_order(self, data: bytes, asked: AskedOrder, *, is_short: bool) -> None:
        """For a limit order that named its series by Cboe symbol."""
        if len(self._patterns) >= _MOST_KNOWN:
            self._patterns.clear()
        pattern = Pattern(SHORT_FORM if is_short else LONG_FORM, data, asked)
        self._patterns[pattern.firm + pattern.terms + pattern.rest] = pattern
        self._instruments[pattern.symbol] = asked.request.instrument

    def learn_cancel(self, firms: bytes) -> None:
        """For an EFID that suits every order of the port."""
        if len(self._firms) < _MOST_KNOWN:
            self._firms.add(firms)

    def order(self, form: OrderForm, data: bytes, at: i64) -> AskedOrder | None:
        pattern, raw_id = self._pattern_of(form, data, at), form.id.bytes_in(data, at)
        id, letter = id_in(raw_id), data[at + form.side.start]
        quantity, price = form.quantity.number_in(data, at), form.price.number_in(data, at)
        if pattern is None or id is None or (letter != ord("1") and letter != ord("2")):
            return None
        if not 0 < int(quantity) <= self._max_quantity or price <= 0 or price % _PER_CENT != 0:
            return None
        values = pattern.fields  # a `NewOrder` has these five after its `ref`
        if (symbol := form.symbol.bytes_in(data, at)) != pattern.symbol:
            if (instrument := self._instruments.get(symbol)) is None:
                return None
            values[2], pattern.symbol = instrument, symbol
            pattern.ticket = symbol[:6] + pattern.ticket[6:]
        values[1], values[3] = id, _BUY if letter == ord("1") else _SELL
        values[4], values[5] = quantity, price // _PER_CENT
        return AskedOrder(pattern.kind(*values), raw_id, pattern.ticket, is_shown=pattern.is_shown)

    def _pattern_of(self, form: OrderForm, data: bytes, at: i64) -> Pattern | None:
        firm, terms = form.firm.bytes_in(data, at), form.terms.bytes_in(data, at)
        rest, last = form.rest.bytes_in(data, at), self._last  # comparing is quicker than hashing
        if last is None or rest != last.rest or terms != last.terms or firm != last.firm:
            self._last = self._patterns.get(firm + terms + rest)
        return self._last

    def cancel(self, data: bytes, at: i64) -> AskedCancel | None:
        raw_id, firms = _CANCEL_ID.bytes_in(data, at), _CANCEL_FIRMS.bytes_in(data, at)
        id = id_in(raw_id)
        if id is None or (firms != self._last_firms and firms not in self._firms):
            return None
        self._last_firms = firms
        return AskedCancel(_NEW_CANCEL(0, id), raw_id, firms)
