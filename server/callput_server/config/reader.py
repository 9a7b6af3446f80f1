"""Reading a TOML configuration file."""

import re
import tomllib
from datetime import date
from pathlib import Path

from msgspec.structs import replace

from callput_protocol import Role, parse_duration
from callput_protocol.units import MAX_UNITS

from ..calendar import expiry_days
from ..commands import LoginSpec
from ..dialects import NATIVE
from ..errors import ConfigError
from .boe_reader import read_boe
from .feeds import read_feeds
from .journal import read_journal
from .market import read_market
from .model import Config, Limits, Network, Place, Replication, port_keys
from .schedule import check_holidays_matter, read_calendar
from .table import Table, whole
from .text import read_text


def read_config(
    path: Path,
    trading_date: date | None = None,
    today: date | None = None,
    password: str | None = None,
) -> Config:
    try:
        values = tomllib.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise ConfigError(f"{path} is not valid TOML: {error}") from None
    root = Table(path, "", values).allow(
        "server",
        "journal",
        "limits",
        "calendar",
        "classes",
        "firms",
        "logins",
        "units",
        "nats",
        "feeds",
    )
    journal = root.table("journal").allow("data", "durability", "segment_mib", "keep")
    calendar_table = root.table("calendar")
    calendar = read_calendar(calendar_table)
    limits = root.table("limits").allow(
        "connections",
        "time_to_log_in",
        "failed_logins",
        "requests_per_second",
        "cancels_per_second",
        "live_orders",
        "unsent_mib",
    )
    max_orders = limits.get("live_orders", whole(1, 10**9), LoginSpec("", Role.TRADER).max_orders)
    trading_date = trading_date or calendar.trading_date
    expiring = expiry_days(calendar.schedule, calendar.holidays)
    market, passwords, assigned = read_market(
        root, max_orders, trading_date or today or date.today(), expiring, password
    )
    check_holidays_matter(calendar_table, calendar, market)
    return Config(
        replace(market, holidays=calendar.holidays),
        passwords,
        data=journal.file("data") or Config.data,
        network=_network(root.table("server")),
        limits=_limits(limits),
        journal=read_journal(journal),
        zone=calendar.zone,
        trading_date=trading_date,
        schedule=calendar.schedule,
        replication=_replication(root.table("nats")),
        assigned=assigned,
        feeds=read_feeds(root.table("feeds")),
        boe=read_boe(root, market, with_passwords=password is None),
        places=_places(root.table("units")),
    )


def _network(table: Table) -> Network:
    table.allow("host", *port_keys(), "console_hosts", "tls_certificate", "tls_key")
    if "tls_key" in table and "tls_certificate" not in table:
        raise table.error("tls_key", "a key needs its tls_certificate")
    ports = {
        key: table.get(key, whole(0, 65_535) if key in NATIVE.ports else _port_or_off, None)
        for key in port_keys()
        if key in table
    }
    return Network(
        host=table.get("host", str, Network.host),
        console_hosts=table.each("console_hosts", str.lower),
        tls_certificate=table.file("tls_certificate"),
        tls_key=table.file("tls_key"),
    ).with_ports(**ports)


def _places(units: Table) -> tuple[Place, ...]:
    places = []
    for key in units.keys():  # noqa: SIM118 - not a dict
        table = units.table(key).allow("hosts", *port_keys())
        ports = {
            name: table.get(name, whole(0, 65_535), 0) for name in port_keys() if name in table
        }
        places.append(
            Place(units.checked(key, key, whole(1, MAX_UNITS)), table.each("hosts", _host), ports)
        )
    return tuple(places)


def _host(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.-]+|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*", text):
        raise ValueError(f"{text!r} is not a host's name or address; its ports have their own keys")
    return text


def _replication(table: Table) -> Replication:
    files = ("credentials", "tls_ca", "tls_certificate", "tls_key")
    table.allow("servers", "stream", "replicas", "lease", *files)
    if "tls_key" in table and "tls_certificate" not in table:
        raise table.error("tls_key", "a key needs its tls_certificate")
    lease_s = table.get("lease", _seconds, Replication.lease_s)
    if not 0.5 <= lease_s <= 60:
        raise table.error("lease", "this must be from 500ms to 60s")
    return Replication(
        table.each("servers", str),
        table.get("stream", _stream_name, Replication.stream),
        table.get("replicas", whole(1, 5), Replication.replicas),
        lease_s,
        **{key: table.file(key) for key in files},
    )


def _stream_name(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,32}", text):
        raise ValueError(f"{text!r} is not 1 to 32 letters, digits, hyphens or underscores")
    return text


def _port_or_off(text: str) -> int | None:
    return None if text.lower() == "off" else whole(0, 65_535)(text)


def _limits(table: Table) -> Limits:
    return Limits(
        table.get("connections", whole(1, 100_000), Limits.connections),
        table.get("time_to_log_in", _seconds, Limits.logon_s),
        table.get("failed_logins", whole(1, 10_000), Limits.failed_logins),
        table.get("requests_per_second", whole(1, 10**9), Limits.requests_per_second),
        table.get("unsent_mib", whole(1, 4_096), Limits.unsent_bytes >> 20) << 20,
        table.get("cancels_per_second", whole(1, 10**9), Limits.cancels_per_second),
    )


def _seconds(text: str) -> float:
    duration_ns = parse_duration(text)
    if duration_ns == 0:
        raise ValueError("this must be longer than 0s")
    return duration_ns / 1e9
