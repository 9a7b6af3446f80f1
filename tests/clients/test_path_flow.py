"""Flow whose underlying follows a file."""

import json
from decimal import Decimal

import pytest

from callput.testing import Exchange
from callput_server.errors import ConfigError
from tests.harness import cli


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "spy.csv").write_text("time,price\n09:30,591\n09:31,592.5\n09:33,588.25\n")
    return path


async def prices_heard(exchange, *arguments, **keywords):
    feed, start_ns = await exchange.subscribe("MM4", topics="underlying"), exchange.now_ns
    feed.events().take()
    figures = await exchange.run_flow(*arguments, **keywords)
    heard = [((one.time_ns - start_ns) / 1e9, one.price) for one in feed.events().take()]
    return heard, figures


@pytest.mark.parametrize("profile", ["jumpy", "calm"])
async def test_the_underlying_follows_the_file_at_its_speed_to_its_end(exchange, file, profile):
    heard, figures = await prices_heard(exchange, profile, path=file, speed=60, rate=5)

    assert heard == [(0, 591), (1, Decimal("592.5")), (3, Decimal("588.25"))]
    assert figures["seconds"] == 4
    assert figures["notes"] == [f"{file}: 3 prices, which play for 4 seconds"]


@pytest.mark.parametrize(("scale", "prices"), [({}, [590, 649]), ({"scale": False}, [20, 22])])
async def test_another_shares_prices_are_scaled_to_the_strikes(exchange, file, scale, prices):
    file.write_text("time,price\n0,20\n1,22\n")

    heard, figures = await prices_heard(exchange, "jumpy", "5s", path=file, path_options=scale)

    assert ([price for _, price in heard], figures["seconds"]) == (prices, 5)
    assert ("scaled to start at SPY's 590.00" in figures["notes"][-1]) == (not scale)


async def test_with_several_classes_the_path_must_name_its_own(tmp_path, file):
    (chain := tmp_path / "chain.txt").write_text("SPY270115C00590000\nQQQ270115C00500000\n")
    with Exchange(tmp_path / "data", chain=chain) as exchange:
        with pytest.raises(ConfigError, match=r"could drive any of QQQ, SPY; .* class=NAME"):
            await exchange.run_flow("jumpy", path=file)
        feed = await exchange.subscribe("MM4", topics="underlying")

        await exchange.run_flow("jumpy", path=file, path_options={"class": "SPY"}, speed=24)

        moves = [event.class_name for event in feed.events().take() if event.price]
        assert moves.count("SPY") == 3 < moves.count("QQQ")
        await feed.close()


def test_the_command_plays_a_path_on_the_real_clock_and_stops(exchange, file):
    feed = exchange.blocking.subscribe("MM4", topics="underlying")
    (profile := file.with_name("no-auctions.toml")).write_text(
        'base = "jumpy"\ncrosses = 0\nspreads = 0'  # the fixture's clock would never end one
    )
    env = {"CALLPUT_ADDRESS": exchange.address, "CALLPUT_PUBLISHER": exchange.publisher_address}
    flags = ("--path", file, "--speed", 600, "--without", "MM4", "--json")

    result = cli("flow", "--profile", profile, *flags, env=env)

    assert result.stderr == f"note: {file}: 3 prices, which play for 0.4 seconds\n"
    assert (result.returncode, json.loads(result.stdout)["differences"]) == (0, [])
    prices = [event.price for event in feed.events(timeout=0)]
    assert prices == [None, 591, Decimal("592.5"), Decimal("588.25")]


@pytest.mark.parametrize(
    ("arguments", "text"),
    [({"speed": 2, "duration": 1}, "need a path"), ({}, "give a duration, or a path")],
)
async def test_speed_needs_a_path_and_so_does_a_run_with_no_duration(exchange, arguments, text):
    with pytest.raises(ValueError, match=text):
        await exchange.run_flow("jumpy", **arguments)


@pytest.mark.parametrize("speed", [0, -1, float("nan"), float("inf")])
async def test_a_speed_must_be_above_zero(exchange, file, speed):
    with pytest.raises(ValueError, match="must be a number above 0"):
        await exchange.run_flow("jumpy", path=file, speed=speed)
