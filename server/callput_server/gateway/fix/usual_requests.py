"""A shortcut for orders and cancels that have the shape of one that the plain code has passed.

Two messages have one shape if they differ only in what `Outline` sets apart: their numbers, times
and ids, the quantity, the price and the series. Whatever else comes, sound or not, is left for the
plain code. `test_shortcut.py` holds the two to the same answers and the same journal.
"""

from typing import Any, Final

from callput_protocol import Cancel, NewOrder

from ..durable.outbox import Outbox
from .codec import Decoder, Received
from .header import MAX_SKEW_NS
from .id_checks import chain_fault, new_id_fault, reject_amendment
from .order_entry import OrderEntry
from .order_fields import SIDES
from .outline import Outline
from .parsing import Pairs, peek
from .request_queue import Asked, RequestQueue
from .routing import return_route
from .standard_values import DATA_TAGS
from .tags import Tag

_MOST_SHAPES: Final = 4_096
_MOST_SERIES: Final = 1 << 16
_LONGEST_SERIES_NAME: Final = 128
_FRESH_NS: Final[int] = MAX_SKEW_NS - 10**9  # an outline's time lacks its fraction
_CANCEL: Final = Cancel
# What these mean depends on the time, on earlier messages or on the series; or they hold raw data.
_NOT_IN_A_SHAPE: Final[frozenset[int]] = frozenset(DATA_TAGS).union(
    (Tag.PossDupFlag, Tag.PossResend, Tag.ExpireTime, Tag.ExpireDate, Tag.NoUnderlyings)
)


class _Shape:
    """What came of a message that was passed. A cancel has no `draft`."""

    def __init__(self, pairs: Pairs, request: Any, draft: Any) -> None:
        self.route = return_route(pairs)
        self.side = SIDES[peek(pairs, Tag.Side)]
        self.request = request
        self.draft = draft


class UsualRequests:
    """Those of one connection."""

    def __init__(self, order_entry: OrderEntry, decoder: Decoder, outbox: Outbox) -> None:
        self._order_entry = order_entry
        self._session = order_entry.session
        self._decoder = decoder
        self._outbox = outbox
        self._outline = Outline()
        self._queue = RequestQueue(order_entry)
        self._shapes: dict[bytes, _Shape] = {}
        # By a name that an order has used, its series' symbol. A cancel's name is only checked.
        self._symbols: dict[bytes, str] = {}
        self._names_in_cancels: set[bytes] = set()

    def learn(self, received: Received, request: Any, draft: Any) -> None:
        """The plain code has just made this request of this message, and the engine has run it."""
        outline = self._outline
        is_order = type(request) is NewOrder and request.price is not None
        if not (is_order or type(request) is Cancel) or not outline.read(received.data, 0):
            return
        if not _NOT_IN_A_SHAPE.isdisjoint([tag for tag, _ in received.pairs]):
            return
        if len(outline.series) > _LONGEST_SERIES_NAME:  # or a client could make us hold much
            return
        series = len(self._symbols) + len(self._names_in_cancels)
        if len(self._shapes) >= _MOST_SHAPES or series >= _MOST_SERIES:
            self._shapes, self._symbols, self._names_in_cancels = {}, {}, set()
        if outline.shape not in self._shapes:
            self._shapes[outline.shape] = _Shape(received.pairs, request, draft)
        if is_order:
            self._symbols[outline.series] = draft.symbol
        else:
            self._names_in_cancels.add(outline.series)

    def take(self, most: int, now_ns: int) -> int:
        """Act on up to `most` usual messages, and stop at any other. Return how many there were."""
        decoder, outline, session = self._decoder, self._outline, self._session
        first: int = session.state.next_in
        number = first
        while number - first < most and outline.read(decoder.held, decoder.at):
            shape = self._shapes.get(outline.shape)
            if shape is None or outline.number != number:
                break
            if not -_FRESH_NS < now_ns - outline.sent_ns < _FRESH_NS:
                break
            if not (self._cancel(shape) if shape.draft is None else self._enter(shape)):
                break
            decoder.at, number = outline.end, number + 1
        if number > first:
            session.expect(number)
        self._queue.run()
        return number - first

    def _may_go_on_after_running(self) -> bool:
        """Run what is queued. False if the next message must then wait for its reports."""
        self._queue.run()
        return not self._outbox.is_busy() and self._order_entry.backlog.parts == 0

    def _enter(self, shape: _Shape) -> bool:
        outline, order_entry, decoder = self._outline, self._order_entry, self._decoder
        symbol = self._symbols.get(outline.series)
        series = None if symbol is None else order_entry.unit.series.get(symbol)
        if series is None or self._queue.has_id(outline.id):
            return False
        if new_id_fault(order_entry, outline.id) is not None:
            return False
        request, draft = shape.request.__copy__(), shape.draft.__copy__()
        request.id = draft.id = draft.cl_ord_id = outline.id
        request.instrument, draft.symbol = series.id, symbol
        request.quantity = draft.quantity = int(outline.quantity)
        request.price = draft.price = int(outline.price)
        data = decoder.held[decoder.at : outline.end]
        self._queue.add(Asked(request, shape.route, outline.id, "", draft, data))
        return True

    def _cancel(self, shape: _Shape) -> bool:
        outline, order_entry, queue = self._outline, self._order_entry, self._queue
        id, orig = outline.id, outline.orig_id
        if outline.series not in self._names_in_cancels:
            return False
        # What is queued may trade with the order, or rename it.
        depends = queue.has_orders or queue.has_id(id) or queue.has_id(orig)
        if depends and not self._may_go_on_after_running():
            return False
        order = order_entry.blotter.named(orig)
        if order is not None and order.side is not shape.side:
            return False
        fault = chain_fault(order_entry, order, id, orig)
        if fault is None:
            assert order is not None
            queue.add(Asked(_CANCEL(0, order.id or ""), shape.route, id, orig, None, b""))
        elif queue.is_empty():
            self._session.router.answer("F", shape.route, id)
            order_entry.decline(fault.code, fault.text)
            reject_amendment(order_entry, id, orig, "1", fault)
        else:  # its rejection must follow their reports
            return self._may_go_on_after_running() and self._cancel(shape)
        return True
