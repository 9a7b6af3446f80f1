"""Sends the commonest reports of orders: acceptances, replaces, cancels, fills and cancel rejects.

The first report of each kind is made field by field, as `executions` says. That one then serves
as a `Form` for the rest of its kind.
"""

from typing import Any, Final

from callput_protocol import CancelReason, Fill, format_cents

from . import executions
from .instruments import instrument_fields, is_strategy
from .order import Order
from .order_fields import why
from .report_form import Form, Piece, fits_a_blank
from .session import Session
from .tags import Fields, Tag, fields
from .values import format_average, format_time

MAX_FORMS = 1_024
_MOST_KEPT: Final = 1 << 15  # of prices, and of series
_EXPIRED: Final[str] = CancelReason.EXPIRED
_UNFILLED_BLANKS: Final[frozenset[int]] = frozenset().union(
    (Tag.OrderID, Tag.ClOrdID, Tag.ExecID, Tag.OrderQty, Tag.LeavesQty),
    (Tag.TransactTime, Tag.Price, Tag.OrigClOrdID),
)
_BLANKS: Final = _UNFILLED_BLANKS.union(
    (Tag.CumQty, Tag.AvgPx, Tag.LastQty, Tag.LastPx, Tag.TradeNumber)
)
_REJECT_BLANKS: Final[frozenset[int]] = frozenset(
    (Tag.OrderID, Tag.ClOrdID, Tag.OrigClOrdID, Tag.Text)
)
_COUNTS: Final = [str(count).encode() for count in range(1_000)]
_prices: Final[dict[int, bytes]] = {}  # by cents
_series: Final[dict[str, Piece]] = {}  # by symbol


class _Report:
    """What is needed more than once for a report. An order's fields are slow to read."""

    def __init__(self, order: Order) -> None:
        self.order = order
        self.order_id = str(order.order_id)
        self.cl_ord_id = order.cl_ord_id or ""
        self.status = order.status()
        self.series = _series_of(order.symbol)
        self.price = order.price
        self.filled = order.filled

    def kind(self, route: Fields, details: object) -> object:
        """All that decides its fixed fields, or `None` if no form can serve it."""
        order, tif = self.order, self.order.tif
        if tif is None or self.series is None or not fits_a_blank(self.cl_ord_id):
            return None
        return (
            details,
            tuple(route) if route else None,
            self.status,
            self.filled == 0,
            self.price is None,
            order.side,
            tif,
            order.stop,
            order.terms,
            order.account,
            order.capacity,
            order.cross_id,
        )


class OrderReports:
    """Those of one session."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._router = session.router
        self._forms: dict[object, Form] = {}  # by kind
        self._time_ms = -1
        self._time_text = b""

    def send(
        self, order: Order, event: Any, exec_type: str, orig: str | None = None, reason: str = ""
    ) -> None:
        """`orig` is the ClOrdID that the order has just lost. `reason` is that of a cancel."""
        report = _Report(order)
        amended_by = report.cl_ord_id if orig else None
        route = self._router.route_for_order(report.order_id, exec_type, report.status, amended_by)
        kind = report.kind(route, (exec_type, reason, not orig))
        # The words for an expiry that the order itself has set depend on the time.
        if (orig and not fits_a_blank(orig)) or (reason == _EXPIRED and order.terms is not None):
            kind = None
        form = self._forms.get(kind)
        if form is None:
            id = executions.exec_id(self._session.login, event.seq)
            told = executions.report(order, id, exec_type, event.time_ns)
            told += fields((Tag.OrigClOrdID, orig))
            if reason:
                told += executions.cancel_cause(order, reason, event.time_ns)
            self._session.send("8", told, route=route)
            return self._keep(kind, route + told, _BLANKS if report.filled else _UNFILLED_BLANKS)
        self._put_order(form, report, event)
        if orig:
            form.put(orig.encode())
        return self._send_form("8", form)

    def send_fill(self, order: Order, fill: Fill) -> None:
        """The order has had the fill applied to it."""
        report = _Report(order)
        route = self._router.route_for_order(report.order_id, "F", report.status, None)
        details = (fill.rule, fill.liquidity, fill.acronym, fill.auction, fill.auction_kind)
        kind = report.kind(route, details)
        form = self._forms.get(kind)
        if form is None:
            for told in executions.fill_reports(self._session.login, order, fill):
                self._session.send("8", told, route=route)
                self._keep(kind, route + told, _BLANKS)
            return
        self._put_order(form, report, fill)
        form.put(_count(fill.quantity))
        form.put(_price(fill.price))
        form.put(str(fill.trade_id).encode())
        self._send_form("8", form)

    def send_cancel_reject(
        self, order: Order | None, ids: tuple[str, str], cause: tuple[str, int, str], text: str
    ) -> None:
        """`ids` are ClOrdID and OrigClOrdID. `cause` is CxlRejResponseTo, CxlRejReason and Code."""
        order_id, status = ("NONE", "8") if order is None else (str(order.order_id), order.status())
        route = self._router.route_for_order(order_id, "", status, ids[0])
        fits = fits_a_blank(ids[0]) and fits_a_blank(ids[1]) and fits_a_blank(text)
        kind: object = (cause, status, tuple(route)) if fits else None
        form = self._forms.get(kind)
        if form is None:
            told = fields(
                (Tag.OrderID, order_id),
                (Tag.ClOrdID, ids[0]),
                (Tag.OrigClOrdID, ids[1]),
                (Tag.OrdStatus, status),
                (Tag.CxlRejResponseTo, cause[0]),
                (Tag.CxlRejReason, cause[1]),
            )
            told += why(cause[2], text)
            self._session.send("9", told, route=route)
            return self._keep(kind, route + told, _REJECT_BLANKS)
        for value in (order_id, ids[0], ids[1], text):
            form.put(value.encode())
        return self._send_form("9", form)

    def _keep(self, kind: object, sample: Fields, blank_tags: frozenset[int]) -> None:
        if kind is not None:
            self._forms[kind] = Form(sample, blank_tags)
            if len(self._forms) > MAX_FORMS:
                self._forms.clear()

    def _put_order(self, form: Form, report: _Report, event: Any) -> None:
        """In the order of `executions.report`."""
        seq: int = event.seq
        assert report.series is not None
        form.put(report.order_id.encode())
        form.put(report.cl_ord_id.encode())
        form.put(str(self._session.first_exec_id + seq).encode())
        form.put_series(report.series)
        form.put(_count(report.order.quantity))
        form.put(_count(report.order.remaining))
        if report.filled:
            form.put(_count(report.filled))
            form.put(_average(report.order.cost, report.filled))
        form.put(self._time(event.time_ns))
        if report.price is not None:
            form.put(_price(report.price))

    def _time(self, time_ns: int) -> bytes:
        if time_ns // 1_000_000 != self._time_ms:
            self._time_ms, self._time_text = time_ns // 1_000_000, format_time(time_ns).encode()
        return self._time_text

    def _send_form(self, msg_type: str, form: Form) -> None:
        encoded, packed = form.finish()
        self._session.send_encoded(msg_type, encoded, packed)


def _count(count: int) -> bytes:
    return _COUNTS[count] if 0 <= count < len(_COUNTS) else str(count).encode()


def _price(cents: int) -> bytes:
    text = _prices.get(cents)
    if text is None:
        if len(_prices) >= _MOST_KEPT:
            _prices.clear()
        text = _prices[cents] = format_cents(cents).encode()
    return text


def _average(cost_cents: int, filled: int) -> bytes:
    is_whole = cost_cents % filled == 0
    return _price(cost_cents // filled) if is_whole else format_average(cost_cents, filled).encode()


def _series_of(symbol: str) -> Piece | None:
    """`None` for a strategy."""
    piece = _series.get(symbol)
    if piece is None and not is_strategy(symbol):
        if len(_series) >= _MOST_KEPT:
            _series.clear()
        piece = _series[symbol] = Piece(instrument_fields(symbol))
    return piece
