"""A checked configuration."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from ..calendar import DEFAULT_ZONE, Schedule
from ..commands import MarketSpec
from ..dialects import NATIVE, dialect_ports
from ..passwords import Password
from ..storage.journal.writer import JournalSettings
from .boe import BoeSettings
from .feeds import Feeds

CONSOLE_PORT = "console_port"


def port_keys() -> list[str]:
    """The configuration key of every port."""
    return [*dialect_ports(), CONSOLE_PORT]


def _usual_ports() -> dict[str, int]:
    usual = {key: one.ports[key] for key, one in dialect_ports().items() if not one.is_optional}
    return usual | {CONSOLE_PORT: 9080}


@dataclass(frozen=True)
class Network:
    host: str = "127.0.0.1"
    ports: Mapping[str, int] = field(default_factory=_usual_ports)  # those that are on, by key
    console_hosts: tuple[str, ...] = ()  # names that browsers may use for it, beside the address
    tls_certificate: Path | None = None
    tls_key: Path | None = None

    def with_ports(self, **changes: int | None) -> "Network":
        """`None` turns a port off, and 0 picks a free one."""
        ports = {**self.ports, **changes}
        return replace(self, ports={key: port for key, port in ports.items() if port is not None})


@dataclass(frozen=True)
class Place:
    """Where a unit is found."""

    number: int
    hosts: tuple[str, ...] = ()  # its machine, and its standby's
    ports: Mapping[str, int] = field(default_factory=dict)  # by key


@dataclass(frozen=True)
class Replication:
    servers: tuple[str, ...] = field(default=(), repr=False)  # with none, the journal is local
    stream: str = "callput"
    replicas: int = 3
    lease_s: float = 1.5
    credentials: Path | None = None
    tls_ca: Path | None = None
    tls_certificate: Path | None = None
    tls_key: Path | None = None


@dataclass(frozen=True)
class Limits:
    connections: int = 1_000
    logon_s: float = 10.0
    failed_logins: int = 5
    requests_per_second: int = 1_000_000
    unsent_bytes: int = 32 << 20
    cancels_per_second: int | None = None  # with none, the same as `requests_per_second`


@dataclass(frozen=True)
class Config:
    market: MarketSpec
    passwords: Mapping[str, Password]
    data: Path = Path("callput-data")
    network: Network = field(default_factory=Network)
    limits: Limits = field(default_factory=Limits)
    journal: JournalSettings = field(default_factory=JournalSettings)
    zone: str = DEFAULT_ZONE
    trading_date: date | None = None
    keeps_date: bool = False  # go on from the journal's date, and not from `trading_date`
    sets_clock_back: bool = False  # if the journal is ahead of the machine's clock
    schedule: Schedule | None = None
    # The built-in passwords are public, so they are offered on loopback only.
    has_builtin_logins: bool = False
    boe: BoeSettings = field(default_factory=BoeSettings)
    feeds: Feeds = field(default_factory=Feeds)
    replication: Replication = field(default_factory=Replication)
    assigned: Mapping[str, int] = field(default_factory=dict)  # each class's unit
    places: tuple[Place, ...] = ()
    unit_secret: str = field(default="", repr=False)  # by which units know one another
    # With --chain, the roots that only it gave a class. They are fitted to the journal's classes.
    chain_roots: frozenset[str] | None = None
    undivided: "Config | None" = None  # with --chain, the whole before its division among units

    def for_restart(self) -> "Config":
        """For a start that nobody asked for, which must change neither the date nor the clock."""
        return replace(self, keeps_date=True, sets_clock_back=False)


def free_ports(**changes: int | None) -> Network:
    """The native protocol on free loopback ports, with no console."""
    return Network(ports=dict.fromkeys(NATIVE.ports, 0)).with_ports(**changes)
