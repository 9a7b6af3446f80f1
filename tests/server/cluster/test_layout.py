"""Units in a configuration, and as processes."""

import asyncio
import os
import resource
import signal
import sys
from contextlib import ExitStack

import pytest
from msgspec.structs import replace

import callput
from bench import cluster
from callput.cli import running
from callput_server.config import read_config
from callput_server.config.units import for_unit, lay_out
from callput_server.errors import ConfigError
from callput_server.server import Server
from tests.harness import OTHER, A, cli, next_event

MARKET = f"""
[classes.XYZ]
series = ["{A}"]
[classes.ABC]
series = ["{OTHER}"]
[firms.F.brokers.B]
[logins.B]
firm = "F"
password_env = "TEST_PASSWORD"
"""
ENV = {"TEST_PASSWORD": "p", "CALLPUT_UNIT_SECRET": ""}
FREE_PORTS = ("--order-port", 0, "--publisher-port", 0, "--console-port", 0)


def written(folder, more=""):
    (folder / "market.toml").write_text(MARKET + more)
    return folder / "market.toml"


def test_classes_are_dealt_in_turn_unless_assigned_and_ports_step_by_100(tmp_path):
    more = '[classes.Q]\nunit = 3\n[classes.R]\n[units.3]\nhosts = ["a", "::1"]\norder_port = 7'
    config = lay_out(read_config(written(tmp_path, more), password="p"), 4)
    assert config.assigned == {"XYZ": 1, "ABC": 2, "R": 3, "Q": 3}
    third = for_unit(config, 3)
    assert (third.network.ports["order_port"], third.network.ports["publisher_port"]) == (7, 9202)
    assert ([one.name for one in third.market.classes], third.data.name) == (["Q", "R"], "unit-3")


@pytest.mark.parametrize(
    ("more", "arguments", "problem"),
    [
        ("[classes.Q]\nunit = 0", [], "classes.Q.unit: '0' is not a whole number from 1 to 64"),
        ("[units.two]", [], "units.two: 'two' is not a whole number"),
        ('[units.2]\nhosts = "a:9001"', [], "its ports have their own keys"),
        ("[classes.Q]\nunit = 3", ["--units", 2], "names unit 3"),
        ('[server]\nconsole_port = "off"', ["--units", 2], "cannot be off"),
        ("", ["--unit", 1], "say how many with --units"),
        ("[units.2]", ["--unit", 1], "CALLPUT_UNIT_SECRET"),
        ('[nats]\nlease = "1ms"', [], "nats.lease: this must be from 500ms"),
    ],
)
def test_a_bad_layout_names_its_cause(tmp_path, more, arguments, problem):
    result = cli("serve", "--config", written(tmp_path, more), *arguments, env=ENV, cwd=tmp_path)
    assert (result.returncode, problem in result.stderr) == (1, True), result.stderr


async def test_a_class_cannot_move_and_a_folder_keeps_its_shape(units):
    for number in (2, 1):
        await units.stop(number)
    for assigned, number in (({"XYZ": 1, "ABC": 1}, 1), ({"XYZ": 1, "ABC": 1}, 2)):
        with pytest.raises(ConfigError, match="class ABC cannot move to another unit"):
            await units.start(number, assigned=assigned)
    data = units.config.data
    assert "add --units 2" in cli("serve", "--data", data, *FREE_PORTS).stderr
    assert "journal of unit 2" in cli("serve", "--data", data / "unit-2", *FREE_PORTS).stderr
    refused = cli("serve", "--data", data / "unit-2", "--units", 1, *FREE_PORTS)
    assert "`callput regroup` divides it among units" in refused.stderr


async def test_a_layout_that_one_unit_refuses_reaches_no_journal(units, tmp_path):
    for number in (2, 1):
        await units.stop(number)
    file = written(tmp_path)
    file.write_text(MARKET.replace("[classes.ABC]", "[classes.ABC]\nunit = 3"))
    data = units.config.data
    before = {path: path.read_bytes() for path in data.glob("*/journal-*")}
    refused = cli("serve", "--config", file, "--data", data, "--units", 3, *FREE_PORTS, env=ENV)
    assert "class ABC cannot move" in refused.stderr
    assert {path: path.read_bytes() for path in data.glob("*/journal-*")} == before


async def test_a_class_that_is_not_on_the_first_unit_must_stay_named(units):
    market = units.config.market
    series = tuple(one for one in market.series if one.class_name == "XYZ")
    for number in (2, 1):
        await units.stop(number)
        with pytest.raises(ConfigError, match="class ABC is not on unit 1, so it must stay named"):
            await units.start(
                number, market=replace(market, classes=market.classes[:1], series=series)
            )


async def test_a_unit_that_dies_is_restarted_and_the_others_keep_trading(tmp_path):
    with ExitStack() as stack:
        arguments = ["--config", written(tmp_path), "--data", tmp_path / "data", *FREE_PORTS]
        supervisor = cluster.callput(stack, "serve", "--units", 2, *arguments, env=ENV)
        second = int(supervisor.until(r"unit 2: process (\d+)")[1])
        address = supervisor.until(r"^orders on (\S+),")[1]
        async with callput.connect(address, login="B", password="p") as broker:
            await broker.buy(OTHER, 1, "1.00", id="before")
            os.kill(second, signal.SIGKILL)
            await broker.buy(A, 1, "1.00")
            assert (await next_event(broker, callput.Reconnected)).unit == 2
            assert (await broker.cancel("before")).quantity == 1
        supervisor.popen.terminate()
        assert await asyncio.to_thread(supervisor.wait) == 0
        assert "".join(supervisor.said).count("unit 1: process") == 1


async def test_units_do_not_outlive_a_killed_supervisor(tmp_path):
    with ExitStack() as stack:
        supervisor = cluster.callput(stack, "serve", "--units", 2, "--data", tmp_path, *FREE_PORTS)
        supervisor.until("^orders on")
        supervisor.kill()  # which waits until all who share its output have closed that
    assert len(list(tmp_path.glob("unit-*/snapshot-*.snap"))) == 2


async def test_units_can_be_started_apart(tmp_path):
    with ExitStack() as stack:
        ports = [[cluster.reserve_port(stack) for _ in range(3)] for _ in range(2)]
        more = "".join(
            f'[units.{n}]\nhosts = "localhost"\norder_port = {a}\npublisher_port = {b}\n'
            f"console_port = {c}\n"
            for n, (a, b, c) in enumerate(ports, 1)
        )
        env, file = ENV | {"CALLPUT_UNIT_SECRET": "x" * 16}, written(tmp_path, more)
        for n in (2, 1):
            arguments = ["--config", file, "--data", tmp_path / f"machine-{n}", "--unit", n]
            cluster.callput(stack, "serve", *arguments, env=env).until("orders on")
        async with callput.connect(f"127.0.0.1:{ports[0][0]}", login="B", password="p") as broker:
            assert [(await broker.buy(one, 1, "1.00")).unit for one in (A, OTHER)] == [1, 2]


@pytest.mark.parametrize(("more", "connections"), [("", 600), ("[server]\nfix_port = 9003", 596)])
def test_files_are_kept_for_drop_copies_between_units(tmp_path, monkeypatch, more, connections):
    monkeypatch.setattr(resource, "getrlimit", lambda _: (1_000, 1_000))
    monkeypatch.setattr(resource, "setrlimit", lambda *_: None)
    config = for_unit(lay_out(read_config(written(tmp_path, more), password="p"), 3), 1)
    assert running._with_enough_files(config).limits.connections == connections


async def test_a_journal_on_nats_names_the_extra_that_it_needs(tmp_path, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("callput_server.cluster.standby")]:
        monkeypatch.delitem(sys.modules, name)
    for name in {"nats", *(name for name in sys.modules if name.startswith("nats."))}:
        monkeypatch.setitem(sys.modules, name, None)
    more = '[nats]\nservers = ["nats://127.0.0.1:1"]\n[server]\nconsole_port = "off"\n'
    config = read_config(
        written(tmp_path, f"{more}order_port = 0\npublisher_port = 0"), password="p"
    )
    with pytest.raises(ConfigError, match=r"needs nats.*callput\[nats\]"):
        await Server(config).__aenter__()
