"""Warns of a disk that is filling, since a full one stops the exchange."""

import asyncio
import shutil
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from ..logs import log

LOW_SHARE = 0.1
AMPLE_BYTES = 20 << 30  # on a very large disk, a smaller share is enough
FULL_WITHIN_S = 3_600.0

_RESERVE_BYTES = 1 << 30
_LOOK_EVERY_S = 5.0
_RATE_OVER_S = (60.0, 300.0)  # the shortest and the longest time over which filling is measured
_REPEAT_S = 600.0


def format_size(size: float) -> str:
    for unit in ("KiB", "MiB", "GiB"):
        size /= 1024
        if size < 1024 or unit == "GiB":
            break
    return f"{size:,.1f} {unit}"


def room_in(folder: Path) -> int:
    """The bytes that a backup or an index may take. The rest may be all that a journal has."""
    free = shutil.disk_usage(folder).free
    return free - min(free // 2, _RESERVE_BYTES)


class _Warning:
    """It is logged when it starts, now and then while it lasts, and when it ends."""

    def __init__(self, event: str, ended: str) -> None:
        self.text = ""
        self._event = event
        self._ended = ended
        self._logged_s: float | None = None

    def set(self, text: str, now_s: float) -> None:
        self.text = text
        if text and (self._logged_s is None or now_s - self._logged_s >= _REPEAT_S):
            log.warning(self._event, cause=text)
            self._logged_s = now_s
        elif not text and self._logged_s is not None:
            log.info(self._ended)
            self._logged_s = None


class DiskWatch:
    """The state of a data folder's disk, for the log, the metrics and the console."""

    def __init__(self, folder: Path) -> None:
        self.free_bytes = self.total_bytes = 0
        self.low = _Warning("disk space is low", "disk space is no longer low")
        self.retention = _Warning("retention is held up", "retention has caught up")
        self._folder = folder
        self._samples: deque[tuple[float, int]] = deque()  # a time, and what was free then
        self._timer: asyncio.TimerHandle | None = None

    def start(self) -> None:
        self.look(time.monotonic())
        self._timer = asyncio.get_running_loop().call_later(_LOOK_EVERY_S, self.start)

    def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def look(self, now_s: float) -> None:
        with suppress(OSError):  # if the folder has gone, the journal's next write says so
            usage = shutil.disk_usage(self._folder)
            self.free_bytes, self.total_bytes = usage.free, usage.total
            self._samples.append((now_s, usage.free))
            while now_s - self._samples[0][0] > _RATE_OVER_S[1]:
                self._samples.popleft()
            self.low.set(self._shortage(), now_s)

    def note_retention(self, problem: str) -> None:
        self.retention.set(problem, time.monotonic())

    def _shortage(self) -> str:
        (first_s, first_free), (now_s, free) = self._samples[0], self._samples[-1]
        left = f"the disk of {self._folder} has {format_size(free)} free"
        left += f" of {format_size(self.total_bytes)}"
        if now_s - first_s >= _RATE_OVER_S[0] and first_free > free:
            full_in_s = free * (now_s - first_s) / (first_free - free)
            if full_in_s < FULL_WITHIN_S:
                return f"{left}; at this rate trading stops in {full_in_s / 60:.0f} min"
        if free < min(self.total_bytes * LOW_SHARE, AMPLE_BYTES):
            return f"{left}; trading stops when it is full"
        return ""
