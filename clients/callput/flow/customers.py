"""A broker's bot: orders, cancels, spreads, crosses and sweeps, mostly near the money."""

from random import Random
from typing import Any

from callput_protocol import Prevent, Rejected, Side

from .. import spreads
from ..client.arguments import OrderTerms
from ..client.errors import CallputError
from ..client.events import Accepted, Cancelled, Event, Fill
from ..client.reply import Reply
from ..client.trading import Client
from .clock import FlowClock
from .market_view import MarketView, dollars
from .pricing import Contract
from .profile import Profile, chance
from .quoters import Replies
from .reactions import INFORMED_CAPACITY

_CAPACITIES = ("customer", "customer", "customer", "professional", "broker-dealer", "firm")
_OWN_CAPACITIES = ("broker-dealer", "firm")  # only these avoid trading with each other
_GTD_SECONDS = (2, 60)
_MOST_RESTING = 2_000
_SWEPT_SERIES = 25


def _add_unless_refused(names: set[str], name: str, reply: Reply[Any]) -> None:
    """Add it now. No later event would take it out after a refusal, so that does."""

    def discard_if_refused() -> None:
        if isinstance(reply._outcome, Rejected | CallputError):
            names.discard(name)

    names.add(name)
    reply._when_done(discard_if_refused)


class BrokerBot:
    def __init__(
        self, client: Client, market: MarketView, profile: Profile, rng: Random, clock: FlowClock
    ) -> None:
        self.client = client
        self._market = market
        self._profile = profile
        self._rng = rng
        self._clock = clock
        # A scorecard tells informed traders from the rest by their capacity.
        taken = INFORMED_CAPACITY if profile.informed_ms else None
        self._capacities = [capacity for capacity in _CAPACITIES if capacity != taken]
        self._passive: set[str] = set()  # sent, and not yet accepted
        self._resting: dict[str, None] = {}  # oldest first
        self._clock_offset_ns: int | None = None  # from the bots' clock to the exchange's

    def reseed(self, seed: int) -> None:
        """Make the next choices independent of how earlier orders fared."""
        self._rng.seed(seed)

    def see(self, event: Event) -> None:
        if isinstance(event, Accepted):
            self._clock_offset_ns = event.time_ns - round(self._clock.now() * 1e9)
        if isinstance(event, Accepted) and event.id in self._passive:
            self._passive.remove(event.id)
            self._resting[event.id] = None
        elif isinstance(event, Fill | Cancelled) and event.remaining == 0:
            self._resting.pop(event.id or "", None)

    def order(self) -> Replies:
        if len(self._resting) >= _MOST_RESTING:
            return self.cancel()
        rng = self._rng
        contract, (side, sign) = self._market.pick(rng), self._side()
        is_marketable = rng.randrange(100) < self._profile.marketable_percent
        bid, ask = contract.market(1.4 if is_marketable else rng.uniform(0.5, 3))
        price = (ask if (sign > 0) == is_marketable else bid) or ask
        is_open = contract.symbol in self._market.open
        is_ioc = is_marketable and is_open
        quantity = min(200, 1 + int(rng.expovariate(0.12)))
        capacity = rng.choice(self._capacities)
        terms = self._ioc_terms(quantity) if is_ioc else self._resting_terms(quantity, is_open)
        terms["capacity"] = capacity
        may_prevent = capacity in _OWN_CAPACITIES and "min_quantity" not in terms  # M4
        if may_prevent and chance(rng, self._profile.prevent_percent):
            terms["prevent"] = rng.choice(list(Prevent))
        reply = self.client.order(side, contract.symbol, quantity, dollars(price), **terms)
        self._market.sent["orders"] += 1
        return [reply if is_ioc else self._expect_to_rest(reply)]

    def _expect_to_rest(self, reply: Reply[Accepted]) -> Reply[Accepted]:
        _add_unless_refused(self._passive, reply.id or "", reply)
        return reply

    def _ioc_terms(self, quantity: int) -> OrderTerms:
        if chance(self._rng, self._profile.minimum_percent):
            return {"tif": "ioc", "min_quantity": self._rng.randint(1, quantity)}
        return {"tif": "ioc"}

    def _resting_terms(self, quantity: int, is_open: bool) -> OrderTerms:
        rng, profile = self._rng, self._profile
        if not is_open and chance(rng, profile.opg_percent):
            return {"tif": "opg"}
        terms = self._time_in_force()
        if quantity > 1 and chance(rng, profile.reserve_percent):
            terms["display"] = max(1, quantity // rng.randint(2, 5))
        if chance(rng, profile.adjust_percent):
            terms["adjust"] = True
        return terms

    def _time_in_force(self) -> OrderTerms:
        """Day or gtd. The exchange's clock is known only once it has accepted an order."""
        if chance(self._rng, self._profile.gtd_percent):
            life_ns = self._rng.randint(*_GTD_SECONDS) * 10**9
            if self._clock_offset_ns is not None:
                now_ns = round(self._clock.now() * 1e9) + self._clock_offset_ns
                return {"tif": "gtd", "expires_ns": now_ns + life_ns}
        return {"tif": "day"}

    def cancel(self) -> Replies:
        if not self._resting:
            return self.order()
        id = next(iter(self._resting))
        del self._resting[id]
        self._market.sent["cancels"] += 1
        return [self.client.cancel(id)]

    def spread(self) -> Replies:
        rng, (side, sign) = self._rng, self._side()
        contract = self._market.pick(rng)
        strikes = [one.symbol for one in contract.underlying.strikes_from(contract)]
        choices = [spreads.straddle(contract.symbol)]
        if len(strikes) == 4:
            choices += [
                spreads.vertical(*strikes[:2]),
                spreads.butterfly(*strikes[:3]),
                spreads.condor(*strikes),
            ]
        symbol = rng.choice(choices)
        value = self._market.value(symbol)
        if value is None:
            return self.order()
        price = dollars(round(value + sign * rng.uniform(0, 12)))
        quantity, terms = rng.randint(1, 20), self._time_in_force()
        terms["capacity"] = "customer"
        reply = self.client.order(side, symbol, quantity, price, **terms)
        self._market.sent["orders"] += 1
        return [self._expect_to_rest(reply)]

    def cross(self) -> Replies:
        rng, market, (side, sign) = self._rng, self._market, self._side()
        contract = market.pick(rng)
        symbol, settings = contract.symbol, market.settings[contract.underlying.name]
        bid, ask = market.nbbo(symbol)
        is_free = symbol in market.open and symbol not in market.in_auction
        if not is_free or ask is None or bid == 0 or ask - bid < 4 or settings["aim"] == "off":
            return self.order()
        self._market.sent["orders"] += 1
        stop = dollars((bid + ask) // 2 + sign * ((ask - bid) // 4))
        kind, quantity = rng.random(), rng.choice((10, 25, 50, 100, 200))
        if kind < 0.1 and settings["sam"] == "on":
            quantity = max(1, int(settings["sam_min_size"]))
            reply = self.client.sam(side, symbol, quantity, None, stop_price=stop)
        elif kind < 0.5:
            reply = self.client.aim(side, symbol, quantity, None, stop_price=stop)
        else:
            reply = self.client.aim(side, symbol, quantity, None, auto_match=True)
        _add_unless_refused(market.in_auction, symbol, reply)
        return [reply]

    def sweep(self) -> Replies:
        """Lift the offers in many series at once, which can trip makers' risk limits."""
        contracts = dict.fromkeys(self._market.pick(self._rng) for _ in range(_SWEPT_SERIES))
        return [self._lift(one) for one in contracts if one.symbol in self._market.open]

    def _lift(self, contract: Contract) -> Reply[Accepted]:
        self._market.sent["orders"] += 1
        price = dollars(contract.market(2)[1])
        return self.client.buy(contract.symbol, 150, price, tif="ioc", capacity="firm")

    def _side(self) -> tuple[Side, int]:
        return self._rng.choice(((Side.BUY, 1), (Side.SELL, -1)))
