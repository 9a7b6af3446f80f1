"""Orders over FIX, alone and beside a native client, and the rest of FIX's figures."""

import select
import signal
import socket
import time
from contextlib import ExitStack
from functools import cache
from statistics import median

from callput_protocol import Answer, NewOrder

from . import servers
from .fix_load import LOGON, count_answers, numbered, order_bodies
from .fix_peer import peer_figures
from .fix_stall import stall_figures
from .load import Peer, one_a_frame
from .pairs import PAIRS, require
from .workloads import order_flow

_SLICES, _SLICE_S = 20, 0.1
_FIX_MESSAGES, _NATIVE_MESSAGES = 250_000, 2_000_000


@cache
def _native_frames() -> bytes:
    """In a series of their own, so that neither client makes work for the other."""
    flow = order_flow(_NATIVE_MESSAGES)
    for request in flow:
        if isinstance(request, NewOrder):
            request.instrument = 2
    return one_a_frame(flow)


class _Trial:
    """A server that is flooded, and runs only in its own slices of time."""

    def __init__(self, stack: ExitStack, fix: list[bytes], native: bytes) -> None:
        server = stack.enter_context(servers.fresh_exchange(2))
        port = server.port_of("FIX 4.4")
        self._process, self._peer = server.process, Peer(server.order_port, "B")
        self._session = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
        self._session.sendall(fix[0])
        self._session.recv(1 << 16)
        self._session.setblocking(False)
        self._process.send_signal(signal.SIGSTOP)
        outgoing = {self._session: b"".join(fix[1:]), self._peer.socket: native}
        self._unsent = {one: memoryview(data) for one, data in outgoing.items()}
        self._received: dict[socket.socket, list[bytes]] = {one: [] for one in outgoing}
        self._seconds = 0.0

    def run_a_slice(self) -> None:
        start = time.perf_counter()
        self._process.send_signal(signal.SIGCONT)
        while (left := start + _SLICE_S - time.perf_counter()) > 0:
            writers = [one for one, data in self._unsent.items() if data]
            readable, writable, _ = select.select(self._received, writers, [], left)
            for one in readable:
                self._received[one].append(one.recv(1 << 20))
            for one in writable:
                self._unsent[one] = self._unsent[one][one.send(self._unsent[one]) :]
        self._process.send_signal(signal.SIGSTOP)
        self._seconds += time.perf_counter() - start

    def rates(self) -> tuple[float, float]:
        """Requests answered in a second, over FIX and natively."""
        self._peer.received = self._received[self._peer.socket]
        answers = sum(isinstance(one, Answer) and one.ref > 0 for one in self._peer.messages())
        reports = count_answers(self._received[self._session])
        require(answers < _NATIVE_MESSAGES and reports < _FIX_MESSAGES, "a client ran out")
        return reports / self._seconds, answers / self._seconds


def _one_run() -> tuple[float, float, float]:
    """The machine's speed drifts within seconds, so the three take short turns."""
    fix, native = numbered([LOGON, *order_bodies(_FIX_MESSAGES)]), _native_frames()
    with ExitStack() as stack:
        trials = [_Trial(stack, *load) for load in ((fix, b""), (fix, native), (fix[:1], native))]
        for trial in trials * _SLICES:
            trial.run_a_slice()
        (fix_alone, _), both, (_, native_alone) = (trial.rates() for trial in trials)
    return fix_alone, both[0] / fix_alone, both[1] / native_alone


def fix_figures() -> dict[str, float]:
    runs = [_one_run() for _ in range(PAIRS)]
    return {
        "fix_orders_per_s": median(alone for alone, _, _ in runs),
        "fix_with_native_vs_without": median(share for _, share, _ in runs),
        "native_with_fix_vs_without": median(kept for _, _, kept in runs),
        "native_vs_its_share": median(kept / (1 - share) for _, share, kept in runs),
        **peer_figures(),
        **stall_figures(),
    }
