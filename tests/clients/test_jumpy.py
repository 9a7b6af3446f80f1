"""A market that bites back: jumps, informed traders, and makers that react and lean."""

import asyncio
import math
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import islice, pairwise
from random import Random

import pytest
from market_maker import MarketMaker, black_scholes

import callput
from callput.flow.moves import random_moves
from callput.flow.pricing import Underlying
from callput.flow.profile import PROFILES
from callput.testing import Exchange

CALL = "SPY270115C00590000"  # worth 8.17 with SPY at 590, and 10.94 at 595
MS = 10**6


@pytest.fixture
def jump(exchange, tmp_path):
    """Runs for 2 s with no customers. SPY goes from 590 to 595 after the first."""
    (path := tmp_path / "path.csv").write_text("time,price\n0,590\n1,595\n")
    quiet = dict.fromkeys(("orders", "cancels", "spreads", "crosses"), 0)

    async def run(**keys):
        keys = quiet | {"base": "jumpy", "volatility_jumps_per_hour": 0} | keys
        lines = (f"{key} = {value!r}\n" for key, value in keys.items())
        (profile := tmp_path / "quiet.toml").write_text("".join(lines))
        jumped_ns = exchange.now_ns + 1_000 * MS
        await exchange.run_flow(profile, path=path)
        return jumped_ns

    return run


def of_the_call(endpoint, kind):
    events = endpoint.events().take()
    return [event for event in events if isinstance(event, kind) and event.symbol == CALL]


@pytest.mark.parametrize(("delay", "is_taken"), [("79ms", False), ("81ms", True)])
async def test_an_informed_trader_takes_a_quote_that_is_still_stale_after_its_delay(
    exchange, jump, delay, is_taken
):
    maker = await exchange.connect("MM4")
    feed = await exchange.subscribe("MM4", topics="underlying")
    await maker.quote(CALL, bid=(10, "8.10"), ask=(10, "8.25"))
    await exchange.delay("MM4", delay)

    async def withdraw_at_the_jump():
        while (await anext(feed.events())).price != 595:
            pass
        await maker.quote(CALL)

    _, jumped_ns = await asyncio.gather(withdraw_at_the_jump(), jump(informed_ms=80))

    fills = [(one.time_ns, one.side, one.quantity) for one in of_the_call(maker, callput.Fill)]
    assert fills == [(jumped_ns + 80 * MS, "sell", 10)] * is_taken


async def test_the_away_market_moves_at_once_and_a_maker_after_its_reaction_time(exchange, jump):
    feed = await exchange.subscribe("MM4", topics="nbbo")

    jumped_ns = await jump(makers=["MM1"], reaction_ms=200, informed_ms=0)

    later = [one for one in of_the_call(feed, callput.Nbbo) if one.time_ns >= jumped_ns]
    away, own = later[0], next(one for one in later if one.ask > 10)
    assert away.time_ns == jumped_ns
    assert float(away.away_bid + away.away_ask) / 2 == pytest.approx(10.94, abs=0.01)
    assert 100 * MS <= own.time_ns - jumped_ns <= 300 * MS


@pytest.mark.parametrize(("lean_percent", "shift"), [(0, 0), (100, 0.118)])
async def test_a_maker_that_has_sold_raises_its_prices(exchange, jump, lean_percent, shift):
    """Half the call's usual spread is 11.8 cents, and the maker leans fully at 100 contracts."""
    broker, feed = await exchange.connect("BROKER2"), await exchange.subscribe("MM4", topics="bbo")
    middles, bought = [], 0

    async def buy_over_100():
        nonlocal bought
        async for bbo in feed.events():
            if bbo.symbol == CALL and bbo.bid and bbo.ask:
                middles.append(float(bbo.bid + bbo.ask) / 2)
                if bought >= 100:
                    return
                bought += bbo.ask_size
                broker.buy(CALL, bbo.ask_size, bbo.ask)

    await asyncio.gather(buy_over_100(), jump(makers=["MM1"], lean_percent=lean_percent))

    assert middles[-1] - middles[0] == pytest.approx(shift, abs=0.011)


def test_prices_and_volatility_jump_as_often_and_as_far_as_the_profile_says():
    profile = replace(PROFILES["jumpy"], volatility_percent=0)
    underlying = Underlying("SPY", "penny", [CALL], date(2027, 1, 4), {})
    moves = list(islice(random_moves(underlying, profile, Random(1)), 36_000))
    hours = moves[-1].seconds / 3600

    steps = [abs(math.log(b.spot / a.spot)) for a, b in pairwise(moves) if a.spot != b.spot]
    scales = [abs(b.volatility_scale - a.volatility_scale) for a, b in pairwise(moves)]
    assert hours == pytest.approx(10, rel=0.05)
    assert len(steps) / hours == pytest.approx(60, rel=0.15)
    assert 0.0005 <= min(steps) < max(steps) <= 0.0015
    assert sum(step > 0.012 for step in scales) / hours == pytest.approx(12, rel=0.25)

    max(moves, key=lambda move: move.volatility_scale).make()
    usual = black_scholes(CALL, underlying.spot / 100, date(2027, 1, 4))
    assert underlying.contracts[0].value() / 100 > usual + 0.1


async def scorecard_of(folder, delay, duration, seed):
    """Of the example's quoter, with its own flaw put right, behind a slow line or a quick one."""
    with Exchange(folder) as exchange:
        client = await exchange.connect("MM4")
        feed = await exchange.subscribe("MM4", topics="underlying")
        await exchange.delay("MM4", delay)
        quoting = asyncio.create_task(MarketMaker(client, feed, "SPY").run())
        await exchange.run_flow("jumpy", duration, seed=seed, without=["MM4"])
        assert quoting.cancel(), quoting.result()
        await asyncio.wait([quoting])
        await asyncio.gather(client.close(), feed.close())
        return await exchange.scorecard("MM4")


@pytest.mark.parametrize(
    ("duration", "seed"),
    [("2m", 4), *(pytest.param("30m", seed, marks=pytest.mark.soak) for seed in range(1, 11))],
)
async def test_a_slow_quoter_scores_worse_and_the_scorecard_shows_why(
    tmp_path, monkeypatch, duration, seed
):
    monkeypatch.setattr("market_maker.REFRESH_SECONDS", 0)
    quick = await scorecard_of(tmp_path / "quick", "5ms", duration, seed)
    slow = await scorecard_of(tmp_path / "slow", "200ms", duration, seed)

    assert slow.markouts.after_5s < min(0, quick.markouts.after_5s)
    assert slow.profit.total < quick.profit.total
    # It moves its quotes after the informed traders' 50 ms, and they take them meanwhile.
    assert quick.catch_up.p50_ns == 5 * MS < 50 * MS <= slow.catch_up.p50_ns
    assert slow.picked_off.fills > 5 * quick.picked_off.fills
    by_capacity = {name: one.after_5s for name, one in slow.markouts_by_capacity.items()}
    assert by_capacity["firm"] < 0 < by_capacity["customer"]
    # Any fill can be unlucky, and come just before a jump. Most of the worst came just after one.
    stale = [one for one in slow.worst_fills if one.picked_off and one.capacity == "firm"]
    assert sum(abs(one.underlying_move) > Decimal("0.15") for one in stale) > 5
    assert sum(party.profit for party in slow.parties.values()) == 0
