"""How long after its deadline an initiator hears the result of an auction, under load."""

import gc
import os
import select
import socket
import tempfile
import time
from collections.abc import Callable
from statistics import median

import callput_protocol as wire
from callput_protocol import Side, Topic, encode_frames

from . import quotes, servers
from .load import Peer
from .pairs import PAIRS, percentile, require
from .workloads import BULK_SIZE, CHAIN_SERIES, MAKERS, MID, quote_flow

OPEN_AT_ONCE = 200
_SECONDS = 3


def _aim(n: int) -> list[wire.Request]:
    return [wire.Aim(n + 1, f"a{n}", n % CHAIN_SERIES + 1, Side.BUY, 100, MID, f"c{n}", MID)]


def _coa(n: int) -> list[wire.Request]:
    """The cancel waits for the auction, and keeps the order from resting afterwards."""
    legs = [wire.Leg(n % 1_000 * 2 + 1, 1), wire.Leg(n % 1_000 * 2 + 2, -1)]
    order = wire.NewComplexOrder(
        2 * n + 1, f"x{n}", legs, Side.BUY, 10, 0, capacity=wire.Capacity.CUSTOMER
    )
    return [order, wire.Cancel(2 * n + 2, order.id)]


def _schedule(
    start: Callable[[int], list[wire.Request]], period_s: float, quotes_per_s: float
) -> list[tuple[float, int, bytes]]:
    """When each frame is due, and who sends it: a maker by number, or -1 for the broker."""
    each_s = quotes_per_s / BULK_SIZE / len(MAKERS)
    sends = [
        ((n + maker / len(MAKERS)) / each_s, maker, encode_frames([message]))
        for maker in range(len(MAKERS))
        for n, message in enumerate(quote_flow(maker, int(each_s * _SECONDS), quotes.FIRST_REF))
    ]
    starts_per_s = OPEN_AT_ONCE / period_s
    count = int((_SECONDS - period_s - 0.1) * starts_per_s)
    return sorted(sends + [(n / starts_per_s, -1, encode_frames(start(n))) for n in range(count)])


def paced(sends: list[tuple[float, int, bytes]], senders: list[Peer], others: list[Peer]):
    """Send on time, open loop. Returns the start, and what the last sender received and when.

    It goes on reading while a socket is full, or its own wait would count as the server's silence.
    """
    arrivals: list[tuple[int, bytes]] = []
    peers = {peer.socket: peer for peer in senders + others}

    def listen(seconds: float, until_writable: list[socket.socket]) -> None:
        # Unlike epoll, `select` waits in microseconds.
        for ready in select.select(peers, until_writable, [], seconds)[0]:
            data = ready.recv(1 << 18)
            require(data != b"", "the server closed a connection")
            if peers[ready] is senders[-1]:
                arrivals.append((time.time_ns(), data))

    def listen_until(due_ns: float) -> None:
        while True:
            early_s = (due_ns - time.time_ns()) / 1e9
            listen(max(0, early_s), [])
            if early_s <= 0:
                return

    gc.disable()  # or this process's own pauses would count as the server's
    start_ns = time.time_ns()
    for due_s, sender, unsent in sends:
        listen_until(start_ns + int(due_s * 1e9))
        while unsent := senders[sender].send_some(unsent):
            listen(1, [senders[sender].socket])
    listen_until(time.time_ns() + 10**9)  # a second more, however late the last was sent
    gc.enable()
    frames = wire.FrameReader()
    return start_ns, [
        (arrived_ns, message)
        for arrived_ns, data in arrivals
        for payload in frames.feed(data)
        for message in wire.decode_from_server(payload)
    ]


def _lateness_ms(sends: list[tuple[float, int, bytes]], mode: str) -> list[float]:
    with (
        servers.floor(with_timers=True)
        if mode == "floor"
        else servers.fresh_exchange(CHAIN_SERIES, mode, algorithm="pro-rata")
    ) as server:
        senders = [*quotes.connect_makers(server), Peer(server.order_port, "B")]
        _, heard = paced(sends, senders, [Peer(server.publisher_port, "B", Topic.BBO)])
    deadlines = {
        one.auction: one.ends_ns for _, one in heard if isinstance(one, wire.AuctionStarted)
    }
    ends = [(when, one) for when, one in heard if isinstance(one, wire.AuctionEnded)]
    require(len(ends) == sum(sender < 0 for _, sender, _ in sends), "an auction did not run")
    require(all(one.reason == "timer" for _, one in ends), "a quote ended an auction")
    return [(when - deadlines[one.auction]) / 1e6 for when, one in ends]


def _sync_p99_ms(bytes_each: int = 20_000, count: int = 500) -> float:
    """Of a bare append and `fdatasync`, on the disk that has the journals."""
    times = []
    with tempfile.TemporaryFile(dir="build", buffering=0) as file:
        for _ in range(count):
            file.write(bytes(bytes_each))
            start = time.perf_counter()
            os.fdatasync(file.fileno())
            times.append((time.perf_counter() - start) * 1000)
    return percentile(times, 99)


def auction_figures() -> dict[str, float]:
    half_rate = median(quotes.through_exchange() for _ in range(3)) / 2
    figures: dict[str, float] = {}
    for name, start, period_s in (("aim", _aim, 1), ("coa", _coa, 0.075)):
        sends = _schedule(start, period_s, half_rate)
        modes = {"": "sync", "_write": "write"} | ({"_floor": "floor"} if name == "aim" else {})
        runs = [
            {key: _lateness_ms(sends, mode) for key, mode in modes.items()} for _ in range(PAIRS)
        ]
        for key in modes:
            figures[f"{name}_late_p99{key}_ms"] = median(percentile(run[key], 99) for run in runs)
        figures[f"{name}_late_p50_ms"] = median(percentile(run[""], 50) for run in runs)
        figures[f"{name}_early"] = sum(late < 0 for run in runs for late in run[""] + run["_write"])
    # A result waits for the sync in progress, and then for its own.
    figures["sync_p99_ms"] = median(_sync_p99_ms() for _ in range(PAIRS))
    figures["late_bound_ms"] = max(5, figures["aim_late_p99_floor_ms"] + 2 * figures["sync_p99_ms"])
    return figures
