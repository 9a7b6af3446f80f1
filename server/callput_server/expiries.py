"""The dates on which US equity options expire: Fridays, or the trading day before a holiday."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from itertools import islice

from .commands import ListingRule

FRIDAY = 4
LAST_DATE = date(2099, 12, 31)  # an OSI symbol has two digits for the year
_WEEK = timedelta(weeks=1)


def expiries_after(day: date, rule: ListingRule, moved: Callable[[date], date]) -> list[date]:
    """The next weekly and monthly expiries, in order. `moved` gives a Friday's last trading day."""

    def upcoming(*, is_monthly: bool) -> Iterator[date]:
        fridays = (one for one in _fridays_after(day) if _is_third(one) == is_monthly)
        return (expiry for expiry in map(moved, fridays) if expiry > day)

    weeklies = islice(upcoming(is_monthly=False), rule.weeklies)
    return sorted({*weeklies, *islice(upcoming(is_monthly=True), rule.monthlies)})


def _fridays_after(day: date) -> Iterator[date]:
    friday = day + timedelta(days=(FRIDAY - day.weekday() - 1) % 7 + 1)
    while friday <= LAST_DATE:
        yield friday
        friday += _WEEK


def _is_third(friday: date) -> bool:
    return 15 <= friday.day <= 21
