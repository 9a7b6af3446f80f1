"""A class that lists its own series follows each expiry with another."""

import shutil
from dataclasses import replace
from datetime import date, datetime, timedelta
from random import Random

import pytest

import callput_protocol as wire
from callput import Cancelled
from callput.scenario.export import export
from callput.scenario.parser import parse_scenario
from callput.scenario.runner import run_in_process
from callput.testing import Exchange
from callput_server.config.units import lay_out
from callput_server.storage.journal.disk import Folder
from callput_server.storage.listings import listed_series
from callput_server.storage.recovery import read_batches, verify
from tests.docs.pages import blocks
from tests.harness import Rig, heard
from tests.server.cluster.units import Units
from tests.server.test_restarts import TIMES, send, stamp

from .markets import HOURS, NYSE, SMALL, at, config_with, expiries, run_until, start, strikes


@pytest.mark.parametrize(
    ("moment", "listing", "expected"),
    [
        ("01-04T09:00", "", "01-08 01-15 01-22 01-29 02-05 02-19 03-19"),
        ("03-22T09:00", ", weeklies = 2, monthlies = 0", "03-25 04-02"),  # Good Friday
        ("03-26T09:00", ", weeklies = 2, monthlies = 0", "04-02 04-09"),
        ("05-21T09:00", ", weeklies = 0", "05-21 06-17 07-16"),  # Juneteenth is kept on the 18th
        ("12-20T09:00", ", weeklies = 2, monthlies = 1", "12-23 12-31 01-21"),
        ("2099-12-20T09:00", "", "12-24"),  # no symbol can name a later year
    ],
)
@pytest.mark.parametrize("calendar", [NYSE, HOURS])
async def test_expiries_are_fridays_or_the_day_before_a_holiday(
    stopped_rig, moment, listing, expected, calendar
):
    rig = await start(stopped_rig, moment, f"price = 50, strikes = 1{listing}", calendar)
    assert expiries(rig.unit.series) == expected.split()
    assert rig.server.exchange.notices == []


@pytest.mark.parametrize(("calendar", "end"), [(HOURS, "03-25T15:00"), (NYSE, "03-26T00:00")])
async def test_a_connected_client_sees_one_expiry_go_and_trades_the_next(
    stopped_rig, calendar, end
):
    rig = await start(stopped_rig, "03-25T14:00", calendar=calendar)
    broker, maker = await rig.connect("B1"), await rig.connect("M1")
    await broker.buy("XYZ270325C00050000", 1, "1.00", tif="gtc", id="old")
    await broker.buy("XYZ270402C00050000", 1, "1.00", tif="gtc", id="kept")
    rig.clock.advance(at(end) - rig.clock.now_ns() - 1)
    await broker.sync()
    assert expiries(broker.series()) == ["03-25", "04-02", "04-16"]

    rig.clock.advance(1)
    cancelled = await heard(broker, Cancelled)
    assert [(one.id, one.reason, one.time_ns) for one in cancelled] == [("old", "expired", at(end))]
    assert expiries(broker.series()) == ["04-02", "04-09", "04-16"]

    await run_until(rig, "03-29T09:00")
    await maker.sync()
    await maker.quote("XYZ270409P00045000", bid=(5, "1.00"), ask=(5, "1.10"))
    await broker.buy("XYZ270409P00045000", 2, "1.10")
    assert rig.unit.series["XYZ270409P00045000"].volume == 2


async def test_with_no_schedule_only_such_a_class_expires_by_itself(stopped_rig):
    other = '[classes.ABC]\nseries = ["ABC270108C00010000"]'
    rig = await start(stopped_rig, "01-08T09:00", more=f'series = ["XYZ270109C00010000"]\n{other}')
    await run_until(rig, "01-10T00:00")
    assert [one for one in rig.unit.series if one[3:9] < "270110"] == ["ABC270108C00010000"]


async def test_an_expiry_that_an_operator_has_closed_stays_gone(stopped_rig):
    rig = await start(stopped_rig, "01-08T09:00")
    await send(rig, "OPS", wire.CloseClass(0, "XYZ"))
    await send(rig, "FEED", wire.SetUnderlying(0, "XYZ", 7000))
    await start(rig, "01-08T10:00")
    assert expiries(rig.unit.series) == ["01-15", "01-22"]


@pytest.mark.parametrize("calendar", [NYSE, HOURS])
async def test_an_earlier_date_lists_its_expiries_again(stopped_rig, calendar):
    rig = await start(stopped_rig, "01-08T09:00", calendar=calendar)
    await run_until(rig, "01-11T09:00")
    await start(rig, "01-11T10:00", calendar=f"{calendar}\ndate = 2027-01-08")
    assert expiries(rig.unit.series) == ["01-08", "01-15", "01-22", "01-29"]


async def test_without_its_listing_table_a_class_keeps_what_it_has_and_adds_nothing(stopped_rig):
    rig = await start(stopped_rig, "01-07T09:00", calendar=HOURS)
    await start(rig, "01-07T10:00", None, HOURS)
    await send(rig, "FEED", wire.SetUnderlying(0, "XYZ", 7000))
    await run_until(rig, "01-11T09:00")
    assert expiries(rig.unit.series) == ["01-15", "01-22"]
    assert strikes(rig.unit.series, "01-15") == [45, 50, 55]


async def compare_with_a_server_that_keeps_running(folder, rng):
    now = datetime.combine(date(2027, 3, rng.randint(8, 25)), rng.choice(TIMES))
    calendar = rng.choice([NYSE, HOURS])
    steady, restarted = rigs = [Rig(folder / name / "data") for name in ("steady", "restarted")]
    try:
        for rig in rigs:
            rig.config.data.parent.mkdir(parents=True)
            await start(rig, now.isoformat(), calendar=calendar)
        for step in range(6):
            price = rng.choice([None, rng.randint(3_000, 9_000)])
            kind = rng.choice([wire.HaltClass, wire.OpenClass, wire.CloseClass])
            for rig in rigs:
                await send(rig, "FEED", wire.SetUnderlying(0, "XYZ", price))
                await send(rig, "OPS", kind(0, "XYZ"))
            day = now.date() + timedelta(days=rng.choice([0, 1, 1, 3, 9, 40]))
            now = max(now, datetime.combine(day, rng.choice(TIMES)))
            await run_until(steady, now.isoformat())
            data = restarted.config.data
            if rng.random() < 0.5:  # a crash
                data = shutil.copytree(data, folder / str(step))
            await restarted.stop()
            restarted.clock.advance(stamp(now) - restarted.clock.now_ns())
            await restarted.start(data=data)
            ours, theirs = (
                {one.id: (one.symbol, one.status) for one in rig.unit.series.values()}
                for rig in rigs
            )
            assert ours == theirs, f"step {step}, at {now}"
            on_disk = listed_series(Folder(steady.config.data))
            assert [one.instrument for one in on_disk] == sorted(ours)
    finally:
        for rig in rigs:
            await rig.close()
    verify(Folder(restarted.config.data))


@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 150), marks=pytest.mark.soak)])
async def test_a_restarted_server_lists_what_a_running_one_does(tmp_path, seeds):
    for seed in seeds:
        await compare_with_a_server_that_keeps_running(tmp_path / str(seed), Random(seed))


@pytest.mark.parametrize("calendar", [NYSE, HOURS])
async def test_an_export_plays_the_listings_and_the_expiries_again(stopped_rig, calendar):
    rig = await start(stopped_rig, "03-25T14:00", calendar=calendar)
    broker, maker = await rig.connect("B1"), await rig.connect("M1")
    await broker.buy("XYZ270325C00050000", 1, "1.00", tif="gtc")
    await run_until(rig, "03-29T09:00")
    await send(rig, "OPS", wire.OpenClass(0, "XYZ", True))
    await send(rig, "FEED", wire.SetUnderlying(0, "XYZ", 6000))
    await broker.sync()
    await maker.sync()
    await maker.sell("XYZ270409C00065000", 5, "1.10")
    await broker.buy("XYZ270409C00065000", 2, "1.10")
    await rig.close()

    text = export(read_batches(Folder(rig.config.data)), "XYZ")
    assert "1 expired" in text
    assert "trade 270409C65 2@1.10" in text
    assert run_in_process(parse_scenario(text, "export")).differences == []


async def test_each_unit_lists_its_own_classes(tmp_path):
    units = Units(tmp_path / "data")
    config = config_with(tmp_path, more=f"[classes.ABC]\nlisting = {{ {SMALL} }}")
    units.config = lay_out(replace(units.config, market=config.market), 2)
    try:
        await units.start(1, 2)
        feed = await units.connect("FEED")
        await feed.set_underlying("ABC", "60.00")
        units.advance(at("01-09T00:00") - units.clocks[1].now_ns())
        await feed.sync()
        for number, name in enumerate(("XYZ", "ABC"), 1):
            assert feed.series(name) == list(units.unit(number).series)
            assert expiries(feed.series(name)) == ["01-15", "01-22", "01-29"]
        assert strikes(feed.series("XYZ"), "01-29") == [45, 50, 55]
        assert strikes(feed.series("ABC"), "01-29") == [55, 60, 65]
    finally:
        await units.close()


def test_the_manuals_example_lists_what_its_page_says(tmp_path):
    config = tmp_path / "market.toml"
    config.write_text(blocks("docs/listing.md", "toml")[0])
    with Exchange(tmp_path / "data", config=config, date="2027-03-22") as exchange:
        listed = exchange.blocking.connect("FEED").series()
    assert (expiries(listed), strikes(listed, "03-25")) == (
        ["03-25", "04-02", "04-16"],
        [45, 50, 55],
    )
