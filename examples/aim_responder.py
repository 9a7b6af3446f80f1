"""Answer each AIM a cent better than the exchange's best price.

python aim_responder.py 127.0.0.1:9001 127.0.0.1:9002 MM4
"""

import asyncio
import contextlib
import os
import sys
from decimal import Decimal

import callput

CENT = Decimal("0.01")
MAX_SIZE = 50


def price_for(rfr, bbo):
    """An AIM's RFR hides its price, so the book is the only guide."""
    if bbo is None or bbo.bid is None or bbo.ask is None or bbo.ask - bbo.bid <= CENT:
        return None
    return bbo.ask - CENT if rfr.side == "buy" else bbo.bid + CENT


async def respond(client, market):
    best = {}
    async for event in market.events():
        if isinstance(event, callput.Bbo):
            best[event.symbol] = event
        elif isinstance(event, callput.Rfr) and event.kind == "aim":
            price = price_for(event, best.get(event.symbol))
            if price is not None:
                # Not awaited, so the next RFR does not wait. A refusal comes as an event.
                client.respond(event, min(event.quantity, MAX_SIZE), price)


async def main(address, publisher, login):
    user = {"login": login, "password": os.environ.get("CALLPUT_PASSWORD", "callput")}
    async with (
        callput.connect(address, **user) as client,
        # One stream for both topics keeps each RFR in order with the prices.
        callput.subscribe(publisher, topics=["bbo", "rfrs"], **user) as market,
        asyncio.TaskGroup() as tasks,
    ):
        tasks.create_task(respond(client, market))
        print("waiting for auctions", flush=True)
        async for event in client.events():
            print(event, flush=True)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(main(*sys.argv[1:])) if len(sys.argv) == 4 else sys.exit(__doc__)
