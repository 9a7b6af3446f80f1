"""Bots that act on the underlying's moves some time later: makers, and informed traders."""

import asyncio
from collections import Counter
from collections.abc import Callable
from functools import partial
from random import Random

from callput_protocol import MAX_PRICE_CENTS, Side

from ..client.events import Accepted, Cancelled, Event, Fill, QrmTripped, Reconnected
from ..client.reply import Reply
from ..client.trading import Client
from .clock import FlowClock
from .market_view import MarketView, dollars
from .pricing import Contract, Values, half_spread
from .profile import Profile
from .quoters import MakerBot, Replies

Action = Callable[[], Replies]

INFORMED_CAPACITY = "firm"
_TOLERANCE = 0.4  # a maker lets a value drift by this much of half a spread before it requotes
_LEAN_CONTRACTS = 100  # the position at which a maker leans by its `lean_percent`, and no further


class Reactions:
    """One bot's actions that are not yet due. None overtakes an earlier one."""

    def __init__(self, clock: FlowClock) -> None:
        self._clock = clock
        self._waiting: asyncio.Queue[tuple[float, Action]] = asyncio.Queue()

    def add(self, delay_s: float, action: Action) -> None:
        self._waiting.put_nowait((self._clock.now() + delay_s, action))

    async def run(self, act: Callable[[Action, float], None]) -> None:
        """Pass each action to `act`, with its time, when that comes."""
        while True:
            due, action = await self._waiting.get()
            if due > self._clock.now():
                await self._clock.wait_until(due)
            act(action, due)


class ReactingMaker(MakerBot):
    """Quotes around the values that it has had time to see, and leans against its position."""

    def __init__(
        self, client: Client, market: MarketView, profile: Profile, rng: Random, clock: FlowClock
    ) -> None:
        super().__init__(client, market, profile, rng)
        self.reactions = Reactions(clock)
        self.positions: Counter[str] = Counter()
        self._values = {one: one.value() for one in self._contracts}
        self._priced_at: Values = {}  # the value behind each quote that still stands
        self._traded: dict[str, None] = {}  # series whose fills it has yet to act on

    def see_values(self, values: Values) -> None:
        self._react(partial(self._follow, values))

    def follow_listing(self, new: list[Contract]) -> Replies:
        known = self._market.contracts
        self._values = self._still_known(self._values) | {one: one.value() for one in new}
        self._priced_at = self._still_known(self._priced_at)
        self.positions = Counter({one: n for one, n in self.positions.items() if one in known})
        return super().follow_listing(new)

    def see(self, event: Event) -> None:
        super().see(event)
        if isinstance(event, Fill):
            if not self._traded:
                self._react(self._refill)
            for one in event.legs or (event,):
                self.positions[one.symbol] += (
                    one.quantity if one.side is Side.BUY else -one.quantity
                )
                self._traded[one.symbol] = None
        elif isinstance(event, Cancelled) and event.id is None:
            self.lose_quote(event.symbol)
        elif isinstance(event, QrmTripped | Reconnected):
            self._priced_at.clear()
            self._react(partial(self._follow, self._values))

    def lose_quote(self, symbol: str) -> None:
        """It quotes again at the next move. At once, it might meet the same refusal for ever."""
        if (contract := self._market.contracts.get(symbol)) is not None:
            self._priced_at.pop(contract, None)

    def _react(self, action: Action) -> None:
        self.reactions.add(self._profile.reaction_ms / 1000 * self._rng.uniform(0.5, 1.5), action)

    def _follow(self, values: Values) -> Replies:
        self._values.update(values)
        return self._send_drifted(values, self._priced_at, _TOLERANCE)

    def _refill(self) -> Replies:
        traded, self._traded, known = self._traded, {}, self._market.contracts
        return self._send_many([known[symbol] for symbol in traded if symbol in known])

    def _prices(self, contract: Contract, width: float) -> tuple[int | None, int]:
        self._priced_at[contract] = value = self._values[contract]
        held = max(-1.0, min(1.0, self.positions[contract.symbol] / _LEAN_CONTRACTS))
        lean = held * self._profile.lean_percent / 100 * half_spread(value)
        return contract.market_around(max(0.0, value - lean), width)


class InformedTrader:
    """Learns of each move after a delay, and takes whatever is then priced in its favour."""

    def __init__(
        self, client: Client, market: MarketView, profile: Profile, clock: FlowClock
    ) -> None:
        self.reactions = Reactions(clock)
        self._client = client
        self._market = market
        self._profile = profile

    def see_values(self, values: Values) -> None:
        self.reactions.add(self._profile.informed_ms / 1000, partial(self._take, values))

    def _take(self, values: Values) -> Replies:
        """The best bargains first, since a maker's risk limit may pull the rest."""
        market, margin = self._market, self._profile.informed_edge_cents
        bargains = []
        for contract, value in values.items():
            bbo = market.bbos.get(contract.symbol)
            if bbo is None or contract.symbol not in market.open:
                continue
            if bbo.ask is not None and (gain := value - float(bbo.ask) * 100) >= margin:
                bargains.append((gain / half_spread(value), contract, 1))
            elif bbo.bid is not None and (gain := float(bbo.bid) * 100 - value) >= margin:
                bargains.append((gain / half_spread(value), contract, -1))
        bargains.sort(key=lambda bargain: -bargain[0])
        return [self._order(one, sign, values[one] - sign * margin) for _, one, sign in bargains]

    def _order(self, contract: Contract, sign: int, limit: float) -> Reply[Accepted]:
        self._market.sent["orders"] += 1
        price = min(contract.underlying.on_tick(limit, -sign), MAX_PRICE_CENTS)
        return self._client.order(
            Side.BUY if sign > 0 else Side.SELL,
            contract.symbol,
            self._profile.informed_size,
            dollars(price),
            tif="ioc",
            capacity=INFORMED_CAPACITY,
        )
