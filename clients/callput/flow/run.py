"""Logs the bots in, passes them what they hear, and stops them."""

import asyncio
import math
import ssl
from collections.abc import Callable, Iterable, Mapping
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from random import Random

from callput_protocol import to_cents

from ..client.errors import CallputError, RequestLost
from ..client.events import (
    AuctionEnded,
    AuctionStarted,
    CorrectionCopy,
    Event,
    FillCopy,
    QrmTripped,
    Reconnected,
    UnderlyingPrice,
)
from ..client.reply import Reply
from ..client.subscriber import Subscriber, subscribe
from ..client.trading import Client, connect
from .bots import Bots
from .clock import FlowClock, MachineClock
from .customers import BrokerBot
from .market_view import MarketView
from .marks import Mark
from .pacing import Pacer
from .path import PricePath
from .pricing import Underlying
from .profile import Profile
from .quoters import AwayBot, MakerBot, Replies
from .reactions import ReactingMaker
from .tally import Tally


@dataclass(frozen=True)
class Venue:
    order_address: str
    publisher_address: str
    password_for: Callable[[str], str]
    tls: ssl.SSLContext | bool = False


class Flow:
    market: MarketView
    _bots: Bots

    def __init__(
        self,
        venue: Venue,
        profile: Profile,
        seed: int,
        marks: Mapping[str, Mark],
        *,
        path: PricePath | None = None,
        clock: FlowClock | None = None,
        earlier: Iterable[Underlying] = (),
    ) -> None:
        """`earlier` has another run's underlyings, to go on from where it left them."""
        self.tally = Tally()
        self.stopping = asyncio.Event()
        self.on_market_event: Callable[[Event], None] = lambda event: None
        self.on_note: Callable[[str], None] = lambda note: None
        self._venue = venue
        self._path = path
        self._profile = profile
        self._seed = seed
        self._marks = marks
        self._clients: dict[str, Client] = {}
        self._copies: dict[str, Subscriber] = {}
        self._clock = clock or MachineClock()
        self._earlier = earlier
        self._auctions: set[int] = set()
        self._auctions_over = asyncio.Event()
        self._is_sending = True

    async def run(self, seconds: float | None) -> None:
        """Send for this long, or to the end of a path, or until `stopping` is set."""
        if seconds is None and self._path is not None:
            seconds = self._path.seconds
        try:
            async with AsyncExitStack() as stack:
                subscriber = await self._log_in(stack)
                async with asyncio.TaskGroup() as group:
                    readers = self._start_readers(group, subscriber)
                    await self._clock.wait_until(self._clock.now())
                    await self._prepare()
                    await self._trade(seconds)
                    await self._wind_up()
                    for reader in readers:
                        reader.cancel()
        except* CallputError as errors:
            first: BaseException = errors
            while isinstance(first, BaseExceptionGroup):
                first = first.exceptions[0]
            raise first from None

    async def _log_in(self, stack: AsyncExitStack) -> Subscriber:
        profile, venue = self._profile, self._venue
        traders = profile.makers + profile.brokers
        if not traders + profile.feeds:
            raise CallputError("every bot is switched off")

        async def follow(login: str, *topics: str) -> Subscriber:
            password = venue.password_for(login)
            return await stack.enter_async_context(
                subscribe(
                    venue.publisher_address,
                    login=login,
                    password=password,
                    topics=topics,
                    tls=venue.tls,
                )
            )

        for login in (
            traders + profile.feeds + (profile.operators if profile.opening_seconds else ())
        ):
            client = connect(
                venue.order_address, login=login, password=venue.password_for(login), tls=venue.tls
            )
            self._clients[login] = await stack.enter_async_context(client)
        for login in traders:
            # With nothing of an earlier run left to fill, both views start from the same point.
            await self._clients[login].cancel_all()
            self._copies[login] = await follow(login, "fills")
            await self._clients[login].sync()
            self._clients[login].events().take()
        subscriber = await follow((traders + profile.feeds)[0], "bbo", "trades", "status", "rfrs")
        self.market = market = MarketView(
            subscriber, self._marks, self.tally.sent, self._clients.values()
        )
        if subscriber._session.welcome.version < 2:  # which would refuse the later terms
            profile = profile.plain()
        if market.takes_underlying:
            prices = await follow(subscriber.login, "underlying")
            market.start_from(_underlying_prices(prices.events().take()))
            await prices.close()
        market.go_on_from(self._earlier)
        if self._path is not None:
            for note in market.drive_by(self._path).describe():
                self.on_note(note)
        self._bots = Bots(self._clients, market, profile, self._rng, self._clock)
        return subscriber

    def _rng(self, purpose: str) -> Random:
        return Random(f"{self._seed} {purpose}")

    def _start_readers(
        self, group: asyncio.TaskGroup, subscriber: Subscriber
    ) -> list[asyncio.Task[None]]:
        readers = [self._read_market(subscriber)]
        bots = self._bots
        readers += [self._read_events(bot) for bot in bots.makers + bots.brokers + bots.feeds]
        readers += [self._read_copies(login) for login in self._copies]
        readers += [self._answer_rfrs(maker) for maker in bots.makers]
        return [group.create_task(reader) for reader in readers]

    async def _read_market(self, subscriber: Subscriber) -> None:
        async for event in subscriber.events():
            self.market.see(event)
            self._bots.see(event)
            self.on_market_event(event)

    async def _read_events(self, bot: MakerBot | BrokerBot | AwayBot) -> None:
        async for event in bot.client.events():
            self.tally.see(bot.client.login, event)
            if isinstance(event, AuctionStarted):
                self._auctions.add(event.auction)
                self._auctions_over.clear()
            elif isinstance(event, AuctionEnded):
                self._auctions.discard(event.auction)
                if not self._auctions:
                    self._auctions_over.set()
            elif not isinstance(bot, AwayBot):
                bot.see(event)
            has_lost_prices = isinstance(event, QrmTripped | Reconnected)
            if (
                has_lost_prices
                and self._is_sending
                and not isinstance(bot, BrokerBot | ReactingMaker)
            ):
                self.tally.count(bot.send_all(), self._clock.now(), self._clock)

    async def _read_copies(self, login: str) -> None:
        async for event in self._copies[login].events():
            if isinstance(event, FillCopy | CorrectionCopy) and event.login == login:
                self.tally.see_copy(event)

    async def _answer_rfrs(self, maker: MakerBot) -> None:
        rng = self._rng(f"responses {maker.client.login}")
        async for rfr in maker.client.rfrs():
            if self._is_sending:
                self.tally.count(maker.respond(rfr, rng), self._clock.now(), self._clock)

    async def _prepare(self) -> None:
        await self._operate(lambda operator, name: operator.halt_class(name))
        for maker in self._bots.makers:
            await _settled(maker.set_qrm())
        for quoter in self._bots.feeds + self._bots.makers:
            await _settled(quoter.send_all())

    async def _operate(self, action: Callable[[Client, str], Reply[None]]) -> None:
        for login in self._profile.operators[:1] if self._profile.opening_seconds else ():
            for underlying in self.market.underlyings:
                await action(self._clients[login], underlying.name)

    async def _trade(self, seconds: float | None) -> None:
        profile = self._profile
        pacer = Pacer(self._bots, self.market, profile, self._clock, self.tally, self._rng)
        is_halted = profile.opening_seconds > 0

        async def open_after(elapsed_s: float) -> None:
            nonlocal is_halted
            if is_halted and elapsed_s >= profile.opening_seconds:
                is_halted = False
                await self._operate(lambda operator, name: operator.open_class(name, force=True))

        await pacer.run(seconds, self.stopping, open_after)
        await open_after(math.inf)

    async def _wind_up(self) -> None:
        """Leave nothing resting in the market, so that no fill can come after the comparison."""
        self._is_sending = False
        await self._sync()
        if self._auctions:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._auctions_over.wait(), self._clock.auction_patience_s)
        await _settled([self._clients[login].cancel_all() for login in self._copies])
        for feed in self._bots.feeds:
            await _settled(feed.withdraw())
        await self._sync()
        await self.tally.confirm(self._sync)

    async def _sync(self) -> None:
        for endpoint in (*self._clients.values(), *self._copies.values()):
            await endpoint.sync()
        await asyncio.sleep(0)  # the readers take what has arrived


def _underlying_prices(events: list[Event]) -> dict[str, int]:
    return {
        one.class_name: to_cents(one.price)
        for one in events
        if isinstance(one, UnderlyingPrice) and one.price is not None
    }


async def _settled(replies: Replies) -> None:
    for reply in replies:
        with suppress(RequestLost):
            await reply
