"""Prometheus metrics. They need no login, so they tell of no party and no resting order."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.metrics_core import Metric
from prometheus_client.registry import Collector

from callput_protocol import AuctionKind, Status

from ..config.feeds import FAULTS
from ..dialects import DIALECTS
from ..exchange import Exchange
from ..storage.space import DiskWatch
from .activity import BOUNDS_NS, ActivityMeter
from .history import History

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_TOTALS = {
    "requests": "Requests taken from trading connections; a bulk quote is one.",
    "events": "Private events sent to logins.",
    "fills": "Fills, one for each side of a trade.",
    "market_data": "Market data messages, before they are copied to subscribers.",
    "batches": "Batches journalled.",
}


class Metrics(Collector):
    def __init__(
        self, exchange: Exchange, history: History, meter: ActivityMeter, disk: DiskWatch
    ) -> None:
        self._disk = disk
        self._exchange = exchange
        self._history = history
        self._meter = meter
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        yield from self._counters()
        yield from self._gauges()
        yield from self._space()
        yield from self._feeds()
        yield self._latency()

    def _counters(self) -> Iterator[Metric]:
        history = self._history
        for name, total in self._meter.totals().items():
            yield CounterMetricFamily(f"callput_{name}", _TOTALS[name], total)
        # A counter may never fall, so what stands after busts is a gauge of its own.
        traded = history.volumes.contracts
        yield CounterMetricFamily("callput_contracts", "Contracts traded, before busts.", traded)
        changes = CounterMetricFamily(
            "callput_corrections", "Busts and corrections of trades in series.", labels=["status"]
        )
        for status, count in history.correction_counts.items():
            changes.add_metric([status], count)
        yield changes
        trips = sum(count for count, _ in history.trips.values())
        yield CounterMetricFamily("callput_qrm_trips", "Quote Risk Monitor trips.", trips)
        auctions = CounterMetricFamily("callput_auctions", "Auctions started.", labels=["kind"])
        for kind in AuctionKind:
            auctions.add_metric([kind], history.auction_counts.get(kind, 0))
        yield auctions

    def _gauges(self) -> Iterator[Metric]:
        unit, peers = self._exchange.unit, self._exchange.gateway.peers
        statuses = Counter(one.status for one in unit.classes.values())
        classes = GaugeMetricFamily("callput_classes", "Classes.", labels=["status"])
        for status in (Status.OPEN, Status.HALTED, Status.CLOSED):
            classes.add_metric([status], statuses[status])
        yield classes
        by_dialect = GaugeMetricFamily(
            "callput_dialect_connections", "Connections in each dialect.", labels=["dialect"]
        )
        for dialect in DIALECTS:
            by_dialect.add_metric([dialect.name], sum(one.dialect == dialect.name for one in peers))
        yield by_dialect
        for name, meaning, value in (
            (
                "standing_contracts",
                "Contracts traded, as they stand after busts and corrections.",
                self._history.volumes.standing_contracts(),
            ),
            ("series", "Series listed.", len(unit.series)),
            ("strategies", "Strategies listed.", len(unit.instruments) - len(unit.series)),
            ("connections", "Connections, the console's aside.", len(peers)),
            (
                "congested_connections",
                "Connections that read too slowly.",
                sum(peer.is_congested for peer in peers),
            ),
            (
                "journal_backed_up",
                "1 while requests are left unread because the disk is behind.",
                self._exchange.sequencer.is_backed_up(),
            ),
        ):
            yield GaugeMetricFamily(f"callput_{name}", meaning, value)

    def _space(self) -> Iterator[Metric]:
        disk = self._disk
        for name, meaning, value in (
            ("disk_free_bytes", "Free space on the data folder's disk.", disk.free_bytes),
            ("disk_size_bytes", "The size of that disk.", disk.total_bytes),
            ("disk_low", "1 while that disk is nearly full or fills fast.", bool(disk.low.text)),
            (
                "retention_held_up",
                "1 while the folder cannot be kept within its limits.",
                bool(disk.retention.text),
            ),
        ):
            yield GaugeMetricFamily(f"callput_{name}", meaning, value)

    def _feeds(self) -> Iterator[Metric]:
        cboe, by_copy = self._exchange.feeds, ["feed", "copy"]
        numbers = GaugeMetricFamily(
            "callput_feed_next_sequence", "The number of a feed's next message.", labels=["feed"]
        )
        places = GaugeMetricFamily(
            "callput_feed_destinations", "Addresses that a copy goes to.", labels=by_copy
        )
        shares = GaugeMetricFamily(
            "callput_feed_fault_share", "Faults set on a copy.", labels=[*by_copy, "fault"]
        )
        dropped = CounterMetricFamily(
            "callput_feed_dropped_datagrams", "Datagrams dropped on purpose.", labels=by_copy
        )
        for name, feed in cboe.feeds.items():
            if feed.is_sequenced:
                numbers.add_metric([name], feed.next_number)
            for letter, copy in feed.copies.items():
                places.add_metric([name, letter], len(copy.destinations))
                dropped.add_metric([name, letter], copy.dropped)
                for fault in FAULTS:
                    shares.add_metric([name, letter, fault], getattr(copy.faults, fault))
        yield from (numbers, places, shares, dropped)
        meaning = "Datagrams that the system would not take, or whose host was not found."
        yield CounterMetricFamily("callput_feed_unsent_datagrams", meaning, cboe.unsent)

    def _latency(self) -> Metric:
        counts = list(accumulate(self._meter.latencies))
        buckets = [
            (str(bound_ns / 1e9), float(count))
            for bound_ns, count in zip(BOUNDS_NS, counts, strict=False)
            if str(bound_ns).rstrip("0") in ("1", "25", "5")
        ]
        return HistogramMetricFamily(
            "callput_batch_latency_seconds",
            "From the stamp of a batch's first command until it is journalled and sent.",
            [*buckets, ("+Inf", counts[-1])],
            self._meter.latency_sum_ns / 1e9,
        )
