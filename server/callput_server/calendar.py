"""The trading date and the daily schedule, in the exchange's time zone."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice
from zoneinfo import ZoneInfo

from .commands import Command, Expire, ListExpiries, MarketSpec, Scheduled, SetDate
from .expiries import expiries_after

DEFAULT_ZONE = "America/Chicago"
_DAY = timedelta(days=1)
_NO_MARKET = MarketSpec()
# The journal keeps the schedule in these words, so they are a stored format.
_STORED = re.compile(r"(\S+) to (\S+) on days \[(.*)\] but (.*) in (\S+)")


@dataclass(frozen=True)
class Schedule:
    """The hours at which every class opens and closes, and the days on which they do."""

    opens: time
    closes: time
    weekdays: frozenset[int] = frozenset(range(5))  # Monday is 0
    holidays: frozenset[date] = frozenset()
    early_closes: Mapping[date, time] = field(default_factory=dict)

    def closes_on(self, day: date) -> time:
        return self.early_closes.get(day, self.closes)

    def trades_on(self, day: date) -> bool:
        return day.weekday() in self.weekdays and day not in self.holidays

    def trading_day_from(self, day: date, step: timedelta = _DAY) -> date:
        """The nearest trading day, counting `day` itself. It is `day` if there is never one."""
        while self.weekdays and not self.trades_on(day):
            day += step
        return day


def expiry_days(schedule: Schedule | None, holidays: tuple[date, ...]) -> Schedule:
    """The days on which a series may expire. With no schedule, any weekday but these holidays."""
    return schedule or Schedule(time.min, time.max, holidays=frozenset(holidays))


def store_schedule(schedule: Schedule | None, zone: str) -> str:
    """The form in which the journal keeps a schedule."""
    if schedule is None:
        return ""
    early = [f"{day}T{closes}" for day, closes in schedule.early_closes.items()]
    days, but = sorted(schedule.weekdays), " ".join(sorted([*map(str, schedule.holidays), *early]))
    return f"{schedule.opens} to {schedule.closes} on days {days} but {but} in {zone}"


def load_schedule(stored: str, default_zone: str) -> tuple[Schedule | None, str]:
    """Read what `store_schedule` wrote. With no schedule, no zone is stored."""
    match = _STORED.fullmatch(stored)
    if match is None:
        return None, default_zone
    opens, closes, days, but, zone = match.groups()
    early = [datetime.fromisoformat(word) for word in but.split() if "T" in word]
    return Schedule(
        time.fromisoformat(opens),
        time.fromisoformat(closes),
        frozenset(map(int, days.replace(",", " ").split())),
        frozenset(date.fromisoformat(word) for word in but.split() if "T" not in word),
        {moment.date(): moment.time() for moment in early},
    ), zone


class Calendar:
    """Timestamps are always real. A chosen trading date is the real one plus some whole days."""

    def __init__(
        self,
        zone: str,
        schedule: Schedule | None,
        now_ns: int,
        trading_date: date | None,
        market: MarketSpec = _NO_MARKET,
    ) -> None:
        """`market` has the classes that list their own series."""
        self._rules = {one.name: one.listing for one in market.classes if one.listing}
        self._expiry_days = expiry_days(schedule, market.holidays)
        self.zone = zone
        self.schedule = schedule
        self._zone = ZoneInfo(zone)
        self._shift = trading_date - self.local(now_ns).date() if trading_date else timedelta()

    def local(self, time_ns: int) -> datetime:
        """The real date and time, whatever trading date was chosen."""
        return datetime.fromtimestamp(time_ns // 10**9, self._zone)

    def date_at(self, time_ns: int) -> date:
        return self.local(time_ns).date() + self._shift

    def end_of(self, trading_date: date) -> int:
        """The time of the midnight that ends this trading date."""
        return self._stamp(trading_date - self._shift + _DAY, time())

    def in_hours(self, time_ns: int) -> bool | None:
        """Whether the schedule has the market open. `None` without a schedule."""
        if self.schedule is None:
            return None
        hours = self._hours(self.local(time_ns).date())
        return hours is not None and hours[0] <= time_ns < hours[1]

    def expired_through(self, time_ns: int) -> date:
        """The day before the session that is running, or that comes next.

        A series that expires by then has had its last close. So one that expires on a holiday
        goes at the close of the trading day before.
        """
        day = self.date_at(time_ns)
        if self.schedule is not None:
            hours = self._hours(self.local(time_ns).date())
            has_closed = hours is not None and hours[1] <= time_ns
            day = self.schedule.trading_day_from(day + _DAY if has_closed else day)
        return day - _DAY

    def delistings(self, time_ns: int) -> list[Command]:
        """With no schedule, there is no close to end the series of a class that lists its own."""
        names = self._rules if self.schedule is None else ()
        return [Expire(self.expired_through(time_ns), name) for name in names]

    def listings(self, time_ns: int) -> list[Command]:
        """What gives each class that lists its own series the expiries of this moment."""
        through = self.expired_through(time_ns)
        moved = partial(self._expiry_days.trading_day_from, step=-_DAY)
        return [
            ListExpiries(name, expiries_after(through, rule, moved))
            for name, rule in self._rules.items()
        ]

    def move_date(self, old: date, new: date) -> SetDate:
        """Only a trading day and the next matter to a bust (S4), so it counts no more than two."""
        if new < old:
            return SetDate(new, 2)
        days = (old + timedelta(days=n) for n in range((new - old).days))
        ended = (day for day in days if self.schedule is None or self.schedule.trades_on(day))
        return SetDate(new, len(list(islice(ended, 2))))

    def next_after(self, time_ns: int) -> tuple[int, list[Command]]:
        """The next midnight, open or close, and the commands to run then."""
        today = self.local(time_ns).date()
        steps: list[tuple[int, Command]] = []
        for day in (today, today + _DAY):
            new_date = day + self._shift
            steps.append((self._stamp(day, time()), self.move_date(new_date - _DAY, new_date)))
            if (hours := self._hours(day)) is not None:
                open_ns, close_ns = hours
                # An operator can list a series that has already had its last close.
                steps.append((open_ns, Expire(self.expired_through(open_ns))))
                steps.append((open_ns, Scheduled(opens=True)))
                steps.append((close_ns, Scheduled(opens=False)))
                steps.append((close_ns, Expire(self.expired_through(close_ns))))
        next_ns = min(due_ns for due_ns, _ in steps if due_ns > time_ns)
        commands = [command for due_ns, command in steps if due_ns == next_ns]
        if self.schedule is None or any(isinstance(one, Expire) for one in commands):
            # Orders expire before the date moves, while the day's BOE connections can hear of it.
            commands = [*self.delistings(next_ns), *commands, *self.listings(next_ns)]
        return next_ns, commands

    def _hours(self, real_day: date) -> tuple[int, int] | None:
        """The times of a day's open and close. Daylight saving can skip a short session."""
        schedule = self.schedule
        if schedule is None or not schedule.trades_on(real_day + self._shift):
            return None
        closes = schedule.closes_on(real_day + self._shift)
        hours = self._stamp(real_day, schedule.opens), self._stamp(real_day, closes)
        return hours if hours[0] < hours[1] else None

    def _stamp(self, day: date, at: time) -> int:
        return int(datetime.combine(day, at, self._zone).timestamp()) * 10**9
