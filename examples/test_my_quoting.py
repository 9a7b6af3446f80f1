"""Tests of one's own quoting code. Put this beside market_maker.py, and run `pytest`."""

import asyncio

import pytest
import pytest_asyncio
from market_maker import MarketMaker

import callput

pytestmark = pytest.mark.asyncio

CALL, PUT = "SPY270115C00590000", "SPY270115P00590000"


@pytest_asyncio.fixture
async def prices(exchange):
    """The login that gives the underlying's price, which starts at 590."""
    prices = await exchange.connect("FEED")
    await prices.set_underlying("SPY", "590.00")
    return prices


@pytest_asyncio.fixture
async def maker(exchange, prices):
    feed = await exchange.subscribe("MM4", topics=["underlying"])
    maker = MarketMaker(await exchange.connect("MM4"), feed, "SPY")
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


async def test_it_follows_the_underlying(exchange, prices, maker):
    assert await market_in(exchange, CALL) == "10@8.07 10@8.28"

    await exchange.advance("5s")
    await prices.set_underlying("SPY", "591.00")

    assert await market_in(exchange, CALL) == "10@8.58 10@8.80"
    assert await market_in(exchange, PUT) == "10@7.59 10@7.79"


async def test_it_withdraws_when_the_underlying_has_no_price(exchange, prices, maker):
    await prices.set_underlying("SPY", None)

    assert await market_in(exchange, CALL) == "0@None 0@None"


async def test_it_refills_a_side_that_is_taken_and_leans_against_the_position(exchange, maker):
    broker = await exchange.connect("BROKER1")
    await broker.sell(CALL, 10, "8.07")

    assert await market_in(exchange, CALL) == "10@8.01 10@8.23"
    assert maker.positions == {CALL: 10}


async def test_its_risk_limit_stops_a_sweep_and_it_comes_back(exchange, maker):
    broker = await exchange.connect("BROKER1")
    for symbol in maker.symbols:  # 100 contracts at once, and its limit is 60
        broker.buy(symbol, 10, "20.00", tif="ioc")
    await broker.sync()

    assert (await market_in(exchange, maker.symbols[-1])).startswith("10@")
    assert maker.positions.total() == -70


async def test_it_quotes_again_after_a_broken_connection(exchange, maker):
    await exchange.drop("MM4")

    assert await market_in(exchange, CALL) == "10@8.07 10@8.28"


async def test_it_quotes_again_after_the_exchange_restarts(exchange, maker):
    await exchange.restart(down_for="1s")

    assert await market_in(exchange, CALL) == "10@8.07 10@8.28"
