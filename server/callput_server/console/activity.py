"""Counts of messages, and a histogram of latency, sampled once a second for the charts."""

import asyncio
import time
from bisect import bisect_left
from collections import deque
from itertools import accumulate
from operator import countOf

from callput_protocol import CorrectionCopy

from ..engine import Output
from ..exchange import Exchange

SAMPLES_KEPT = 300
# Ten steps to a decade, from 10 µs to 80 s, so a percentile is at most 28% too high.
BOUNDS_NS = [
    step * 10**power
    for power in range(2, 9)
    for step in (100, 125, 160, 200, 250, 320, 400, 500, 630, 800)
]


class ActivityMeter:
    def __init__(self, exchange: Exchange) -> None:
        self._gateway = exchange.gateway
        self._now_ns = exchange.sequencer.clock.now_ns
        self.started_ns = self._now_ns()
        self.events = self.fills = self.market_data = 0
        self.latencies = [0] * (len(BOUNDS_NS) + 1)  # batches, by the first bound not below them
        self.latency_sum_ns = 0
        self.samples: deque[dict[str, int | None]] = deque(maxlen=SAMPLES_KEPT)
        self._slowest_ns = 0
        self._before = (time.monotonic(), self.totals(), self.latencies.copy())

    def observe(self, output: Output) -> None:
        for one in output.by_stream:
            if one.name.startswith("firm/"):
                self.fills += one.count
                if one.has_structs:
                    self.fills -= countOf(map(type, one.structs()), CorrectionCopy)
            elif one.name.startswith("login/"):
                self.events += one.count
        for _, events in output.market_events:
            self.market_data += len(events)
        latency_ns = self._now_ns() - output.began_ns
        self.latencies[bisect_left(BOUNDS_NS, latency_ns)] += 1
        self.latency_sum_ns += latency_ns
        if latency_ns > self._slowest_ns:
            self._slowest_ns = latency_ns

    def totals(self) -> dict[str, int]:
        return {
            "requests": self._gateway.requests_taken,
            "events": self.events,
            "fills": self.fills,
            "market_data": self.market_data,
            "batches": sum(self.latencies),
        }

    async def keep_sampling(self) -> None:
        while True:
            await asyncio.sleep(1)
            self.sample()

    def sample(self) -> None:
        then_s, old_totals, old_latencies = self._before
        now_s, totals, latencies = self._before = (
            time.monotonic(),
            self.totals(),
            self.latencies.copy(),
        )
        sample: dict[str, int | None] = {"time_ns": self._now_ns()}
        for name, total in totals.items():
            sample[f"{name}_per_s"] = round((total - old_totals[name]) / (now_s - then_s))
        ranks = list(accumulate(a - b for a, b in zip(latencies, old_latencies, strict=True)))
        for name, percent in (("p50", 50), ("p99", 99), ("max", 100)):
            sample[f"latency_{name}_ns"] = self._percentile(ranks, percent)
        self._slowest_ns = 0
        self.samples.append(sample)

    def _percentile(self, ranks: list[int], percent: int) -> int | None:
        if ranks[-1] == 0:
            return None
        bucket = bisect_left(ranks, ranks[-1] * percent / 100)
        return min([self._slowest_ns, *BOUNDS_NS[bucket : bucket + 1]])
