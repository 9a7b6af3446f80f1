"""A login that outlives its connections: it reconnects, and resumes where it left off."""

import asyncio
import os
import secrets
import ssl
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import callput_protocol as wire
from callput_protocol import LogoutCode, Message, encode_frames

from .directory import Directory
from .errors import CallputError, ConnectionFailed
from .link import Link
from .outbox import Outbox
from .reply import Reply, resolve

T = TypeVar("T")

_PATIENCE_S = 15.0  # for a login, or a logout
_PASSING = (None, LogoutCode.IDLE, LogoutCode.SHUTDOWN, LogoutCode.TOO_MANY)


@dataclass(frozen=True)
class Terms:
    address: str
    login: str
    password: str = field(repr=False)
    tls: ssl.SSLContext | bool = False
    heartbeat_s: float = 5.0
    reconnect_for_s: float = 60.0
    cancel_orders_on_disconnect: bool = False
    last_seq: int | None = None
    for_orders: bool | None = None


class Listener(Protocol):
    def on_message(self, message: Message) -> None: ...

    def before_delisting(self) -> None:
        """The last chance to look up the symbols of messages already received."""

    def on_reconnect(self, lost: list[Reply[Any]]) -> None: ...

    def on_end(self, error: CallputError | None) -> None: ...


class Session:
    welcome: wire.LoggedOn

    def __init__(self, terms: Terms, listener: Listener) -> None:
        self.terms = terms
        self.token = secrets.token_hex(8)
        self.directory = Directory()
        self.link: Link | None = None
        self._listener = listener
        self._loop = asyncio.get_running_loop()
        self._outbox = Outbox()
        self._last_seq = terms.last_seq
        self._exchange: str | None = None
        self._is_logged_on = False
        self._flush_is_due = False
        self._next_directory = Directory()
        self._logged_on: asyncio.Future[None] = self._loop.create_future()
        self._logout: wire.Logout | None = None
        self._subscription: wire.Subscribe | None = None
        self._subscribed: asyncio.Future[None] = self._loop.create_future()
        self._is_closing = False
        self._pings: dict[int, asyncio.Future[None]] = {}
        self._last_ping = 0
        self._keeper: asyncio.Task[None] | None = None
        self._error: CallputError | None = None

    def is_running_here(self) -> bool:
        return self._error is None and self._loop is asyncio.get_running_loop()

    async def open(self) -> None:
        await self._connect()
        self._keeper = asyncio.create_task(self._stay_connected())
        self._keeper.add_done_callback(self._abandon)

    def _abandon(self, _: object) -> None:
        """A loop that is shutting down cancels the keeper of a client that was never closed."""
        if self.link is not None and not self._is_closing:
            self.link.abort()

    async def close(self) -> None:
        """Log out, once everything sent has been answered."""
        self._is_closing = True
        if self._keeper is not None:
            self._keeper.cancel()
            await asyncio.wait([self._keeper])
        link = self.link
        try:
            if link is not None and self._is_logged_on:
                self._flush()
                link.set_paused(False)
                link.write(encode_frames([wire.Logout()]))
                await asyncio.wait([link.ended], timeout=_PATIENCE_S)
        finally:
            if link is not None:
                link.abort()
            self._end(None)

    def send(self, request: wire.Request, convert: Callable[[Any], T]) -> Reply[T]:
        """Requests made in one turn of the loop share a frame, or wait for a connection."""
        if self._error is not None:
            raise self._error
        reply = self._outbox.add(request, convert)
        if not self._flush_is_due:
            self._flush_is_due = True
            self._loop.call_soon(self._flush)
        return reply

    def subscribe(self, subscription: wire.Subscribe) -> asyncio.Future[None]:
        """The result is done once the snapshot has arrived, or a refusal, or the end."""
        if self._error is not None:
            raise self._error
        self._subscription, self._subscribed = subscription, self._loop.create_future()
        self._write(subscription)
        return self._subscribed

    def pause(self, paused: bool) -> None:
        """Stop reading, except while someone waits for a snapshot, a ping or a logout."""
        if self.link is not None and not self._is_closing:
            self.link.set_paused(paused and self._subscribed.done() and not self._pings)

    async def sync(self) -> None:
        if self._error is not None:
            raise self._error
        self._last_ping += 1
        token = self._last_ping
        self._pings[token] = self._loop.create_future()
        self._write(wire.Ping(token))
        self.pause(False)
        try:
            await self._pings[token]
        finally:
            del self._pings[token]

    def _write(self, message: Message) -> None:
        self._flush()
        if self.link is not None and self._is_logged_on:
            self.link.write(encode_frames([message]))

    def _flush(self) -> None:
        self._flush_is_due = False
        is_up = self.link is not None and self._is_logged_on and not self.link.ended.done()
        if self.link is not None and is_up and (frames := self._outbox.take_frames()):
            self.link.write(frames)

    async def _connect(self) -> None:
        terms = self.terms
        tls = ssl.create_default_context() if terms.tls is True else terms.tls or None
        self._logged_on, self._logout = self._loop.create_future(), None
        self._next_directory, self.link = Directory(), None
        try:
            async with asyncio.timeout(_PATIENCE_S):
                self.link = await Link.open(terms.address, tls, self._receive, terms.heartbeat_s)
                self.link.write(encode_frames([self._logon()]))
                outcomes: list[asyncio.Future[Any]] = [self._logged_on, self.link.ended]
                await asyncio.wait(outcomes, return_when=asyncio.FIRST_COMPLETED)
        except (OSError, UnicodeError) as error:
            raise ConnectionFailed(f"cannot connect to {terms.address}: {_cause(error)}") from None
        finally:
            if self.link is not None and not self._logged_on.done():
                self.link.abort()
        if not self._logged_on.done():
            raise self._why_ended(self.link.ended.result())

    def _logon(self) -> wire.Logon:
        terms = self.terms
        return wire.Logon(
            wire.VERSION,
            terms.login,
            terms.password,
            self._last_seq,
            round(terms.heartbeat_s * 1000),
            terms.cancel_orders_on_disconnect,
            self.token,
            self._exchange,
            terms.for_orders,
        )

    def _why_ended(self, cause: str) -> ConnectionFailed:
        who = f"{self.terms.login} at {self.terms.address}"
        if self._logout is None:
            return ConnectionFailed(f"{who}: {cause}")
        return ConnectionFailed(f"{who}: {self._logout.text}", self._logout.code)

    async def _stay_connected(self) -> None:
        while self.link is not None:
            error = self._why_ended(await asyncio.shield(self.link.ended))
            self._is_logged_on = False
            give_up_at, pause_s = self._loop.time() + self.terms.reconnect_for_s, 0.0
            while not self._is_logged_on:
                if error.code not in _PASSING or self._loop.time() + pause_s >= give_up_at:
                    self._end(error)
                    return
                await asyncio.sleep(pause_s)
                pause_s = min(0.5, 2 * pause_s + 0.01)
                try:
                    await self._connect()
                except ConnectionFailed as failure:
                    error = failure

    def _end(self, error: ConnectionFailed | None) -> None:
        if self._error is not None:
            return
        self._is_logged_on = False
        self._error = error or ConnectionFailed("the client has been closed")
        self._outbox.fail(self._error)
        for ping in self._pings.values():
            if not ping.done():
                ping.set_exception(self._error)
        resolve(self._subscribed)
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
            elif type(message) in _FEED or not self._absorb(message):
                deliver(message)

    def _absorb(self, message: Message) -> bool:
        """Act on a message. False if the listener should have it too."""
        if isinstance(message, wire.Subscribed | wire.NotSubscribed):
            resolve(self._subscribed)
        if isinstance(message, wire.FillCopy | wire.Subscribed):
            self._note_drop_copy(message)
            return isinstance(message, wire.Subscribed)
        if isinstance(message, wire.NotSubscribed):
            self._subscription = None
            return False
        if isinstance(message, wire.Listing):
            (self.directory if self._is_logged_on else self._next_directory).add(message)
        elif isinstance(message, wire.Delisting):
            self._listener.before_delisting()
            self.directory.remove(message)
        elif isinstance(message, wire.LoggedOn):
            self._begin(message)
        elif isinstance(message, wire.Logout):
            self._logout = message
            if self.link is not None:
                self.link.abort()
        elif isinstance(message, wire.Pong) and message.token in self._pings:
            resolve(self._pings[message.token])
        return True

    def _note_drop_copy(self, message: wire.FillCopy | wire.Subscribed) -> None:
        subscription = self._subscription
        if subscription is None:
            return
        if isinstance(message, wire.FillCopy):
            subscription.last_seq = message.seq
        elif subscription.last_seq is None:
            subscription.last_seq = message.last_seq

    def _begin(self, welcome: wire.LoggedOn) -> None:
        is_first = self._exchange is None
        self._listener.before_delisting()
        self.directory, self.welcome = self._next_directory, welcome
        self._exchange, self._is_logged_on = welcome.exchange, True
        if self._last_seq is None:
            self._last_seq = welcome.last_seq
        lost = self._outbox.resume(welcome.last_ref)
        if not is_first:
            self._listener.on_reconnect(lost)
        self._flush()
        if self._subscription is not None:
            self._write(self._subscription)
        for token in self._pings:
            self._write(wire.Ping(token))
        self._logged_on.set_result(None)


_FEED = frozenset((wire.Bbo, wire.Trade, wire.SeriesStatus, wire.Rfr, wire.RfrEnded))


def _cause(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return f"no answer within {_PATIENCE_S:g} s"
    if isinstance(error, ConnectionError) and error.errno:
        return os.strerror(error.errno)
    return str(error) or "the connection closed"
