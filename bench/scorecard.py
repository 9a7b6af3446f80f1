"""A scorecard of a million fills, and of a tenth of that: its CPU time and its peak memory."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from random import Random

import callput_protocol as wire
from callput_protocol.settings import ClassSettings
from callput_server import commands
from callput_server.commands import Entry
from callput_server.engine import Unit, apply
from callput_server.storage.journal import records
from callput_server.storage.journal.batches import batch_of

from .pairs import require
from .workloads import BULK_SIZE, symbols

FILLS = 1_000_000
SERIES = 200
_ROUND_NS = 20 * 10**6
_START_NS = 1_800_000_000 * 10**9
_CAPACITIES = (wire.Capacity.CUSTOMER, wire.Capacity.FIRM, wire.Capacity.BROKER_DEALER)
_MARKET = commands.MarketSpec(
    classes=(commands.ClassSpec("XYZ", ("XYZ",), ClassSettings(ticks="all-penny")),),
    series=tuple(commands.SeriesSpec(symbol, "XYZ") for symbol in symbols(SERIES)),
    acronyms=tuple(commands.AcronymSpec(one, one, one != "B", (one,)) for one in ("M1", "M2", "B")),
    logins=(
        *(commands.LoginSpec(one, wire.Role.TRADER, one, (one,)) for one in ("M1", "M2", "B")),
        commands.LoginSpec("FEED", wire.Role.FEED),
    ),
)
# `ru_maxrss` would count the memory of the process that started this one.
_MEASURED = """
import atexit, pathlib, time
from callput.cli import main

def tell():
    peak_kib = pathlib.Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    print(time.process_time(), peak_kib)

atexit.register(tell)
main()
"""


def _requests(rng: Random) -> Iterator[list[tuple[str, wire.Request]]]:
    """Rounds in which the underlying moves, all reprice 50 series, and M1 is filled in each."""
    spot, first = 5_000, 0
    while True:
        spot = min(9_000, max(1_000, spot + rng.choice((-1, 1)) * rng.choice([1] * 99 + [20])))
        values = {}
        for place in range(first, first + BULK_SIZE):
            in_the_money = (spot - 100 * (place // 2 + 1)) * (-1 if place % 2 else 1)
            values[place + 1] = max(0, in_the_money) + rng.randint(100, 101)
        first = (first + BULK_SIZE) % SERIES
        away, best, behind = (
            [wire.QuoteEntry(id, 50, mid - edge, 50, mid + edge) for id, mid in values.items()]
            for edge in (6, 3, 4)
        )
        requests = [("FEED", wire.SetUnderlying(0, "XYZ", spot)), ("FEED", wire.SetAway(0, away))]
        requests += [
            (maker, wire.BulkQuote(0, entries, post_only=True))
            for maker, entries in (("M2", behind), ("M1", best))
        ]
        for id, mid in values.items():
            side, price = rng.choice(((wire.Side.BUY, mid + 3), (wire.Side.SELL, mid - 3)))
            terms = (rng.randint(1, 20), price, wire.TimeInForce.IOC, rng.choice(_CAPACITIES))
            requests.append(("B", wire.NewOrder(0, "x", id, side, *terms)))
        yield requests


def write_journal(folder: Path, fills: int) -> None:
    """Each request has a record of its own, as on an exchange that is keeping up."""
    unit, rounds = Unit(), _requests(Random(1))
    with open(folder / records.segment_name(1), "wb") as file:

        def run(entry: Entry) -> None:
            apply(unit, entry)
            file.write(records.record(records.encode([batch_of([entry], unit.take_output())])))

        header = records.encode(records.SegmentHeader("bench", 1, {}))
        file.write(records.file_start(records.SEGMENT_MAGIC, header))
        start = [commands.SetDate(date(2027, 1, 15)), commands.KeepMarketData()]
        run(Entry(_START_NS, None, [*start, commands.Configure(_MARKET)]))
        while unit.acronyms["M1"].drop_copy.seq < fills:
            round_ns = unit.now_ns + _ROUND_NS
            for place, (login, request) in enumerate(next(rounds)):
                request.ref = unit.logins[login].next_ref()
                run(Entry(round_ns + 1_000 * place, login, [request]))
                if unit.acronyms["M1"].drop_copy.seq >= fills:
                    break


def _measure(fills: int) -> tuple[float, float]:
    """The CPU seconds and the peak MiB of the whole command."""
    with tempfile.TemporaryDirectory() as name:
        write_journal(Path(name), fills)
        output = Path(name) / "card.json"
        words = ["report", "scorecard", "--maker", "M1", "--data", name, "--output", output]
        said = subprocess.check_output([sys.executable, "-c", _MEASURED, *words], text=True)
        card = json.loads(output.read_text())
    require(card["fills"] == fills, f"the scorecard has {card['fills']} fills")
    require(sum(one["profit"] for one in card["parties"].values()) == 0, "profits do not add up")
    cpu_s, peak_kib = said.split()
    return float(cpu_s), int(peak_kib) / 1024


def scorecard_figures() -> dict[str, float]:
    (tenth_s, tenth_mib), (whole_s, whole_mib) = _measure(FILLS // 10), _measure(FILLS)
    return {
        "scorecard_cpu_s": whole_s,
        "scorecard_tenth_cpu_s": tenth_s,
        "scorecard_peak_mib": whole_mib,
        "scorecard_tenth_peak_mib": tenth_mib,
        "scorecard_memory_vs_tenth": whole_mib / tenth_mib,
    }
