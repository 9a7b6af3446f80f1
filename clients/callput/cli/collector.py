"""When a server's process collects garbage."""

import asyncio
import gc
from collections.abc import Callable

from callput_server.exchange import Exchange

GC_THRESHOLDS = (2_000, 2**31 - 1, 2**31 - 1)  # only the youngest objects are collected
_YOUNG_EVERY_S = 0.1
LOOK_EVERY_S = 5
_FEWEST_LOOKS = 720  # between collections, which is an hour
_MOST_LOOKS = 24 * _FEWEST_LOOKS


class Collector:
    """A full collection pauses matching while it visits every series, quote and complex order.

    Orders are freed by their reference counts, so it finds only old connections and expired
    series. It is due once an hour, and waits up to a day for the exchange to be idle.
    """

    def __init__(self, collect: Callable[[], object] = gc.collect) -> None:
        self._exchange: Exchange | None = None  # a standby has none
        self._collect = collect
        self._looks = 0
        self._requests = 0

    def serve(self, exchange: Exchange) -> None:
        """This is the process's exchange, from now until it ends."""
        self._exchange = exchange
        exchange.sequencer.unit.is_permanent = True

    def start(self) -> None:
        """Take over from Python's own schedule. What exists now is never visited again."""
        if gc.get_threshold() != GC_THRESHOLDS:  # or a standby has started already
            gc.freeze()
            gc.set_threshold(*GC_THRESHOLDS)
            self._keep_looking()
            _keep_collecting_young()

    def look(self) -> None:
        """Collect if it is due, and either harmless or overdue."""
        self._looks += 1
        is_idle = self._is_idle()
        if self._looks >= (_FEWEST_LOOKS if is_idle else _MOST_LOOKS):
            self._collect()
            self._looks = 0

    def _keep_looking(self) -> None:
        self.look()
        asyncio.get_running_loop().call_later(LOOK_EVERY_S, self._keep_looking)

    def _is_idle(self) -> bool:
        """No request has come since the last look, and no deadline comes before the next."""
        if self._exchange is None:
            return True
        before, self._requests = self._requests, self._exchange.gateway.requests_taken
        sequencer = self._exchange.sequencer
        soon_ns = sequencer.clock.now_ns() + LOOK_EVERY_S * 10**9
        return before == self._requests and sequencer.next_deadline_ns() > soon_ns


def _keep_collecting_young() -> None:
    """Python counts the objects made less those freed, which hardly grows as orders replace orders.

    Left to that count, the whole book would become young, and then be visited in one long pause.
    """
    gc.collect(0)
    asyncio.get_running_loop().call_later(_YOUNG_EVERY_S, _keep_collecting_young)
