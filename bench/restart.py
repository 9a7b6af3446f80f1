"""Restarting after a long history, and what taking a snapshot costs."""

import time
from statistics import median

from callput_protocol import Cancel, Cancelled, MassCancel, NewOrder, Side, encode_frames

from . import servers
from .load import Peer, exchange_all, one_a_frame
from .pairs import PAIRS, require
from .workloads import MID

RESTING = 100_000
COMMANDS = 5_000_000
_CHUNK = 100_000


def _resting_orders() -> bytes:
    return one_a_frame(
        NewOrder(n, f"r{n}", 1, Side.BUY, 10, 1 + n % 100) for n in range(1, RESTING + 1)
    )


def _churn(first_ref: int, count: int) -> list[NewOrder | Cancel]:
    return [
        Cancel(ref, "x") if n % 2 else NewOrder(ref, "x", 1, Side.SELL, 10, MID)
        for n, ref in enumerate(range(first_ref, first_ref + count))
    ]


def _restart_s() -> float:
    """From starting the process to its listening, after `kill -9`."""
    with servers.market_folder(1) as folder:
        with servers.exchange(folder) as server:
            broker = Peer(server.order_port, "B", keeps=False)
            exchange_all({broker: _resting_orders()})
            for first_ref in range(RESTING + 1, COMMANDS + 1, _CHUNK):
                exchange_all({broker: encode_frames(_churn(first_ref, _CHUNK))})
        times = []
        for attempt in range(PAIRS):
            start = time.perf_counter()
            with servers.exchange(folder) as server:
                times.append(time.perf_counter() - start)
                if attempt == PAIRS - 1:
                    broker = Peer(server.order_port, "B")
                    exchange_all({broker: encode_frames([MassCancel(COMMANDS + 1)])})
    require(sum(isinstance(one, Cancelled) for one in broker.messages()) == RESTING, "orders lost")
    return median(times)


def _snapshot_stall_ms() -> float:
    """The longest round trip, one small frame at a time, while several snapshots are taken."""
    with servers.market_folder(1, segment_mib=1) as folder, servers.exchange(folder) as server:
        broker = Peer(server.order_port, "B", keeps=False)
        exchange_all({broker: _resting_orders()})
        longest_s, seen = 0.0, set((folder / "data").glob("*.snap"))
        enough = len(seen) + 1 + PAIRS
        for step in range(200_000):
            frame = encode_frames(_churn(RESTING + 1 + 20 * step, 20))
            longest_s = max(longest_s, exchange_all({broker: frame}))
            if step % 200 == 0:
                seen.update((folder / "data").glob("*.snap"))
                if len(seen) >= enough:
                    break
    require(len(seen) >= enough, "too few snapshots were taken")
    return longest_s * 1000


def restart_figures() -> dict[str, float]:
    return {"restart_s": _restart_s(), "snapshot_stall_ms": _snapshot_stall_ms()}
