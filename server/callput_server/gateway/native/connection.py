"""A native session, on the order-entry port or the publisher's."""

import asyncio
from functools import partial

from mypy_extensions import mypyc_attr

from callput_protocol import (
    MAX_FRAME_BYTES,
    MAX_ID_LENGTH,
    VERSION,
    BustTrade,
    Heartbeat,
    Logon,
    Logout,
    LogoutCode,
    Ping,
    Pong,
    ProtocolError,
    Request,
    Subscribe,
    encode_frames,
)
from callput_protocol.framing import frames_for_version
from callput_protocol.limits import IDLE_HEARTBEATS

from ...commands import Command
from ...dialects import NATIVE
from ...engine import Login, whole_listing
from ...logs import log
from ..access import Denied
from ..connection import Connection
from ..gateway import Gateway
from . import handshake
from .fast.inbox import TURN, Inbox
from .salvage import Incoming
from .topics import Topics

_HEARTBEAT = encode_frames([Heartbeat()])


@mypyc_attr(allow_interpreted_subclasses=True)
class NativeConnection(Connection):
    def __init__(self, gateway: Gateway, *, takes_orders: bool) -> None:
        super().__init__(gateway, NATIVE)
        self._takes_orders = takes_orders
        self._inbox = Inbox()
        self._earlier_version: int | None = None  # the agreed version, if it is not the latest
        self._topics = Topics(self, gateway, takes_orders=takes_orders)

    def send(self, frames: bytes) -> None:
        """Frames come in the latest protocol version, and are converted for an earlier client."""
        if self._earlier_version is not None:
            frames = frames_for_version(frames, self._earlier_version)
        if frames:
            super().send(frames)

    def log_out(self, code: str, text: str) -> None:
        if not self.is_closed:
            self._log_logout(code, text)
            self.send(encode_frames([Logout(code, text)]))
            self.hang_up()
        self._end_order_entry()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._publisher.native_feed.flush(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._publisher.remove(self)
        self._topics.close()
        self._inbox.clear()
        super().connection_lost(exc)

    def _buffer_input(self, data: bytes) -> None:
        self._inbox.add(data)

    def _heartbeat_every(self, interval_s: float) -> None:
        self._set_timer(self._loop.call_later(interval_s, self._heartbeat, interval_s))

    def _heartbeat(self, interval_s: float) -> None:
        self._silent_intervals += self._is_listening()
        if self._silent_intervals > IDLE_HEARTBEATS:
            self.log_out(LogoutCode.IDLE, f"nothing heard for {IDLE_HEARTBEATS * interval_s:g} s")
            return
        if not self.has_sent:
            self.send(_HEARTBEAT)
        self.has_sent = False
        self._heartbeat_every(interval_s)

    def _take_turn(self) -> None:
        inbox = self._inbox
        inbox.room = TURN
        while True:
            requests: list[Command] = []
            may_order = self._takes_orders and self._login is not None
            try:
                message = inbox.take(requests if may_order else None)
            except ProtocolError as error:
                self._submit(requests)
                return self._end(LogoutCode.BAD_FRAME, str(error)[:300])
            self._submit(requests)
            if message is None:
                return self._yield_turn() if inbox.room <= 0 else None
            self._handle(message)
            if self._is_waiting:
                return None

    def _submit(self, requests: list[Command]) -> None:
        if (version := self._earlier_version) is not None:
            requests = [handshake.within_version(request, version) for request in requests]
        if requests and self._login is not None:
            self._gateway.submit(self._login.name, requests)

    def _end(self, code: LogoutCode, text: str) -> None:
        """Take no more, and log out once what was taken has been answered."""
        self._wait()
        self._end_order_entry()
        self._sequencer.then(partial(self._topics.in_turn, partial(self.log_out, code, text)))

    def _handle(self, message: Incoming) -> None:
        if self._login is None:
            if isinstance(message, Ping):  # a client is looking for the primary
                return self._pong(message.token) if self._gateway.is_in_charge() else self.abort()
            if not isinstance(message, Logon):
                return self._end(LogoutCode.BAD_LOGON, "the first message must be a Logon")
            self._wait()
            self._task = asyncio.create_task(self._log_on(message))
        elif isinstance(message, Ping):
            self._ping(message)
        elif isinstance(message, Subscribe):
            version = self._earlier_version or VERSION
            self._after_commit(self._topics.subscribe(self._login, message, version))
        elif isinstance(message, Logout):
            self._end(LogoutCode.REQUESTED, "")
        elif isinstance(message, Logon):
            self._end(LogoutCode.BAD_LOGON, "this connection has logged in already")
        elif isinstance(message, BustTrade) and self._takes_orders:
            self._wait_for(self._change_trade(self._login, message))
        elif isinstance(message, Request):
            self._end(LogoutCode.NOT_PERMITTED, "requests go to the order-entry port")
        return None

    async def _change_trade(self, login: Login, request: BustTrade) -> None:
        """Later requests wait while the trade is looked up, so that they keep their order."""
        command: Command = request
        if self._earlier_version is None:
            command = await self._gateway.with_trade(login.name, request)
        if self._gateway.takes_orders(self):
            self._submit([command])

    def _ping(self, ping: Ping) -> None:
        answer = partial(self._topics.in_turn, partial(self._pong, ping.token))
        if not ping.decision or self._gateway.await_decision is None:
            return self._sequencer.then(answer)
        self._wait()
        self._task = asyncio.create_task(self._gateway.await_decision(ping.decision))
        return self._task.add_done_callback(lambda _: self._after_commit(answer))

    def _pong(self, token: int) -> None:
        self._publisher.native_feed.flush(self)
        self.send(encode_frames([Pong(token)]))

    async def _log_on(self, logon: Logon) -> None:
        self.name = logon.login[:MAX_ID_LENGTH]
        try:
            handshake.check_terms(logon, takes_orders=self._takes_orders)
            login = await self._gateway.check_login(self.address, logon.login, logon.password)
            if not self.is_closed and not self._gateway.is_closing:
                self._admit(login, logon)
        except Denied as denied:
            self.log_out(denied.code, denied.text)

    def _admit(self, login: Login, logon: Logon) -> None:
        gateway, unit = self._gateway, self._sequencer.unit
        handshake.check_resumption(
            self._publisher.journal, login, logon, takes_orders=self._takes_orders
        )
        seq = login.stream.seq if logon.last_seq is None else logon.last_seq
        version = handshake.agreed_version(logon)
        welcome = handshake.welcome(unit, gateway.exchange, login, gateway.units, version)
        if self._takes_orders:
            cancels_all = logon.cancel_orders_on_disconnect
            only_day = logon.cancel_day_orders_on_disconnect and not cancels_all
            gateway.begin_order_entry(
                self,
                login,
                logon.session,
                resumes=logon.exchange is not None,
                cancel_orders=cancels_all or only_day,
                keeps_gtc=only_day,
            )
        self._login = login
        self._earlier_version = version if handshake.is_earlier(version) else None
        self._inbox.max_bytes = MAX_FRAME_BYTES
        self._heartbeat_every(logon.heartbeat_ms / 1000)
        frames = encode_frames([*whole_listing(unit), welcome])

        def greet() -> None:
            self.send(frames)
            self._publisher.add(self)
            if self._takes_orders:
                self._topics.follow(login.stream.name, seq)
            log.info("logged in", login=login.name, address=self.address)

        self._after_commit(greet)
