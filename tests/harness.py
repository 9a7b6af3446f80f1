"""A real server on loopback, and ways to talk to it."""

import asyncio
import os
import re
import socket
import subprocess
import sys
import weakref
from contextlib import AsyncExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import callput
import callput_protocol as wire
from callput.scenario.model import START_NS
from callput_protocol.settings import ClassSettings
from callput_server.clock import ManualClock
from callput_server.commands import AcronymSpec, ClassSpec, LoginSpec, MarketSpec, SeriesSpec
from callput_server.config import Config, free_ports
from callput_server.passwords import PlainPassword
from callput_server.server import Server

ROOT = Path(__file__).parent.parent
SCENARIOS = ROOT / "tests" / "scenarios"
PASSWORD = "correct horse"
A, B, C = "XYZ370116C00050000", "XYZ370116C00055000", "XYZ370116C00060000"
OTHER = "ABC370116P00010000"
SECOND_NS = 10**9

TRADER = wire.Role.TRADER
MARKET = MarketSpec(
    classes=(
        ClassSpec("XYZ", ("XYZ",), ClassSettings()),
        ClassSpec("ABC", ("ABC",), ClassSettings()),
    ),
    series=(*(SeriesSpec(symbol, "XYZ") for symbol in (A, B, C)), SeriesSpec(OTHER, "ABC")),
    acronyms=(
        AcronymSpec("M1", "ALPHA", True, ("M1", "HEDGE")),
        AcronymSpec("M2", "BETA", True, ("M2", "HEDGE"), ("XYZ",)),
        AcronymSpec("B1", "GAMMA", False, ("B1",)),
    ),
    logins=(
        LoginSpec("M1", TRADER, "ALPHA", ("M1",)),
        LoginSpec("M1B", TRADER, "ALPHA", ("M1",)),
        LoginSpec("M2", TRADER, "BETA", ("M2",)),
        LoginSpec("B1", TRADER, "GAMMA", ("B1",)),
        LoginSpec("BACK", wire.Role.OBSERVER, "ALPHA"),
        LoginSpec("FEED", wire.Role.FEED),
        LoginSpec("OPS", wire.Role.OPERATOR),
    ),
)


def config_in(folder, market=MARKET, **changes):
    passwords = {login.name: PlainPassword(PASSWORD) for login in market.logins}
    network = free_ports()
    return replace(Config(market, passwords, data=folder, network=network), **changes)


class Rig:
    """A server in this process, on a manual clock unless it is given another."""

    def __init__(self, folder):
        self.config = config_in(folder)
        self.clock = ManualClock(START_NS)
        self.server = None
        self._raws = []
        self._port_holders = []
        self._clients = AsyncExitStack()

    async def start(self, **changes):
        self.config = replace(self.config, **changes)
        # A restart comes back on the same ports.
        network = self.config.network
        chosen = {key: self._reserve_port() for key, port in network.ports.items() if port == 0}
        self.config = replace(self.config, network=network.with_ports(**chosen))
        self.server = await Server(self.config, self.clock).__aenter__()
        return self

    def _reserve_port(self):
        """A bound socket keeps other tests off the port, and still lets a server listen on it."""
        holder = socket.socket()
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        self._port_holders.append(weakref.finalize(self, holder.close))
        return holder.getsockname()[1]

    async def stop(self):
        server, self.server = self.server, None
        while self._raws:
            self._raws.pop().writer.transport.abort()
        if server is not None:
            await server.__aexit__()

    async def close(self):
        await self._clients.aclose()
        await self.stop()
        while self._port_holders:
            self._port_holders.pop()()

    @property
    def unit(self):
        return self.server.exchange.unit

    async def connect(self, login, **options):
        options = {"password": PASSWORD} | options
        client = callput.connect(self.server.order_address, login=login, **options)
        return await self._clients.enter_async_context(client)

    async def subscribe(self, login, *topics, **options):
        address = self.server.publisher_address
        feed = callput.subscribe(address, login=login, password=PASSWORD, topics=topics, **options)
        return await self._clients.enter_async_context(feed)

    async def raw(self, login=None, *, publisher=False, **logon):
        address = self.server.publisher_address if publisher else self.server.order_address
        peer = Raw(*await asyncio.open_connection("127.0.0.1", port_of(address)))
        self._raws.append(peer)
        if login is not None:
            peer.send(wire.Logon(wire.VERSION, login, PASSWORD, **logon))
            peer.welcome = await peer.until(wire.LoggedOn)
        return peer


def port_of(address):
    return int(address.rpartition(":")[2])


def read_back(frames):
    """The messages that a client reads from these bytes."""
    payloads = wire.FrameReader().feed(frames)
    return [message for payload in payloads for message in wire.decode_from_server(payload)]


class Raw:
    """A connection with no client library in the way."""

    def __init__(self, reader, writer):
        self.reader, self.writer = reader, writer
        self._frames = wire.FrameReader()
        self._messages = iter(())

    def send(self, *messages):
        self.writer.write(wire.encode_frames(messages))

    async def next(self):
        """The next message, or `None` once the server has closed the connection."""
        while (message := next(self._messages, None)) is None:
            data = await asyncio.wait_for(self.reader.read(1 << 16), 20)
            if not data:
                return None
            payloads = list(self._frames.feed(data))
            self._messages = (
                one for payload in payloads for one in wire.decode_from_server(payload)
            )
        return message

    async def until(self, kind):
        while not isinstance(message := await self.next(), kind):
            assert message is not None, f"the connection closed before a {kind}"
        return message

    async def drain(self):
        """Everything up to the answer to a ping."""
        self.send(wire.Ping(1))
        messages = []
        while not isinstance(message := await self.next(), wire.Pong):
            assert message is not None, f"the connection closed after {messages[-1:]}"
            messages.append(message)
        return messages


async def heard(endpoint, *kinds):
    """The events that have happened since the last call."""
    await endpoint.sync()
    return [event for event in endpoint.events().take() if isinstance(event, kinds or object)]


async def next_event(endpoint, kind):
    async with asyncio.timeout(20):
        async for event in endpoint.events():
            if isinstance(event, kind):
                return event
    raise AssertionError(f"the events ended before a {kind}")


def cli(*arguments, env=None, **options):
    command = [sys.executable, "-m", "callput", *map(str, arguments)]
    result = subprocess.run(
        command,
        capture_output=True,
        text=True,
        timeout=100,
        env=os.environ | (env or {}),
        **options,
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result


@contextmanager
def serving(folder, *arguments, ports=(0, 0), **options):
    """`callput serve` in a process of its own, with its addresses and what it said at the start."""
    command = [sys.executable, "-m", "callput", "serve", "--data", folder / "data", *arguments]
    command += ["--order-port", ports[0], "--publisher-port", ports[1], "--console-port", 0]
    with (
        open(folder / "log", "a") as log,
        subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=log, text=True, **options
        ) as process,
    ):
        try:
            process.said = ""
            for line in process.stdout:
                process.said += line
                if found := re.match(r"orders on (\S+), publisher on (\S+)", line):
                    process.orders, process.publisher = found.groups()
                    break
            else:
                raise AssertionError(f"the server did not start: {(folder / 'log').read_text()}")
            yield process
        finally:
            process.kill()
