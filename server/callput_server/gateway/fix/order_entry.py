"""The application layer of a FIX order-entry session: the login's events as FIX reports."""

from collections.abc import Mapping
from datetime import date
from typing import Any, Final

import callput_protocol as wire
from callput_protocol import (
    Accepted,
    Cancelled,
    CancelReason,
    Correction,
    Done,
    Fill,
    Modified,
    RejectCode,
)

from ...dialects import FIX
from ...engine import views
from ..durable.blotter import Blotter
from ..durable.order_entry import DurableOrderEntry
from ..durable.sessions import DurableSessions
from .backlog import PART_EVENTS, Backlog
from .corrections import chained, correction_report
from .executions import apply_fill, cancel_cause, exec_id, report
from .order import Order
from .order_reports import OrderReports
from .order_terms import terms_of
from .quote_reports import QuoteReports
from .session import Session
from .tags import Fields, Tag, fields
from .units import MatchingUnit

_EXPIRED: Final[str] = CancelReason.EXPIRED


def _can_wait(event: Any) -> bool:
    """Whether its report would be the same if it were made in a later batch."""
    if type(event) is Cancelled:
        return event.id is not None and event.ref == 0
    return type(event) is Done or (type(event) is Fill and event.id is not None)


class OrderEntry(DurableOrderEntry):
    def __init__(
        self, sessions: DurableSessions, session: Session, others: Mapping[int, MatchingUnit]
    ) -> None:
        super().__init__(sessions, session.login)
        self.session = session
        self.blotter = Blotter(session, session.state, self.unit, Order)
        self.others = others
        self.quotes = QuoteReports(session, self.unit)
        self._drafts: tuple[Order, ...] = ()
        self._amendment: tuple[int, str] | None = None  # a request's ref, and its ClOrdID
        self.reports = OrderReports(session)
        # The last request that `ask` ran without its being rejected, and its first draft.
        self.passed: wire.Request | None = None
        self.passed_draft: Order | None = None
        self.backlog = Backlog(self.gateway, session, self)
        self.backlog.finish()

    def ask(
        self, request: wire.Request, *drafts: Order, cl_ord_id: str | None = None
    ) -> wire.Rejected | None:
        """Run a request, and report what it causes, except for its rejection.

        `drafts` are the orders that it enters or replaces. `cl_ord_id` is that of a cancel or a
        replace.
        """
        self.catch_up()
        self.expect_answer(self.login.next_ref(), drafts, cl_ord_id)
        rejection = self.ask_all([request])
        self.expect_answer(0, (), None)
        if rejection is None:
            self.passed, self.passed_draft = request, drafts[0] if drafts else None
        return rejection

    def expect_answer(self, ref: int, drafts: tuple[Order, ...], cl_ord_id: str | None) -> None:
        """The events that are reported next are those of this request. See `ask`."""
        self._drafts = drafts
        self._amendment = None if cl_ord_id is None else (ref, cl_ord_id)

    def to_report(self, *, may_wait: bool) -> list[wire.Message]:
        """A long run of cancels or fills at the end goes to the backlog."""
        count, stream = self.count_unseen(), self.login.stream
        if count == 0:
            return []
        if count <= PART_EVENTS and self.backlog.parts == 0:
            return stream.latest(count)
        if may_wait and self.backlog.hold_packed(stream.latest_parts(count), count):
            return []
        events = stream.latest(count)
        first = len(events)
        while may_wait and first > 0 and _can_wait(events[first - 1]):
            first -= 1
        return self.backlog.hold(events, first)

    def date_of(self, event: wire.Event) -> date:
        day = self.backlog.day
        return super().date_of(event) if day is None else day

    def send_mass_cancel_report(self, told: Fields, route: Fields | None) -> None:
        """Its OrderID, which comes second, is made from its number."""
        number = exec_id(self.login, self.session.last_seq + 1)
        numbered = told[:1] + fields((Tag.OrderID, f"M{number}")) + told[1:]
        self.session.send("r", numbered, route=route)

    def adopt_orders(self) -> None:
        """Orders that the login entered in another dialect can be cancelled and filled here."""
        for one in views.live_orders(self.login):
            if self.blotter.live(id := one.id or "") is None:
                order = Order(
                    id, id, one.symbol, one.side, one.quantity, one.price, one.stop, one.tif
                )
                order.order_id, order.remaining = one.order_id, one.remaining
                order.filled, order.cost, order.terms = one.filled, one.cost, terms_of(one)
                holder = self.blotter.named(id)
                if holder is not None and holder.remaining > 0:
                    order.cl_ord_id = str(order.order_id)
                self.blotter.name(order.cl_ord_id, order)
                self.blotter.save(order, self.unit.trading_date)

    def report(self, event: wire.Message) -> None:
        # `isinstance` is slow on a struct, so the commonest are told by their exact types.
        if type(event) is not Cancelled:
            self.quotes.end_sweep()
        if type(event) is Correction:
            return self._report_correction(event)
        id = event.old_id if type(event) is Modified else getattr(event, "id", None)
        if type(event) is Accepted:
            order = self._draft_of(id)
        else:
            order = None if id is None else self.blotter.live(id)
        if order is not None:
            self._report_order(order, event)
        elif id is None and self.login.session == FIX.session_name:
            self.quotes.report(event)
        return None

    def _report_order(self, order: Order, event: wire.Message) -> None:
        if type(event) is Accepted:
            order.order_id, order.remaining = event.order_id, event.quantity
            order.price = event.price
            self.blotter.name(order.cl_ord_id, order)
            self.reports.send(order, event, "0")
        elif type(event) is Cancelled:
            self._report_cancel(order, event)
        elif type(event) is Fill:
            apply_fill(order, event)
            self.reports.send_fill(order, event)
        elif isinstance(event, wire.Replaced):
            order.quantity, order.price = event.quantity, event.price
            order.remaining, order.stop = event.remaining, (self._draft_of(order.id) or order).stop
            self.reports.send(order, event, "5", self._rename(order, event, self._asked_by(event)))
        elif isinstance(event, wire.Modified):
            self._report_modify(order, event)
        elif isinstance(event, wire.CancelPending):
            self._report_pending(order, event)
        elif isinstance(event, wire.AuctionStarted):
            auction = (Tag.AuctionID, event.auction), (Tag.AuctionType, event.kind)
            self._send(order, event, "D", fields((Tag.ExecRestatementReason, 99), *auction))
        elif isinstance(event, wire.Repriced):
            order.price = event.price
            self._send(order, event, "D", fields((Tag.ExecRestatementReason, 3)))
        else:
            return
        if order.remaining == 0 and order.cancel_id not in (None, order.cl_ord_id):
            self._too_late(order, event)
        if order.remaining == 0 and order.filled:
            order.route = self.session.router.kept(str(order.order_id)) or None
        self.blotter.save(order, self.date_of(event))

    def _report_modify(self, order: Order, event: wire.Modified) -> None:
        """A native session of the login has restated the order, and perhaps renamed or ended it."""
        order.remaining = event.remaining
        if event.remaining == 0:
            order.ending = "4"
            return self._send(
                order, event, "4", cancel_cause(order, CancelReason.USER, event.time_ns)
            )
        if event.id != event.old_id:
            self.blotter.move(order, event.id)
        order.quantity, order.price = event.quantity, event.price
        # The event lacks these. If the order has ended since, they no longer matter.
        live = views.live_order(self.login, event.id)
        if live is not None and live.order_id == event.order_id:
            order.stop, order.terms = live.stop, terms_of(live)
        return self._send(order, event, "5", [])

    def _report_cancel(self, order: Order, event: wire.Cancelled) -> None:
        order.remaining = event.remaining
        if event.remaining > 0:  # M2, M4
            cause = cancel_cause(order, event.reason, event.time_ns)
            order.quantity = order.filled + event.remaining
            return self._send(order, event, "D", fields((Tag.ExecRestatementReason, 5)) + cause)
        order.ending = "C" if event.reason == _EXPIRED else "4"
        orig = self._rename(order, event, self._asked_by(event) or order.cancel_id)
        return self.reports.send(order, event, order.ending, orig, event.reason)

    def _report_pending(self, order: Order, event: wire.CancelPending) -> None:
        """The order takes the cancel's ClOrdID only if the cancel succeeds."""
        latest, asked = order.cl_ord_id, self._asked_by(event)
        order.is_cancelling, order.cancel_id = True, asked or order.cancel_id
        if asked is not None:
            self.blotter.name(asked, order)
        order.cl_ord_id = asked or latest
        self._send(order, event, "6", fields((Tag.OrigClOrdID, asked and latest)))
        order.cl_ord_id = latest

    def _too_late(self, order: Order, event: wire.Event) -> None:
        """The auction has filled an order whose cancel was waiting, which still needs an answer."""
        self.blotter.spend(order.cancel_id, order, self.date_of(event))
        ids, cause = (order.cancel_id or "", order.cl_ord_id or ""), ("1", 0, RejectCode.TOO_LATE)
        self.reports.send_cancel_reject(order, ids, cause, "the order filled in its auction")

    def _draft_of(self, id: str | None) -> Order | None:
        for draft in self._drafts:
            if draft.id == id:
                return draft
        return None

    def _asked_by(self, event: wire.Answer) -> str | None:
        return self._amendment[1] if self._amendment and self._amendment[0] == event.ref else None

    def _rename(self, order: Order, event: wire.Event, cl_ord_id: str | None) -> str | None:
        """Return the ClOrdID that the order has lost, if it is given another."""
        if cl_ord_id is None:
            return None
        return self.blotter.rename(order, cl_ord_id, self.date_of(event))

    def _report_correction(self, event: wire.Correction) -> None:
        """The order may have ended, and its id may name a later one by now."""
        kept = (self.blotter.live(event.id), self.blotter.named(event.id)) if event.id else ()
        order = next((one for one in kept if one and one.order_id == event.order_id), None)
        if order is not None or self.login.session == FIX.session_name:
            told = chained(self.session, correction_report(self.login, order, event))
            self.session.send("8", told, route=None if order is None else order.route)

    def _send(self, order: Order, event: wire.Event, exec_type: str, details: Fields) -> None:
        id = exec_id(self.login, event.seq)
        self.session.send("8", report(order, id, exec_type, event.time_ns) + details)
