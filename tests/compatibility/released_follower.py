"""A user's program, written against the release. It stays connected while class ABC moves.

It prints a line of JSON when it is ready for each of two regroups, and another at the end.
"""

import asyncio
import json
import sys

import callput

ORDERS, PUBLISHER, PASSWORD = sys.argv[1:]
SERIES = "ABC370116P00010000"
LOGIN = {"login": "B1", "password": PASSWORD, "reconnect_for": 100}


async def rejoined(client):
    """Wait until it has reached both units."""
    units = set()
    while len(units) < 2:
        if isinstance(event := await anext(client.events()), callput.Reconnected):
            units.add(event.unit)


async def bbo_from(feed, unit):
    while True:
        event = await anext(feed.events())
        if isinstance(event, callput.Bbo) and (event.symbol, event.unit) == (SERIES, unit):
            return event


async def outcome(awaitable):
    """The unit that answered, or why it was rejected."""
    try:
        return (await awaitable).unit
    except callput.Rejected as refusal:
        return refusal.code


async def stay_through_a_regroup(broker, new_unit, told):
    async with (
        callput.subscribe(PUBLISHER, topics=["bbo"], **LOGIN) as of_all,
        callput.subscribe(PUBLISHER, topics=["bbo"], classes=["ABC"], **LOGIN) as of_abc,
    ):
        order = await broker.buy(SERIES, 1, "1.00")
        print(json.dumps(told), flush=True)
        await rejoined(broker)
        return {
            "feeds": [await outcome(bbo_from(one, new_unit)) for one in (of_all, of_abc)],
            "replace": await outcome(broker.replace(order.id, 2, "1.00")),
            "cancels": [await outcome(broker.cancel(order.id)) for _ in range(2)],
            "new": await outcome(broker.buy(SERIES, 1, "0.50")),
        }


async def main():
    async with callput.connect(ORDERS, **LOGIN) as broker:
        told = "ready"
        for new_unit in (2, 1):
            told = await stay_through_a_regroup(broker, new_unit, told)
    print(json.dumps(told))


asyncio.run(main())
