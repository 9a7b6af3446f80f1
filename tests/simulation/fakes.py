"""A loop with its own time and network, and a disk that can lose power."""

import asyncio
import errno
import selectors
from collections import deque


class _Skipper(selectors.SelectSelector):
    """Never waits: it moves the time on to the next timer."""

    now_s = 0.0

    def select(self, timeout=None):
        assert timeout is not None, "the simulation is deadlocked"
        self.now_s += timeout
        assert self.now_s < 3_600, "the simulation does not end"
        return []


class Loop(asyncio.SelectorEventLoop):
    def __init__(self, rng):
        self._skipper = _Skipper()
        super().__init__(self._skipper)
        self.rng = rng
        self.listeners = {}  # protocol factories, by port
        self.ends = []

    def time(self):
        return self._skipper.now_s

    async def create_connection(self, factory, host, port, ssl=None):
        await asyncio.sleep(self.rng.random() / 100)
        if port not in self.listeners:
            raise ConnectionRefusedError(errno.ECONNREFUSED, "refused")
        near, far = End(self, factory()), End(self, self.listeners[port]())
        near.other, far.other = far, near
        self.ends = [end for end in self.ends if not end.is_lost] + [near, far]
        for end in (far, near):
            end.protocol.connection_made(end)
        return near, near.protocol


class End(asyncio.Transport):
    """One end of a connection. Bytes arrive late and in pieces, and may stop arriving."""

    def __init__(self, loop, protocol):
        super().__init__({"peername": ("simulated", 0)})
        self.loop, self.protocol = loop, protocol
        self.arriving = deque()  # `None` marks the other end's closing
        self.is_lost = self.is_paused = self.is_deaf = self._is_closing = self._is_due = False

    def write(self, data):
        cut = self.loop.rng.randrange(len(data) + 1) if self.loop.rng.random() < 0.3 else 0
        self.other.arriving.extend(piece for piece in (data[:cut], data[cut:]) if piece)
        self.other.deliver_later()

    def deliver_later(self):
        if not self._is_due:
            self._is_due = True
            self.loop.call_later(self.loop.rng.choice((0.0001, 0.001, 0.001, 0.02)), self._deliver)

    def _deliver(self):
        self._is_due = False
        for _ in range(self.loop.rng.randint(1, 6)):
            if self._is_closing or self.is_paused or self.is_deaf or not self.arriving:
                return
            data = self.arriving.popleft()
            self.close() if data is None else self.protocol.data_received(data)
        self.deliver_later()

    def close(self):
        if not self._is_closing:
            self._is_closing = True
            self.other.arriving.append(None)
            self.other.deliver_later()
            self.loop.call_soon(self._lose)

    def abort(self):
        if not self._is_closing:
            self.other.arriving.clear()
            self.close()

    def _lose(self):
        self.is_lost = True
        self.protocol.connection_lost(None)

    def can_write_eof(self):
        return False

    def is_closing(self):
        return self._is_closing

    def is_reading(self):
        return not self.is_paused

    def pause_reading(self):
        self.is_paused = True

    def resume_reading(self):
        self.is_paused = False
        self.deliver_later()

    def set_write_buffer_limits(self, high=None, low=None):
        """Writes never block here."""


class Clock:
    """The loop's time, with alarms that ring early or late."""

    def __init__(self, loop, start_ns):
        self._loop, self._offset_ns, self._alarm = loop, start_ns, None

    def now_ns(self):
        return self._offset_ns + round(self._loop.time() * 1e9)

    def not_before(self, time_ns):
        self._offset_ns += max(0, time_ns - self.now_ns())

    def set_alarm(self, time_ns, ring):
        self.cancel_alarm()
        delay_s = (time_ns - self.now_ns()) / 1e9 + self._loop.rng.uniform(-0.002, 0.01)
        self._alarm = self._loop.call_later(max(delay_s, 0.0001), ring)

    def cancel_alarm(self):
        if self._alarm is not None:
            self._alarm.cancel()


class File:
    def __init__(self):
        self.data = bytearray()
        self.synced = 0


class Platter:
    """What outlives a process."""

    def __init__(self):
        self.files, self.synced_names = {}, {}

    def lose_power(self, rng):
        if rng.random() < 0.5:
            self.files = dict(self.synced_names)
        for file in dict.fromkeys(self.files.values()):
            del file.data[rng.randint(file.synced, len(file.data)) :]
            if rng.random() < 0.5:  # some of the unsynced bytes never landed
                start = rng.randint(file.synced, len(file.data))
                end = rng.randint(start, len(file.data))
                file.data[start:end] = bytes(end - start)
            file.synced = len(file.data)
        self.synced_names = dict(self.files)


class Disk:
    """One process's use of the platter. It dies once `fuse` bytes and operations are spent."""

    def __init__(self, platter, loop, fuse=float("inf"), on_death=None):
        self._platter, self._loop, self.fuse, self._on_death = platter, loop, fuse, on_death
        self.is_dead = False

    def die(self):
        if not self.is_dead:
            self.is_dead = True
            self._on_death()

    def _spend(self, cost):
        self.fuse -= cost
        if self.fuse < 0 or self.is_dead:
            self.die()
            raise OSError(errno.EIO, "the process has died")

    def _file(self, name):
        if name not in self._platter.files:
            raise FileNotFoundError(errno.ENOENT, "no such file", name)
        return self._platter.files[name]

    def path(self, name):
        return name

    def names(self):
        return sorted(self._platter.files)

    def size(self, name):
        return len(self._file(name).data)

    def read(self, name, offset, size):
        return bytes(self._file(name).data[offset : offset + size])

    def append(self, name, data):
        self._spend(0)
        self._platter.files.setdefault(name, File()).data += data[: min(len(data), self.fuse)]
        self._spend(len(data))

    def sync(self, name):
        self._spend(100)
        self._file(name).synced = self.size(name)

    def sync_names(self):
        self._spend(500)
        self._platter.synced_names = dict(self._platter.files)

    def truncate(self, name, size):
        self._spend(500)
        file = self._file(name)
        del file.data[size:]
        file.synced = min(file.synced, size)

    def rename(self, name, new_name):
        self._spend(500)
        self._platter.files[new_name] = self._platter.files.pop(name)

    def remove(self, name):
        self._spend(100)
        self._platter.files.pop(name, None)

    def check_sync(self):
        pass  # a sync ends when the simulation chooses

    def sync_in_background(self, name, done):
        self.run_in_background(lambda: self.sync(name), done)

    def run_in_background(self, job, done):
        self._loop.call_later(self._loop.rng.random() / 200, self.run_on_copy, job, done)

    def run_on_copy(self, job, done):
        try:
            job()
        except OSError:
            return
        self._loop.call_later(self._loop.rng.random() / 100, lambda: self.is_dead or done(None))
