"""The bots follow a class that lists its own series, however long they run."""

from collections import Counter
from datetime import date
from random import Random

import pytest

from callput import Reconnected, Rejected
from callput.flow.clock import MachineClock
from callput.flow.customers import BrokerBot
from callput.flow.market_view import MarketView
from callput.flow.moves import step
from callput.flow.pricing import Underlying
from callput.flow.profile import Profile
from callput.testing import Exchange
from tests.harness import ROOT, A


@pytest.fixture
def staging(tmp_path):
    """With one expiry, and strikes from 580 to 600."""
    text = (ROOT / "config" / "staging.toml").read_text().replace("sample_series = true", "")
    config = tmp_path / "market.toml"
    config.write_text(
        text.replace("4, monthlies = 3, strikes = 10", "1, monthlies = 0, strikes = 2")
    )
    with Exchange(tmp_path / "data", config=config) as exchange:
        yield exchange


@pytest.mark.parametrize("profile", ["calm", "jumpy"])
async def test_they_trade_the_strikes_that_a_move_adds(staging, tmp_path, profile):
    path = tmp_path / "path.csv"
    path.write_text("time,price\n09:00:00,590.00\n09:00:01,630.00\n09:00:03,630.01\n")
    reader = await staging.subscribe("MM4", topics=["trades"])
    before = set(reader.series())
    figures = await staging.run_flow(profile, path=path, rate=30)
    await reader.sync()

    assert figures["differences"] == []
    assert "unknown-series" not in figures["rejections"]
    assert len({one.symbol for one in reader.events().take() if " " not in one.symbol} - before) > 2


async def test_they_start_at_the_exchanges_price(staging):
    feed = await staging.connect("FEED")
    await feed.set_underlying("SPY", "700.00")
    await feed.close()
    await staging.run_flow("calm", "100ms")

    [price] = (await staging.subscribe("MM4", topics=["underlying"])).events().take()
    assert 699 < price.price < 701
    assert price.price != 700


async def test_an_auction_that_is_refused_or_ends_unheard_does_not_bar_the_next(rig):
    broker = await rig.connect("B1")
    market = MarketView(broker, {}, Counter())
    market.open = set(market.contracts)
    market.away = dict.fromkeys(market.contracts, (100, 120))
    operator = await rig.connect("OPS")
    for name in broker.classes:
        await operator.halt_class(name)
    [reply] = BrokerBot(broker, market, Profile(), Random(1), MachineClock()).cross()
    assert len(market.in_auction) == 1
    with pytest.raises(Rejected):
        await reply
    assert market.in_auction == set()

    market.in_auction.add(A)
    market.see(Reconnected(()))
    assert market.in_auction == set()


async def test_a_broker_forgets_an_order_that_the_exchange_rejects(rig):
    broker = await rig.connect("B1")
    bot = BrokerBot(broker, MarketView(broker, {}, Counter()), Profile(), Random(1), MachineClock())
    reply = bot._expect_to_rest(broker.buy(A, 1, "1.00", account="NOBODY"))
    assert bot._passive == {reply.id}
    with pytest.raises(Rejected):
        await reply
    assert bot._passive == set()


def test_ten_years_of_walking_leave_the_underlying_in_its_range():
    underlying, rng, spots = Underlying("XYZ", "penny", [A], date(2027, 1, 4), {}), Random(1), []
    for _ in range(10 * 365 * 4):
        step(underlying, 6 * 3_600, Profile(), rng)
        spots.append(underlying.spot / 5_000)

    assert 1 / 1.4 < min(spots) < 1 / 1.25
    assert 1.25 < max(spots) < 1.4


def test_an_option_loses_its_time_value_as_the_days_pass():
    underlying = Underlying("XYZ", "penny", [A], date(2036, 1, 16), {})
    [contract] = underlying.contracts
    with_a_year_left = contract.value()
    underlying.relist([A], date(2037, 1, 15))

    assert contract.value() < with_a_year_left / 10
