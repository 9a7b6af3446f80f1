"""What a start-up tells of the differences between the configuration and the exchange."""

from datetime import date

from callput_protocol import Status, parse_symbol

from .commands import MarketSpec
from .engine.unit import Unit


def expiry_notice(expiries: list[date], out_of: int, today: date) -> str:
    return (
        f"{len(expiries):,} of {out_of:,} series expired before the trading date, {today}, and are"
        f" not listed (expiries {min(expiries)} to {max(expiries)});"
        f" to trade them, use --date {min(expiries)}"
    )


def notices(unit: Unit, configured: MarketSpec, last_date: date) -> list[str]:
    today, found = unit.trading_date, []
    named = {spec.symbol for spec in configured.series}
    unlisted = [parse_symbol(symbol).expiry for symbol in named - unit.series.keys()]
    if expired := [expiry for expiry in unlisted if expiry < today]:
        found.append(expiry_notice(expired, len(named), today))
    counts = {
        "series expired at today's close": len(unlisted) - len(expired),
        "series that are not in the configuration stay listed until they expire": len(
            unit.series.keys() - named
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
    return found
