"""What a start puts in the journal, to bring a recovered unit up to the present.

The time that the server was down passes as it would have had the server kept running: under the
schedule and the trading date that the journal has. Then the date moves, if another was chosen.
Then the edits to the configuration take effect, and classes list the series that they now lack.
"""

from collections.abc import Iterator

from msgspec.structs import replace

from callput_protocol import parse_symbol

from .calendar import Calendar, load_schedule, store_schedule
from .commands import (
    Command,
    Configure,
    Disconnect,
    Entry,
    Expire,
    KeepMarketData,
    MarketSpec,
    Outage,
    Scheduled,
    SetClockBack,
    SetDate,
)
from .config import Config
from .engine import Unit, is_due_relisting
from .errors import ConfigError
from .notices import clock_notice, expiry_notice, notices


class Startup:
    """One start of a unit. `calendar` is the one to run under from `now_ns` on."""

    def __init__(self, config: Config, unit: Unit, clock_ns: int) -> None:
        self._config = config
        self._unit = unit
        self._clock_ns = clock_ns
        self._last_ns, self._last_date = unit.now_ns, unit.trading_date
        self.now_ns = clock_ns if config.sets_clock_back else max(clock_ns, unit.now_ns)
        chosen = config.trading_date
        self._before: Calendar | None = None
        if unit.now_ns:
            schedule, zone = load_schedule(unit.market.schedule, config.zone)
            self._before = Calendar(zone, schedule, unit.now_ns, unit.trading_date, unit.market)
            if chosen and config.keeps_date:
                chosen = self._before.date_at(self.now_ns)
        self.calendar = Calendar(config.zone, config.schedule, self.now_ns, chosen, config.market)
        self._today = self.calendar.date_at(self.now_ns)
        self._market = self._unexpired_market()

    def entries(self) -> Iterator[Entry]:
        """Apply each before taking the next, since later ones depend on the unit's state."""
        before, now_ns = self._before, self.now_ns
        commands: list[Command] = [SetDate(self._today)]
        if before is not None:
            yield from self._outage(before)
            moved = Calendar(before.zone, before.schedule, now_ns, self._today)
            commands = [*self._move_date(before, moved), *self._edit_schedule(moved)]
        commands += [] if self._unit.keeps_market_data else [KeepMarketData()]
        yield Entry(now_ns, None, [Outage(begins=False), *commands])
        for market in self._markets():
            yield Entry(now_ns, None, [Configure(market, self.calendar.in_hours(now_ns))])
        if listings := self.calendar.listings(now_ns):
            yield Entry(now_ns, None, [*self.calendar.delistings(now_ns), *listings])

    def notices(self) -> list[str]:
        """What the user should know, once the entries have been applied."""
        found = notices(self._unit, self._config, self._last_date)
        ahead = clock_notice(
            self.calendar, self._last_ns, self._clock_ns, is_set_back=self._config.sets_clock_back
        )
        return [ahead, *found] if ahead else found

    def _outage(self, before: Calendar) -> Iterator[Entry]:
        last_ns = self._last_ns
        yield Entry(last_ns, None, [Outage(begins=True)])
        # Whoever was connected at a crash lost the connection then, ahead of any later deadline.
        for login in self._unit.logins.values():
            if login.connected:
                yield Entry(last_ns, login.name, [Disconnect()])
        if self.now_ns < last_ns:
            yield Entry(last_ns, None, [SetClockBack(last_ns - self.now_ns)])
        end_ns = self._outage_end_ns(before)
        due_ns, commands = before.next_after(last_ns)
        while due_ns <= end_ns:
            yield Entry(due_ns, None, commands)
            due_ns, commands = before.next_after(due_ns)

    def _outage_end_ns(self, before: Calendar) -> int:
        """Days after the chosen trading date are still to come, so they expire nothing."""
        last_date = max(self._today, self._last_date)
        return max(self._last_ns, min(self.now_ns, before.end_of(last_date) - 1))

    def _move_date(self, before: Calendar, moved: Calendar) -> list[Command]:
        """A move to another day's trading session closes this one, and skips those in between."""
        end_ns, now_ns = self._outage_end_ns(before), self.now_ns
        commands: list[Command] = [before.move_date(self._unit.trading_date, self._today)]
        if before.schedule is None:
            return commands
        is_open, expired_through = before.in_hours(end_ns), moved.expired_through(now_ns)
        is_other_session = before.expired_through(end_ns) != expired_through
        if is_other_session or (is_open and not moved.in_hours(now_ns)):
            commands = [Scheduled(opens=False, ends_day=False), *commands, Expire(expired_through)]
            is_open = False
        if moved.in_hours(now_ns) and not is_open:
            commands.append(Scheduled(opens=True))
        return commands

    def _edit_schedule(self, moved: Calendar) -> list[Command]:
        """An edit opens or closes classes only if it changes whether this moment is in hours."""
        was_open, is_open = moved.in_hours(self.now_ns), self.calendar.in_hours(self.now_ns)
        if is_open is None:
            return []
        expire = Expire(self.calendar.expired_through(self.now_ns))
        if is_open == was_open:
            return [expire]
        change = Scheduled(opens=is_open, ends_day=False, keeps_halts=True)
        return [expire, change] if is_open else [change, expire]

    def _unexpired_market(self) -> MarketSpec:
        config, through = self._config, self.calendar.expired_through(self.now_ns)
        expiries = {spec: parse_symbol(spec.symbol).expiry for spec in config.market.series}
        series = tuple(spec for spec, expiry in expiries.items() if expiry > through)
        lists_more = any(spec.listing for spec in config.market.classes)
        if expiries and not series and not lists_more and not self._unit.classes:
            expired = list(expiries.values())
            raise ConfigError(expiry_notice(expired, len(expired), self._today, config.schedule))
        schedule = store_schedule(config.schedule, config.zone)
        return replace(config.market, series=series, schedule=schedule)

    def _markets(self) -> Iterator[MarketSpec]:
        unit, market = self._unit, self._market
        if self._repeats_a_session():
            # Today's expiries may have had a close that is now still to come. A `Configure` lists
            # those again only if the one before did not name them.
            listed = tuple(spec for spec in unit.market.series if spec.symbol in unit.series)
            if len(listed) < len(unit.market.series):
                yield replace(market, series=listed)
        if market != unit.market or any(
            is_due_relisting(unit, one.symbol) for one in market.series
        ):
            yield market

    def _repeats_a_session(self) -> bool:
        """Whether the date, the clock or the schedule has gone back to before a past close."""
        if self._before is None:
            return False
        latest_ns = max(self.now_ns, self._last_ns)
        if self._config.schedule is None:  # then nothing says that today's close is still to come
            return self._today < self._before.date_at(latest_ns)
        return self.calendar.expired_through(self.now_ns) < self._before.expired_through(latest_ns)
