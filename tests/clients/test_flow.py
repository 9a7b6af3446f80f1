import json
import re
import time
from dataclasses import replace
from datetime import date
from random import Random
from types import SimpleNamespace

import pytest

import callput
from callput.cli.flow import flow as flow_command
from callput.flow.marks import Mark
from callput.flow.moves import step
from callput.flow.pricing import Underlying
from callput.flow.profile import PROFILES, find_profile
from callput.flow.run import Flow, Venue
from callput.flow.tally import Latencies, Tally
from callput_server.errors import ConfigError
from tests.harness import cli, serving


@pytest.fixture
def server(tmp_path):
    with serving(tmp_path, "--durability", "write") as process:
        process.env = {"CALLPUT_ADDRESS": process.orders, "CALLPUT_PUBLISHER": process.publisher}
        yield process


@pytest.mark.parametrize(("profile", "sign"), [("sweep", "qrm_trips"), ("auctions", "responses")])
def test_a_profile_reconciles_and_its_journal_passes_as_a_scenario(server, tmp_path, profile, sign):
    result = cli("flow", "--profile", profile, "--seconds", 2, "--json", env=server.env)
    figures = json.loads(result.stdout)
    assert (result.returncode, figures["differences"]) == (0, [])
    assert min(figures["quotes"], figures["fills"], figures[sign]) > 0
    # How many responses are late depends on the machine.
    figures["rejections"].pop("too-late", None)
    assert sum(figures["rejections"].values()) < figures["requests"] / 20
    exported = cli("journal", "export", "--class", "SPY", "--data", tmp_path / "data").stdout
    (tmp_path / "day.txt").write_text(exported)
    assert len(re.findall("^  trade ", exported, re.MULTILINE)) > figures["fills"] / 4
    assert cli("scenario", tmp_path / "day.txt").stdout == "1 passed, 0 failed\n"


async def test_the_open_profile_trades_an_opening_and_leaves_a_login_free(server):
    venue = Venue(server.orders, server.publisher, lambda _: "callput")
    async with (
        callput.connect(server.orders, login="MM1", password="callput"),
        callput.subscribe(
            server.publisher, login="BROKER1", password="callput", topics="fills"
        ) as copy,
    ):
        await Flow(venue, replace(PROFILES["open"], opening_seconds=1).without(["MM1"]), 1, {}).run(
            1.2
        )
        await copy.sync()
        assert "opening" in {event.fill.rule for event in copy.events().take()}


async def test_the_feed_sends_the_price_that_the_bots_use(server):
    profile = replace(PROFILES["busy"], volatility_percent=500)
    bots = Flow(Venue(server.orders, server.publisher, lambda _: "callput"), profile, 1, {})
    async with callput.subscribe(
        server.publisher, login="MM1", password="callput", topics="underlying"
    ) as reader:
        await bots.run(0.2)
        await reader.sync()
        before, *prices = [event.price for event in reader.events().take()]
    assert (before, len(prices) > 5) == (None, True)
    assert prices[-1] * 100 == round(bots.market.underlyings[0].spot)


async def test_a_fill_missing_from_the_drop_copy_is_a_difference(server, monkeypatch):
    async def read_nothing(flow, login):
        pass

    monkeypatch.setattr(Flow, "_read_copies", read_nothing)
    bots = Flow(
        Venue(server.orders, server.publisher, lambda _: "callput"), PROFILES["busy"], 1, {}
    )
    await bots.run(0.3)
    assert len(bots.tally.differences()) == bots.tally.fills > 0


def test_the_command_exits_1_on_a_difference(server, monkeypatch, capsys):
    monkeypatch.setattr(Tally, "differences", lambda tally: ["a fill"])
    with pytest.raises(SystemExit, match="1"):
        flow_command(seconds=0.1, address=server.orders, publisher=server.publisher)
    assert "drop copy: 1 differences" in capsys.readouterr().out


async def test_latency_counts_from_when_a_request_was_due(server, monkeypatch):
    """The bots are held up for ten minutes of their clock, and still send all that was due."""
    bots = Flow(
        Venue(server.orders, server.publisher, lambda _: "callput"), PROFILES["calm"], 1, {}
    )
    clock = SimpleNamespace(
        perf_counter=lambda: time.perf_counter() + 600 * (bots.tally.requests > 0)
    )
    monkeypatch.setattr("callput.flow.clock.time", clock)
    await bots.run(1)
    assert bots.tally.requests >= 100
    assert bots.tally.latencies.percentile_ms(50) >= 599_000


def test_the_model_starts_at_the_files_prices_and_a_seed_fixes_its_walk():
    marks = {"SPY250523C00590000": Mark(230, 0.21), "SPY250523P00590000": Mark(160, 0.2)}

    def values(seed, seconds):
        underlying = Underlying("SPY", "penny", list(marks), date(2025, 5, 16), marks)
        step(underlying, seconds, PROFILES["calm"], Random(seed))
        return [contract.value() for contract in underlying.contracts]

    assert values(1, 0) == pytest.approx([230, 160])
    assert values(1, 60) == values(1, 60) != values(2, 60)


def test_a_file_tunes_a_profile(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('base = "busy"\nspreads = 0\nmakers = ["MM4"]')
    assert find_profile(str(path)) == replace(PROFILES["busy"], spreads=0, makers=("MM4",))
    path.write_text("bulk_size = 0")
    with pytest.raises(ConfigError, match=r"mine\.toml: bulk_size: .*1 to 1,000"):
        find_profile(str(path))


def test_percentiles_round_up():
    latencies = Latencies()
    for milliseconds in range(1, 1_001):
        latencies.add(milliseconds / 1000 + 1e-6)
    assert [latencies.percentile_ms(percent) for percent in (50, 99, 100)] == [501, 991, 1_010]
