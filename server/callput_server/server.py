"""An exchange's ports and data folder."""

import asyncio
import ipaddress
import os
import socket
import ssl
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Self, cast

from callput_protocol.addresses import format_address

from .clock import Clock, RealClock
from .cluster.stream_folder import finish_replacing, remove_mark
from .config import Config, Network
from .config.certificates import load_certificate
from .config.model import CONSOLE_PORT
from .config.units import check_folder
from .dialects import Dialect, dialect_ports
from .errors import ConfigError, JournalError, ServerError
from .exchange import Exchange
from .publisher.cboe import check_sending
from .storage.journal.disk import Folder
from .storage.recovery import recover
from .storage.space import DiskWatch

if TYPE_CHECKING:
    from .cluster.standby import Standby
    from .console import Console
    from .retention import Retention

_BACKLOG = 1024


class Server:
    """An exchange on its ports and its data folder. Use it with ``async with``."""

    exchange: Exchange

    def __init__(self, config: Config, clock: Clock | None = None) -> None:
        self._config = config
        self._clock = clock or RealClock()
        self._folder = Folder(config.data)
        self._listeners: list[asyncio.Server] = []
        self.addresses: dict[str, str] = {}  # by each port's configuration key
        self.ports: dict[str, int] = {}  # their port numbers, so that a restart can reuse them
        self.console_url = ""
        self._console: Console | None = None
        self._standby: Standby | None = None
        self.retention: Retention | None = None
        self.disk_watch = DiskWatch(config.data)
        # Called with the stream's name if this server must wait because another is the primary.
        self.on_standby: Callable[[str], None] = lambda stream: None

    @property
    def order_address(self) -> str:
        return self.addresses["order_port"]

    @property
    def publisher_address(self) -> str:
        return self.addresses["publisher_port"]

    @property
    def is_superseded(self) -> bool:
        """Whether it stopped since an existing folder took its stream, and should stand by."""
        return self._standby is not None and self._standby.is_superseded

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
            for key, dialect in dialect_ports().items():
                if key in network.ports:
                    await self._bind(key, tls, partial(self._connection, dialect, key))
            if CONSOLE_PORT in network.ports:
                await self._bind(CONSOLE_PORT, tls, lambda: self._http())
                self.console_url = f"{'https' if tls else 'http'}://{self.addresses[CONSOLE_PORT]}"
            await self._open_exchange()
            self.exchange.start()
            await self.exchange.sequencer.journalled()
            self._look_after_disk()
            if self.console_url:
                await self._start_console()
            for listener in self._listeners:
                _listen(listener)
                await listener.start_serving()
        except BaseException:
            self._clock.cancel_alarm()
            await self._release()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        try:
            for listener in self._listeners:
                listener.close()
            if self._console is not None:
                await self._console.stop()
            await self.exchange.stop()
        finally:
            await self._release()
        self.exchange.sequencer.raise_if_failed()

    async def _start_console(self) -> None:
        from .console import Console  # aiohttp is slow to import, and most commands need none

        self._console = Console(self.exchange, self._config, self.disk_watch)
        self._http = await self._console.start()

    async def _open_exchange(self) -> None:
        config = self._config
        check_folder(config)
        self._folder.lock()
        if not config.replication.servers:
            return self._open_without_nats()
        try:
            from .cluster.standby import Standby
        except ModuleNotFoundError as error:
            raise _needs_extra("nats", "a journal on NATS", error.name) from None
        check_sending(config)
        self._standby = Standby(config, self._folder, self._clock)
        self._standby.before_replacing = self._stop_retention
        self._standby.after_segment = self._look_after_disk  # it may never catch up
        replay, journal = await self._standby.take_over(self._stand_by)
        self.exchange = Exchange(self._config, replay, journal, self._clock)
        self._standby.stop_if_deposed(self.exchange)
        return None

    def _open_without_nats(self) -> None:
        config, folder = self._config, self._folder
        try:
            finish_replacing(folder)
            self.exchange = Exchange(config, *recover(folder, config.journal), self._clock)
            remove_mark(folder)
        except OSError as error:
            raise JournalError(f"cannot use {config.data}: {error.strerror}") from None

    def _stand_by(self, stream: str) -> None:
        """A takeover goes on from the primary's date and time, however long ago we were started."""
        self._config = self._config.for_restart()
        self._look_after_disk()
        self.on_standby(stream)

    def _look_after_disk(self) -> None:
        """Only once the folder has been replayed, since a start that fails changes nothing."""
        self.disk_watch.stop()
        self.disk_watch.start()
        keep = self._config.journal.keep
        if keep is not None and self.retention is None:
            from .retention import Retention

            self.retention = Retention(self._config, keep, self._clock, self.disk_watch)

    async def _stop_retention(self) -> None:
        retention, self.retention = self.retention, None
        if retention is not None:
            await retention.close()

    async def _release(self) -> None:
        for listener in self._listeners:
            listener.close()
        if hasattr(self, "exchange"):
            self.exchange.feeds.close()
        self.disk_watch.stop()
        try:
            if self.retention is not None:
                await self.retention.close()
            if self._standby is not None:
                await self._standby.close()
        finally:
            self._folder.close()

    def _connection(self, dialect: Dialect, key: str) -> asyncio.Protocol:
        return cast(asyncio.Protocol, self.exchange.acceptors[dialect.name].connection(key))

    async def _bind(
        self, key: str, tls: ssl.SSLContext | None, protocol: Callable[[], asyncio.Protocol]
    ) -> None:
        host, port = self._config.network.host, self._config.network.ports[key]
        if port in self.ports.values():
            raise ConfigError(f"port {port} is given twice")
        try:
            listener = await asyncio.get_running_loop().create_server(
                protocol,
                "127.0.0.1" if host == "localhost" else host,
                port,
                ssl=tls,
                ssl_handshake_timeout=self._config.limits.logon_s if tls else None,
                backlog=_BACKLOG,
                start_serving=False,
            )
        except (OSError, UnicodeError) as error:
            number = getattr(error, "errno", None) or 0
            cause = os.strerror(number) if number > 0 else error
            raise ServerError(f"cannot listen on {host}:{port}: {cause}") from None
        self._listeners.append(listener)
        host, self.ports[key] = listener.sockets[0].getsockname()[:2]
        self.addresses[key] = format_address(host, self.ports[key])


def _needs_extra(name: str, purpose: str, library: str | None) -> ConfigError:
    return ConfigError(
        f"{purpose} needs {library}; install callput with its extra, as callput[{name}]"
    )


def _listen(listener: asyncio.Server) -> None:
    """Another server can take a port that is only bound, and uvloop would not say so."""
    for bound in listener.sockets:
        with socket.socket(fileno=os.dup(bound.fileno())) as twin:
            try:
                twin.listen(_BACKLOG)
            except OSError as error:
                host, port = twin.getsockname()[:2]
                raise ServerError(f"cannot listen on {host}:{port}: {error.strerror}") from None


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _tls_context(network: Network) -> ssl.SSLContext | None:
    if network.tls_certificate is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    load_certificate(context, network.tls_certificate, network.tls_key)
    return context
