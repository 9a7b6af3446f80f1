"""A port's side of the engine. It runs connected or not, so that nothing is missed."""

from collections import deque
from collections.abc import Callable
from datetime import date
from typing import Any, cast

import callput_protocol as wire

from ...commands import Command, Sent
from ...engine import Login, views
from ...port_events import DayBegan, Restated
from ..durable.order_entry import DurableOrderEntry
from ..durable.sessions import DurableSessions
from . import corrections, restatements
from .codes import as_number, rejection_for
from .fast.answers import events_in
from .fast.reports import Reports
from .store import PortStore

END_OF_DAY = "end-of-day"  # beside the `LogoutCode`s
_TRADES_FOUND = 64  # that may be on their way to being changed


class Port(DurableOrderEntry):
    def __init__(self, sessions: DurableSessions, login: Login) -> None:
        super().__init__(sessions, login)
        self.store = store = PortStore(self.unit, login.name, sessions.note_change)
        self.out, self.queue, self.tickets = store.out, store.queue, store.tickets
        efids = {name: efid.encode() for name, efid in self.gateway.config.boe.efids.items()}
        self.reports = Reports(self.unit, self.out, self.tickets, efids, self._report_rare)
        self.executions: deque[corrections.Found] = deque(maxlen=_TRADES_FOUND)  # the latest first
        self._answered: Callable[[list[Any], int], None] | None = None
        for order in views.live_orders(login):
            self.remember_legs(order.symbol)

    @property
    def last_number(self) -> int:
        """Of today's sequenced messages."""
        return self.out.next_number() - 1

    def remember_legs(self, symbol: str) -> None:
        for _, leg in wire.parse_strategy(symbol) if " " in symbol else ():
            self.reports.executions.symbol_of(leg)

    def run_queue(self) -> None:
        """Run the requests that wait, and answer them."""
        if asked := self.queue.asked:
            self.gateway.admit(self.login.name, self.queue.requests(self.login.next_ref()))
            self.queue.asked = []
            count = self.count_unseen()
            self.reports.report(events_in(self.login.stream.latest_parts(count), count), asked)
            self.flush()

    def ask(self, request: wire.Request, answered: Callable[[list[Any], int], None]) -> None:
        """Run one request, or raise `Rejection`.

        `answered` gets the events and the answer's place among them, in that event's turn.
        """
        self.submit(request)
        self.report_answer(answered)

    def submit(self, request: wire.Request) -> None:
        request.ref = self.login.next_ref()
        self.gateway.admit(self.login.name, [cast(Command, request)])

    def report_answer(self, answered: Callable[[list[Any], int], None]) -> None:
        events, self._answered = self.unseen(), answered
        self.reports.report(events, [])
        self.flush()
        for event in events:
            if isinstance(event, wire.Rejected):
                raise rejection_for(event.code, event.text)

    def report(self, event: wire.Message) -> None:
        """For `ask_all`, whose caller replies by itself."""
        if not (isinstance(event, wire.Answer) and event.ref):
            self.reports.report([event], [])

    def catch_up(self) -> None:
        if events := self.unseen():
            self.reports.report(events, [])
            self.flush()

    def flush(self) -> None:
        """Add what has been made to the batch, and post it to be sent once that is journalled."""
        out, store = self.out, self.store
        store.touch()
        if out.chunks and store.listener is not None:
            store.listener.post(0, Sent(0, 0, "", [], b"".join(out.chunks)))
        out.chunks = []

    def _report_rare(self, events: list[Any], at: int) -> None:
        event = events[at]
        if isinstance(event, Restated):
            if event.seq != self.reports.repricing_told:
                restatements.restate(self.reports, self.out, self.tickets, event)
            self.remember_legs(event.symbol)
        elif isinstance(event, wire.Cancelled):
            restatements.cancel_cross(self.out, self.tickets, event)
        elif isinstance(event, wire.Correction):
            corrections.correct(self.out, self.executions, event)
        elif isinstance(event, DayBegan):
            self._begin_day(event.trading_date)
        elif isinstance(event, wire.Answer) and event.ref and not isinstance(event, wire.Rejected):
            assert self._answered is not None
            self._answered(events, at)

    def _begin_day(self, day: date) -> None:
        """Both streams of numbers start again, so no connection goes on into the new day."""
        self.flush()
        if (peer := self.gateway.order_entry_of(self.login.name)) is not None:
            peer.log_out(END_OF_DAY, f"the trading date is now {day}")
        self.queue.last_number, self.out.base = 0, self.out.seq
        self.out.trade_date = as_number(day)
        self.reports.executions.symbols.clear()
