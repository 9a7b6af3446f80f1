"""Orders and cancels that differ from an earlier one only in id, side, size, price and series.

Whatever else comes, sound or not, is left for the plain code, which says what it has passed.
"""

from collections.abc import Callable
from typing import Any, Final

from callput_protocol import Cancel, Side
from callput_protocol.cboe import boe

from .. import codes
from .packing import fields_of, id_in, reader
from .queue import AskedCancel, AskedOrder

_MOST_KNOWN: Final = 4_096
_PER_CENT: Final[int] = codes.PER_CENT
_NEW_CANCEL: Final = Cancel
_BUY: Final = Side.BUY
_SELL: Final = Side.SELL
_START: Final = (
    "ClOrdID Side OrderQty ClearingFirm..ClearingAccount Price ExecInst..MaxFloor Symbol"
)
LONG_FORM: Final = reader(boe.NewOrder, f"{_START} Capacity..Held")
SHORT_FORM: Final = reader(boe.NewOrderShort, f"{_START} Capacity..FrequentTraderID")
_CANCEL: Final = reader(boe.CancelOrder, "OrigClOrdID ClearingFirm..RoutingFirmID")


class Pattern:
    """An order that was passed, to be copied for others with the same terms."""

    def __init__(
        self, request: Any, ticket: bytes, key: tuple[bytes, bytes, bytes], *, is_shown: bool
    ) -> None:
        self.kind: Callable[..., Any] = type(request)
        self.fields: list[Any] = list(fields_of(request))
        self.after_symbol = ticket[6:]
        self.is_shown = is_shown
        self.key = key


class OrderReader:
    def __init__(self, max_quantity: int) -> None:
        self._max_quantity = max_quantity
        self._patterns: dict[bytes, Pattern] = {}
        self._instruments: dict[bytes, Any] = {}
        self._last: Pattern | None = None
        self._firms: set[bytes] = set()

    def learn_order(self, data: bytes, asked: AskedOrder, *, is_short: bool) -> None:
        """For a limit order that named its series by Cboe symbol."""
        _, _, _, firm, _, terms, symbol, rest = (SHORT_FORM if is_short else LONG_FORM)(data, 0)
        if len(self._patterns) >= _MOST_KNOWN:
            self._patterns.clear()
        pattern = Pattern(asked.request, asked.ticket, (firm, terms, rest), is_shown=asked.is_shown)
        self._patterns[firm + terms + rest] = pattern
        self._instruments[symbol] = asked.request.instrument

    def learn_cancel(self, firms: bytes) -> None:
        """For an EFID that suits every order of the port."""
        if len(self._firms) < _MOST_KNOWN:
            self._firms.add(firms)

    def order(
        self, fields: tuple[bytes, bytes, int, bytes, int, bytes, bytes, bytes]
    ) -> AskedOrder | None:
        raw_id, side, quantity, firm, price, terms, symbol, rest = fields
        pattern = self._last  # comparing is quicker than hashing
        if (
            pattern is None
            or rest != pattern.key[2]
            or terms != pattern.key[1]
            or firm != pattern.key[0]
        ):
            pattern = self._last = self._patterns.get(firm + terms + rest)
        instrument, id, letter = self._instruments.get(symbol), id_in(raw_id), side[0]
        if pattern is None or instrument is None or id is None or (letter != 49 and letter != 50):
            return None
        if not 0 < quantity <= self._max_quantity or price <= 0 or price % _PER_CENT != 0:
            return None
        values = pattern.fields  # a `NewOrder` has these five after its `ref`
        values[1], values[2], values[3] = id, instrument, _BUY if letter == 49 else _SELL
        values[4], values[5] = quantity, price // _PER_CENT
        request = pattern.kind(*values)
        ticket = symbol[:6] + pattern.after_symbol
        return AskedOrder(request, raw_id, ticket, is_shown=pattern.is_shown)

    def cancel(self, data: bytes, at: int) -> AskedCancel | None:
        raw_id, firms = _CANCEL(data, at)
        id = id_in(raw_id)
        if id is None or firms not in self._firms:
            return None
        return AskedCancel(_NEW_CANCEL(0, id), raw_id, firms)
