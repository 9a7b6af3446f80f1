"""`Exchange.run_flow`: the bots on the manual clock, beside a user's own tasks."""

import asyncio
import re
from contextlib import asynccontextmanager
from decimal import Decimal

import pytest
import uvloop

import callput
from callput.testing import Exchange
from callput_server.errors import ConfigError

CALL = "SPY270115C00590000"
SECOND = 10**9


async def quote_the_call(exchange, heard, login="MM4"):
    """It connects by itself, and reads two sockets, so the order of their arrivals matters."""
    password, value = exchange.password, Decimal("8.17")
    async with (
        callput.connect(exchange.address, login=login, password=password) as client,
        callput.subscribe(
            exchange.publisher_address, login=login, password=password, topics="underlying"
        ) as feed,
        asyncio.TaskGroup() as tasks,
    ):

        def quote():
            edge = Decimal("0.05")
            client.quote(CALL, bid=(5 + len(heard) % 7, value - edge), ask=(10, value + edge))

        async def refill():
            async for event in client.events():
                heard.append(event)
                if isinstance(event, callput.Fill | callput.Reconnected):
                    quote()

        tasks.create_task(refill())
        async for event in feed.events():
            heard.append(event)
            if isinstance(event, callput.UnderlyingPrice) and event.price is not None:
                value = Decimal("8.17") + round((event.price - 590) / 2, 2)
                quote()


@asynccontextmanager
async def beside(work):
    task = asyncio.create_task(work)
    yield
    assert task.cancel(), task.result()
    await asyncio.wait([task])


def fills_in(events):
    return [event for event in events if isinstance(event, callput.Fill)]


async def history(folder, profile, duration, seed):
    """All that two rival quoters hear, and what the bots did."""
    first, second = [], []
    with Exchange(folder) as exchange:
        await exchange.delay("MM3", "70ms")
        async with (
            beside(quote_the_call(exchange, first)),
            beside(quote_the_call(exchange, second, "MM3")),
        ):
            figures = await exchange.run_flow(profile, duration, seed=seed, without=["MM3", "MM4"])
    return first, second, figures


@pytest.mark.parametrize(("profile", "duration"), [("jumpy", "40s"), ("auctions", "300ms")])
def test_a_seed_gives_the_same_events_in_the_same_order_on_either_loop(tmp_path, profile, duration):
    once = asyncio.run(history(tmp_path / "a", profile, duration, 1))
    again = uvloop.run(history(tmp_path / "b", profile, duration, 1))
    other = asyncio.run(history(tmp_path / "c", profile, duration, 2))

    assert once == again != other
    assert fills_in(once[0] + other[0])
    assert once[2]["differences"] == []


async def test_the_clock_moves_by_the_duration_and_clients_work_afterwards(exchange):
    maker, start_ns = await exchange.connect("MM4"), exchange.now_ns

    figures = await exchange.run_flow("jumpy", "5s")

    assert (exchange.now_ns - start_ns, figures["seconds"]) == (5 * SECOND, 5)
    await maker.quote(CALL, ask=(20, "4.20"))
    await (await exchange.connect("BROKER1")).buy(CALL, 5, "4.20")
    await exchange.sync()
    assert [fill.quantity for fill in fills_in(maker.events().take())] == [5]


async def test_a_second_run_goes_on_from_the_first_ones_price(exchange):
    feed = await exchange.subscribe("MM4", topics="underlying")
    await exchange.run_flow("jumpy", "10s")
    assert feed.events().take()[-1].price != 590

    await exchange.run_flow("jumpy", 0)

    assert feed.events().take() == []


async def test_a_delayed_request_arrives_on_time_and_an_auction_ends_on_time(exchange):
    broker = await exchange.connect("BROKER2")
    feed = await exchange.subscribe("BROKER2", topics="underlying")
    await exchange.delay("BROKER2", "7ms")
    times = []

    async def cross():
        while (await anext(feed.events())).price is None:
            pass
        times.append(exchange.now_ns)
        await broker.aim("buy", CALL, 50, None, auto_match=True)
        times.append(exchange.now_ns)
        while not isinstance(await anext(broker.events()), callput.AuctionEnded):
            pass
        times.append(exchange.now_ns)

    await asyncio.gather(cross(), exchange.run_flow("jumpy", "2s"))

    assert [one - times[0] for one in times] == [0, 7_000_000, SECOND + 7_000_000]


@pytest.mark.parametrize("trouble", ["drop", "restart"])
async def test_a_quoter_comes_back_from_trouble_in_the_middle_of_a_run(exchange, trouble):
    heard, feed = [], await exchange.subscribe("BROKER2", topics="underlying")

    async def make_trouble():
        for _ in range(4):
            await anext(feed.events())
        await (exchange.drop("MM4") if trouble == "drop" else exchange.restart())

    async with beside(quote_the_call(exchange, heard)):
        _, figures = await asyncio.gather(make_trouble(), exchange.run_flow("jumpy", "30s"))

    back = next(at for at, event in enumerate(heard) if isinstance(event, callput.Reconnected))
    assert fills_in(heard[back:])
    assert (figures["seconds"], figures["differences"]) == (30, [])


async def test_the_makers_open_every_series_again_after_a_halt(exchange):
    feed = await exchange.subscribe("BROKER2", topics=["trades", "status"])

    async def halt_and_open():
        while not isinstance(await anext(feed.events()), callput.Trade):
            pass
        await exchange.halt("SPY")
        await exchange.open("SPY")

    await asyncio.gather(halt_and_open(), exchange.run_flow("jumpy", "8s"))

    changes = [one for one in feed.events().take() if isinstance(one, callput.SeriesStatus)]
    opened = [one.symbol for one in changes if one.status == "open"]
    assert sorted(opened) == sorted(feed.series())


async def test_a_subscriber_that_stops_reading_holds_up_nothing_and_misses_no_trade(
    exchange, monkeypatch
):
    monkeypatch.setattr("callput.client.stream.MAX_UNREAD", 1_000)
    idle = await exchange.subscribe("MM4", topics=["bbo", "nbbo", "trades"])
    tape = await exchange.subscribe("MM4", topics="trades")

    await exchange.run_flow("jumpy", "20s")

    await exchange.sync()
    trades = [event for event in idle.events().take() if isinstance(event, callput.Trade)]
    assert trades == tape.events().take() != []


async def test_a_bots_login_can_be_delayed_too(exchange):
    await exchange.delay("MM1", "30ms")
    figures = await exchange.run_flow("jumpy", "5s")
    assert (figures["fills"] > 0, figures["differences"]) == (True, [])


async def test_a_run_that_is_cancelled_frees_the_bots_logins(exchange):
    feed = await exchange.subscribe("MM4", topics="trades")
    async with beside(exchange.run_flow("jumpy", "1h")):
        await anext(feed.events())
        with pytest.raises(callput.CallputError, match="already running"):
            await exchange.run_flow("jumpy", "1s")

    await (await exchange.connect("MM1")).quote(CALL, bid=(1, "0.01"))


async def test_a_client_that_never_stops_sending_is_named(exchange, monkeypatch):
    monkeypatch.setattr("callput.testing.lockstep._MOST_TURNS", 200)
    maker = await exchange.connect("MM4")

    async def chatter():
        while True:
            await maker.quote(CALL, bid=(1, "0.01"))

    async with beside(chatter()):
        with pytest.raises(callput.CallputError, match="MM4 never stops sending"):
            await exchange.run_flow("jumpy", "1s")


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"profile": "wild"}, ConfigError, "'wild' is not a file, or one of the profiles"),
        ({"duration": -1}, ValueError, "cannot go back"),
        ({"rate": 0}, ValueError, "at least 1"),
        ({"without": ["MM9"]}, callput.CallputError, "there is no login MM9"),
        ({}, callput.CallputError, "MM1 is logged in on another connection"),
    ],
)
async def test_a_run_that_cannot_start_says_why_and_leaves_the_clock(
    exchange, arguments, error, text
):
    await exchange.connect("MM1")
    start_ns = exchange.now_ns
    with pytest.raises(error, match=re.escape(text)):
        await exchange.run_flow(**{"profile": "jumpy", "duration": "1s"} | arguments)
    assert exchange.now_ns == start_ns


def test_a_test_that_is_not_async_can_run_flow(exchange):
    tape = exchange.blocking.subscribe("MM4", topics="trades")
    figures = exchange.blocking.run_flow("jumpy", "5s")
    assert 0 < len(list(tape.events(timeout=0))) <= figures["fills"]
