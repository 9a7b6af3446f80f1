"""The bots of one run, and the actions that a profile's mix chooses among."""

from collections.abc import Callable, Mapping
from random import Random

from ..client.events import Event, SeriesStatus
from ..client.trading import Client
from .clock import FlowClock
from .customers import BrokerBot
from .market_view import MarketView
from .profile import Profile
from .quoters import AwayBot, MakerBot
from .reactions import Action, InformedTrader, ReactingMaker


class Bots:
    def __init__(
        self,
        clients: Mapping[str, Client],
        market: MarketView,
        profile: Profile,
        rng_for: Callable[[str], Random],
        clock: FlowClock,
    ) -> None:
        self._profile = profile
        given = {name: (one, market, profile, rng_for(name)) for name, one in clients.items()}
        self.makers: list[MakerBot] = [
            ReactingMaker(*given[login], clock)
            if profile.has_reacting_makers()
            else MakerBot(*given[login])
            for login in profile.makers
        ]
        self.brokers = [BrokerBot(*given[login], clock) for login in profile.brokers]
        self.feeds = [AwayBot(*given[login]) for login in profile.feeds]
        # Those that act on each move. An informed trader sends its orders through a broker.
        self.watchers: list[ReactingMaker | InformedTrader] = [
            maker for maker in self.makers if isinstance(maker, ReactingMaker)
        ]
        for login in profile.brokers if profile.informed_ms else ():
            self.watchers.append(InformedTrader(clients[login], market, profile, clock))

    def see(self, event: Event) -> None:
        """A halt or a close cancels quotes, and only the market data says so."""
        if isinstance(event, SeriesStatus) and event.status != "open":
            for bot in self.watchers:
                if isinstance(bot, ReactingMaker):
                    bot.lose_quote(event.symbol)

    def mix(self) -> tuple[list[Action], list[float]]:
        """Every bot's actions, and their weights."""
        profile = self._profile
        kinds: list[tuple[int, list[Action]]] = [
            (profile.quotes, [bot.send_next for bot in self.makers]),
            (profile.away, [bot.send_next for bot in self.feeds]),
            (profile.orders, [bot.order for bot in self.brokers]),
            (profile.cancels, [bot.cancel for bot in self.brokers]),
            (profile.spreads, [bot.spread for bot in self.brokers]),
            (profile.crosses, [bot.cross for bot in self.brokers]),
            (profile.sweeps, [bot.sweep for bot in self.brokers]),
        ]
        weighted = [(one, weight / len(bots)) for weight, bots in kinds if weight for one in bots]
        return [action for action, _ in weighted], [weight for _, weight in weighted]
