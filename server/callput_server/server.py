"""Puts the parts together: recovers a unit, applies its configuration, and serves it."""

import asyncio
import ipaddress
import os
import ssl
from collections import Counter
from datetime import date
from functools import partial
from typing import Self

from msgspec.structs import replace

from callput_protocol import LogoutCode, parse_symbol

from .calendar import Calendar
from .clock import Clock, RealClock
from .commands import Command, Configure, Disconnect, Entry, MarketSpec, SetDate
from .config import Config, Network
from .engine import dispatch
from .engine.configure import conflicts
from .errors import ConfigError, ServerError
from .gateway.gateway import Gateway
from .gateway.native.connection import Connection
from .journal.disk import Disk, Folder
from .publisher import Publisher
from .recovery import recover
from .sequencer import Sequencer

IS_COMPILED = not dispatch.__file__.endswith(".py")
_LAST_WORDS_S = 2.0


class Exchange:
    """A running unit, with no sockets. Make it inside the event loop."""

    def __init__(self, config: Config, disk: Disk, clock: Clock) -> None:
        replay, journal = recover(disk, config.journal)
        self.unit = replay.unit
        self.notices = replay.notices
        self.replayed_commands = replay.commands
        self._config = config
        self._calendar = Calendar(config.zone, config.schedule, clock.now_ns(), config.trading_date)
        if refused := conflicts(self.unit, config.market):
            raise ConfigError(
                f"the configuration does not fit the journal in {disk.path('')}:"
                f" {'; '.join(refused)}. Use new names, or a new data folder"
            )
        publisher = Publisher(journal, self.unit.stream_ends())
        self.sequencer = Sequencer(self.unit, journal, clock, self._calendar, publisher.publish)
        self.gateway = Gateway(
            self.sequencer, publisher, replay.exchange, config.passwords, config.limits
        )

    def start(self) -> None:
        unit, sequencer = self.unit, self.sequencer
        # Whoever was connected at a crash lost the connection then, ahead of any later deadline.
        for login in unit.logins.values():
            if login.connected:
                sequencer.submit_stamped(Entry(unit.now_ns, login.name, [Disconnect()]))
        now_ns = sequencer.clock.now_ns()
        today = self._calendar.date_at(now_ns)
        market = self._without_expired(self._config.market, today)
        commands: list[Command] = [SetDate(today)]
        if market != unit.market:
            commands.append(Configure(market, self._calendar.in_hours(now_ns)))
        sequencer.submit(None, commands)
        named = {spec.symbol for spec in self._config.market.series}
        if others := sum(symbol not in named for symbol in unit.series):
            self.notices.append(
                f"{others:,} series that are not in the configuration stay listed until they expire"
            )

    def _without_expired(self, market: MarketSpec, today: date) -> MarketSpec:
        expiries = [parse_symbol(spec.symbol).expiry for spec in market.series]
        expired = Counter(expiry for expiry in expiries if expiry < today)
        if not expired:
            return market
        problem = (
            f"{expired.total():,} of {len(expiries):,} series expired before the trading date,"
            f" {today}, and are not listed (expiries {min(expired)} to {max(expired)});"
            f" to trade them, use --date {min(expired)}"
        )
        if expired.total() == len(expiries) and not self.unit.classes:
            raise ConfigError(problem)
        self.notices.append(problem)
        live = zip(market.series, expiries, strict=True)
        return replace(market, series=tuple(spec for spec, expiry in live if expiry >= today))

    async def stop(self) -> None:
        """Answer what has been taken, log everyone out, and leave a snapshot."""
        gateway, sequencer = self.gateway, self.sequencer
        gateway.is_closing = True
        sequencer.stop_time()
        gateway.clear_seats()
        await sequencer.drain(snapshot=True)
        failed = sequencer.failure.done()
        text = "the exchange has failed" if failed else "the exchange is stopping"
        for peer in list(gateway.peers):
            peer.log_out(LogoutCode.SHUTDOWN, text)
        await gateway.wait_until_empty(_LAST_WORDS_S)
        gateway.doorkeeper.close()


class Server:
    """An exchange on its ports and its data folder. Use it with ``async with``."""

    exchange: Exchange

    def __init__(self, config: Config, clock: Clock | None = None) -> None:
        self._config = config
        self._clock = clock or RealClock()
        self._folder = Folder(config.data)
        self._listeners: list[asyncio.Server] = []
        self.order_address = self.publisher_address = ""

    async def __aenter__(self) -> Self:
        network = self._config.network
        if self._config.has_builtin_logins and not _is_loopback(network.host):
            raise ConfigError(
                f"the built-in logins have a public password, so they are not offered on"
                f" {network.host!r}; give --config a file with logins of your own"
            )
        try:
            # The ports come first, so that one in use changes nothing on disk.
            tls = _tls_context(network)
            self.order_address = await self._bind(network.order_port, tls, takes_orders=True)
            self.publisher_address = await self._bind(
                network.publisher_port, tls, takes_orders=False
            )
            self._folder.lock()
            self.exchange = Exchange(self._config, self._folder, self._clock)
            self.exchange.start()
            await self.exchange.sequencer.drain()
            self._raise_any_failure()
            for listener in self._listeners:
                await listener.start_serving()
        except BaseException:
            self._clock.cancel_alarm()
            self._release()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        try:
            for listener in self._listeners:
                listener.close()
            await self.exchange.stop()
        finally:
            self._release()
        self._raise_any_failure()

    def _raise_any_failure(self) -> None:
        if self.exchange.sequencer.failure.done():
            raise self.exchange.sequencer.failure.result()

    def _release(self) -> None:
        for listener in self._listeners:
            listener.close()
        self._folder.close()

    def _connection(self, *, takes_orders: bool) -> Connection:
        return Connection(self.exchange.gateway, takes_orders=takes_orders)

    async def _bind(self, port: int, tls: ssl.SSLContext | None, *, takes_orders: bool) -> str:
        host = self._config.network.host
        if port and self.order_address.endswith(f":{port}"):
            raise ConfigError(f"port {port} cannot serve both orders and the publisher")
        try:
            listener = await asyncio.get_running_loop().create_server(
                partial(self._connection, takes_orders=takes_orders),
                "127.0.0.1" if host == "localhost" else host,
                port,
                ssl=tls,
                ssl_handshake_timeout=self._config.limits.logon_s if tls else None,
                backlog=1024,
                start_serving=False,
            )
        except (OSError, UnicodeError) as error:
            number = getattr(error, "errno", None) or 0
            cause = os.strerror(number) if number > 0 else error
            raise ServerError(f"cannot listen on {host}:{port}: {cause}") from None
        self._listeners.append(listener)
        host, port = listener.sockets[0].getsockname()[:2]
        return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _tls_context(network: Network) -> ssl.SSLContext | None:
    if network.tls_certificate is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(network.tls_certificate, network.tls_key, password="")
    except OSError as error:
        files = " and ".join(
            str(path) for path in (network.tls_certificate, network.tls_key) if path
        )
        raise ConfigError(
            f"cannot load a PEM certificate and unencrypted key from {files}: {error.strerror}"
        ) from None
    return context
