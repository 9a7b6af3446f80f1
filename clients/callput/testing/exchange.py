"""A real server in a thread of its own, with the controls that a test needs."""

import asyncio
import datetime
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Self, TypeVar
from zoneinfo import ZoneInfo

import msgspec

import callput_protocol as wire
from callput_server.clock import ManualClock
from callput_server.commands import LoginSpec
from callput_server.config import BUILTIN_PASSWORD, Network, load_config, parse_chain_options
from callput_server.config.schedule import parse_date
from callput_server.dialects import dialect_ports

from ..client.arguments import Duration
from ..client.background import Background
from ..client.blocking import Blocking, connect_blocking, subscribe_blocking
from ..client.endpoint import Endpoint
from ..client.errors import CallputError
from ..client.subscriber import Subscriber, subscribe
from ..client.trading import Client, connect
from ..scenario.model import START
from .feeds import FeedControls, sent_nowhere
from .flow import FlowControls
from .scoring import Scoring
from .server_control import ServerControl

P = ParamSpec("P")
T = TypeVar("T")


class Exchange(FeedControls, FlowControls, Scoring):
    """A real server on free loopback ports, with a clock that moves only when you say.

    pytest's `exchange` fixture is one of these, and `pytest.mark.callput` takes the same keywords.
    Elsewhere, use it in a `with` block, which starts and stops it. The clock starts at 09:00 on the
    trading date, in the exchange's time zone.

    The controls (`advance`, `delay`, `drop`, `restart`, `halt`, `open` and `close`) call `sync`
    before and after they act. A duration is seconds, a `timedelta`, or text such as "75ms".

    Args:
        data: The folder for the journal.
        config: A configuration file, or `None` for the built-in market. The file's ports, data
            folder, passwords, and feeds' destinations and `pcap` are not used.
        chain: An option chain file, whose series are listed.
        chain_options: How to read `chain`, such as `{"root": "SPY"}`.
        date: The trading date, as a date or "YYYY-MM-DD". If neither this nor the files give one,
            it is 2027-01-04.

    Attributes:
        password: Every login's password.
        blocking: The same controls, `connect` and `subscribe`, for a test that is not async.

    Examples:
        >>> import tempfile
        >>> from callput.testing import Exchange
        >>> with tempfile.TemporaryDirectory() as folder, Exchange(folder) as market:
        ...     client = market.blocking.connect("BROKER1")
        ...     client.buy("SPY270115C00590000", 5, "4.20").quantity
        5
    """

    password = BUILTIN_PASSWORD

    def __init__(
        self,
        data: Path | str,
        *,
        config: Path | str | None = None,
        chain: Path | str | None = None,
        chain_options: Mapping[str, object] | None = None,
        date: datetime.date | str | None = None,
    ) -> None:
        if chain_options and chain is None:
            raise ValueError("chain_options needs a chain")
        day = parse_date(date) if isinstance(date, str) else date
        reading = parse_chain_options(chain_options or {})
        self._chain = None if chain is None else (Path(chain), reading)
        loaded = load_config(
            None if config is None else Path(config),
            None if chain is None else Path(chain),
            day,
            today=START.date(),
            password=self.password,
            chain_options=reading,
        )
        day = loaded.trading_date or START.date()
        start = datetime.datetime.combine(day, START.time(), ZoneInfo(loaded.zone))
        # It has no password, so only the controls can act as this operator.
        logins = (LoginSpec("(test)", wire.Role.OPERATOR), *loaded.market.logins)
        ports = dict.fromkeys(dialect_ports(), 0)
        chosen = replace(
            loaded,
            market=msgspec.structs.replace(loaded.market, logins=logins),
            data=Path(data),
            trading_date=None,
            network=Network(ports=ports),
            feeds=sent_nowhere(loaded.feeds),
            journal=replace(loaded.journal, durability="write"),
        )
        self._server = ServerControl(chosen, ManualClock(int(start.timestamp()) * 10**9))
        self._data = Path(data)
        self._endpoints: list[Endpoint] = []
        self.blocking = BlockingControls(self)

    def __enter__(self) -> Self:
        self._background = Background()
        try:
            self._background.run(self._server.start)
        except BaseException:
            self._background.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.blocking._close()
            self._background.run(self._server.stop)
        finally:
            self._background.close()

    @property
    def address(self) -> str:
        """The order-entry port as "host:port", for `callput.connect`."""
        return self._server.server.order_address

    @property
    def publisher_address(self) -> str:
        """The publisher's port as "host:port", for `callput.subscribe`."""
        return self._server.server.publisher_address

    @property
    def fix_address(self) -> str:
        """The port for FIX 4.4, as "host:port"."""
        return self.address_of("fix_port")

    @property
    def boe_address(self) -> str:
        """The port for Cboe's BOEv3, as "host:port"."""
        return self.address_of("boe_port")

    def address_of(self, port: str) -> str:
        """The "host:port" of a port, named by its configuration key, such as "fix_port".

        It raises `CallputError` if there is no such port.
        """
        if port not in (ports := dialect_ports()):
            raise CallputError(f"there is no port {port!r}; they are {', '.join(ports)}")
        return self._server.server.addresses[port]

    @property
    def now_ns(self) -> int:
        """The exchange's time, in nanoseconds since 1970 UTC."""
        return self._server.clock.now_ns()

    async def connect(self, login: str, **options: Any) -> Client:
        """Log in for order entry, and return the client. `options` go to `callput.connect`.

        The built-in market's logins are MM1 to MM4, BROKER1, BROKER2, FEED and OPERATOR.
        """
        client = await connect(self.address, login=login, password=self.password, **options)
        self._endpoints.append(client)
        return client

    async def subscribe(self, login: str, **options: Any) -> Subscriber:
        """Log in to the publisher, and return the subscriber.

        `options`, such as `topics`, go to `callput.subscribe`.
        """
        feed = await subscribe(
            self.publisher_address, login=login, password=self.password, **options
        )
        self._endpoints.append(feed)
        return feed


def _waiting(
    control: Callable[Concatenate[Exchange, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate["BlockingControls", P], T]:
    @wraps(control)
    def wait(self: "BlockingControls", /, *args: P.args, **keywords: P.kwargs) -> T:
        return asyncio.run(control(self._exchange, *args, **keywords))

    return wait


class BlockingControls:
    """`Exchange.blocking`: the controls and clients for a test that is not async.

    `sync`, `advance`, `drop`, `restart`, `halt`, `open`, `close`, `bust`, `correct`, `run_flow`,
    `scorecard`, `send_feed` and `set_feed_faults` are those of `Exchange`, without `await`.
    """

    sync = _waiting(Exchange.sync)
    advance = _waiting(Exchange.advance)
    drop = _waiting(Exchange.drop)
    restart = _waiting(Exchange.restart)
    halt = _waiting(Exchange.halt)
    open = _waiting(Exchange.open)
    close = _waiting(Exchange.close)
    bust = _waiting(Exchange.bust)
    correct = _waiting(Exchange.correct)
    run_flow = _waiting(Exchange.run_flow)
    scorecard = _waiting(Exchange.scorecard)
    send_feed = _waiting(Exchange.send_feed)
    set_feed_faults = _waiting(Exchange.set_feed_faults)

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._clients: list[Blocking] = []
        self._logins: set[str] = set()

    def connect(self, login: str, **options: Any) -> Blocking:
        """As `Exchange.connect`, but it returns a `Blocking`, which closes with the exchange."""
        self._logins.add(login)
        return self._keep(connect_blocking, self._exchange.address, login, options)

    def subscribe(self, login: str, **options: Any) -> Blocking:
        """Do as `Exchange.subscribe` does, but return a `Blocking`."""
        return self._keep(subscribe_blocking, self._exchange.publisher_address, login, options)

    def delay(self, login: str, duration: Duration) -> None:
        """Do as `Exchange.delay` does, for a program that connects by itself.

        A login from `connect` here raises `CallputError`, since it would wait for ever.
        """
        if login in self._logins:
            raise CallputError(f"{login} is a blocking client, so a delay would block it for ever")
        asyncio.run(self._exchange.delay(login, duration))

    def _keep(
        self, make: Callable[..., Blocking], address: str, login: str, options: dict[str, Any]
    ) -> Blocking:
        self._clients.append(make(address, login=login, password=Exchange.password, **options))
        return self._clients[-1]

    def _close(self) -> None:
        for client in self._clients:
            client.close()
