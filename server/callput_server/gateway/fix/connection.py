"""A FIX connection: order entry, or the drop copy."""

import socket
import time
from collections.abc import Iterator
from functools import partial

from callput_protocol import MAX_ID_LENGTH, LogoutCode

from ...dialects import FIX
from ...engine import Login
from ...logs import log
from ..access import Denied
from ..durable.connection import DurableConnection
from .codec import MAX_MESSAGE_BYTES, Decoder, Garbled, Received, TooLong, encode
from .dispatch import business_reject, take_request
from .drop_copy import DropCopy, Starts, starting_points
from .logon import align_numbers, may_be_told, read_logon
from .order_entry import OrderEntry
from .order_fields import Unanswerable
from .outbox import FixOutbox, addressed
from .parsing import Pairs, Parsed, peek
from .reference import RfrFeed, list_securities
from .routing import logon_route, return_route
from .session import ORDER_ENTRY, Session
from .session_protocol import DEFAULT_INTERVAL_S, SessionProtocol
from .sessions import FixSessions
from .tags import Fields, Tag, fields
from .usual_requests import UsualRequests

_TICKS_IN_AN_INTERVAL = 10
_USUAL_IN_A_STEP = 10  # they take about as long as one message of another kind


class FixConnection(DurableConnection):
    # A FIX turn costs about three native turns, and pushes the engine out of the CPU's cache.
    rounds_skipped = 4
    _session: Session
    _outbox: FixOutbox
    _order_entry: OrderEntry | None

    def __init__(self, fix: FixSessions) -> None:
        super().__init__(fix.sessions, FIX)
        self._fix = fix
        self._decoder = Decoder()
        self._logon: Pairs = []
        self._protocol: SessionProtocol | None = None
        self._drop_copy: DropCopy | None = None
        self._rfrs: RfrFeed | None = None
        self._listing: Iterator[None] = iter(())
        self._usual: UsualRequests | None = None
        self._has_warned = self._is_leaving = False

    def log_out(self, code: str, text: str) -> None:
        if self.is_closed or self._has_left:
            return None
        if self._is_leaving:
            return self._finish_reports_if_stopping()
        self._log_logout(code, text)
        logout = fields((Tag.Text, text))
        if self._protocol is None:
            if may_be_told(self._logon, self._sequencer.unit.logins):
                names = peek(self._logon, Tag.TargetCompID), peek(self._logon, Tag.SenderCompID)
                self._fix.refused.add(names)
                route = logon_route(return_route(self._logon))
                self.send(encode("5", addressed(*names, 1, time.time_ns()) + route + logout))
            return self.hang_up()
        self._end_order_entry()
        self._catch_up()
        if self._order_entry is None or not self._order_entry.backlog.parts:
            return self._send_logout(logout)
        self._is_leaving = True
        self._order_entry.backlog.when_empty(partial(self._send_logout, logout))
        return self._finish_reports_if_stopping()

    def _finish_reports_if_stopping(self) -> None:
        """A backlog has no more turns once the exchange stops, and the Logout waits for it."""
        assert self._order_entry is not None
        if self._gateway.is_closing or self._sequencer.failure.done():
            self._order_entry.backlog.finish()

    def _send_logout(self, logout: Fields) -> None:
        if self._has_left:
            return None
        self._session.send("5", logout, is_kept=False)
        self._leave()
        self._outbox.hang_up()
        # It must not stay for ever behind a resend that it does not read.
        self._set_timer(self._loop.call_later(self._gateway.limits.logon_s, self.abort))
        return self.abort() if self._sequencer.failure.done() else None

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        if self._has_left and self._session.listener is None and not self._gateway.is_closing:
            self._session.note_undelivered(self._outbox.first_unsent())

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._protocol is not None and self._is_waiting:
            self._protocol.heard(
                self._loop.time()
            )  # its heartbeats are not read, but it is reading

    def act_on(self, message: Parsed) -> None:
        kind, unit = message[Tag.MsgType], self._sequencer.unit
        try:
            if kind == "x":
                self._listing = list_securities(self._session, unit, message)
                next(self._listing)
            elif kind == "AH":
                self._subscribe(message)
            elif rest := take_request(self._order_entry, message):
                self._wait_for(rest)
        except Unanswerable as problem:
            self._session.send("j", business_reject(message, problem))

    def resend(self, first: int, last: int) -> int:
        return self._outbox.resend(self._publisher.journal, first, last)

    def _buffer_input(self, data: bytes) -> None:
        if not self._has_left:
            self._decoder.add(data)

    def _note_backlog(self) -> None:
        assert self._protocol is not None
        self._protocol.note_unread(time.time_ns())

    def _step(self) -> bool:
        try:
            return self._read_one()
        except TooLong as error:
            self.log_out(LogoutCode.BAD_FRAME, str(error))
            return False

    def _read_one(self) -> bool:
        protocol, order_entry = self._protocol, self._order_entry
        if order_entry is not None and order_entry.backlog.parts:
            self._wait()
            order_entry.backlog.when_empty(self._resume_soon)
            return True
        if next(self._listing, False) is None:
            self._yield_turn()
            return True
        if protocol is not None and protocol.take_queued():
            return True
        if protocol is not None and self._take_usual(protocol):
            return True
        taken = self._decoder.take()
        if taken is None:
            return False
        if isinstance(taken, Garbled):
            self._ignore(taken)
        elif protocol is None:
            self._wait_for(self._log_on(taken))
        else:
            self._receive(protocol, taken)
        return True

    def _take_usual(self, protocol: SessionProtocol) -> bool:
        if self._usual is None or protocol.has_gap():
            return False
        if not self._usual.take(_USUAL_IN_A_STEP, time.time_ns()):
            return False
        protocol.heard(self._loop.time())
        protocol.note_fresh()
        return True

    def _receive(self, protocol: SessionProtocol, received: Received) -> None:
        order_entry = self._order_entry
        if order_entry is not None:
            order_entry.passed = None
        protocol.heard(self._loop.time())
        protocol.receive(received.pairs, len(received.data), received.violation, time.time_ns())
        if self._usual is not None and order_entry is not None and order_entry.passed is not None:
            self._usual.learn(received, order_entry.passed, order_entry.passed_draft)

    def _ignore(self, garbled: Garbled) -> None:
        if self._protocol is None:
            self.log_out(LogoutCode.BAD_LOGON, f"the first message is garbled: {garbled.problem}")
        elif not self._has_warned:
            self._has_warned = True
            log.warning("ignoring garbled FIX", login=self.name, first=garbled.problem)

    async def _log_on(self, received: Received) -> None:
        self._logon = received.pairs
        self.name = peek(received.pairs, Tag.SenderCompID)[:MAX_ID_LENGTH]
        try:
            logon = read_logon(received.pairs, received.violation, time.time_ns())
            name = logon[Tag.SenderCompID]
            login = await self._gateway.check_login(self.address, name, logon[Tag.Password])
            session = self._fix.session(logon[Tag.TargetCompID], login)
            starts: Starts = {}
            if session.comp_id != ORDER_ENTRY:
                resets = logon.get(Tag.ResetSeqNumFlag, False)
                starts = await starting_points(session, self._fix.units(), resets=resets)
            else:
                await self._fix.order_entries[name].backlog.emptied()
            if not self.is_closed and not self._gateway.is_closing:
                self._admit(session, logon, starts)
        except Denied as denied:
            self.log_out(denied.code, denied.text)
        self._logon = []

    def _admit(self, session: Session, logon: Parsed, starts: Starts) -> None:
        login = session.login
        if session.listener is not None:
            self._logon = []  # a Logout would take a number from the live connection
            raise Denied(LogoutCode.IN_USE, f"{login.name} is logged on from another connection")
        names, refused = (session.comp_id, login.name), self._fix.refused
        align_numbers(session, logon, time.time_ns(), was_refused=names in refused)
        refused.discard(names)
        session.router.answer("A", return_route(self._logon))
        limit, interval_s = self._gateway.limits.unsent_bytes, logon[Tag.HeartBtInt]
        self._session = session
        self._outbox = FixOutbox(self, session, limit, self._fix.sessions.note_post)
        self._protocol = SessionProtocol(session, self, interval_s, self._loop.time())
        self._attach(session, self._outbox)
        if isinstance(starts, Denied):
            raise starts
        if session.comp_id == ORDER_ENTRY:
            self._begin_order_entry(login, logon)
        elif login.firm is None:
            raise Denied(LogoutCode.NOT_PERMITTED, f"{login.name} belongs to no firm")
        self._login, self._decoder.max_bytes = login, MAX_MESSAGE_BYTES
        self._protocol.log_on(logon)
        if self._has_left:
            return
        if session.comp_id != ORDER_ENTRY:
            units = self._fix.units()
            self._drop_copy = DropCopy(session, units, starts, self._outbox, self.log_out)
        if interval_s == 0:  # or a client that vanished would keep its login in use for ever
            link = self._transport.get_extra_info("socket")
            link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
        self._tick((interval_s or DEFAULT_INTERVAL_S) / _TICKS_IN_AN_INTERVAL)
        log.info("logged in", login=login.name, address=self.address, session=session.comp_id)

    def _begin_order_entry(self, login: Login, logon: Parsed) -> None:
        order_entry = self._fix.order_entries[login.name]
        cancels = logon.get(Tag.CancelOrdersOnDisconnect, False)
        was_native = login.session != FIX.session_name
        self._gateway.begin_order_entry(
            self, login, FIX.session_name or "", resumes=False, cancel_orders=cancels
        )
        self._order_entry = order_entry
        self._usual = UsualRequests(order_entry, self._decoder, self._outbox)
        if was_native:
            order_entry.adopt_orders()

    def _tick(self, every_s: float) -> None:
        assert self._protocol is not None
        self._set_timer(self._loop.call_later(every_s, self._tick, every_s))
        if not self._is_listening():
            self._protocol.heard(self._loop.time())
        self._protocol.tick(self._loop.time())

    def _subscribe(self, request: Parsed) -> None:
        unit, wish = self._sequencer.unit, request.get(Tag.SubscriptionRequestType, "1")
        feed = RfrFeed(self._session, unit, request)
        running = [] if wish == "2" else feed.subscription.snapshot(unit)

        def start() -> None:
            if self._has_left:
                return
            self._unsubscribe()
            feed.tell(running)
            if wish == "1":
                self._rfrs = feed
                self._publisher.feeds.append(feed)

        self._after_commit(start)

    def _unsubscribe(self) -> None:
        if self._rfrs is not None:
            self._publisher.feeds.remove(self._rfrs)
            self._rfrs = None

    def _leave(self) -> None:
        super()._leave()
        self._unsubscribe()
        if self._drop_copy is not None:
            self._drop_copy.stop()
