"""One connection to a BOE port: its login, heartbeats, inbound numbers and logout."""

import re
from collections.abc import Iterator

from callput_protocol import LogoutCode, ProtocolError
from callput_protocol.cboe import boe
from callput_protocol.cboe.boe.header import MARKER

from ...commands import AddPort, Connect, Remember
from ...config.boe import BoePort, OnDisconnect
from ...dialects import BOE
from ...logs import log
from ...storage.journal.history import last_deleted
from ..access import Denied
from ..durable.connection import DurableConnection
from ..durable.outbox import Outbox, stored
from ..durable.sessions import DurableSessions
from . import login, requests
from .codes import Rejection, fitted
from .fast.inbox import LAST_NUMBER, Inbox
from .fast.packing import type_of
from .order_entry import OrderEntry
from .port import END_OF_DAY, Port
from .store import ledger_name

TURN = 256  # in usual orders
_RARE_WORK = 16  # what any other message costs, in the same
_TICK_S = 0.25
_TICKS_TO_HEARTBEAT = 4
_TICKS_TO_LOGOUT = 20
_BYTES_LOGGED = 256
_MOST_LOGGED = 5  # bad messages on one connection in a tick, so that a flood costs little
_HEARTBEAT = boe.encode(boe.ServerHeartbeat())
_LOGOUT_REASONS: dict[str, str] = {
    LogoutCode.REQUESTED: "U",
    LogoutCode.BAD_FRAME: "!",
    LogoutCode.BAD_LOGON: "!",
    LogoutCode.IDLE: "!",
    END_OF_DAY: "E",
}
_STATUSES: dict[str, str] = {LogoutCode.BAD_PASSWORD: "N", LogoutCode.IN_USE: "B"}
_LOGIN_TYPE = type_of(boe.LoginRequest).to_bytes(2, "little")
_LOGIN_START = re.compile(MARKER + b".." + _LOGIN_TYPE, re.DOTALL)


class BoeConnection(DurableConnection):
    steps_per_turn = TURN // _RARE_WORK

    def __init__(self, sessions: DurableSessions, ports: dict[str, Port]) -> None:
        super().__init__(sessions, BOE)
        self._sessions = sessions
        self._ports = ports
        self._inbox = Inbox()
        self._outbox = Outbox(self, self._gateway.limits.unsent_bytes, sessions.note_post)
        self._entry: OrderEntry | None = None
        self._received_ns = 0
        self._work_left = 0
        self._early_bytes: int | None = None  # how many came before ReplayComplete, once it is sent
        self._quiet_ticks = 0
        self._logged = 0

    def log_out(self, code: str, text: str) -> None:
        if self.is_closed or self._has_left:
            return None
        self._log_logout(code, text)
        reason = _LOGOUT_REASONS.get(code, "A")
        data = boe.encode(boe.LogoutResponse(LogoutReason=reason, LogoutReasonText=fitted(text)))
        if self._login is None or self._sequencer.failure.done():
            self.send(data)
            return self.hang_up()
        self._leave()  # so the cancels that follow are for the next login's replay
        self._outbox.post_unnumbered(data)
        self._outbox.hang_up()
        if code == END_OF_DAY:  # what has just been carried into the new day stays
            terms = Connect("", self._login.cancels_orders, keeps_gtc=True, spares_closed=True)
            self._sequencer.submit(self._login.name, [terms])
        self._end_order_entry()
        # It must not stay for ever behind a replay that it does not read.
        return self._set_timer(self._loop.call_later(self._gateway.limits.logon_s, self.abort))

    def resume_writing(self) -> None:
        super().resume_writing()
        self._silent_intervals = 0  # its heartbeats may not be read, but it is reading

    def _buffer_input(self, data: bytes) -> None:
        if not self._has_left:
            self._inbox.add(data)
            self._received_ns = self._sequencer.clock.now_ns()

    def _take_turn(self) -> None:
        self._work_left = TURN
        super()._take_turn()

    def _step(self) -> bool:
        entry, inbox = self._entry, self._inbox
        if entry is not None:
            entry.port.out.received_ns = self._received_ns
            if not self._is_early():
                self._work_left = entry.take_usual(inbox, self._work_left)
        if self._work_left <= 0:
            self._yield_turn()
            return False
        self._work_left -= _RARE_WORK
        is_early = self._is_early()
        try:
            data = None if self._has_left else inbox.take()
        except ProtocolError as error:
            self._drop(str(error), inbox.held())
            return False
        if data is not None:
            self._act_on(boe.decode(data), data, is_early=is_early)
        return data is not None

    def _is_early(self) -> bool:
        return self._early_bytes is None or self._inbox.taken() < self._early_bytes

    def _act_on(self, message: boe.Message, data: bytes, *, is_early: bool) -> None:
        if self._entry is None:
            if not isinstance(message, boe.LoginRequest):
                return self._drop("the first message must be a LoginRequest", data)
            return self._wait_for(self._log_in(message))
        if isinstance(message, boe.LoginRequest):
            return self._drop("this connection has logged in already", data)
        if isinstance(message, boe.LogoutRequest):
            return self.log_out(LogoutCode.REQUESTED, "the client asked")
        if isinstance(message, boe.ClientHeartbeat):
            return None
        queue = self._entry.port.queue
        number = message.SequenceNumber or queue.last_number + 1
        if not queue.last_number < number <= LAST_NUMBER:
            return self._drop(f"SequenceNumber {number} does not follow {queue.last_number}", data)
        queue.last_number = number
        if (unsaid := requests.act_on(self._entry, message, data, is_early=is_early)) is not None:
            self._log_bad(unsaid, data)
        return None

    def _drop(self, cause: str, data: bytes) -> None:
        self._logged = 0
        self._log_bad(cause, data)
        if self._entry is None and data[4:6] == _LOGIN_TYPE:
            return self._refuse(Rejection("M", cause))
        return self.log_out(LogoutCode.BAD_FRAME, cause)

    def _log_bad(self, cause: str, data: bytes) -> None:
        self._logged += 1
        if self._logged <= _MOST_LOGGED:
            # Before a login, the bytes past a header may hold a password, as any login's do.
            most = 12 if self._entry is None or data[4:6] == _LOGIN_TYPE else _BYTES_LOGGED
            found = _LOGIN_START.search(data, 0, most)
            shown = data[: most if found is None else min(most, found.start() + 12)].hex()
            log.warning(
                "bad input", login=self.name, address=self.address, cause=cause, bytes=shown
            )

    async def _log_in(self, request: boe.LoginRequest) -> None:
        gateway = self._gateway
        try:
            settings = login.find_port(gateway.config.boe, request)
            self.name = settings.name
            await gateway.check_login(
                self.address, settings.login, request.Password, settings.password
            )
            if not self.is_closed and not gateway.is_closing:
                self._admit(settings, request)
        except Denied as denied:
            self._refuse(Rejection(_STATUSES.get(denied.code, "D"), denied.text))
        except Rejection as rejection:
            self._refuse(rejection)

    def _refuse(self, rejection: Rejection) -> None:
        self._log_logout(LogoutCode.BAD_LOGON, rejection.text)
        self.send(self._response(rejection.reason, rejection.text))
        self.hang_up()

    def _response(self, status: str, text: str) -> bytes:
        response = boe.LoginResponse(LoginResponseStatus=status, LoginResponseText=fitted(text))
        if status in "AQR":
            port = self._ports.get(self.name or "")
            response.ClientSequence = 0 if port is None else port.queue.last_number
            last = 0 if port is None else port.last_number
            unit = self._sequencer.unit.market.unit or 1
            response.Units = [boe.UnitEntry(UnitNumber=unit, UnitSequence=last)]
        return boe.encode(response)

    def _admit(self, settings: BoePort, request: boe.LoginRequest) -> None:
        unit, port = self._sequencer.unit, self._ports.get(settings.name)
        if not settings.enabled:
            raise Rejection("D", "this port is switched off")
        if self._gateway.order_entry_of(settings.name) is not None:
            raise Rejection("B", "this port has a connection already")
        if port is not None:
            port.catch_up()
        last_sent = 0 if port is None else port.last_number
        received = login.last_received(settings, request, unit.market.unit or 1, last_sent)
        if port is not None and received < last_sent:
            deleted = last_deleted(self._publisher.journal, port.store.name) - port.out.base
            if received < deleted:
                raise Rejection("R", f"messages up to {deleted} are no longer kept")
        if port is None:
            self._sequencer.submit(settings.login, [AddPort(settings.name)])
            self._sequencer.submit(None, [Remember(ledger_name(settings.name), {}, [])])
            if self._sequencer.failure.done():
                raise Rejection("D", "the exchange has failed")
            port = self._ports[settings.name] = Port(self._sessions, unit.logins[settings.name])
        self._gateway.begin_order_entry(
            self,
            port.login,
            "",
            resumes=False,
            cancel_orders=settings.cancel_on_disconnect is not OnDisconnect.NONE,
            keeps_gtc=settings.cancel_on_disconnect is OnDisconnect.DAY,
        )
        self._login, self._order_entry = port.login, port
        self._entry = OrderEntry(port, settings, self._ports)
        self._set_timer(None)
        first, last = port.out.base + received + 1, port.out.seq
        self._outbox.replay(
            first, self._greeting(self._response("A", "accepted"), port, first, last)
        )
        self._attach(port.store, self._outbox)
        log.info("logged in", login=self.name, address=self.address)

    def _greeting(
        self, response: bytes, port: Port, first: int, last: int
    ) -> Iterator[tuple[int, bytes]]:
        """The outbox takes each step as it comes to send it."""
        if not self._has_left:
            self._set_timer(self._loop.call_later(_TICK_S, self._tick))
        yield first, response
        if first <= last:
            for seq, sent in stored(self._publisher.journal, port.store.name, first, last):
                yield seq, b"" if sent is None else sent.data
        self._early_bytes = self._inbox.received
        yield last + 1, boe.encode(boe.ReplayComplete())

    def _tick(self) -> None:
        """Counting ticks, and not reading a clock, forgives a pause of the server's own."""
        self._logged = 0
        self._silent_intervals += self._is_listening()
        if self._silent_intervals > _TICKS_TO_LOGOUT:
            return self.log_out(
                LogoutCode.IDLE, f"nothing heard for {_TICKS_TO_LOGOUT * _TICK_S:g} s"
            )
        self._quiet_ticks = 0 if self.has_sent else self._quiet_ticks + 1
        if self._quiet_ticks >= _TICKS_TO_HEARTBEAT:
            self.send(_HEARTBEAT)
            self._quiet_ticks = 0
        self.has_sent = False
        return self._set_timer(self._loop.call_later(_TICK_S, self._tick))
