"""Where a scenario is played: on the bare engine, or through a server and its sockets."""

import asyncio
import secrets
import tempfile
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import date
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

import callput_protocol as wire
from callput_server.calendar import DEFAULT_ZONE, Calendar
from callput_server.clock import ManualClock
from callput_server.commands import (
    Command,
    Configure,
    Entry,
    FoundTrade,
    KeepMarketData,
    MarketSpec,
    SetDate,
)
from callput_server.config import Config, free_ports
from callput_server.engine import Unit, apply, fills_of_trade
from callput_server.market_events import as_message
from callput_server.passwords import PlainPassword
from callput_server.server import Server
from callput_server.storage.journal.writer import JournalSettings

from ..client.errors import CallputError
from ..client.options import ConnectOptions
from ..client.reply import Reply
from ..client.session import Session
from .model import OPERATOR, START, START_NS
from .observer import Heard

_FIRST_DATE = START.date()
_CALENDAR = Calendar(DEFAULT_ZONE, None, START_NS, None)


T = TypeVar("T", covariant=True)


class Driver(Protocol[T]):
    """Each method returns the messages that it caused, or an awaitable of them."""

    def send(self, login: str, request: wire.Request) -> T: ...

    def wait(self, duration_ns: int) -> T: ...

    def run(self, login: str | None, commands: list[Command]) -> T: ...


def _sets_date(commands: list[Command]) -> bool:
    """A `date` line takes the date over from the clock."""
    return any(isinstance(command, SetDate) for command in commands)


class EngineDriver:
    def __init__(self, market: MarketSpec, first_date: date = _FIRST_DATE) -> None:
        self.unit = Unit()
        self._follows_clock = True
        self._fills: dict[int, list[wire.FillCopy]] = {}  # by trade id, in place of a journal
        self._apply(START_NS, None, [SetDate(first_date), KeepMarketData(), Configure(market)])

    def run(self, login: str | None, commands: list[Command]) -> Heard:
        self._follows_clock &= not _sets_date(commands)
        return self._apply(self.unit.now_ns, login, commands)

    def send(self, login: str, request: wire.Request) -> Heard:
        request.ref = self.unit.logins[login].last_ref + 1
        if isinstance(request, wire.BustTrade) and request.trade_id in self._fills:
            copies = fills_of_trade(self._fills[request.trade_id], request.trade_id)
            request = FoundTrade(request.ref, request, copies)
        return self._apply(self.unit.now_ns, login, [cast(Command, request)])

    def wait(self, duration_ns: int) -> Heard:
        now_ns = self.unit.now_ns + duration_ns
        heard: Heard = []
        while self._follows_clock and (step := _CALENDAR.next_after(self.unit.now_ns))[0] <= now_ns:
            heard += self._apply(step[0], None, step[1])
        return heard + self._apply(now_ns, None, [])

    def _apply(self, time_ns: int, login: str | None, commands: list[Command]) -> Heard:
        apply(self.unit, Entry(time_ns, login, commands))
        output = self.unit.take_output()
        heard: Heard = [
            (name.partition("/")[2], message)
            for name, _, messages in output.streams
            for message in messages
            if name != "records"
        ]
        copies = [message for _, message in heard if isinstance(message, wire.FillCopy)]
        for copy in copies:
            ids = [copy.fill.trade_id, *[leg.trade_id for leg in copy.fill.legs or []]]
            self._fills.update(dict.fromkeys(ids, copies))
        public: list[Any] = [as_message(one) for _, feed in output.market_events for one in feed]
        return heard + [("", event) for event in public]


class _Recorder:
    def __init__(self, login: str, heard: Heard) -> None:
        self._login = login
        self._heard = heard

    def on_message(self, message: wire.Message) -> None:
        self._heard.append((self._login, message))

    def before_delisting(self) -> None:
        """The observer knows every symbol from the start."""

    def on_reconnect(self, lost: list[Reply[Any]]) -> None:
        """These sessions do not reconnect."""

    def on_end(self, error: CallputError | None) -> None:
        """The next `sync` raises it."""


class WireDriver:
    """Plays over the native protocol, against a server in this process."""

    def __init__(self, server: Server, clock: ManualClock, password: str) -> None:
        self._sequencer = server.exchange.sequencer
        self.unit = self._sequencer.unit
        self.sessions: dict[str, Session] = {}
        self.heard: Heard = []
        self._server = server
        self._clock = clock
        self._password = password

    async def connect(self, stack: AsyncExitStack, market: MarketSpec, logins: list[str]) -> None:
        """Log these in, and subscribe to the BBO and to every firm's drop copy."""
        server = self._server
        wanted = [(login, login, server.order_address) for login in logins]
        readers = {login.firm: login.name for login in market.logins if login.firm is not None}
        wanted += [(f"/{firm}", login, server.publisher_address) for firm, login in readers.items()]
        for key, login, address in wanted:
            options = ConnectOptions(address, login, self._password, reconnect_for_s=0)
            session = self.sessions[key] = Session(options, _Recorder(key, self.heard))
            await session.open()
            stack.push_async_callback(session.close)
            if address == server.publisher_address:
                topics = [wire.Topic.FILLS, *[wire.Topic.BBO] * (login == OPERATOR)]
                await session.subscribe(wire.Subscribe(topics))
        await self.collect()

    async def send(self, login: str, request: wire.Request) -> Heard:
        await self.sessions[login].send(request, lambda answer: None)
        return await self.collect()

    async def wait(self, duration_ns: int) -> Heard:
        self._clock.advance(duration_ns)
        return await self.collect()

    async def run(self, login: str | None, commands: list[Command]) -> Heard:
        if _sets_date(commands):
            self._sequencer.stop_calendar()
        self._sequencer.submit(login, commands)
        return await self.collect()

    async def collect(self) -> Heard:
        await asyncio.gather(*[session.sync() for session in self.sessions.values()])
        heard = self.heard.copy()
        self.heard.clear()
        return heard


def temporary_config(
    stack: AsyncExitStack, market: MarketSpec, first_date: date, password: str
) -> Config:
    """For a server on free ports, whose data goes when `stack` closes."""
    return Config(
        market,
        {login.name: PlainPassword(password) for login in market.logins},
        data=Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="callput-"))),
        network=free_ports(),
        trading_date=first_date,
        journal=JournalSettings(durability="write"),
    )


@asynccontextmanager
async def wire_driver(market: MarketSpec, first_date: date) -> AsyncIterator[WireDriver]:
    """A new server, with every login connected natively."""
    password, clock = secrets.token_hex(16), ManualClock(START_NS)
    async with AsyncExitStack() as stack:
        config = temporary_config(stack, market, first_date, password)
        driver = WireDriver(await stack.enter_async_context(Server(config, clock)), clock, password)
        await driver.connect(stack, market, [login.name for login in market.logins])
        yield driver
