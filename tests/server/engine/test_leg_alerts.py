"""A strategy is looked at only when a leg has moved far enough, and always then."""

from random import Random

import pytest

import callput_protocol as wire
from callput.scenario.drivers import EngineDriver
from callput_protocol import Side
from callput_server.engine.model.leg_alerts import NEVER, LegAlerts
from tests.harness import MARKET


def quote(driver, instrument, bid, ask):
    entry = wire.QuoteEntry(instrument, 50, bid, 50 if ask else 0, ask)
    return [one for _, one in driver.send("M1", wire.BulkQuote(0, [entry]))]


def has_traded(events):
    return any(isinstance(one, wire.Fill) and one.id == "s" for one in events)


def resting_spread(price):
    """A bid for two of the first series against one of the second, which the legs offer at 1.20."""
    driver = EngineDriver(MARKET)
    quote(driver, 1, 100, 110)
    quote(driver, 2, 100, 110)
    legs = [wire.Leg(1, 2), wire.Leg(2, -1)]
    driver.send("B1", wire.NewComplexOrder(0, "s", legs, Side.BUY, 1, price))
    return driver


def test_a_small_move_does_not_have_it_looked_at():
    driver = resting_spread(90)
    offers = driver.unit.instruments[1].offers
    assert offers.alert_rank == -100  # a gap of 30 cents, shared among three contracts
    quote(driver, 1, 90, 101)
    assert offers.alert_rank == -100
    quote(driver, 1, 90, 100)
    assert offers.alert_rank == -96
    assert driver.unit.instruments[1].bids.alert_rank == NEVER  # nobody is selling it


@pytest.mark.parametrize("seed", range(40))
def test_it_trades_at_the_very_quote_that_closes_the_gap(seed):
    rng = Random(seed)
    limit, ask, bid = rng.randint(60, 119), 110, 100
    driver = resting_spread(limit)
    for _ in range(1_000):
        if rng.random() < 0.5:
            ask += rng.randint(-3, 2)
            if rng.random() < 0.1:
                assert not has_traded(quote(driver, 1, 1, None))
            events = quote(driver, 1, 1, ask)
        else:
            bid += rng.randint(-2, 3)
            events = quote(driver, 2, bid, 295)
        assert has_traded(events) == (2 * ask - bid <= limit)
        if has_traded(events):
            return
    pytest.fail("the gap never closed")


def test_the_heap_gives_those_that_are_due():
    rng, alerts, held = Random(1), LegAlerts(), []
    [strategy] = resting_spread(90).unit.classes["XYZ"].strategies.values()
    for _ in range(3_000):
        if not held or rng.random() < 0.25:
            held.append(alerts.add(strategy))
        elif rng.random() < 0.3:
            alerts.remove(held.pop(rng.randrange(len(held))))
        else:
            alerts.move(rng.choice(held), rng.randint(0, 50))
        rank = rng.randint(0, 50)
        assert len(alerts.due(rank)) == sum(one.rank <= rank for one in held)
        assert alerts.lowest_rank() == min((one.rank for one in held), default=NEVER)
