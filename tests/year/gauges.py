"""What must not grow, counted in ways that do not depend on the machine's speed or load."""

import cProfile
import ctypes
import functools
import gc
import multiprocessing
import os
import re
import shutil
import sys
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from statistics import median

from callput.flow.tally import Latencies
from callput_server.clock import ManualClock
from callput_server.config import free_ports
from callput_server.config.feeds import Feeds
from callput_server.gateway.fix import order_reports
from callput_server.gateway.fix.usual_requests import UsualRequests
from callput_server.reports.database import FILE_NAME
from callput_server.server import Server

# How far a late median may be above an early one: by this factor, plus this much.
ALLOWED = {
    "object bytes": (1, 200_000),  # readings differ by more, as series and strategies come and go
    "allocated blocks": (1.01, 0),  # these include objects that nothing refers to
    "old symbols": (1, 0),  # this finds a leak of series that is too small for those two
    "C heap bytes": (1, 500_000),  # in use, by Python's larger objects and by libraries
    "resident bytes": (1.1, 0),
    "open files": (1, 0),
    "journal bytes": (1.2, 0),  # all of the data folder but the index
    "index bytes": (1, 500_000),  # it keeps each day's totals for ever. This allows 2 KB a day
    "restart commands": (1.3, 0),
    "restart bytes": (1.3, 0),
    "restart calls": (1.3, 0),  # of functions, since even CPU time depends on the machine's load
}
OLD = timedelta(days=60)  # since its expiry, by when a symbol has left every bounded history
LIBC = ctypes.CDLL(None)
_SYMBOL = re.compile(r"SPY *(\d{6}[CP]\d{8})")


class _HeapCounts(ctypes.Structure):
    """glibc's `struct mallinfo2`."""

    _fields_ = (
        ("before", ctypes.c_size_t * 4),
        ("mapped", ctypes.c_size_t),
        ("between", ctypes.c_size_t * 2),
        ("in_use", ctypes.c_size_t),
        ("after", ctypes.c_size_t * 2),
    )


def c_heap_bytes():
    LIBC.mallinfo2.restype = _HeapCounts
    counts = LIBC.mallinfo2()
    return counts.in_use + counts.mapped


def in_a_fork(work):
    """So that measuring neither changes this process nor takes its memory."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    child = context.Process(target=lambda: theirs.send(work()))
    with ours:
        with theirs:
            child.start()
        result = ours.recv()
    child.join()
    child.close()
    return result


def look_at_objects(today):
    """The bytes of this process's objects by type, and how many old symbols its texts hold."""
    found, seen, sizes, symbols = gc.get_objects(), set(), Counter(), set()
    seen.add(id(seen))  # or this would count itself
    while found:
        new = {id(one): one for one in found if id(one) not in seen}
        seen.update(new)
        for one in new.values():
            sizes[type(one).__name__] += sys.getsizeof(one)
            if type(one) in (str, bytes):
                symbols.update(_SYMBOL.findall(one if type(one) is str else one.decode("latin-1")))
        found = gc.get_referents(*new.values())  # which leaves out a dict's keys, if all are text
        found += [key for one in new.values() if isinstance(one, dict) for key in one]
    return sizes, sum(one < f"{today - OLD:%y%m%d}" for one in symbols)


def _from_proc(file, name):
    return int(re.search(rf"{name}:\s+(\d+)", Path("/proc/self", file).read_text())[1])


async def _restart(config, now_ns):
    """Start another server on a copy of the folder, as a crash would leave it."""
    copy = shutil.copytree(config.data, config.data.with_name("copy"))
    journal = replace(config.journal, keep=None)
    other = replace(config, data=copy, network=free_ports(), feeds=Feeds(), journal=journal)
    read, profile = _from_proc("io", "rchar"), cProfile.Profile()
    profile.enable()
    async with Server(other, ManualClock(now_ns)) as server:
        profile.disable()
        cost = {
            "restart calls": sum(one.callcount for one in profile.getstats()),
            "restart bytes": _from_proc("io", "rchar") - read,
            "restart commands": server.exchange.replayed_commands,
        }
    shutil.rmtree(copy)
    return cost


class Gauges:
    """Make it once the market is open."""

    def __init__(self):
        self._emptiers = [order_reports._prices.clear, order_reports._series.clear]
        for one in gc.get_objects():
            if type(one) is functools._lru_cache_wrapper and one.cache_info().maxsize:
                self._emptiers.append(one.cache_clear)
            elif type(one) is Latencies:
                self._emptiers.append(one._counts.clear)
            elif type(one) is UsualRequests:
                self._emptiers.append(one._symbols.clear)
        self.readings = defaultdict(list)
        self._first_sizes = self._last_sizes = None

    def empty_caches(self):
        """Those that have a bound, such as of prices as text. Their filling would hide a leak."""
        for empty in self._emptiers:
            empty()

    async def read(self, rig):
        await rig.server.exchange.sequencer.snapshot_done()
        if rig.server.retention is not None:
            assert await rig.server.retention.settle()
        sizes = {one.name: one.stat().st_size for one in rig.config.data.rglob("*")}
        index_bytes = sum(size for name, size in sizes.items() if name.startswith(FILE_NAME))
        self._note(
            {
                "open files": len(os.listdir("/proc/self/fd")),
                "journal bytes": sum(sizes.values()) - index_bytes,
                "index bytes": index_bytes,
            }
        )
        self.read_memory(rig)
        self._note(await _restart(rig.config, rig.clock.now_ns()))

    def read_memory(self, rig):
        gc.collect()  # as a server does at least once a day
        self._last_sizes, old_symbols = in_a_fork(lambda: look_at_objects(rig.unit.trading_date))
        if len(self.readings["object bytes"]) < 2:  # the first restart imports modules
            self._first_sizes = self._last_sizes
        self._note(
            {
                "object bytes": self._last_sizes.total(),
                "old symbols": old_symbols,
                "C heap bytes": c_heap_bytes(),
                "allocated blocks": sys.getallocatedblocks(),
                "resident bytes": _from_proc("status", "VmRSS") << 10,
            }
        )

    def _note(self, reading):
        for name, value in reading.items():
            self.readings[name].append(value)

    def medians(self):
        """Of the first third of each gauge's readings, and of the last third."""
        return {
            name: (median(values[: len(values) // 3]), median(values[-(len(values) // 3) :]))
            for name, values in self.readings.items()
        }

    def grown(self):
        return {
            name
            for name, (early, late) in self.medians().items()
            if late > early * ALLOWED[name][0] + ALLOWED[name][1]
        }

    def __repr__(self):
        lines = [f"{name}: {a:,.0f}, then {b:,.0f}" for name, (a, b) in self.medians().items()]
        most = (self._last_sizes - self._first_sizes).most_common(8)
        return "\n".join([*lines, f"the types that grew most, in bytes: {most}"])
