"""A connection's unread bytes."""

from typing import Final

from librt.strings import read_u16_le, read_u32_le
from mypy_extensions import i64

from callput_protocol import ProtocolError
from callput_protocol.cboe import boe
from callput_protocol.cboe.boe.codec import forms_of, kind_at, layout, size_at

from ..codes import Rejection
from . import order_reader, quote_reader
from .order_reader import OrderReader
from .packing import type_of
from .queue import Asked, Queue
from .quote_reader import QuoteForm, QuoteReader

LAST_NUMBER: Final = 2**32 - 1
_HEADER_SIZE: Final = 12
_ORDER: Final[i64] = type_of(boe.NewOrder)
_ORDER_SIZE: Final[i64] = layout(boe.NewOrder).size
_SHORT_ORDER: Final[i64] = type_of(boe.NewOrderShort)
_SHORT_ORDER_SIZE: Final[i64] = layout(boe.NewOrderShort).size
_CANCEL: Final[i64] = type_of(boe.CancelOrder)
_CANCEL_SIZE: Final[i64] = layout(boe.CancelOrder).size
_QUOTES: Final[i64] = type_of(boe.QuoteUpdate)
_SHORT_QUOTES: Final[i64] = type_of(boe.QuoteUpdateShort)


class Inbox:
    def __init__(self) -> None:
        self._data = b""
        self._at = 0
        self.received = 0  # bytes, since the connection was made

    def add(self, data: bytes) -> None:
        self._data, self._at = self._data[self._at :] + data, 0
        self.received += len(data)

    def taken(self) -> int:
        """How many bytes have been taken, since the connection was made."""
        return self.received - (len(self._data) - self._at)

    def held(self) -> bytes:
        return self._data[self._at :]

    def take(self) -> bytes | None:
        """The next whole message. `ProtocolError` comes as soon as its header shows it wrong."""
        data, at = self._data, self._at
        size = size_at(data, at)
        if size == 0:
            return None
        kind, start = kind_at(data, at), data[at : at + size]
        if not issubclass(kind, boe.ClientMessage):
            raise ProtocolError(f"only the exchange sends {kind.__name__}")
        for form in forms_of(kind):
            has_counts = len(start) >= form.size or not form.groups
            if form.whole_size(start) == size if has_counts else size >= form.size:
                if len(start) < size:
                    return None
                self._at += size
                return start
        raise ProtocolError(
            f"this {kind.__name__} needs {form.whole_size(start)} bytes, not {size}"
        )

    def queue_usual(
        self, queue: Queue, orders: OrderReader, quotes: QuoteReader | None, most: int, work: int
    ) -> int:
        """Queue up to `most` usual requests, and stop at any other. Return the `work` that is left.

        An order or a cancel is one unit of work, and so are two sides of a quote.
        """
        data = self._data
        at: i64 = self._at
        while most > 0 and work > 0 and len(data) - at >= _HEADER_SIZE:
            size = 2 + i64(read_u16_le(data, at + 2))
            if data[at] != 0xB0 or data[at + 1] != 0xE3 or size > len(data) - at:
                break
            number = int(read_u32_le(data, at + 8)) or queue.last_number + 1
            if not queue.last_number < number <= LAST_NUMBER:
                break
            kind = i64(read_u16_le(data, at + 4))
            asked: Asked | None = None
            if kind == _SHORT_ORDER and size == _SHORT_ORDER_SIZE:
                asked = orders.order(order_reader.SHORT_FORM, data, at)
            elif kind == _ORDER and size == _ORDER_SIZE:
                asked = orders.order(order_reader.LONG_FORM, data, at)
            elif kind == _CANCEL and size == _CANCEL_SIZE:
                asked = orders.cancel(data, at)
            elif quotes is not None and (kind == _QUOTES or kind == _SHORT_QUOTES):  # noqa: SIM109
                form = quote_reader.LONG_FORM if kind == _QUOTES else quote_reader.SHORT_FORM
                asked = _sound_quotes(quotes, form, data, at, size)
                work -= 0 if asked is None else data[at + form.size - 1] >> 1
            if asked is None:
                break
            queue.asked.append(asked)
            queue.last_number = number
            at, most, work = at + size, most - 1, work - 1
        self._at = at
        return work


def _sound_quotes(
    quotes: QuoteReader, form: QuoteForm, data: bytes, at: int, size: int
) -> Asked | None:
    if size < form.size or size != form.size + form.entry_size * data[at + form.size - 1]:
        return None
    try:
        return quotes.read(data[at : at + size])
    except Rejection:
        return None  # the plain code meets it again, and answers in the request's turn
