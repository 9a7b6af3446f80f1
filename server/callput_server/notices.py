"""Start-up notices about differences between the configuration and the recovered exchange."""

from datetime import date, timedelta

from callput_protocol import Role, Status, parse_symbol

from .calendar import Calendar, Schedule
from .config import Config
from .config.boe import MAX_PASSWORD_LENGTH
from .dialects import BOE
from .engine import Unit
from .passwords import Password, PlainPassword

# Machines' clocks differ by less than this in the ordinary way, as after a standby's takeover.
_HARMLESS_LEAD_NS = 2 * 10**9
_NAMES_SHOWN = 8


def expiry_notice(expiries: list[date], out_of: int, today: date, schedule: Schedule | None) -> str:
    first, last = min(expiries), max(expiries)
    when = "before the trading date," if last < today else "before the next open after"
    day = first if schedule is None else schedule.trading_day_from(first, timedelta(days=-1))
    remedy = f"--date {day}" if day < today else "an earlier --date"
    return (
        f"{len(expiries):,} of {out_of:,} series expired {when} {today}, and are"
        f" not listed (expiries {first} to {last}); to trade them, use {remedy}"
    )


def clock_notice(calendar: Calendar, last_ns: int, clock_ns: int, *, is_set_back: bool) -> str:
    """Nothing, unless the journal's last timestamp is ahead of the machine's clock."""
    if last_ns - clock_ns < _HARMLESS_LEAD_NS:
        return ""
    last, clock = (f"{calendar.local(one):%Y-%m-%d %H:%M:%S %Z}" for one in (last_ns, clock_ns))
    minutes, seconds = divmod(round((last_ns - clock_ns) / 1e9), 60)
    lead = f"{minutes // 60} hours, {minutes % 60} minutes and {seconds} seconds"
    if is_set_back:
        return f"the exchange's clock has been set back by {lead}, from {last} to {clock}"
    return (
        f"the journal is {lead} ahead of this machine's clock: it ends at {last}, and the clock"
        f" reads {clock}. The exchange's time and schedule go on from the journal's. If this"
        " machine's clock is right, start once with --set-clock-back, which keeps all the data"
    )


def boe_notices(config: Config) -> list[str]:
    """The traders that BOE would refuse, if it is on. A hashed password's length is not known."""
    if config.network.ports.keys().isdisjoint(BOE.ports):
        return []
    ports, found = config.boe.ports, []
    passwords = {one.login: one.password or config.passwords.get(one.login) for one in ports}
    if names := [login for login, password in passwords.items() if _is_unfit_for_boe(password)]:
        found.append(
            f"{_some_of(names)} cannot log in over BOE, whose passwords have at most"
            f" {MAX_PASSWORD_LENGTH} ASCII characters; set boe.password_env for each that needs to"
        )
    traders = [one.name for one in config.market.logins if one.role is Role.TRADER]
    if names := [name for name in traders if name not in passwords]:
        found.append(
            f"{_some_of(names)} cannot log in over BOE without a SessionId;"
            " set boe.session_id for each that needs to"
        )
    return found


def _is_unfit_for_boe(password: Password | None) -> bool:
    if not isinstance(password, PlainPassword):
        return False
    return len(password.text) > MAX_PASSWORD_LENGTH or not password.text.isascii()


def _some_of(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def notices(unit: Unit, config: Config, last_date: date) -> list[str]:
    today, found = unit.trading_date, []
    named = {spec.symbol for spec in config.market.series}
    unlisted = [parse_symbol(symbol).expiry for symbol in named - unit.series.keys()]
    if expired := [expiry for expiry in unlisted if expiry < today]:
        found.append(expiry_notice(expired, len(named), today, config.schedule))
    counts = {
        "series have had their last close": len(unlisted) - len(expired),
        "series that are not in the configuration stay listed until they expire": sum(
            unit.series[symbol].option_class.listing_rule is None
            for symbol in unit.series.keys() - named
        ),
        "series are past their expiry, and trade until their class is next closed": sum(
            series.expiry < today for series in unit.series.values()
        ),
        "orders of logins that can no longer trade stay live; see `callput admin cancel-firm`": sum(
            len(login.orders) for login in unit.logins.values() if not login.acronyms
        ),
        "classes are halted or closed, and with no schedule wait for `callput admin open`": sum(
            one.status is not Status.OPEN and not unit.market.schedule
            for one in unit.classes.values()
        ),
    }
    found += [f"{count:,} {what}" for what, count in counts.items() if count]
    if today < last_date:
        found.append(f"the trading date has gone back from {last_date} to {today}")
    return found + boe_notices(config)
