"""Quote the options nearest the money, priced from the underlying, behind a Quote Risk Monitor.

python market_maker.py 127.0.0.1:9001 127.0.0.1:9002 MM4 SPY

It has one flaw, on purpose. The tutorial finds it with the scorecard, and fixes it.
"""

import asyncio
import contextlib
import math
import os
import sys
from collections import Counter
from functools import partial
from statistics import NormalDist

import callput
from callput_protocol import parse_symbol

SERIES = 10  # how many it quotes
SIZE = 10
VOLATILITY = 0.20
EDGE, EDGE_SHARE = 0.02, 0.01  # it quotes 2 cents and 1% away from an option's value
LEAN = 0.05  # each contract held moves a series' prices by this share of the edge
QRM_CONTRACTS, QRM_INTERVAL = 60, "1s"
REFRESH_SECONDS = 5  # the least time between two rounds of quotes, to save messages


def black_scholes(symbol, spot, today):
    """What an option is worth in dollars, with no interest or dividends."""
    series = parse_symbol(symbol)
    strike, years = series.strike_mills / 1000, max(0.25, (series.expiry - today).days) / 365
    deviation = VOLATILITY * math.sqrt(years)
    upper = math.log(spot / strike) / deviation + deviation / 2
    call = spot * NormalDist().cdf(upper) - strike * NormalDist().cdf(upper - deviation)
    return call if series.is_call else call - spot + strike


class MarketMaker:
    """`feed` is a subscriber to the "underlying" topic. The class must trade in pennies."""

    def __init__(self, client, feed, class_name, log=lambda line: None):
        self.client, self.feed, self.class_name, self.log = client, feed, class_name, log
        self.spot = None
        self.symbols = []
        self.positions = Counter()
        self.refreshed_ns = 0

    async def run(self):
        """Quote until cancelled."""
        # The lockout keeps quotes that were in flight at a trip from re-entering.
        await self.client.set_qrm(
            self.class_name, contracts=QRM_CONTRACTS, interval=QRM_INTERVAL, lockout=True
        )
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.follow_the_underlying())
            tasks.create_task(self.follow_own_events())

    async def follow_the_underlying(self):
        async for event in self.feed.events():
            match event:
                case callput.UnderlyingPrice(class_name=self.class_name, price=None):
                    self.spot = None
                    self.quote(self.symbols)
                case callput.UnderlyingPrice(class_name=self.class_name):
                    is_first, self.spot = self.spot is None, float(event.price)
                    self.symbols = self.symbols or self.nearest_the_money()
                    if is_first or event.time_ns - self.refreshed_ns >= REFRESH_SECONDS * 10**9:
                        self.refreshed_ns = event.time_ns
                        self.quote(self.symbols)

    async def follow_own_events(self):
        async for event in self.client.events():
            match event:
                case callput.Fill(symbol=symbol, side=side, quantity=quantity):
                    self.positions[symbol] += quantity if side == "buy" else -quantity
                    self.log(f"{side} {quantity} {symbol} at {event.price}")
                    self.quote([symbol])
                case callput.QrmTripped() | callput.Reconnected():  # each cancels every quote
                    self.log(str(event))
                    # Neither is awaited: if the connection loses them, we come back here.
                    self.client.reset_qrm(self.class_name, clear_count=True)
                    self.quote(self.symbols)

    def nearest_the_money(self):
        def distance(symbol):
            series = parse_symbol(symbol)
            return series.expiry, abs(series.strike_mills / 1000 - self.spot)

        return sorted(self.client.series(self.class_name), key=distance)[:SERIES]

    def quote(self, symbols):
        if symbols:
            # A side that would trade on arrival rests a tick short instead.
            quotes = [self.quote_for(symbol) for symbol in symbols]
            self.client.bulk_quote(quotes, post_only=True, adjust=True)

    def quote_for(self, symbol):
        if self.spot is None:
            return callput.Quote(symbol)  # with nothing to price from, it withdraws
        value = black_scholes(symbol, self.spot, self.client.trading_date)
        edge = EDGE + EDGE_SHARE * value
        # When it is long it lowers both prices, to sell more and buy less.
        middle = value - edge * LEAN * self.positions[symbol]
        bid, ask = math.floor((middle - edge) * 100), max(1, math.ceil((middle + edge) * 100))
        return callput.Quote(
            symbol, (SIZE, f"{bid / 100:.2f}") if bid > 0 else None, (SIZE, f"{ask / 100:.2f}")
        )


async def main(address, publisher, login, class_name):
    password = os.environ.get("CALLPUT_PASSWORD", "callput")
    async with (
        callput.connect(address, login=login, password=password) as client,
        callput.subscribe(publisher, login=login, password=password, topics=["underlying"]) as feed,
    ):
        await MarketMaker(client, feed, class_name, partial(print, flush=True)).run()


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(main(*sys.argv[1:])) if len(sys.argv) == 5 else sys.exit(__doc__)
