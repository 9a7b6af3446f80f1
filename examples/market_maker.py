"""Quote around fixed values, behind a Quote Risk Monitor, and come back after trouble.

python market_maker.py 127.0.0.1:9001 MM4 SPY SPY270115C00590000=4.15 SPY270115P00590000=3.80
"""

import asyncio
import contextlib
import os
import sys
from collections import Counter
from decimal import Decimal

import callput

SIZE = 20
QRM_CONTRACTS, QRM_INTERVAL = 30, "5s"
EDGE, WIDEST_EDGE = Decimal("0.05"), Decimal("0.40")


class MarketMaker:
    def __init__(self, client, class_name, values):
        self.client, self.class_name, self.values = client, class_name, values
        self.edge = EDGE
        self.positions = Counter()

    def quote_for(self, symbol):
        bid, ask = self.values[symbol] - self.edge, self.values[symbol] + self.edge
        return callput.Quote(symbol, (SIZE, bid) if bid > 0 else None, (SIZE, ask))

    def quote_all(self):
        # Neither is awaited: if the connection loses them, Reconnected brings us back here.
        self.client.reset_qrm(self.class_name)
        self.client.bulk_quote([self.quote_for(symbol) for symbol in self.values])

    async def start(self):
        # The lockout keeps quotes that were in flight at a trip from re-entering.
        await self.client.set_qrm(
            self.class_name, contracts=QRM_CONTRACTS, interval=QRM_INTERVAL, lockout=True
        )
        self.quote_all()

    async def run(self):
        async for event in self.client.events():
            print(event, flush=True)
            match event:
                case callput.Fill(symbol=symbol, side=side, quantity=quantity):
                    self.positions[symbol] += quantity if side == "buy" else -quantity
                    if event.remaining == 0 and symbol in self.values:
                        self.client.bulk_quote([self.quote_for(symbol)])
                case callput.QrmTripped():
                    self.edge = min(2 * self.edge, WIDEST_EDGE)  # a sweep says we were too tight
                    self.quote_all()
                case callput.Reconnected():  # a disconnect cancels every quote
                    self.quote_all()


async def main(address, login, class_name, *pairs):
    values = {symbol: Decimal(value) for symbol, value in (pair.split("=") for pair in pairs)}
    password = os.environ.get("CALLPUT_PASSWORD", "callput")
    async with callput.connect(address, login=login, password=password) as client:
        maker = MarketMaker(client, class_name, values)
        await maker.start()
        await maker.run()


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(main(*sys.argv[1:])) if len(sys.argv) > 4 else sys.exit(__doc__)
