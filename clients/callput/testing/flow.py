"""Synthetic flow in a test exchange, on its manual clock."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from callput_server.config import BUILTIN_PASSWORD, ChainOptions

from ..client.arguments import Duration, duration_ns
from ..client.errors import CallputError
from ..flow.marks import read_marks
from ..flow.path import PricePath, parse_path_options, read_path
from ..flow.pricing import Underlying
from ..flow.profile import Profile, find_profile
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
        duration: Duration | None = None,
        *,
        seed: int = 1,
        without: Iterable[str] = (),
        rate: int | None = None,
        path: str | Path | None = None,
        path_options: Mapping[str, object] | None = None,
        speed: float = 1,
    ) -> dict[str, Any]:
        """Run the bots of `callput flow`, while the clock moves on as fast as they can go.

        The clock moves only when every client in this event loop has heard all that has happened,
        and has nothing more to send. So the same seed and the same quoter give the same fills, and
        a quoter takes no time to react unless you `delay` it. Another run goes on from the last
        one's underlying prices.

        Args:
            profile: The name of one, such as "jumpy", or a TOML file that changes one.
            duration: How far the clock moves. With a `path` it may be left out, to play all of it.
            without: Logins to leave free for your own system.
            rate: The bots' actions a second, in place of the profile's.
            path: A CSV file of real prices or bars, which the underlying follows.
            path_options: How to read `path`, such as `{"dates": "dmy"}`.
            speed: How many times as fast as real life the path is played.

        Returns:
            The figures of `callput flow --json` but for latency, and any `notes` on the path.

        Raises:
            CallputError: A login is unknown or in use, or flow is running already.

        Examples:
            >>> figures = await exchange.run_flow("jumpy", "10s", seed=1, without=["MM4"])
            >>> figures["seconds"], figures["fills"] > 0, figures["differences"]
            (10.0, True, [])
        """
        if self._is_running_flow:
            raise CallputError("flow is already running on this exchange")
        prices = _chosen_path(path, path_options, speed)
        if duration is None and prices is None:
            raise ValueError("give a duration, or a path to play to its end")
        if (seconds := None if duration is None else duration_ns(duration) / 1e9) and seconds < 0:
            raise ValueError("the clock cannot go back")
        chosen = self._chosen_profile(profile, without, rate)
        marks = {} if self._chain is None else read_marks(*self._chain)
        server = self._server.server
        venue = Venue(server.order_address, server.publisher_address, lambda _: BUILTIN_PASSWORD)
        clock = Lockstep(self._server, self._background, lambda: self._controls_running > 0)
        bots = Flow(venue, chosen, seed, marks, path=prices, clock=clock, earlier=self._underlyings)
        notes: list[str] = []
        bots.on_note = notes.append
        self._is_running_flow = True
        try:
            await clock.run(lambda: bots.run(seconds))
        finally:
            self._is_running_flow = False
        self._underlyings = tuple(bots.market.underlyings)
        figures = bots.tally.figures() | {"notes": notes}
        del figures["latency_ms"]  # the clock stands still while a request is answered
        return figures

    def _chosen_profile(
        self, name: str | Path, without: Iterable[str], rate: int | None
    ) -> Profile:
        if rate is not None and rate < 1:
            raise ValueError(f"rate is {rate}, and must be at least 1")
        profile = find_profile(str(name))
        free = map(self._server.known, [without] if isinstance(without, str) else without)
        profile = profile.without([login for login in free if login in profile.logins()])
        return replace(profile, rate=rate or profile.rate)


def _chosen_path(
    file: str | Path | None, options: Mapping[str, object] | None, speed: float
) -> PricePath | None:
    if file is not None:
        return read_path(Path(file), parse_path_options(options or {})).at_speed(speed)
    if options or speed != 1:
        raise ValueError("path_options and speed need a path")
    return None
