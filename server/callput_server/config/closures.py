"""A real market's holidays and early closes, from the `holidays` library.

Only the reading of a configuration asks the library. The dates then go into the journal, so no
replay depends on its version.
"""

import re
from datetime import date, datetime, time
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

MARKETS = ("NYSE",)  # US options exchanges keep its holidays
_ZONE = "America/New_York"
_YEARS = range(2000, 2100)  # all that OSI symbols cover
_USUAL_EARLY_CLOSE = time(13)
# The library gives an early close's time only in the day's name.
_AFTERNOON = re.compile(r"\b(1[0-2]|[1-9]):([0-5][0-9]) ?pm\b", re.IGNORECASE)


class Closures(NamedTuple):
    holidays: frozenset[date]
    early_closes: tuple[datetime, ...]  # with the market's time zone


@cache
def closures_of(market: str) -> Closures:
    import holidays  # most configurations do not need it

    def days(category: str) -> dict[date, str]:
        return holidays.financial_holidays(
            market, years=_YEARS, categories=(category,), language="en_US"
        )

    early = (
        datetime.combine(day, _closing_time(name), ZoneInfo(_ZONE))
        for day, name in days("half_day").items()
    )
    return Closures(frozenset(days("public")), tuple(early))


def _closing_time(name: str) -> time:
    found = _AFTERNOON.search(name)
    return time(int(found[1]) % 12 + 12, int(found[2])) if found else _USUAL_EARLY_CLOSE
