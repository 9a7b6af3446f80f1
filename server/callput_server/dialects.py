"""The protocols in which clients can log in.

Ports, configuration keys, flags, the fixture's addresses, the console and the metrics all follow
from this list. A dialect's `module` has its `Acceptor`; see `gateway.gateway.Acceptor`.
"""

from collections.abc import Mapping
from typing import NamedTuple


class Dialect(NamedTuple):
    name: str
    title: str
    module: str
    # Each port's configuration key, with its usual number. Its flag is the key with hyphens.
    ports: Mapping[str, int]
    is_optional: bool = True  # then it listens only if it is given a port
    # What the engine knows its order-entry sessions as, if clients do not name their own.
    session_name: str | None = None


NATIVE = Dialect(
    "native",
    "the native protocol",
    "callput_server.gateway.native.acceptor",
    {"order_port": 9001, "publisher_port": 9002},
    is_optional=False,
)
FIX = Dialect(
    "fix",
    "FIX 4.4",
    "callput_server.gateway.fix.acceptor",
    {"fix_port": 9003},
    session_name="FIX.4.4",
)
BOE = Dialect("boe", "BOEv3", "callput_server.gateway.boe.acceptor", {"boe_port": 9004})
# For each port of Cboe's sequenced feeds: the feed, and "spin" or "gap". TOP's have the short keys.
RECOVERY_PORTS = {
    f"{feed.replace('-', '_')}_{service}_port".removeprefix("top_"): (feed, service)
    for feed in ("top", "complex-top", "depth", "complex-depth")
    for service in ("spin", "gap")
}
RECOVERY = Dialect(
    "recovery",
    "feed recovery",
    "callput_server.gateway.recovery.acceptor",
    {key: 9031 + place for place, key in enumerate(RECOVERY_PORTS)},
)
DIALECTS = [NATIVE, FIX, BOE, RECOVERY]


def dialect_ports() -> dict[str, Dialect]:
    """Every dialect's ports, by configuration key."""
    return {key: dialect for dialect in DIALECTS for key in dialect.ports}
