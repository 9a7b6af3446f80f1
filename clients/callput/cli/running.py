"""Running one server in this process, as `callput serve` does."""

import asyncio
import gc
import re
import resource
from contextlib import AsyncExitStack
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any

from callput_server.config import BUILTIN_PASSWORD, Config
from callput_server.config.feeds import Feeds, FeedSettings
from callput_server.dialects import RECOVERY_PORTS, dialect_ports
from callput_server.engine import IS_COMPILED
from callput_server.errors import ServerError
from callput_server.server import Server

from . import options
from .collector import Collector

_SPARE_FILES = 400  # for the journal, the console and connections being refused
_MULTICAST = re.compile(r"2(2[4-9]|3[0-9])(\.[0-9]+){3}")
_RECOVERY_TITLES = {
    key: f"{feed} {'spin server' if service == 'spin' else 'gap proxy'}"
    for key, (feed, service) in RECOVERY_PORTS.items()
}


def describe(server: Server, config: Config) -> list[str]:
    unit = server.exchange.unit
    engine = "compiled" if IS_COMPILED else "interpreted, so slower (install with a C compiler)"
    names = ", ".join(unit.classes) if len(unit.classes) < 6 else f"{len(unit.classes)} classes"
    tls = " with TLS" if config.network.tls_certificate else ""
    lines = [
        f"callput {version('callput')}, engine {engine}",
        f"{len(unit.series):,} series in {names or 'no class'}, trading date {unit.trading_date}",
        f"journal in {config.data} ({config.journal.durability})",
        *(f"note: {notice}" for notice in server.exchange.notices),
    ]
    for key, dialect in dialect_ports().items():
        if dialect.is_optional and key in server.addresses:
            title = _RECOVERY_TITLES.get(key, dialect.title)
            lines.append(f"{title} on {server.addresses[key]}{tls}")
    lines += _describe_feeds(server, config.feeds)
    if server.console_url:
        lines.append(f"console at {server.console_url}, for operators")
    if config.has_builtin_logins:
        lines.append(f"logins {', '.join(config.passwords)}, with password {BUILTIN_PASSWORD}")
        if server.addresses.keys() & {"boe_port", *RECOVERY_PORTS}:
            ids = ", ".join(dict.fromkeys(port.session_id for port in config.boe.ports))
            lines.append(f"BOE SessionIds {ids}; SubIds 0001 orders, 0002 quotes, 0003 purges")
    lines.append(f"orders on {server.order_address}, publisher on {server.publisher_address}{tls}")
    return lines


def _describe_feeds(server: Server, settings: Feeds) -> list[str]:
    lines, hosts = [], set()
    for name in server.exchange.feeds.feeds:
        feed = settings.feeds.get(name, FeedSettings())
        channels = {"A": feed.a, "B": feed.b, "gaps": feed.gap}
        places = [f"{one} to {host}:{port}" for one, own in channels.items() for host, port in own]
        lines.append(f"{name} feed: {', '.join(places) or 'sent nowhere'}")
        hosts |= {host for own in channels.values() for host, _ in own}
    if any(_MULTICAST.fullmatch(host) for host in hosts):
        stays = ", so it stays on this machine" if settings.interface.startswith("127.") else ""
        lines.append(f"multicast is sent on interface {settings.interface}{stays}")
    return lines


def _files_for_units(config: Config) -> int:
    """A FIX drop copy holds a connection to every other unit, and any login may have one there."""
    if not config.market.unit or not any("fix_port" in one.ports for one in config.places):
        return 0
    copies = min(len(config.market.logins), config.limits.connections)
    return 2 * copies * (config.market.units - 1)


def _with_enough_files(config: Config) -> Config:
    """Connections must never use up the files that the journal needs."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    spare = _SPARE_FILES + _files_for_units(config)
    needed = config.limits.connections + spare
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return config
    allowed = needed if hard == resource.RLIM_INFINITY else min(hard, needed)
    resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    if allowed == needed:
        return config
    connections = max(1, allowed - spare)
    print(f"note: this process may open {allowed:,} files, so it takes {connections:,} connections")
    return replace(config, limits=replace(config.limits, connections=connections))


async def run_server(config: Config, stopping: asyncio.Event) -> None:
    options.on_stop_signal(stopping.set)
    config, collector = _with_enough_files(config), Collector()
    while not stopping.is_set():
        server = Server(config)
        try:
            return await _serve(server, config, collector, stopping)
        except ServerError:
            if not server.is_superseded:
                raise
        print("note: an existing folder has taken the place of this unused exchange", flush=True)
        config = config.for_restart()
    return None


async def _serve(
    server: Server, config: Config, collector: Collector, stopping: asyncio.Event
) -> None:
    server.on_standby = partial(_stand_by, collector)
    stopped = asyncio.create_task(stopping.wait())
    gc.disable()  # recovery makes many objects and no garbage
    async with AsyncExitStack() as stack:
        starting = asyncio.create_task(stack.enter_async_context(server))
        # Only a standby can take long enough to be stopped before it has started.
        ends: list[asyncio.Future[Any]] = [starting, stopped]
        await asyncio.wait(
            ends if config.replication.servers else ends[:1], return_when=asyncio.FIRST_COMPLETED
        )
        if starting.cancel():
            await asyncio.wait([starting])
            return
        starting.result()
        collector.serve(server.exchange)
        collector.start()
        gc.enable()
        print(*describe(server, config), sep="\n", flush=True)
        ends = [stopped, server.exchange.sequencer.failure]
        await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)


def _stand_by(collector: Collector, stream: str) -> None:
    collector.start()
    gc.enable()
    print(f"standing by: following stream {stream} until its primary's lease lapses", flush=True)
