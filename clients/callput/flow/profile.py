"""What the bots do, and how much of it."""

import tomllib
from dataclasses import dataclass, fields, replace
from pathlib import Path
from random import Random
from typing import Any

from callput_protocol.limits import MAX_QRM_LIMIT
from callput_protocol.settings import parse_name
from callput_server.config.table import Table, choice, whole
from callput_server.config.text import read_text
from callput_server.errors import ConfigError


@dataclass(frozen=True)
class Profile:
    rate: int = 100  # actions a second
    # The mix: each kind's weight.
    quotes: int = 50
    away: int = 12
    orders: int = 24
    cancels: int = 8
    spreads: int = 4
    crosses: int = 2
    sweeps: int = 0
    # Behaviour.
    bulk_size: int = 50
    marketable_percent: int = 40
    response_percent: int = 70
    volatility_percent: int = 15  # annual, of the underlying's random walk
    qrm_contracts: int = 5_000  # a second
    opening_seconds: int = 0  # halt at the start, and open after this long
    # The underlying's moves. A jump is from a half to one and a half times its usual size.
    moves_per_minute: int = 0  # at random times. With 0, it moves at each action
    jumps_per_hour: int = 0
    jump_bp: int = 10  # hundredths of a percent
    volatility_jumps_per_hour: int = 0
    volatility_jump_percent: int = 3  # of the volatility itself
    # Who acts on those moves.
    reaction_ms: int = 0  # makers' usual time to act on a move or a fill
    lean_percent: int = 0  # of half a spread, for a position of 100 contracts
    informed_ms: int = 0  # how late informed traders see a move. With 0 there are none
    informed_size: int = 50
    informed_edge_cents: int = 3  # the least that they trade for
    # Order terms, each as a share of what may carry it.
    post_only_percent: int = 60  # of bulk quotes
    adjust_percent: int = 50  # of bulk quotes, and of orders that may rest
    one_side_percent: int = 20  # of quotes with a side that need not move
    prevent_percent: int = 80  # of bulk quotes, and of orders for the broker's own firm
    reserve_percent: int = 10  # of orders that may rest
    gtd_percent: int = 15  # of orders that may rest, and of spreads
    minimum_percent: int = 10  # of ioc orders
    opg_percent: int = 25  # of orders in a series that is not open
    # The other limits of the Quote Risk Monitor, for a second. 0 sets none.
    qrm_notional: int = 20_000_000
    qrm_percent: int = 10_000
    qrm_sides: int = 100
    qrm_delta: int = 2_500
    # The logins that bots use.
    makers: tuple[str, ...] = ("MM1", "MM2", "MM3")
    brokers: tuple[str, ...] = ("BROKER1",)
    feeds: tuple[str, ...] = ("FEED",)
    operators: tuple[str, ...] = ("OPERATOR",)

    def plain(self) -> "Profile":
        """With no order terms, and no risk limit but contracts, as in version 1 of the protocol."""
        changes: dict[str, Any] = dict.fromkeys(_TERMS + _OTHER_LIMITS, 0)
        return replace(self, **changes)

    def has_reacting_makers(self) -> bool:
        return self.reaction_ms > 0 or self.lean_percent > 0

    def logins(self) -> list[str]:
        return [login for role in _ROLES for login in getattr(self, role)]

    def without(self, logins: list[str]) -> "Profile":
        """The built-in market's spare logins may be named too, though they are free already."""
        for login in logins:
            if login not in (*self.logins(), *_SPARE_LOGINS):
                raise ConfigError(f"no bot logs in as {login}; they are {', '.join(self.logins())}")
        changes: dict[str, Any] = {
            role: tuple(bot for bot in getattr(self, role) if bot not in logins) for role in _ROLES
        }
        return replace(self, **changes)


_ROLES = ("makers", "brokers", "feeds", "operators")
_SPARE_LOGINS = ("MM4", "BROKER2")
_TERMS = tuple(
    f"{term}_percent"
    for term in ("post_only", "adjust", "one_side", "prevent", "reserve", "gtd", "minimum", "opg")
)
_OTHER_LIMITS = ("qrm_notional", "qrm_percent", "qrm_sides", "qrm_delta")
_RANGES = {"rate": (1, 10**6), "bulk_size": (1, 1_000), "qrm_contracts": (1, 999_999)}
_RANGES |= dict.fromkeys(_OTHER_LIMITS, (0, MAX_QRM_LIMIT))
_RANGES |= {"moves_per_minute": (0, 60_000), "jump_bp": (0, 1_000), "jumps_per_hour": (0, 3_600)}
_RANGES |= {"informed_size": (1, 999_999), "informed_edge_cents": (1, 10**6)}

PROFILES = {
    "calm": Profile(),
    "busy": Profile(rate=1_000, quotes=30, away=6, orders=40, cancels=16, spreads=6, crosses=2),
    "open": Profile(rate=400, quotes=30, orders=50, cancels=4, opening_seconds=2),
    # The failover benchmark runs this one, so a change to it would change those figures.
    "sweep": Profile(rate=300, sweeps=1, qrm_contracts=400).plain(),
    "auctions": Profile(rate=300, quotes=40, orders=10, cancels=4, spreads=20, crosses=14),
    "limits": Profile(
        rate=300, sweeps=1, qrm_notional=1_200_000, qrm_percent=1_400, qrm_sides=14, qrm_delta=200
    ),
    "jumpy": Profile(
        rate=2,
        quotes=0,
        away=0,
        orders=70,
        cancels=20,
        spreads=5,
        crosses=5,
        marketable_percent=70,
        moves_per_minute=60,
        jumps_per_hour=60,
        volatility_jumps_per_hour=12,
        reaction_ms=40,
        lean_percent=50,
        informed_ms=50,
        qrm_contracts=300,
        post_only_percent=100,  # so that stale quotes are left to the informed traders
        adjust_percent=0,
        one_side_percent=0,
    ),
}


def chance(rng: Random, percent: int) -> bool:
    """True this often. At 0 it draws nothing, so an unused term leaves a seed's other choices."""
    return percent > 0 and rng.randrange(100) < percent


def find_profile(name: str) -> Profile:
    """A built-in profile, or a TOML file that changes one."""
    if name in PROFILES:
        return PROFILES[name]
    path = Path(name)
    if not path.suffix and not path.exists():
        raise ConfigError(f"{name!r} is not a file, or one of the profiles {', '.join(PROFILES)}")
    try:
        table = Table(path, "", tomllib.loads(read_text(path)))
    except ValueError as error:
        raise ConfigError(f"{path} is not valid TOML: {error}") from None
    names = [field.name for field in fields(Profile)]
    table.allow("base", *names)
    changes: dict[str, Any] = {}
    for key in names:
        if key in table and key in _ROLES:
            changes[key] = table.each(key, parse_name)
        elif key in table:
            lowest, highest = _RANGES.get(key, (0, 100 if key.endswith("percent") else 10**6))
            changes[key] = table.get(key, whole(lowest, highest), 0)
    return replace(PROFILES[table.get("base", choice(list(PROFILES)), "calm")], **changes)
