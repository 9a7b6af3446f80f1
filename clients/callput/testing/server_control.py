"""The server's side of a test exchange. All of it runs in the server's own thread."""

from dataclasses import replace
from typing import NamedTuple

from callput_protocol import Answer, Request, Role
from callput_server.clock import ManualClock
from callput_server.commands import Command
from callput_server.config import Config
from callput_server.config.feeds import Faults, FeedSettings
from callput_server.gateway.gateway import Peer
from callput_server.server import Server

from ..client.errors import CallputError


class Delayed(NamedTuple):
    """Requests that are held until `due_ns`, with the connection that sent them."""

    due_ns: int
    login: str
    connection: Peer | None
    requests: list[Command]


class ServerControl:
    """Starts, stops and steers a server on a manual clock."""

    server: Server

    def __init__(self, config: Config, clock: ManualClock) -> None:
        self.clock = clock
        self._config = config
        self._delays_ns: dict[str, int] = {}
        self._delayed: list[Delayed] = []

    async def start(self) -> None:
        """Start the server, with requests passing through the delays."""
        self.server = await Server(self._config, self.clock).__aenter__()
        self.server.exchange.gateway.intercept = self._hold
        # A restart comes back on the same ports.
        network = self._config.network.with_ports(**self.server.ports)
        self._config = replace(self._config, network=network)

    async def stop(self) -> None:
        """Cut every connection, and stop the server."""
        # A test's loop may have stopped, so its clients are not waited for.
        for peer in list(self.server.exchange.gateway.peers):
            peer.abort()
        await self.server.__aexit__()

    async def restart(self, down_ns: int) -> None:
        """Stop, move the clock on by `down_ns`, and start again."""
        await self.stop()
        self.clock.advance(down_ns)
        await self.start()

    async def advance(self, duration_ns: int) -> None:
        """Move the clock, and wait until what that causes has been sent."""
        self.move_clock(self.clock.now_ns() + duration_ns)
        await self.server.exchange.sequencer.drain()

    def move_clock(self, end_ns: int) -> None:
        """Move the clock, and hand over each delayed request at its due time."""
        gateway = self.server.exchange.gateway
        while self._delayed and (first := min(self._delayed, key=lambda one: one[0]))[0] <= end_ns:
            self._delayed.remove(first)
            self.clock.advance(first.due_ns - self.clock.now_ns())
            # What was on its way when a connection broke never arrives.
            if gateway.order_entry_of(first.login) is first.connection:
                gateway.admit(first.login, first.requests)
        self.clock.advance(end_ns - self.clock.now_ns())

    def next_arrival_ns(self) -> int | None:
        """When the first of the delayed requests is due."""
        return min((one.due_ns for one in self._delayed), default=None)

    def next_due_ns(self) -> int | None:
        """When the server next has something to do by the clock."""
        times = (self.next_arrival_ns(), self.clock.alarm_ns())
        return min((one for one in times if one is not None), default=None)

    def delay(self, login: str, delay_ns: int) -> None:
        """Hold the login's later requests for `delay_ns` each."""
        self._delays_ns[self.known(login)] = delay_ns

    async def drop(self, login: str) -> None:
        """Cut a login's or a port's connections, and wait until the exchange has acted on that."""
        gateway = self.server.exchange.gateway
        is_port = any(port.name == login for port in self._config.boe.ports)
        for peer in gateway.peers_of(login if is_port else self.known(login)):
            peer.abort()
            gateway.end_order_entry(peer, peer.name or "")
        await self.server.exchange.sequencer.drain()

    async def operate(self, request: Request) -> Answer:
        """Make a request as an operator, and return its answer."""
        operator = next(one.name for one in self._config.market.logins if one.role is Role.OPERATOR)
        return await self.server.exchange.operate(operator, request)

    def send_feed(self, name: str, channels: FeedSettings) -> None:
        """Send a feed to the destinations of `channels`, now and after a restart."""
        self.server.exchange.feeds.feeds[name].redirect(channels)
        self._keep_feed(name)

    def set_feed_faults(self, name: str, copies: tuple[str, ...], faults: Faults) -> None:
        """Give these copies of a feed their faults, now and after a restart."""
        for copy in copies:
            self.server.exchange.feeds.feeds[name].copies[copy].set_faults(faults)
        self._keep_feed(name)

    def _keep_feed(self, name: str) -> None:
        settings = self.server.exchange.feeds.feeds[name].settings()
        self._config = replace(self._config, feeds=self._config.feeds.with_feed(name, settings))

    def known(self, login: str) -> str:
        """Return the login, or raise `CallputError` if the market does not have it."""
        if login not in self._config.passwords:
            raise CallputError(
                f"there is no login {login}; they are {', '.join(self._config.passwords)}"
            )
        return login

    def _hold(self, login: str, requests: list[Command]) -> bool:
        now_ns = self.clock.now_ns()
        # Requests never overtake each other, even when the delay is shortened.
        earlier = [one.due_ns for one in self._delayed if one.login == login]
        due_ns = max([now_ns + self._delays_ns.get(login, 0), *earlier])
        if due_ns > now_ns:
            connection = self.server.exchange.gateway.order_entry_of(login)
            self._delayed.append(Delayed(due_ns, login, connection, requests))
        return due_ns > now_ns
