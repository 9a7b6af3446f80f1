"""How long a native client waits while a FIX session cancels 10,000 orders with one message."""

import itertools
import select
import time
from statistics import median

from callput_protocol import NewOrder, Side, TimeInForce, format_cents
from callput_server.gateway.fix.values import format_time

from . import servers
from .fix_load import LOGON, PING, Body, FixPeer, count_answers, numbered
from .load import Peer, exchange_all, one_a_frame
from .pairs import PAIRS, require
from .workloads import MID, symbols

_ORDERS = 10_000
_PATIENCE_S = 60


def _bodies() -> list[Body]:
    now, symbol = (60, format_time(time.time_ns())), (55, symbols(1)[0])
    terms = [symbol, (54, "1"), now, (38, "10"), (40, "2")]
    orders = [
        ("D", [(11, str(number)), *terms, (44, format_cents(MID - number % 10))])
        for number in range(_ORDERS)
    ]
    return [LOGON, *orders, PING, ("q", [(11, "all"), (530, "7"), now]), PING]


def _longest_wait_ms() -> float:
    """The native client sends one order at a time, until the last report has been read."""
    logon, *orders, mass_cancel, ping = numbered(_bodies())
    with servers.fresh_exchange(2) as server:
        session, other = FixPeer(server.port_of("FIX 4.4"), logon), Peer(server.order_port, "B")
        exchange_all({session: b"".join(orders)})
        session.received.clear()
        session.socket.sendall(mass_cancel + ping)
        longest_s, began = 0.0, time.perf_counter()
        sent = began  # the first wait counts from the mass cancel, in case we lose the CPU to it
        for ref in itertools.count(1):
            order = NewOrder(ref, str(ref), 2, Side.BUY, 1, MID, TimeInForce.IOC)
            other.round_trip(one_a_frame([order]))
            longest_s = max(longest_s, time.perf_counter() - sent)
            if select.select([session.socket], [], [], 0)[0] and session.read():
                break
            sent = time.perf_counter()
            require(sent - began < _PATIENCE_S, "the mass cancel had no answer")
        require(count_answers(session.received) == _ORDERS, "an order was not cancelled")
    return longest_s * 1000


def stall_figures() -> dict[str, float]:
    return {"fix_mass_cancel_stall_ms": median(_longest_wait_ms() for _ in range(PAIRS))}
