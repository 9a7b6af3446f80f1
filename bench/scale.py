"""Whether cost stays flat as queues, chains, audiences and books grow."""

import os
import time
from pathlib import Path
from random import Random
from statistics import median

import callput_protocol as wire
from callput_protocol import Cancel, NewOrder, Side, Topic, encode_frames

from . import quotes, servers
from .core import one_series_unit, through_engine
from .load import Peer, exchange_all
from .pairs import MANY_PAIRS, PAIRS, compare, require
from .workloads import BULK_SIZE, CHAIN_SERIES, MAKERS, MID

_ROUNDS = 25_000
_BIG_SERIES, _BIG_CLASSES = 200_000, 100
_ORDERS = 1_000_000


def _queue_flow(depth: int) -> list[wire.Request]:
    """Each round cancels an order at random, fills the first, and adds two at the back."""
    rng, flow = Random(1), [NewOrder(0, str(n), 1, Side.SELL, 1, MID) for n in range(depth)]
    live, places, first = list(range(depth)), {n: n for n in range(depth)}, 0

    def replace(gone: int, new: int) -> NewOrder:
        place = places[new] = places.pop(gone)
        live[place] = new
        return NewOrder(0, str(new), 1, Side.SELL, 1, MID)

    for new in range(depth, depth + 2 * _ROUNDS, 2):
        gone = rng.choice(live)
        flow += [Cancel(0, str(gone)), replace(gone, new)]
        while first not in places:
            first += 1
        flow += [NewOrder(0, "taker", 1, Side.BUY, 1, MID), replace(first, new + 1)]
    for ref, request in enumerate(flow, 1):
        request.ref = ref
    return flow


def _queue_rate(flow: list[wire.Request], depth: int) -> float:
    unit = one_series_unit()
    through_engine(unit, flow[:depth])
    rate = through_engine(unit, flow[depth:])
    require(len(unit.logins["B"].orders) == depth, "the queue changed its depth")
    return rate


def _chain_rate(series: int, classes: int) -> float:
    with servers.fresh_exchange(series, algorithm="pro-rata", classes=classes) as server:
        makers = quotes.connect_makers(server, series, classes)
        reader = Peer(server.publisher_port, "B", Topic.BBO, keeps=False)
        return quotes.quote_rate(makers, [reader], series)


def _cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _quotes_per_cpu_s(subscribers: int) -> float:
    with servers.fresh_exchange(CHAIN_SERIES, algorithm="pro-rata") as server:
        makers = quotes.connect_makers(server)
        readers = [
            Peer(server.publisher_port, "B", Topic.BBO, keeps=False) for _ in range(subscribers)
        ]
        before_s = _cpu_s(server.process.pid)
        quotes.quote_rate(makers, readers)
        return (
            len(MAKERS) * quotes.MESSAGES_EACH * BULK_SIZE / (_cpu_s(server.process.pid) - before_s)
        )


def _bytes_per_order() -> float:
    with servers.fresh_exchange(1) as server:
        broker = Peer(server.order_port, "B", keeps=False)
        before = servers.resident_bytes(server.process.pid)
        for first in range(1, _ORDERS, 50_000):
            orders = [
                NewOrder(n, str(n), 1, Side.BUY, 10, 1 + n % 100)
                for n in range(first, first + 50_000)
            ]
            exchange_all({broker: encode_frames(orders)})
        return (servers.resident_bytes(server.process.pid) - before) / _ORDERS


def _qrm_pull_ms() -> float:
    """From sending the order to its answer, which follows the pull and its journalling."""
    with servers.fresh_exchange(CHAIN_SERIES, algorithm="pro-rata") as server:
        maker, broker = quotes.connect_makers(server)[0], Peer(server.order_port, "B")
        times = []
        for turn in range(1, 2 * PAIRS + 2):
            ref = quotes.FIRST_REF * turn
            requests = [wire.SetQrm(ref, "XYZ", 1, 10**9)]
            for first in range(1, CHAIN_SERIES, 1_000):
                entries = [
                    wire.QuoteEntry(n, 9, MID - 1, 9, MID + 1) for n in range(first, first + 1_000)
                ]
                requests.append(wire.BulkQuote(ref + first, entries))
            exchange_all({maker: encode_frames(requests)})
            start = time.perf_counter()
            broker.round_trip(encode_frames([NewOrder(turn, "o", 1, Side.BUY, 2, MID + 1)]))
            times.append((time.perf_counter() - start) * 1000)
            exchange_all({maker: b"", broker: b""})
            pulled = [
                one.series_pulled for one in maker.messages() if isinstance(one, wire.QrmTripped)
            ]
            require(pulled == [CHAIN_SERIES], "the trip did not pull every quote")
    return median(times)


def scale_figures() -> dict[str, float]:
    deep, shallow = _queue_flow(100_000), _queue_flow(100)
    queues = compare(
        lambda: _queue_rate(deep, 100_000), lambda: _queue_rate(shallow, 100), MANY_PAIRS
    )
    chains = compare(
        lambda: _chain_rate(_BIG_SERIES, _BIG_CLASSES), lambda: _chain_rate(CHAIN_SERIES, 1)
    )
    return {
        "deep_queue_vs_shallow": queues.ratio,
        "big_chain_vs_small": chains.ratio,
        "fanout_50_vs_1": compare(
            lambda: _quotes_per_cpu_s(50), lambda: _quotes_per_cpu_s(1), MANY_PAIRS
        ).ratio,
        "bytes_per_order": _bytes_per_order(),
        "qrm_pull_ms": _qrm_pull_ms(),
    }
