"""For runs on the real clock. They must not meet a new trading date, which restarts BOE numbers."""

from datetime import UTC, datetime
from pathlib import Path

from callput_server.config.builtin import BROKERS, BUILTIN_PASSWORD, MAKERS

ENV = {"CALLPUT_PASSWORD": BUILTIN_PASSWORD}  # for a server of `write_builtin_market`
_CLASS = """
[classes.SPY]
sample_series = true
ticks = "all-penny"
algorithm = "pro-rata"
overlays = ["customer", "dpm"]
dpm = "MM1"
"""


def zone_at_noon(now: datetime | None = None) -> str:
    """A time zone in which it is now between 12:00 and 13:00."""
    hours_west = (now or datetime.now(UTC)).hour - 12
    return f"Etc/GMT{hours_west:+}"


def write_builtin_market(folder: Path) -> Path:
    """Write the built-in market as a configuration, in that time zone."""
    lines = ["[calendar]", f'time_zone = "{zone_at_noon()}"', _CLASS]
    logins = {"FEED": 'role = "feed"', "OPERATOR": 'role = "operator"'}
    for name in MAKERS:
        lines.append(f"[firms.{name}.makers.{name}]")
        logins[name] = f'firm = "{name}"'
    for number, name in enumerate(BROKERS, 1):
        lines += [f"[firms.{name}.brokers.{name}]", f'efid = "BRK{number}"']
        logins[name] = f'firm = "{name}"\nboe.session_id = "BRK{number}"'
    for name in (*MAKERS, *BROKERS, "FEED", "OPERATOR"):
        lines += [f"[logins.{name}]", logins[name], 'password_env = "CALLPUT_PASSWORD"']
    path = folder / "market.toml"
    path.write_text("\n".join(lines))
    return path
