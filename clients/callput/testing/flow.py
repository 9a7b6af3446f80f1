"""Synthetic flow in a test exchange, on its manual clock."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from callput_server.config import BUILTIN_PASSWORD, ChainOptions

from ..client.arguments import Duration, duration_ns
from ..client.errors import CallputError
from ..flow.marks import read_marks
from ..flow.pricing import Underlying
from ..flow.profile import find_profile
from ..flow.run import Flow, Venue
from .controls import Controls
from .lockstep import Lockstep


class FlowControls(Controls):
    """The part of `Exchange` that runs the bots."""

    _chain: tuple[Path, ChainOptions] | None = None
    _is_running_flow = False
    _underlyings: tuple[Underlying, ...] = ()  # as the last run left them

    async def run_flow(
        self,
        profile: str | Path,
        duration: Duration,
        *,
        seed: int = 1,
        without: Iterable[str] = (),
        rate: int | None = None,
    ) -> dict[str, Any]:
        """Run the bots of `callput flow` while the clock moves on by `duration`.

        Examples:
            >>> figures = await exchange.run_flow("jumpy", "10s", seed=1, without=["MM4"])
            >>> figures["seconds"], figures["fills"] > 0, figures["differences"]
            (10.0, True, [])
        """
        if self._is_running_flow:
            raise CallputError("flow is already running on this exchange")
        if duration_ns(duration) < 0:
            raise ValueError("the clock cannot go back")
        if rate is not None and rate < 1:
            raise ValueError(f"rate is {rate}, and must be at least 1")
        chosen = find_profile(str(profile))
        free = [
            self._server.known(one) for one in ([without] if isinstance(without, str) else without)
        ]
        chosen = chosen.without([login for login in free if login in chosen.logins()])
        chosen = replace(chosen, rate=rate or chosen.rate)
        marks = {} if self._chain is None else read_marks(*self._chain)
        server = self._server.server
        venue = Venue(server.order_address, server.publisher_address, lambda _: BUILTIN_PASSWORD)
        clock = Lockstep(self._server, self._background, lambda: self._controls_running > 0)
        bots = Flow(venue, chosen, seed, marks, clock=clock, earlier=self._underlyings)

        async def run() -> None:
            await clock.wait_until(0)  # for a quoter that is still logging in
            await bots.run(duration_ns(duration) / 1e9)

        self._is_running_flow = True
        try:
            await clock.run(run())
        finally:
            self._is_running_flow = False
        self._underlyings = tuple(bots.market.underlyings)
        figures = bots.tally.figures()
        del figures["latency_ms"]  # the clock stands still while a request is answered
        return figures
