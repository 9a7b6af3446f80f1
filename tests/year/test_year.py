"""An exchange that is left running keeps trading, and nothing in it grows."""

import logging
import mmap
import os
from dataclasses import replace
from datetime import date, timedelta

import pytest

from callput.flow import customers
from callput_server.console import activity, history
from callput_server.gateway.boe import connection
from callput_server.gateway.durable import blotter
from callput_server.publisher.cboe import history as feed_history
from callput_server.retention import retention
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.keep import Keep
from callput_server.storage.recovery import verify

from .gauges import ALLOWED, LIBC, Gauges
from .market import BOTS, Market

KEEP = Keep(age_ns=16 * 86_400 * 10**9)
WARM_UP_DAYS = 20  # by when history is being deleted
each_way = pytest.mark.parametrize("has_hours", [False, True], ids=["staging", "with hours"])


@pytest.fixture(autouse=True)
def small_bounds(monkeypatch):
    """So thin a flow would take years to reach the real bounds."""
    monkeypatch.setattr(blotter, "REMEMBERED", 50)
    monkeypatch.setattr(history, "FILLS_KEPT", 100)
    monkeypatch.setattr(history, "AUCTIONS_KEPT", 10)
    monkeypatch.setattr(activity, "SAMPLES_KEPT", 2)
    monkeypatch.setattr(connection, "_TICK_S", 1_000)  # these BOE clients send no heartbeats
    # Each deletion starts a process. A day passes here between two looks, so the gauges ask for it.
    monkeypatch.setattr(retention, "_LOOK_EVERY_S", 10_000)


@pytest.fixture(autouse=True)
def errors_only(caplog):
    """pytest keeps every line that is logged, and BOE's logouts make two a day."""
    caplog.set_level(logging.ERROR, "callput")
    yield
    assert caplog.get_records("call") == []


async def run(market, days, gauges=None, each_day=lambda: None):
    """The gauges are read after every third Wednesday, so that the readings are alike."""
    fills = 0
    for count in range(1, days + 1):
        await market.run_trading_day()
        each_day()
        if gauges is not None:
            gauges.empty_caches()
            if count > WARM_UP_DAYS and market.day.toordinal() % 21 == 3:
                await gauges.read(market.rig)
        if count % 10 == 0 or count == days:
            assert market.flow.tally.fills > fills, f"the bots did not trade up to {market.day}"
            fills = market.flow.tally.fills
        assert 590 / 1.5 < market.rig.unit.classes["SPY"].underlying / 100 < 590 * 1.5
    assert timedelta() <= market.day - market.flow.market._today <= timedelta(days=1)
    await market.stop_bots()
    tally = market.flow.tally
    assert tally.differences() == []
    assert tally.rejections["unknown-series"] == 0
    assert market.rig.unit.registry.offences == []


@each_way
async def test_three_trading_days_with_an_expiry_and_a_change_of_the_clocks(tmp_path, has_hours):
    async with Market() as market:
        await market.open(tmp_path, date(2027, 3, 12), has_hours=has_hours, keep=KEEP)
        await run(market, 3)
    verify(Folder(tmp_path / "data"))


@pytest.mark.soak
@pytest.mark.timeout(3_600)
@each_way
async def test_400_trading_days_leave_memory_files_disk_and_restarts_flat(tmp_path, has_hours):
    async with Market() as market:
        await market.open(tmp_path, date(2027, 1, 4), has_hours=has_hours, keep=KEEP)
        await run(market, 400, gauges := Gauges())
    print(gauges, gauges.readings, f"{market.flow.tally.fills:,} fills", sep="\n")
    assert min(gauges.readings["restart commands"]) > 0
    assert gauges.grown() == set(), gauges
    verify(Folder(tmp_path / "data"))


@pytest.mark.soak
@pytest.mark.timeout(3_600)
async def test_stagings_own_rate_of_flow_leaves_memory_flat(tmp_path, monkeypatch):
    """The year's flow is too thin to show a few bytes that each request leaves behind."""
    monkeypatch.setattr(customers, "_MOST_RESTING", 50)
    monkeypatch.setattr(feed_history, "GAP_REACH", 1_000)
    monkeypatch.setattr(feed_history, "MOST_BYTES", 20_000)
    async with Market() as market:
        bots = replace(BOTS, rate=100, bulk_size=5)
        await market.open(tmp_path, date(2027, 1, 4), has_hours=False, keep=None, bots=bots)
        gauges = Gauges()
        await market.run_seconds(380)  # by when nearly every strategy exists
        for _ in range(9):
            await market.run_seconds(60)
            gauges.empty_caches()
            gauges.read_memory(market.rig)
        await market.stop_bots()
    print(gauges, gauges.readings, f"{market.flow.tally.requests:,} requests", sep="\n")
    assert market.flow.tally.fills > 10_000
    assert gauges.grown() == set(), gauges


@pytest.mark.soak
@pytest.mark.timeout(3_600)
async def test_the_gauges_notice_leaks_and_a_journal_that_is_never_cut(tmp_path):
    series = set()

    def leak():
        series.update(market.rig.unit.series.values())
        LIBC.malloc(1 << 16)
        market.enter_context(open(os.devnull))  # noqa: SIM115 - the market closes it
        market.enter_context(mmap.mmap(-1, 1 << 20)).write(bytes(1 << 20))

    async with Market() as market:
        await market.open(tmp_path, date(2027, 1, 4), has_hours=True, keep=None)
        await run(market, 85, gauges := Gauges(), leak)
    assert gauges.grown() == set(ALLOWED) - {"index bytes"}, gauges  # only retention makes an index
