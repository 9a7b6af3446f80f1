"""The trading date and the daily schedule, in the exchange's time zone."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from .commands import Command, Scheduled, SetDate

DEFAULT_ZONE = "America/Chicago"


@dataclass(frozen=True)
class Schedule:
    opens: time
    closes: time
    weekdays: frozenset[int] = frozenset(range(5))  # Monday is 0
    holidays: frozenset[date] = frozenset()

    def __str__(self) -> str:
        holidays = " ".join(map(str, sorted(self.holidays)))
        return f"{self.opens} to {self.closes} on days {sorted(self.weekdays)} but {holidays}"

    def trades_on(self, day: date) -> bool:
        return day.weekday() in self.weekdays and day not in self.holidays


class Calendar:
    """Stamps are always real. A chosen trading date is a whole number of days from the real one."""

    def __init__(
        self, zone: str, schedule: Schedule | None, now_ns: int, trading_date: date | None
    ) -> None:
        self._zone = ZoneInfo(zone)
        self._schedule = schedule
        self._shift = trading_date - self._local(now_ns).date() if trading_date else timedelta()

    def date_at(self, time_ns: int) -> date:
        return self._local(time_ns).date() + self._shift

    def in_hours(self, time_ns: int) -> bool | None:
        """Whether the schedule has the market open. `None` without a schedule."""
        schedule = self._schedule
        if schedule is None:
            return None
        now = self._local(time_ns).time()
        return schedule.trades_on(self.date_at(time_ns)) and schedule.opens <= now < schedule.closes

    def next_after(self, time_ns: int) -> tuple[int, list[Command]]:
        """The next midnight, open or close, and the commands that mark it."""
        today = self._local(time_ns).date()
        tomorrow = today + timedelta(days=1)
        marks: list[tuple[int, Command]] = []
        for day in (today, tomorrow):
            marks.append((self._stamp(day, time()), SetDate(day + self._shift)))
            if self._schedule is not None and self._schedule.trades_on(day + self._shift):
                marks.append((self._stamp(day, self._schedule.opens), Scheduled(opens=True)))
                marks.append((self._stamp(day, self._schedule.closes), Scheduled(opens=False)))
        next_ns = min(mark_ns for mark_ns, _ in marks if mark_ns > time_ns)
        return next_ns, [command for mark_ns, command in marks if mark_ns == next_ns]

    def _local(self, time_ns: int) -> datetime:
        return datetime.fromtimestamp(time_ns // 10**9, self._zone)

    def _stamp(self, day: date, at: time) -> int:
        return int(datetime.combine(day, at, self._zone).timestamp()) * 10**9
