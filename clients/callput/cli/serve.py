"""`callput serve`."""

import asyncio
import inspect
import os
import re
import secrets
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
import uvloop

from callput_protocol.units import MAX_UNITS
from callput_server.cluster.supervisor import supervise
from callput_server.config import (
    Config,
    load_config,
)
from callput_server.config.feeds import Feeds, parse_destination, parse_host
from callput_server.config.model import port_keys
from callput_server.config.units import for_unit, lay_out, unit_count
from callput_server.errors import ConfigError
from callput_server.logs import log_to_stderr

from . import options
from .running import run_server

_SECRET = "CALLPUT_UNIT_SECRET"

Port = Annotated[
    int | None, typer.Option(min=0, max=65_535, metavar="PORT", help="0 picks a free port.")
]


class Durability(StrEnum):
    SYNC = "sync"
    WRITE = "write"


def _with_port_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer a flag for each port, after `--host`, in place of `**ports`."""
    *named, _ = inspect.signature(command).parameters.values()
    place = [one.name for one in named].index("host") + 1
    named[place:place] = [named[0].replace(name=key, annotation=Port) for key in port_keys()]
    command.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
    command.__annotations__ = {one.name: one.annotation for one in named}
    return command


@_with_port_flags
def serve(
    config: options.ConfigFile = None,
    chain: options.Chain = None,
    chain_option: options.ChainOption = None,
    date: options.Date = None,
    data: options.DataOverride = None,
    host: Annotated[str | None, typer.Option(help="The address. Default: 127.0.0.1.")] = None,
    durability: Annotated[
        Durability | None, typer.Option(help="sync survives a power cut; write, only a crash.")
    ] = None,
    units: Annotated[
        int | None,
        typer.Option(
            min=1, max=MAX_UNITS, metavar="N", help="Run N units, each in its own process."
        ),
    ] = None,
    unit: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_UNITS, metavar="K", help="Run only this one of the units."),
    ] = None,
    nats: Annotated[
        str | None,
        typer.Option(
            metavar="URL,...",
            envvar="CALLPUT_NATS",
            help="Keep the journal on NATS JetStream, as primary or standby.",
        ),
    ] = None,
    nats_replicas: Annotated[
        int | None, typer.Option(min=1, max=5, metavar="N", help="For a new stream. Default: 3.")
    ] = None,
    nats_credentials: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", envvar="CALLPUT_NATS_CREDENTIALS", help="A NATS user's .creds file."
        ),
    ] = None,
    nats_tls_ca: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            envvar="CALLPUT_NATS_TLS_CA",
            help="Use TLS with NATS, trusting this PEM certificate.",
        ),
    ] = None,
    set_clock_back: Annotated[
        bool,
        typer.Option(
            "--set-clock-back", help="Go on from the machine's time if the journal is ahead of it."
        ),
    ] = False,
    feed_to: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HOST:PORT", help="Send Cboe's TOP feed there by UDP. May be repeated."
        ),
    ] = None,
    feed_host: Annotated[
        str | None,
        typer.Option(
            metavar="HOST",
            envvar="CALLPUT_FEED_HOST",
            help="Send all of Cboe's feeds to their usual UDP ports there.",
        ),
    ] = None,
    pcap: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record the feeds' datagrams in this file.")
    ] = None,
    log_json: Annotated[bool, typer.Option("--log-json", help="Log JSON lines.")] = False,
    **ports: int | None,
) -> None:
    """Run the exchange. Options override the configuration file."""
    reading = options.chain_options(chain, chain_option)
    with options.printing_chain_notes():
        loaded = load_config(config, chain, options.trading_date(date), chain_options=reading)
    given = {key: port for key, port in ports.items() if port is not None}
    network = _changed(loaded.network, host=host).with_ports(**given)
    journal = _changed(loaded.journal, durability=durability)
    servers = tuple(filter(None, map(str.strip, (nats or "").split(",")))) or None
    replication = _changed(loaded.replication, servers=servers, replicas=nats_replicas)
    replication = _changed(replication, credentials=nats_credentials, tls_ca=nats_tls_ca)
    chosen = _changed(loaded, data=data, network=network, journal=journal, replication=replication)
    feeds = _feeds(loaded.feeds, feed_host, feed_to, pcap)
    chosen = replace(chosen, sets_clock_back=set_clock_back, feeds=feeds)
    log_to_stderr(as_json=log_json, unit=unit or 0)
    if unit is not None:
        uvloop.run(run_server(_one_unit(chosen, unit, units), asyncio.Event()))
    elif units is not None:
        chosen = replace(lay_out(chosen, units), unit_secret=_secret() or secrets.token_hex(16))
        uvloop.run(_supervise(chosen, as_json=log_json))
    else:
        uvloop.run(run_server(chosen, asyncio.Event()))


def _feeds(feeds: Feeds, host: str | None, feed_to: list[str] | None, pcap: Path | None) -> Feeds:
    try:
        feeds = feeds if host is None else feeds.all_sent_to(parse_host(host))
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--feed-host") from None
    try:
        if feed_to:
            feeds = feeds.with_destinations("top", *dict.fromkeys(map(parse_destination, feed_to)))
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--feed-to") from None
    feeds = replace(feeds, pcap=pcap or feeds.pcap)
    if feeds.pcap is not None and not any(one.a or one.b for one in feeds.feeds.values()):
        raise ConfigError(
            f"there is nothing to record in {feeds.pcap}, since no feed is sent anywhere;"
            " add --feed-to, or a table such as [feeds.top] to the configuration"
        )
    return feeds


async def _supervise(config: Config, *, as_json: bool) -> None:
    stopping = asyncio.Event()
    options.on_stop_signal(stopping.set)
    await supervise(config, "callput.cli.unit", stopping, as_json=as_json)


def _secret() -> str:
    secret = os.environ.get(_SECRET, "")
    if secret and not re.fullmatch(r"[!-~]{16,200}", secret):
        raise ConfigError(f"{_SECRET} needs 16 to 200 ASCII characters, and no space")
    return secret


def _one_unit(config: Config, number: int, count: int | None) -> Config:
    if not (count or unit_count(config)):
        raise ConfigError("the configuration names no units, so say how many with --units")
    if not _secret():
        raise ConfigError(f"units know one another by {_SECRET}; give each the same long one")
    laid_out = lay_out(config, count or unit_count(config))
    return replace(for_unit(laid_out, number), unit_secret=_secret())


def _changed(settings: Any, **changes: object) -> Any:
    return replace(settings, **{key: value for key, value in changes.items() if value is not None})
