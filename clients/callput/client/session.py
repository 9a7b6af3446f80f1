"""A login that outlives its connections: it reconnects, and resumes where it left off."""

import asyncio
import itertools
import secrets
from collections.abc import Callable
from typing import Any, TypeVar, get_args
from weakref import WeakValueDictionary

import callput_protocol as wire
from callput_protocol import LogoutCode, Message, encode_frames
from callput_protocol.framing import AnyMarketData

from .connection import TIMEOUT_S, Connection, cause_of
from .errors import CallputError, ConnectionFailed, Rejected
from .failover import find_primary, watch
from .options import ConnectOptions, Listener, Shared
from .outbox import Outbox
from .reply import Reply
from .subscription import Subscription

T = TypeVar("T")

# After these logout codes, or none, another login may succeed.
_RETRYABLE = (None, LogoutCode.IDLE, LogoutCode.SHUTDOWN, LogoutCode.TOO_MANY)

# A test exchange finds its clients here, however they were made.
_sessions: "WeakValueDictionary[int, Session]" = WeakValueDictionary()
_numbers = itertools.count()


class Session:
    """A login to one unit, over one connection after another."""

    welcome: wire.LoggedOn

    def __init__(
        self,
        options: ConnectOptions,
        listener: Listener,
        shared: Shared | None = None,
        unit: int = 0,
    ) -> None:
        self.options = options
        self.unit = unit  # 0 until the first login reports it
        self._shared = shared = shared or Shared()
        # Why requests fail at once: this unit is down, and others are not.
        self.outage: ConnectionFailed | None = None
        self.token = secrets.token_hex(8)
        self.directory = shared.directory
        self.connection: Connection | None = None
        self._listener = listener
        self._loop = asyncio.get_running_loop()
        self._outbox = Outbox(shared.refs)
        self._last_seq: int | None = None
        self._exchange: str | None = None
        self._version: int = wire.VERSION  # as agreed at the latest login
        self.is_logged_on = False
        self._flush_is_due = False
        self._listings: list[wire.Listing] = []
        self._logged_on: asyncio.Future[None] = self._loop.create_future()
        self._logout: wire.Logout | None = None
        self.subscription = Subscription()
        self._is_closing = False
        self._reconnector: asyncio.Task[None] | None = None
        self._error: CallputError | None = None
        self._is_connecting = False
        _sessions[next(_numbers)] = self

    @staticmethod
    def live() -> list["Session"]:
        """The sessions of this process that have not ended, oldest first."""
        return [one for ref in _sessions.valuerefs() if (one := ref()) and one._error is None]

    def is_changing_connection(self) -> bool:
        """Whether it is logging in, logging out or reconnecting."""
        if self._is_connecting or (self._is_closing and self.is_logged_on):
            return True
        is_down = not self.is_logged_on or self.connection is None or self.connection.ended.done()
        return is_down and self._reconnector is not None and not self._reconnector.done()

    def is_running_here(self) -> bool:
        """Whether the session is live and belongs to the running event loop."""
        return self._error is None and self._loop is asyncio.get_running_loop()

    def start_after(self, last_seq: int | None) -> None:
        """Choose where the first login's replay starts. `None` asks for no replay."""
        self._last_seq = last_seq

    async def open(self) -> None:
        """Log in or raise `ConnectionFailed`, and from then on reconnect when necessary."""
        await self._connect()
        self._start_reconnector()

    async def join(self) -> None:
        """As `open`, but a unit that is down is waited for in the background."""
        try:
            await self._connect()
        except ConnectionFailed as error:
            if error.code not in _RETRYABLE:
                raise
            self.outage = error
            return self.join_later(error)
        return self._start_reconnector()

    def join_later(self, why: ConnectionFailed) -> None:
        """Keep trying to log in, in the background. Requests wait, as in a reconnection."""
        self.directory.unreached.add(self.unit)
        self._start_reconnector(why)

    def _start_reconnector(self, error: ConnectionFailed | None = None) -> None:
        self._reconnector = asyncio.create_task(self._stay_connected(error))
        self._reconnector.add_done_callback(self._drop_connection)

    def abandon(self, error: ConnectionFailed | None) -> None:
        """End the session without logging out."""
        if self._reconnector is not None:
            self._reconnector.cancel()
        self._end(error)

    def _drop_connection(self, _: object) -> None:
        """Close the socket of a client that was left open when its event loop shut down."""
        if self.connection is not None and not self._is_closing:
            self.connection.abort()

    async def close(self) -> None:
        """Log out, once everything sent has been answered."""
        try:
            await self.log_out()
        finally:
            self._end(None)

    async def log_out(self) -> None:
        """Send what is waiting, log out and disconnect, but leave the event streams open."""
        self._is_closing = True
        if self._reconnector is not None:
            self._reconnector.cancel()
            await asyncio.wait([self._reconnector])
        connection = self.connection
        try:
            if connection is not None and self.is_logged_on:
                self._flush()
                connection.set_paused(False)
                connection.write(encode_frames([wire.Logout()]))
                await asyncio.wait([connection.ended], timeout=TIMEOUT_S)
        finally:
            if connection is not None:
                connection.abort()
            self.is_logged_on = False

    def send(self, request: wire.Request, convert: Callable[[Any], T], ref: int = 0) -> Reply[T]:
        """Requests made in one turn of the loop share a frame, or wait for a connection."""
        if error := self._error or self.outage:
            raise error.with_traceback(None)
        if self._version < wire.VERSION:
            self._check_version(request)
        reply = self._outbox.add(request, convert, ref)
        if not self._flush_is_due:
            self._flush_is_due = True
            self._loop.call_soon(self._flush)
        return reply

    def _check_version(self, request: Message) -> None:
        """An earlier exchange would ignore a field that it does not know, and take the rest."""
        if (needed := request.version_needed()) > self._version:
            text = f"this request needs version {needed}, and the exchange has {self._version}"
            raise Rejected(wire.RejectCode.MALFORMED, text)

    def subscribe(self, request: wire.Subscribe) -> asyncio.Future[None]:
        """The result is done once the snapshot has arrived, or a refusal, or the end."""
        if self._error is not None:
            raise self._error
        self._check_version(request)
        self.subscription.subscribe(request)
        self._write(request)
        return self.subscription.subscribed

    def pause(self, paused: bool) -> None:
        """Stop reading, except while someone waits for a snapshot, a ping or a logout."""
        if self.connection is not None and not self._is_closing:
            self.connection.set_paused(paused and not self.subscription.are_awaited())

    async def sync(self, decision: int = 0) -> None:
        """Ping the unit and await its pong, which waits until it knows of DPM `decision`."""
        if self._error is not None:
            raise self._error
        with self.subscription.ping(decision) as (ping, pong):
            self._write(ping)
            self.pause(False)
            await pong

    def _write(self, message: Message) -> None:
        self._flush()
        if self.connection is not None and self.is_logged_on:
            self.connection.write(encode_frames([message]))

    def _flush(self) -> None:
        self._flush_is_due = False
        is_up = (
            self.connection is not None and self.is_logged_on and not self.connection.ended.done()
        )
        if self.connection is not None and is_up and (frames := self._outbox.take_frames()):
            self.connection.write(frames)

    async def _connect(self) -> None:
        options = self.options
        self._logged_on, self._logout = self._loop.create_future(), None
        self._listings, self.connection = [], None
        addresses, tls = options.addresses, options.context()
        address = addresses[0] if len(addresses) == 1 else await find_primary(addresses, tls)
        self._is_connecting = True
        try:
            async with asyncio.timeout(TIMEOUT_S):
                self.connection = await Connection.open(
                    address, tls, self._receive, options.heartbeat_s
                )
                if others := [one for one in addresses if one != address]:
                    watcher = asyncio.create_task(watch(self.connection, others, tls))
                    self.connection.ended.add_done_callback(lambda _: watcher.cancel())
                self.connection.write(encode_frames([self._logon()]))
                outcomes: list[asyncio.Future[Any]] = [self._logged_on, self.connection.ended]
                await asyncio.wait(outcomes, return_when=asyncio.FIRST_COMPLETED)
        except (OSError, UnicodeError) as error:
            raise ConnectionFailed(f"cannot connect to {address}: {cause_of(error)}") from None
        finally:
            self._is_connecting = False
            if self.connection is not None and not self._logged_on.done():
                self.connection.abort()
        if not self._logged_on.done():
            raise self._why_ended(self.connection.ended.result())

    def _logon(self) -> wire.Logon:
        options = self.options
        return wire.Logon(
            wire.VERSION,
            options.login,
            options.password,
            self._last_seq,
            round(options.heartbeat_s * 1000),
            options.cancel_orders_on_disconnect,
            self.token,
            self._exchange,
            options.for_orders,
            options.cancel_day_orders_on_disconnect,
        )

    def _why_ended(self, cause: str) -> ConnectionFailed:
        who = f"{self.options.login} at {self.options.address}"
        if self._logout is None:
            return ConnectionFailed(f"{who}: {cause}")
        return ConnectionFailed(f"{who}: {self._logout.text}", self._logout.code)

    async def _stay_connected(self, error: ConnectionFailed | None) -> None:
        while self._error is None:
            if self.connection is not None and self.outage is None:
                error = self._why_ended(await asyncio.shield(self.connection.ended))
            assert error is not None
            self.is_logged_on = False
            await self._reconnect(error)

    async def _reconnect(self, error: ConnectionFailed) -> None:
        """Try until logged in, or until the session must end.

        After `reconnect_for_s` this unit's requests fail, but the attempts go on for as long as the
        client has another unit.
        """
        give_up_at, pause_s = self._loop.time() + self.options.reconnect_for_s, 0.0
        while not self.is_logged_on:
            is_late = self._loop.time() + pause_s >= give_up_at
            if error.code not in _RETRYABLE or (is_late and not self._shared.has_other(self.unit)):
                self._end(error)
                return self._shared.end_all(error)
            if is_late and self.outage is None:
                self.outage = error
                self._outbox.fail(error)
                self.subscription.release()
            await asyncio.sleep(pause_s)
            pause_s = min(0.5, 2 * pause_s + 0.01)
            try:
                await self._connect()
            except ConnectionFailed as failure:
                error = failure
        return None

    def _end(self, error: ConnectionFailed | None) -> None:
        if self._error is not None:
            return
        self.is_logged_on = False
        self._error = error or ConnectionFailed("the client has been closed")
        self._outbox.fail(self._error)
        self.subscription.release(self._error)
        self._listener.on_end(error)

    def _receive(self, messages: list[Message]) -> None:
        deliver = self._listener.on_message
        for message in messages:
            if isinstance(message, wire.Event):
                if message.seq - 1 != self._last_seq:
                    raise wire.ProtocolError(f"event {message.seq} came after {self._last_seq}")
                self._last_seq = message.seq
                if isinstance(message, wire.Answer):
                    self._outbox.answer(message)
                deliver(message)
            elif type(message) in _FEED or not self._handle(message):
                deliver(message)

    def _handle(self, message: Message) -> bool:
        """Act on a message. False if the listener should have it too."""
        self.subscription.on_message(message)
        if isinstance(
            message, wire.FillCopy | wire.CorrectionCopy | wire.FirmCopies | wire.NotSubscribed
        ):
            return False
        if isinstance(message, wire.Listing):
            (self.directory.add if self.is_logged_on else self._listings.append)(message)
        elif isinstance(message, wire.Delisting):
            self._listener.before_delisting()
            self.directory.remove(message)
        elif isinstance(message, wire.LoggedOn):
            self._begin(message)
        elif isinstance(message, wire.Logout):
            self._logout = message
            if self.connection is not None:
                self.connection.abort()
        return True

    def _begin(self, welcome: wire.LoggedOn) -> None:
        if not 1 <= welcome.version <= wire.VERSION:
            raise wire.ProtocolError(f"it chose version {welcome.version}, which was not offered")
        if self._logon().version_needed() > welcome.version:
            text = f"the exchange has version {welcome.version}, and cannot cancel only day orders"
            self._handle(wire.Logout(LogoutCode.BAD_VERSION, text))
            return
        self._version = welcome.version
        is_first = self._reconnector is None
        self._listener.before_delisting()
        self.directory.start_again(welcome.unit, self._listings)
        self.welcome, self.unit, self._listings, self.outage = welcome, welcome.unit, [], None
        self._exchange, self.is_logged_on = welcome.exchange, True
        if self._last_seq is None:
            self._last_seq = welcome.last_seq
        lost = self._outbox.resume(welcome.last_ref)
        self._shared.note_units(welcome.units)
        if not is_first:
            self._listener.on_reconnect(lost)
        self._flush()
        for message in self.subscription.messages():
            self._write(message)
        self._logged_on.set_result(None)


_FEED = frozenset(get_args(AnyMarketData))
