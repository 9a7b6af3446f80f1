"""Time, in nanoseconds since 1970. A clock has one alarm, which belongs to the sequencer."""

import asyncio
import time
from collections.abc import Callable
from typing import Final, Protocol

# Waking now and then notices a wall clock that has been set forward.
_LONGEST_SLEEP_S = 10.0
_LOOK_AT_WALL_EVERY_NS: Final = 1_000_000
_monotonic_ns: Final = time.monotonic_ns


class Clock(Protocol):
    def now_ns(self) -> int: ...

    def not_before(self, time_ns: int) -> None:
        """Never again tell a time earlier than this."""

    def set_alarm(self, time_ns: int, ring: Callable[[], None]) -> None:
        """Replace the alarm. It may ring early, so check the time."""

    def cancel_alarm(self) -> None: ...


class RealClock:
    """The wall clock, except that it carries on at its own pace when that is set back."""

    def __init__(self) -> None:
        self._offset_ns = time.time_ns() - time.monotonic_ns()
        self._next_look_ns = 0
        self._alarm: asyncio.TimerHandle | None = None

    def now_ns(self) -> int:
        steady_ns = _monotonic_ns()
        if steady_ns >= self._next_look_ns:
            wall_ns, steady_ns = time.time_ns(), time.monotonic_ns()
            self._offset_ns = max(self._offset_ns, wall_ns - steady_ns)
            self._next_look_ns = steady_ns + _LOOK_AT_WALL_EVERY_NS
        return steady_ns + self._offset_ns

    def not_before(self, time_ns: int) -> None:
        self._offset_ns += max(0, time_ns - self.now_ns())

    def set_alarm(self, time_ns: int, ring: Callable[[], None]) -> None:
        self.cancel_alarm()
        delay_s = min((time_ns - self.now_ns()) / 1e9, _LONGEST_SLEEP_S)
        self._alarm = asyncio.get_running_loop().call_later(max(delay_s, 0), ring)

    def cancel_alarm(self) -> None:
        if self._alarm is not None:
            self._alarm.cancel()
            self._alarm = None


class ManualClock:
    """Moves only when it is told to."""

    def __init__(self, now_ns: int) -> None:
        self._now_ns = now_ns
        self._alarm: tuple[int, Callable[[], None]] | None = None

    def now_ns(self) -> int:
        return self._now_ns

    def not_before(self, time_ns: int) -> None:
        self._now_ns = max(self._now_ns, time_ns)

    def set_alarm(self, time_ns: int, ring: Callable[[], None]) -> None:
        self._alarm = (time_ns, ring)

    def cancel_alarm(self) -> None:
        self._alarm = None

    def alarm_ns(self) -> int | None:
        return None if self._alarm is None else self._alarm[0]

    def advance(self, duration_ns: int) -> None:
        self._now_ns += duration_ns
        if self._alarm is not None and self._alarm[0] <= self._now_ns:
            ring, self._alarm = self._alarm[1], None
            ring()
