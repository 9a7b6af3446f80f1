"""What can be told of the staging files by reading them."""

import subprocess
import sys
import tomllib
from datetime import date
from pathlib import Path

from msgspec.structs import replace

from callput_server.config import load_config
from callput_server.config.model import port_keys
from tests.harness import ROOT

from .image import services, stages

CONFIG = ROOT / "config" / "staging.toml"


def check(tool, *arguments):
    command = [Path(sys.executable).parent / tool, *arguments]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert result.returncode == 0, result.stdout + result.stderr


def test_hadolint_has_nothing_to_say():
    check("hadolint", "--failure-threshold", "style", "Dockerfile")


def test_the_compose_file_fits_the_schema():
    check("check-jsonschema", "--builtin-schema", "vendor.compose-spec", "compose.yaml")


def each_port(text):
    first, _, last = text.partition("-")
    return [str(port) for port in range(int(first), int(last or first) + 1)]


def published_by(service):
    """The address, the host's port and the container's, with ranges written out."""
    return [
        (address, *pair)
        for address, outer, inner in (one.split(":") for one in service.get("ports", []))
        for pair in zip(each_port(outer), each_port(inner), strict=True)
    ]


def test_the_files_agree_on_ports_and_publish_them_on_loopback_only():
    server = tomllib.loads(CONFIG.read_text())["server"]
    ports = [str(server[key]) for key in port_keys()]
    published = [port for service in services().values() for port in published_by(service)]

    assert published_by(services()["exchange"]) == [("127.0.0.1", port, port) for port in ports]
    assert {address for address, _, _ in published} == {"127.0.0.1"}
    assert len({outer for _, outer, _ in published}) == len(published)
    exposed = dict(stages()[-1])["EXPOSE"].split()
    assert [port for word in exposed for port in each_port(word)] == ports
    for name in ("primary", "standby"):
        assert sorted(inner for _, _, inner in published_by(services()[name])) == ports
    assert server["host"] == "0.0.0.0"


def test_each_markets_feeds_go_nowhere_until_it_is_given_a_host():
    def hosts(**variables):
        servers = (services(**variables)[name] for name in ("exchange", "primary", "standby"))
        return [one["environment"]["CALLPUT_FEED_HOST"] for one in servers]

    assert "feeds" not in tomllib.loads(CONFIG.read_text())
    assert hosts() == ["", "", ""]
    assert hosts(CALLPUT_FEED_HOST="x", CALLPUT_STANDBY_FEED_HOST="y") == ["x", "y", "y"]


def test_the_image_is_not_root_and_its_data_is_in_a_named_volume():
    final = dict(stages()[-1])
    user = final["USER"].partition(":")[0]

    assert int(user) > 0
    assert f"--uid {user} " in final["RUN"]
    assert final["RUN"].endswith(f"-o callput -g callput {final['VOLUME']}")
    assert services()["exchange"]["volumes"] == [f"data:{final['VOLUME']}"]


def test_no_password_is_in_the_image():
    assert "password" not in (ROOT / "Dockerfile").read_text().lower()
    for login in tomllib.loads(CONFIG.read_text())["logins"].values():
        assert login["password_env"] == "CALLPUT_PASSWORD"
        assert "password_hash" not in login


def test_every_service_has_the_documented_password_by_default():
    ours = [one for one in services().values() if "build" in one]
    assert {one["environment"]["CALLPUT_PASSWORD"] for one in ours} == {"callput"}


def test_the_clients_wait_for_a_healthy_exchange():
    for name in ("flow", "drop-copy"):
        assert services()[name]["depends_on"] == {"exchange": {"condition": "service_healthy"}}
        assert services()[name]["healthcheck"] == {"disable": True}


def test_the_market_is_the_built_in_one_but_lists_more_series(monkeypatch):
    monkeypatch.setenv("CALLPUT_PASSWORD", "anything")
    staging, built_in = (load_config(path, None, date(2027, 1, 4)) for path in (CONFIG, None))

    [spy] = staging.market.classes
    assert spy.listing is not None
    classes = (replace(spy, listing=None),)
    assert replace(staging.market, classes=classes, holidays=()) == built_in.market
    assert staging.boe == built_in.boe
    assert not staging.has_builtin_logins
