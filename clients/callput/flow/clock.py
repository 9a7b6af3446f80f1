"""The time by which the bots act: the machine's, or a test exchange's."""

import asyncio
import time
from typing import Protocol


class FlowClock(Protocol):
    # How long the bots wait, in real time, for their auctions to end when they have finished.
    auction_patience_s: float

    def now(self) -> float:
        """In seconds, from any origin."""

    async def wait_until(self, due: float) -> None:
        """Other tasks get a turn, even if that time has passed."""


class MachineClock:
    auction_patience_s = 10.0

    def now(self) -> float:
        return time.perf_counter()

    async def wait_until(self, due: float) -> None:
        if due <= self.now():
            await asyncio.sleep(0)
        while (early_s := due - self.now()) > 0:  # uvloop's timers go by whole milliseconds
            await asyncio.sleep(max(early_s, 0.001))
