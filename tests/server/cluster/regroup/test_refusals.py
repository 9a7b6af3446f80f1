"""What a regroup refuses, which changes nothing."""

import shutil
from dataclasses import replace

import pytest
from msgspec import structs

from callput_protocol import CancelFirm
from callput_server.cluster.regroup import regroup
from callput_server.config import load_config
from callput_server.errors import ServerError
from callput_server.gateway.fix import backlog
from callput_server.storage.snapshot import moves
from tests.harness import OTHER, SECOND_NS, A
from tests.server.cluster.test_fix import join
from tests.server.gateway.fix.peer import order

from .conftest import files_in


def refuses(growing, problem, count=2, **changes):
    before = files_in(growing.data)
    with pytest.raises(ServerError, match=problem):
        list(regroup(replace(growing.config, **changes), count))
    assert files_in(growing.data) == before


async def test_a_running_or_killed_exchange(growing, tmp_path):
    refuses(growing, "another server is using the data folder")
    shutil.copytree(growing.data, killed := tmp_path / "killed")
    await growing.restart_as()
    refuses(growing, "another server is using the data folder .*unit-1")
    await growing.stop_all()
    shutil.rmtree(growing.data)
    killed.rename(growing.data)
    refuses(growing, "did not stop cleanly; start it as it last ran")


async def test_a_layout_or_a_configuration_that_will_not_do(growing):
    await growing.restart_as()
    await growing.stop_all()
    market = growing.config.market
    refuses(growing, "there have been 2 units", 1, assigned={}, places=())
    refuses(growing, "the configuration names unit 3", assigned={"ABC": 3})
    series = tuple(one for one in market.series if one.class_name == "XYZ")
    without = structs.replace(market, classes=market.classes[:1], series=series)
    refuses(growing, "ABC is not on unit 1, so it must stay named", market=without, assigned={})
    acronyms = (*market.acronyms[:2], structs.replace(market.acronyms[2], is_maker=True))
    edited = structs.replace(market, acronyms=acronyms)
    refuses(growing, "acronym B1 cannot change", market=edited, assigned={"XYZ": 1, "ABC": 1})
    built_in = load_config(None, None, None).market
    refuses(growing, "names none of the journal's classes", market=built_in, assigned={})


async def test_a_folder_that_is_not_the_whole_exchange(growing, tmp_path):
    await growing.restart_as()
    await growing.stop_all()
    refuses(growing, "there is no data folder", data=tmp_path / "none")
    refuses(growing, "holds no journal", data=tmp_path)
    refuses(growing, "is unit 2's own folder", data=growing.data / "unit-2")
    (growing.data / "unit-2").rename(growing.data / "unit-3")
    refuses(growing, "unit-3 holds the journal of unit 2", 3)
    (growing.data / "unit-3").rename(tmp_path / "away")
    refuses(growing, "all 2 units side by side, and .* has none in unit-2")


async def test_units_that_stopped_on_different_days(growing):
    await growing.restart_as()
    await growing.stop(2)
    growing.advance(86_400 * SECOND_NS)
    await growing.stop(1)
    refuses(growing, "units 2 and 1 stopped on either side of", assigned={"XYZ": 1, "ABC": 1})
    await growing.start_all()
    assert "ABC moves from unit 2 to unit 1" in await growing.restart_as(ABC=1)


async def test_native_orders_with_one_id(growing):
    await growing.restart_as()
    async with growing.visit("B1") as broker:
        for symbol in (A, OTHER):
            await broker.buy(symbol, 1, "1.00", id="same")
    await growing.stop_all()
    refuses(growing, "B1's 'same' in XYZ and ABC. Start", assigned={"XYZ": 2, "ABC": 2})


async def test_fix_reports_that_the_stop_left_for_the_next_start(growing):
    broker = await join(growing, "B1")
    for number in range(backlog.PART_EVENTS + 1):
        broker.send("D", order(f"o{number}", symbol=OTHER))
    await broker.drain()
    await broker.vanish()
    exchange = growing.servers[1].exchange
    exchange.gateway.is_closing = True  # the stop comes in the same moment as the cancels
    await exchange.operate("OPS", CancelFirm(0, "GAMMA"))
    await growing.stop_all()
    refuses(growing, "stopped before it had made all of B1's FIX reports")
    await growing.start_all()
    assert "ABC moves" in await growing.restart_as()


@pytest.mark.parametrize(
    ("fault", "problem"),
    [
        (lambda state: state.series[0].interest.pop(), "the series of ABC"),
        (lambda state: setattr(state.series[0].interest[0], "tif", "gtc"), "the orders of ABC"),
        (lambda state: setattr(state.makers[0], "monitor", None), "the makers of ABC"),
        (lambda state: setattr(state.meters[0], "open_ns", 0), "the dpm of ABC"),
    ],
)
async def test_a_result_that_differs_from_the_old_exchange(growing, monkeypatch, fault, problem):
    async with growing.visit("M1") as maker:
        await maker.set_qrm("ABC", contracts=3, interval=60)
        for _ in range(3):
            await maker.buy(OTHER, 1, "1.00")
    growing.advance(SECOND_NS)
    await growing.stop_all()
    saved = moves.class_state

    def with_fault(option_class):
        fault(state := saved(option_class))
        return state

    monkeypatch.setattr(moves, "class_state", with_fault)
    refuses(growing, f"failed its check, in {problem}, so nothing has been changed")
