"""A class that lists its own series keeps strikes around its underlying's price."""

from random import Random

import pytest

import callput_protocol as wire
from callput_server.errors import ConfigError
from tests.server.test_restarts import send

from .markets import SMALL, config_with, run_until, start, strikes


@pytest.mark.parametrize(
    ("listing", "expected"),
    [
        ("price = 0.01", [2.5, 5, 7.5]),
        ("price = 23.5", [17.5, 20, 22.5, 25, 30]),
        ('price = "41.17"', [30, 35, 40, 45, 50]),
        ("price = 42.5", [35, 40, 45, 50, 55]),
        ("price = 204.99", [190, 195, 200, 210, 220]),
        ("price = 590.40, interval = 0.5", [589.5, 590, 590.5, 591, 591.5]),
        ("price = 99999.99", [99_970, 99_980, 99_990]),
    ],
)
async def test_the_strikes_are_those_nearest_to_the_price(stopped_rig, listing, expected):
    rig = await start(stopped_rig, "01-04T09:00", f"{listing}, strikes = 2")
    assert strikes(rig.unit.series, "01-08") == expected
    assert len(rig.unit.series) == 7 * len(expected) * 2


async def test_a_move_adds_strikes_to_every_expiry_and_takes_none_away(stopped_rig):
    rig = await start(stopped_rig, "01-04T09:00")
    feed = await rig.connect("FEED")
    for price, expected in [("52.49", [45, 50, 55]), ("52.50", [45, 50, 55, 60])]:
        await feed.set_underlying("XYZ", price)
        await feed.sync()
        assert strikes(feed.series(), "01-08") == strikes(feed.series(), "01-22") == expected

    await feed.set_underlying("XYZ", None)
    await run_until(rig, "01-09T00:00")
    assert strikes(rig.unit.series, "01-29") == [50, 55, 60]


async def test_wild_prices_fill_an_expiry_to_its_limit_and_no_further(stopped_rig):
    rig, rng = await start(stopped_rig, "01-04T09:00"), Random(1)
    for price in [1, wire.MAX_PRICE_CENTS, *(rng.randint(1, 10**7) for _ in range(200)), 8_000]:
        await send(rig, "FEED", wire.SetUnderlying(0, "XYZ", price))
    assert len(rig.unit.series) == 3 * 10 * 2
    assert {45, 50, 55} < set(strikes(rig.unit.series, "01-15"))

    await run_until(rig, "01-09T00:00")
    assert strikes(rig.unit.series, "01-29") == [75, 80, 85]


async def test_the_last_room_goes_to_the_nearest_strikes(stopped_rig):
    rig = await start(stopped_rig, "01-04T09:00", f"{SMALL}, max_strikes = 4")
    await send(rig, "FEED", wire.SetUnderlying(0, "XYZ", 10_000))
    assert strikes(rig.unit.series, "01-08") == [45, 50, 55, 100]


async def test_a_series_that_an_operator_has_listed_is_not_listed_twice(stopped_rig):
    rig = await start(stopped_rig, "01-04T09:00")
    await send(rig, "OPS", wire.ListSeries(0, ["XYZ270108C00060000"]))
    await send(rig, "FEED", wire.SetUnderlying(0, "XYZ", 5_500))
    assert len(rig.unit.classes["XYZ"].series) == len(rig.unit.series) == 3 * 4 * 2


async def test_the_files_price_stands_until_a_feed_or_an_edit_changes_it(stopped_rig):
    rig = await start(stopped_rig, "01-04T09:00")
    assert rig.unit.classes["XYZ"].underlying == 5_000
    await send(rig, "FEED", wire.SetUnderlying(0, "XYZ", 5_100))
    await start(rig, "01-04T10:00", f"{SMALL}, max_strikes = 20")
    assert rig.unit.classes["XYZ"].underlying == 5_100
    await start(rig, "01-04T11:00", SMALL.replace("50", "100"))
    assert strikes(rig.unit.series, "01-08") == [45, 50, 55, 95, 100, 105]


@pytest.mark.parametrize(
    ("listing", "problem"),
    [
        ("weeklies = 2", "listing.price: this key is required"),
        ("price = 0", "price: 0 is outside 0.01 to 99999.99"),
        ("price = 1.005", "price: 1.005 is not a whole number of cents"),
        ("price = 50, interval = -5", "interval: -5 is outside"),
        ("price = 50, weeklies = 0, monthlies = 0", "would list nothing"),
        ("price = 50, strikes = 5, max_strikes = 10", "max_strikes: .* from 11 to 500"),
        ("price = 50, weekly = 2", "did you mean weeklies"),
    ],
)
def test_a_bad_listing_table_is_explained(tmp_path, listing, problem):
    with pytest.raises(ConfigError, match=problem):
        config_with(tmp_path, listing)
