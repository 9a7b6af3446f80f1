"""Bots that send two-sided prices: makers, and the feed of other markets."""

import itertools
import math
from random import Random
from typing import Any

from callput_protocol import MAX_PRICE_CENTS, MAX_QUOTE_ENTRIES, Prevent, Side

from ..client.arguments import Quote
from ..client.events import Cancelled, Event, Fill, QrmTripped, Reconnected, Rfr
from ..client.reply import Reply
from ..client.trading import Client
from .market_view import MarketView, dollars
from .pricing import Contract, Underlying, Values, half_spread
from .profile import Profile, chance

Replies = list[Reply[Any]]

_AWAY_TOLERANCE = 0.6  # the away market lets a value drift by this much of half a usual spread


class Quoter:
    """Goes round the chain, so that no price is much staler than another."""

    def __init__(self, client: Client, market: MarketView, profile: Profile, rng: Random) -> None:
        self.client = client
        self._market = market
        self._profile = profile
        self._rng = rng
        self._contracts = list(market.contracts.values())
        self._round = itertools.cycle(self._contracts)

    def follow_listing(self, new: list[Contract]) -> Replies:
        """Go round the series that are now listed, and price the new ones at once."""
        # The round goes on from where it was, so that frequent listings leave no series stale.
        known = self._market.contracts
        ahead = itertools.islice(self._round, len(self._contracts))
        self._contracts = [one for one in ahead if known.get(one.symbol) is one] + new
        self._round = itertools.cycle(self._contracts)
        return self._send_many(new)

    def send_all(self) -> Replies:
        return self._send_many(self._contracts)

    def send_next(self) -> Replies:
        count = min(self._profile.bulk_size, len(self._contracts))
        return [self._send(list(itertools.islice(self._round, count)))]

    def _send_drifted(self, values: Values, priced_at: Values, tolerance: float) -> Replies:
        """Price again each series whose value has moved by this much of half a usual spread."""
        drifted = [
            contract
            for contract, value in values.items()
            if abs(value - priced_at.get(contract, math.inf)) > tolerance * half_spread(value)
        ]
        return self._send_many(self._listed(drifted))

    def _send_many(self, contracts: list[Contract]) -> Replies:
        starts = range(0, len(contracts), MAX_QUOTE_ENTRIES)
        return [self._send(contracts[start : start + MAX_QUOTE_ENTRIES]) for start in starts]

    def _send(self, contracts: list[Contract]) -> Reply[Any]:
        raise NotImplementedError

    def _listed(self, contracts: list[Contract]) -> list[Contract]:
        listed = self.client._session.directory.series
        return [contract for contract in contracts if contract.symbol in listed]

    def _still_known(self, values: Values) -> Values:
        known = self._market.contracts
        return {one: value for one, value in values.items() if known.get(one.symbol) is one}


def _quote(contract: Contract, bid: int | None, ask: int, size: int) -> Quote:
    return Quote(
        contract.symbol, None if bid is None else (size, dollars(bid)), (size, dollars(ask))
    )


class MakerBot(Quoter):
    def __init__(self, client: Client, market: MarketView, profile: Profile, rng: Random) -> None:
        super().__init__(client, market, profile, rng)
        self._quoted: dict[str, tuple[int | None, int]] = {}  # the quotes that are still as sent

    def see(self, event: Event) -> None:
        """Note the quotes that have lost size, since those need both sides sent again."""
        if isinstance(event, Fill | Cancelled) and event.id is None:
            self._quoted.pop(event.symbol, None)
        elif isinstance(event, QrmTripped | Reconnected):
            self._quoted.clear()

    def follow_listing(self, new: list[Contract]) -> Replies:
        known = self._market.contracts
        self._quoted = {symbol: one for symbol, one in self._quoted.items() if symbol in known}
        return super().follow_listing(new)

    def set_qrm(self) -> Replies:
        profile = self._profile
        return [
            self.client.set_qrm(
                underlying.name,
                contracts=profile.qrm_contracts,
                notional=profile.qrm_notional or None,
                percent=profile.qrm_percent or None,
                sides=profile.qrm_sides or None,
                delta=profile.qrm_delta or None,
                interval=1,
            )
            for underlying in self._market.underlyings
        ]

    def respond(self, rfr: Rfr, rng: Random) -> Replies:
        """Improve on the market a little, without ending the auction by reaching our own side."""
        value = self._market.value(rfr.symbol)
        if value is None or rng.randrange(100) >= self._profile.response_percent:
            return []
        sells = rfr.side is Side.BUY
        price = round(value + (1 if sells else -1) * rng.uniform(0.5, 4))
        if rfr.kind != "coa":
            bid, ask = self._market.nbbo(rfr.symbol)
            price = max(price, bid + 2) if sells else min(price, (ask or price + 2) - 2)
            if price < 1:
                return []
        quantity = rng.randint(max(1, rfr.quantity // 4), rfr.quantity)
        self._market.sent["responses"] += 1
        return [self.client.respond(rfr, quantity, dollars(price))]

    def _send(self, contracts: list[Contract]) -> Reply[Any]:
        rng, profile, contracts = self._rng, self._profile, self._listed(contracts)
        self._market.sent["quotes"] += len(contracts)
        return self.client.bulk_quote(
            [self._next_quote(one) for one in contracts],
            post_only=chance(rng, profile.post_only_percent),
            adjust=chance(rng, profile.adjust_percent),
            prevent=Prevent.OLDEST if chance(rng, profile.prevent_percent) else None,
        )

    def _next_quote(self, contract: Contract) -> Quote:
        """A side is kept only if it is no more generous than the new one would be."""
        rng, symbol = self._rng, contract.symbol
        bid, ask = self._prices(contract, rng.choice((1, 1, 1.4)))
        quote = _quote(contract, bid, ask, rng.choice((10, 20, 30, 50)))
        if symbol in self._quoted and chance(rng, self._profile.one_side_percent):
            old_bid, old_ask = self._quoted[symbol]
            keeps_bid = rng.random() < 0.5
            if keeps_bid and old_bid and bid and old_bid <= bid:
                quote, bid = quote._replace(bid="keep"), old_bid
            elif not keeps_bid and old_ask >= ask:
                quote, ask = quote._replace(ask="keep"), old_ask
        self._quoted[symbol] = (bid, ask)
        return quote

    def _prices(self, contract: Contract, width: float) -> tuple[int | None, int]:
        return contract.market(width)


class AwayBot(Quoter):
    def __init__(self, client: Client, market: MarketView, profile: Profile, rng: Random) -> None:
        super().__init__(client, market, profile, rng)
        self._sent_spots: dict[str, int] = {}  # by class
        self._priced_at: Values = {}

    def follow_listing(self, new: list[Contract]) -> Replies:
        self._priced_at = self._still_known(self._priced_at)
        return super().follow_listing(new)

    def follow(self, values: Values) -> Replies:
        """Other markets are never late: they move with the underlying."""
        return self._send_drifted(values, self._priced_at, _AWAY_TOLERANCE)

    def send_underlying(self, underlying: Underlying) -> Replies:
        """Send the price that the bots value the class's options by, if it has moved a cent."""
        cents = min(max(1, round(underlying.spot)), MAX_PRICE_CENTS)
        if self._sent_spots.get(underlying.name) == cents or not self._market.takes_underlying:
            return []
        reply = self.client.set_underlying(underlying.name, dollars(cents))
        self._sent_spots[underlying.name] = cents
        return [reply]

    def send_all(self) -> Replies:
        self._sent_spots.clear()
        spots = [reply for one in self._market.underlyings for reply in self.send_underlying(one)]
        return spots + super().send_all()

    def withdraw(self) -> Replies:
        """Stale away prices would block trading after the flow has gone."""
        quotes = [Quote(contract.symbol) for contract in self._listed(self._contracts)]
        starts = range(0, len(quotes), MAX_QUOTE_ENTRIES)
        return [
            self.client.bulk_away(quotes[start : start + MAX_QUOTE_ENTRIES]) for start in starts
        ]

    def _send(self, contracts: list[Contract]) -> Reply[Any]:
        values = {one: one.value() for one in self._listed(contracts)}
        self._priced_at.update(values)
        markets = {one: one.market_around(value, 2.5) for one, value in values.items()}
        self._market.away.update((one.symbol, market) for one, market in markets.items())
        return self.client.bulk_away(_quote(one, *market, 100) for one, market in markets.items())
