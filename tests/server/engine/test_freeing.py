"""A server hides its orders from the garbage collector, so they must be freed without it."""

import gc
from datetime import date

import pytest

from callput.scenario.drivers import EngineDriver
from callput_protocol import NewOrder, Side
from callput_server.commands import Expire
from callput_server.engine import IS_COMPILED
from callput_server.engine.model.interest import Interest, TrackedInterest
from tests.harness import MARKET

from .random_requests import Flow


@pytest.fixture
def frozen_heap():
    """So that each collection is quick, and none runs unasked."""
    gc.collect()
    gc.freeze()
    gc.disable()
    yield
    gc.enable()
    gc.unfreeze()


def orders_left_to_the_collector():
    gc.set_debug(gc.DEBUG_SAVEALL)
    gc.collect()
    gc.set_debug(0)
    ids = orders_in_cycles(gc.garbage)
    gc.garbage.clear()
    gc.collect()
    return ids


def orders_in_cycles(objects):
    """The simple orders among these objects that they lead back to."""
    by_id = {id(one): one for one in objects}

    def leads_back(order):
        seen, waiting = set(), [order]
        while waiting:
            found = {id(one) for one in gc.get_referents(*waiting)} & by_id.keys() - seen
            seen |= found
            waiting = [by_id[key] for key in found]
        return id(order) in seen

    orders = [one for one in objects if type(one) is TrackedInterest and not one.is_quote()]
    return [one.id for one in orders if leads_back(one)]


@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 3_000), marks=pytest.mark.soak)]
)
def test_no_finished_order_is_left_in_a_cycle(frozen_heap, seeds):
    dropped_with_units = 0
    for seed in seeds:
        flow = Flow(seed)
        for _ in range(80):
            flow.step()
        if seed % 2:
            flow.player.run(None, [Expire(date.max)])
        assert orders_left_to_the_collector() == [], f"seed {seed}"
        del flow
        dropped_with_units += len(orders_left_to_the_collector())
    assert dropped_with_units > 0  # which shows that a cycle would be found


@pytest.mark.parametrize("is_permanent", [False, True])
def test_only_a_permanent_unit_hides_its_orders(is_permanent):
    driver = EngineDriver(MARKET)
    driver.unit.is_permanent = is_permanent
    driver.send("B1", NewOrder(0, "o", 1, Side.BUY, 1, 100))
    order = driver.unit.logins["B1"].orders["o"]
    assert type(order) is (Interest if is_permanent else TrackedInterest)
    assert gc.is_tracked(order) == (not (is_permanent and IS_COMPILED))
