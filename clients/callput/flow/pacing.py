"""When things happen: the profile's mix of actions, and the underlyings' moves."""

import asyncio
import heapq
import math
from collections.abc import Awaitable, Callable, Iterator
from functools import partial
from operator import attrgetter
from random import Random

from ..client.errors import CallputError, Rejected, TooManyInFlight
from .bots import Bots
from .clock import FlowClock
from .market_view import MarketView
from .moves import Move, path_moves, random_moves, step
from .pricing import Underlying
from .profile import Profile
from .reactions import Action
from .tally import Tally

_LONGEST_BURST = 50  # requests made before the answers get a turn


class Pacer:
    def __init__(
        self,
        bots: Bots,
        market: MarketView,
        profile: Profile,
        clock: FlowClock,
        tally: Tally,
        rng_for: Callable[[str], Random],
    ) -> None:
        self._bots = bots
        self._market = market
        self._profile = profile
        self._clock = clock
        self._tally = tally
        self._rng = rng_for("mix")
        # An underlying either has moves at times of its own, or takes a step at each action.
        self._moves: dict[Underlying, Iterator[Move]] = {
            one: random_moves(one, profile, rng_for(f"moves {one.name}"))
            for one in (market.underlyings if profile.moves_per_minute else ())
        }
        for one, path in market.paths.items():
            self._moves[one] = path_moves(one, path, profile, rng_for(f"moves {one.name}"))
        self._is_followed = bool(self._moves or bots.watchers)
        self._actions, self._weights = bots.mix()
        if not self._actions and not self._moves:
            raise CallputError("the profile leaves the bots nothing to do")

    async def run(
        self,
        seconds: float | None,
        stopping: asyncio.Event,
        before_action: Callable[[float], Awaitable[None]],
    ) -> None:
        """Send for this long, or until `stopping` is set."""
        start, seconds = self._clock.now(), math.inf if seconds is None else seconds
        async with asyncio.TaskGroup() as group:
            reacting = [
                group.create_task(bot.reactions.run(self._act)) for bot in self._bots.watchers
            ]
            moving = group.create_task(self._make_moves(start, seconds, stopping))
            await self._send_mix(start, seconds, stopping, before_action)
            if not stopping.is_set():
                await moving  # which is behind if the machine is slow
                await self._clock.wait_until(start + seconds)
                self._tally.seconds = self._clock.now() - start
            for task in (moving, *reacting):
                task.cancel()

    async def _send_mix(
        self,
        start: float,
        seconds: float,
        stopping: asyncio.Event,
        before_action: Callable[[float], Awaitable[None]],
    ) -> None:
        """Open loop: action n is due at n / rate, however slowly earlier ones are answered."""
        clock, rate, made = self._clock, self._profile.rate, 0
        while not stopping.is_set() and made < seconds * rate:
            due = start + made / rate
            if due > clock.now() or made % _LONGEST_BURST == 0:
                await clock.wait_until(due)
            await before_action(made / rate)
            self._follow_listing(due)
            self._next_action(due)
            made += 1
            self._tally.seconds = clock.now() - start

    def _follow_listing(self, due: float) -> None:
        if (new := self._market.follow_listing()) is not None:
            for quoter in (*self._bots.feeds, *self._bots.makers):
                self._act(partial(quoter.follow_listing, new), due)

    def _next_action(self, due: float) -> None:
        rng, underlyings = self._rng, self._market.underlyings
        if (underlying := rng.choice(underlyings)) not in self._moves:
            step(underlying, len(underlyings) / self._profile.rate, self._profile, rng)
            self._announce(underlying, due)
        if self._is_followed:  # so that two quoters can be compared on the same customers
            for broker in self._bots.brokers:
                broker.reseed(rng.getrandbits(32))
        if self._actions:
            self._act(rng.choices(self._actions, self._weights)[0], due)

    async def _make_moves(self, start: float, seconds: float, stopping: asyncio.Event) -> None:
        for move in heapq.merge(*self._moves.values(), key=attrgetter("seconds")):
            if move.seconds > seconds or stopping.is_set():
                break
            await self._clock.wait_until(start + move.seconds)
            move.make()
            self._announce(move.underlying, start + move.seconds)

    def _announce(self, underlying: Underlying, due: float) -> None:
        for feed in self._bots.feeds[:1]:
            self._act(partial(feed.send_underlying, underlying), due)
        if self._is_followed:
            underlying.recentre()
            values = underlying.values()
            for feed in self._bots.feeds:
                self._act(partial(feed.follow, values), due)
            for watcher in self._bots.watchers:
                watcher.see_values(values)

    def _act(self, action: Action, due: float) -> None:
        try:
            self._tally.count(action(), due, self._clock)
        except (TooManyInFlight, Rejected) as error:
            self._tally.rejections[getattr(error, "code", "too-many-in-flight")] += 1
