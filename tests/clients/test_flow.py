import json
import re
from dataclasses import replace

import pytest

import callput
from callput.flow.profile import PROFILES, find_profile
from callput.flow.run import Flow, Venue
from callput.flow.tally import Latencies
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


async def test_the_open_profile_trades_an_opening_and_leaves_a_seat_free(server):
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


async def test_a_fill_missing_from_the_drop_copy_is_a_difference(server, monkeypatch):
    async def read_nothing(flow, login):
        pass

    monkeypatch.setattr(Flow, "_read_copies", read_nothing)
    bots = Flow(
        Venue(server.orders, server.publisher, lambda _: "callput"), PROFILES["busy"], 1, {}
    )
    await bots.run(0.3)
    assert len(bots.tally.differences()) == bots.tally.fills > 0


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
