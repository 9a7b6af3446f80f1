"""A column of times, in the forms that vendors, brokers and spreadsheets write."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from callput_server.config.chain import dates, numbers
from callput_server.config.chain.rows import Row

from .options import PathOptions, advice

DAY_S = 86_400
_ORDERS = ("mdy", "dmy", "ymd")
_CLOCK = re.compile(
    r"(?:(?P<day>.*?)(?:(?<=[0-9])t|[ ,_-]+(?:at )?))??"
    r"(?P<hour>[0-9]{1,2})(?::(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}(?:[.,:][0-9]+)?))?"
    r"|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\b\.?)?"
    r" ?(?:[a-z][a-z/_]*)? ?(?:(?P<sign>[+-])(?P<hours>[0-9]{2}):?(?P<minutes>[0-9]{2})?)?"
    r"(?: ?[(\[]?[a-z][a-z/_ ]*[)\]]?)?"
)
# A date and a time with no colons, as 20240102 093000 is.
_COMPACT = re.compile(
    r"((?:19|20)[0-9]{2}[01][0-9][0-3][0-9])[ t]?([0-2][0-9])([0-5][0-9])([0-5][0-9])?"
    r"(?:[ .]([0-9]{3,9}))?z?"
)
_LAST_CENTURY = re.compile(r"(?<![0-9])19(?=[0-9]{2}(?:[0-9]{4})?(?![0-9]))")
_LATEST_YEAR = 2068  # a year of two digits that would be later is taken for last century's
_SPREADSHEET_DAYS = (10_000, 80_000)
_FIRST_UNIX_S = 10**8
_UNITS_S = {"seconds": 1.0, "milliseconds": 0.001, "days": float(DAY_S)}


class Moment(NamedTuple):
    """A cell's time. `day` is as it was written, since its order may depend on other rows."""

    day: str
    seconds: float | None  # into that day, in UTC if the cell gave an offset


def moment_in(text: str) -> Moment | None:
    """`None` unless the text is a date, a time of day, or both."""
    text = " ".join(text[:100].lower().split())
    if match := _COMPACT.fullmatch(text):
        day, hour, minute, second, fraction = match.groups("0")
        text = f"{day} {hour}:{minute}:{second:0>2}.{fraction}"
    if (match := _CLOCK.fullmatch(text)) is None:
        is_date = ":" not in text and (len(text) == 8 or not numbers.readings(text))
        return Moment(text, None) if is_date and days_in(text) else None
    day, seconds = match["day"] or "", _seconds_of(match)
    return Moment(day, seconds) if seconds is not None and (not day or days_in(day)) else None


def _seconds_of(match: re.Match[str]) -> float | None:
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float(re.sub("[,:]", ".", match["second"] or "0"))
    if hour > (12 if match["half"] else 24) or minute > 59 or second >= 61:
        return None
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    offset = 3600 * int(match["hours"] or 0) + 60 * int(match["minutes"] or 0)
    return 3600 * hour + 60 * minute + second + (offset if match["sign"] == "-" else -offset)


@lru_cache(maxsize=1 << 14)
def days_in(text: str) -> dict[str, date]:
    """As a chain's dates are read, but back to 1900."""
    moved, is_old = _LAST_CENTURY.subn("20", text, 1)
    return {
        order: day.replace(year=day.year - 100) if is_old or day.year > _LATEST_YEAR else day
        for order, day in dates.readings(moved).items()
    }


def is_time(text: str) -> bool:
    """Whether a cell could be in a column of times."""
    return moment_in(text) is not None or bool(numbers.readings(text))


def joined(day: str, time: str, digits: int) -> str:
    """A date and a time of day from columns of their own, as one cell would have them."""
    if re.fullmatch("[0-9]{1,6}", time):  # a spreadsheet drops the leading zeros
        time = ":".join(re.findall("..", time.zfill(digits)))
    found = moment_in(day)
    return f"{day if found is None else found.day} {time}".strip()


def read_times(
    rows: list[Row], cells: list[str], heading: str, options: PathOptions
) -> dict[str, list[float]]:
    """Each row's time in seconds, under each order of month, day and year that fits every row."""
    moments = [moment_in(cell) for cell in cells]
    if options.times or not any(moments):
        return {"": _from_numbers(rows, cells, heading, options)}
    orders = [options.dates] if options.dates else list(_ORDERS)
    first = next(moment for moment in moments if moment)
    known: list[Moment] = []
    for row, cell, moment in zip(rows, cells, moments, strict=True):
        if moment is None or bool(moment.day) != bool(first.day):
            raise row.error(f"{cell[:40]!r} is not a time like the others in this file")
        if moment.day and not (fitting := [one for one in orders if one in days_in(moment.day)]):
            raise row.error(f"{cell[:40]!r} is not a date in the order {' or '.join(orders)}")
        orders = fitting if moment.day else orders
        known.append(moment)
    if all(len(set(days_in(day).values())) <= 1 for day in {moment.day for moment in known}):
        orders = orders[:1]
    return {order: _since_first(known, order) for order in orders}


def _since_first(moments: list[Moment], order: str) -> list[float]:
    days = [days_in(one.day)[order].toordinal() if one.day else 0 for one in moments]
    return [
        (day - days[0]) * DAY_S + (one.seconds or 0) for day, one in zip(days, moments, strict=True)
    ]


def _from_numbers(
    rows: list[Row], cells: list[str], heading: str, options: PathOptions
) -> list[float]:
    values = []
    for row, cell in zip(rows, cells, strict=True):
        if not (found := numbers.readings(cell)):
            raise row.error(f"{cell[:40]!r} is not a time like the others in this file")
        if re.search("[0-9]e", cell, re.I):
            raise row.error(f"{cell!r} has lost its last digits; save times with all of them")
        usual = "point" if "point" in found and rows[0].delimiter != ";" else max(found)
        values.append(found.get(options.decimal, found[usual]))
    first, lowest = values[0], float(min(values))
    if options.times == "hhmmss":
        return [float(v // 10_000 * 3600 + v // 100 % 100 * 60 + v % 100) for v in values]
    if (unit_s := _UNITS_S.get(options.times) or _unit_s(heading, lowest)) is None:
        choices = advice(*(f"times={one}" for one in (*_UNITS_S, "hhmmss")))
        raise rows[0].error(f"the time {cells[0]!r} has no unit; {choices}")
    # A spreadsheet's fractions of a day are good to about a millisecond.
    return [round(float(value - first) * unit_s, 3 if unit_s == DAY_S else 9) for value in values]


def _unit_s(heading: str, lowest: float) -> float | None:
    if lowest >= _FIRST_UNIX_S:  # in seconds, or in thousandths of the unit before
        return 1000.0 ** -max(0, (len(str(int(lowest))) - 9) // 3)
    if heading.endswith(("ms", "millis", "milliseconds")):
        return 0.001
    if heading.endswith(("seconds", "second", "secs", "sec", "times")):
        return 1.0
    if "date" in heading or heading == "day":
        return float(DAY_S) if _SPREADSHEET_DAYS[0] < lowest < _SPREADSHEET_DAYS[1] else None
    return 1.0 if lowest in (0, 1) else None
