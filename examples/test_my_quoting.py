"""Tests of one's own quoting code. Put this beside market_maker.py, and run `pytest`."""

import asyncio
from decimal import Decimal

import pytest
import pytest_asyncio
from market_maker import MarketMaker

import callput

pytestmark = pytest.mark.asyncio

CALL, PUT = "SPY270115C00590000", "SPY270115P00590000"


@pytest_asyncio.fixture
async def maker(exchange):
    values = {CALL: Decimal("4.15"), PUT: Decimal("3.80")}
    maker = MarketMaker(await exchange.connect("MM4"), "SPY", values)
    await maker.start()
    running = asyncio.create_task(maker.run())
    await exchange.sync()
    yield maker
    if not running.cancel():
        running.result()  # it ended early, so show why


async def market_in(exchange, symbol):
    """What everyone else sees. A new subscription starts with each series' best prices."""
    await exchange.sync()
    async with callput.subscribe(
        exchange.publisher_address, login="BROKER2", password=exchange.password, topics=["bbo"]
    ) as feed:
        await feed.sync()
        quotes = {event.symbol: event for event in feed.events().take()}
    bbo = quotes[symbol]
    return f"{bbo.bid_size}@{bbo.bid} {bbo.ask_size}@{bbo.ask}"


async def test_it_quotes_around_its_values(exchange, maker):
    assert await market_in(exchange, CALL) == "20@4.10 20@4.20"
    assert await market_in(exchange, PUT) == "20@3.75 20@3.85"


async def test_it_refills_a_side_that_is_taken(exchange, maker):
    broker = await exchange.connect("BROKER1")
    await broker.sell(CALL, 20, "4.10")

    assert await market_in(exchange, CALL) == "20@4.10 20@4.20"
    assert maker.positions == {CALL: 20}


async def test_it_comes_back_wider_after_a_sweep(exchange, maker):
    broker = await exchange.connect("BROKER1")
    await broker.buy(CALL, 20, "4.20")
    await broker.buy(PUT, 20, "3.85")  # 40 contracts, and its limit is 30

    assert await market_in(exchange, CALL) == "20@4.05 20@4.25"
    assert maker.positions == {CALL: -20, PUT: -20}


async def test_the_same_trades_far_apart_are_no_sweep(exchange, maker):
    broker = await exchange.connect("BROKER1")
    await broker.buy(CALL, 20, "4.20")
    await exchange.advance("5s")
    await broker.buy(PUT, 20, "3.85")

    assert await market_in(exchange, CALL) == "20@4.10 20@4.20"


async def test_it_quotes_again_after_a_broken_connection(exchange, maker):
    await exchange.drop("MM4")

    assert await market_in(exchange, CALL) == "20@4.10 20@4.20"


async def test_it_quotes_again_after_the_exchange_restarts(exchange, maker):
    await exchange.restart(down_for="5m")

    assert await market_in(exchange, CALL) == "20@4.10 20@4.20"
