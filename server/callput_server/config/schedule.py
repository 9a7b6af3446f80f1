"""The `[calendar]` table: the time zone, the hours, and the days without trading."""

from datetime import date, datetime, time
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ..calendar import DEFAULT_ZONE, Schedule
from ..commands import MarketSpec
from .closures import MARKETS, closures_of
from .table import Table, choice

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_HOLIDAY_KEYS = ("holidays", "holidays_from")


class CalendarSettings(NamedTuple):
    zone: str
    trading_date: date | None
    schedule: Schedule | None
    holidays: tuple[date, ...]  # only if there is no schedule to hold them


def read_calendar(table: Table) -> CalendarSettings:
    table.allow("time_zone", "date", "open", "close", "days", *_HOLIDAY_KEYS)
    zone, day = table.get("time_zone", _zone, DEFAULT_ZONE), table.get("date", parse_date, None)
    holidays = frozenset(table.each("holidays", parse_date))
    early: list[datetime] = []
    if market := table.get("holidays_from", choice(MARKETS, "the markets"), None):
        try:
            closures = closures_of(market)
        except (ImportError, NotImplementedError, ValueError) as error:
            problem = f"the holidays library failed ({error}); reinstall it, or list `holidays`"
            raise table.error("holidays_from", problem) from None
        holidays |= closures.holidays
        early = list(closures.early_closes)
    if not any(key in table for key in ("open", "close", "days")):
        return CalendarSettings(zone, day, None, tuple(sorted(holidays)))
    return CalendarSettings(zone, day, _schedule(table, zone, holidays, early), ())


def check_holidays_matter(table: Table, settings: CalendarSettings, market: MarketSpec) -> None:
    """Holidays that would close nothing and move no expiry mean that the hours were left out."""
    is_used = settings.schedule is not None or any(one.listing for one in market.classes)
    if not is_used and any(key in table for key in _HOLIDAY_KEYS):
        raise table.error(
            "open", "this key is required with holidays, unless a class has `listing`"
        )


def _schedule(
    table: Table, zone: str, holidays: frozenset[date], early: list[datetime]
) -> Schedule:
    opens = table.checked("open", table.text("open"), _time_of_day)
    closes = table.checked("close", table.text("close"), _time_of_day)
    if closes <= opens:
        raise table.error("close", f"{closes} is not after the open, {opens}")
    days = table.each("days", choice(_WEEKDAYS)) if "days" in table else _WEEKDAYS[:5]
    early_closes = {}
    for moment in early:
        day, local = moment.date(), moment.astimezone(ZoneInfo(zone)).replace(tzinfo=None)
        if local <= datetime.combine(day, opens):  # it would close before it opened
            holidays |= {day}
        elif local < datetime.combine(day, closes):
            early_closes[day] = local.time()
    return Schedule(opens, closes, frozenset(map(_WEEKDAYS.index, days)), holidays, early_closes)


def _zone(text: str) -> str:
    try:
        ZoneInfo(text)
    except (LookupError, ValueError, OSError):
        raise ValueError(f"{text!r} is not a time zone, such as America/Chicago") from None
    return text


def parse_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a date, written as 2027-01-04") from None
    if not 2000 <= day.year <= 2099:
        raise ValueError(f"{day} is outside the years 2000 to 2099, which OSI symbols cover")
    return day


def _time_of_day(text: str) -> time:
    try:
        at = time.fromisoformat(text.zfill(5))
    except ValueError:
        at = None
    if at is None or ":" not in text or at.tzinfo is not None or at.microsecond:
        raise ValueError(f"{text!r} is not a time of day, such as 08:30")
    return at
