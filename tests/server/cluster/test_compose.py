"""The `standby` profile's own commands and environments, as processes on loopback."""

import signal
from contextlib import ExitStack

import pytest

import callput
from bench import cluster
from callput_server.dialects import RECOVERY_PORTS
from tests.harness import ROOT
from tests.staging.image import services, stages


@pytest.mark.soak
@pytest.mark.usefixtures("with_nats")
def test_compose_ships_the_newest_series_of_nats_that_is_tested():
    shipped = services()["nats-1"]["image"].removeprefix("nats:")
    assert tuple(map(int, shipped.split(".")))[:2] >= cluster.nats_version(cluster.NATS_PROGRAM)[:2]


@pytest.mark.soak
@pytest.mark.usefixtures("with_nats")
def test_the_standby_profile_trades_through_the_loss_of_its_primary(tmp_path):
    profile = {name: one for name, one in services().items() if one.get("profiles") == ["standby"]}
    assert len(profile) == 6 and "'.[fix,nats,plots]'" in dict(stages()[0])["RUN"]
    with ExitStack() as stack:
        ports = {
            f"{name}:{port}": cluster.reserve_port(stack)
            for name in profile
            for port in (4222, 6222, 9001, 9002)
        }

        def local(text):
            for address, port in ports.items():
                text = text.replace(address, f"127.0.0.1:{port}")
            return text

        def start(name, *command):
            env = {key: local(value) for key, value in profile[name]["environment"].items()}
            return cluster.callput(stack, *command, env=env)

        for name in profile["primary"]["depends_on"]:
            command = profile[name]["command"].replace("0.0.0.0", name)
            words = local(command).replace("/data", str(tmp_path / name)).split()
            listening = ("--addr", "127.0.0.1", "--port", ports[f"{name}:4222"])
            cluster.Process(stack, cluster.NATS_PROGRAM, *words, *listening)
        servers = []
        for name, first_words in (("primary", "orders on"), ("standby", "standing by")):
            options = ["--config", ROOT / "config" / "staging.toml", "--data", tmp_path / name]
            options += ["--host", "127.0.0.1", "--console-port", 0]
            options += ["--fix-port", 0, "--boe-port", 0]
            options += [f"--{key.replace('_', '-')}=0" for key in RECOVERY_PORTS]
            options += ["--order-port", ports[f"{name}:9001"]]
            servers.append(
                start(name, "serve", *options, "--publisher-port", ports[f"{name}:9002"])
            )
            servers[-1].until(first_words)
        flow = start("failover-flow", *profile["failover-flow"]["command"])
        publishers = local(profile["failover-flow"]["environment"]["CALLPUT_PUBLISHER"])
        login = {"login": "MM4", "password": "callput", "topics": "trades"}
        with callput.subscribe_blocking(publishers, **login) as tape:
            events = tape.events(timeout=30)
            next(events)
            servers[0].kill()
            next(one for one in events if isinstance(one, callput.Reconnected))
            assert isinstance(next(events), callput.Trade)
        flow.popen.send_signal(signal.SIGTERM)
        assert flow.wait() == 0 and "drop copy: all match" in "".join(flow.said)
