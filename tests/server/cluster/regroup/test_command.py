"""The command as its page shows it, and the journal's readers afterwards."""

import gc
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from callput.cli import app
from callput_server.config import free_ports, read_config
from tests.docs.pages import shown_output
from tests.harness import OTHER, PASSWORD, A, cli, serving

from .conftest import files_in

MARKET = f"""
[classes.XYZ]
unit = 1
series = ["{A}"]
[classes.ABC]
unit = 2
series = ["{OTHER}"]
[firms.F.brokers.B]
[logins.B]
firm = "F"
password_env = "A_VARIABLE_THAT_IS_NOT_SET"
"""
COMMAND = "callput regroup --config market.toml --data data"


async def test_it_says_what_its_page_shows_and_a_dry_run_changes_nothing(
    stopped_rig, tmp_path, monkeypatch
):
    (tmp_path / "market.toml").write_text(MARKET)
    config = read_config(tmp_path / "market.toml", password=PASSWORD)
    stopped_rig.config = replace(config, data=tmp_path / "data", network=free_ports())
    broker = await (await stopped_rig.start()).connect("B")
    for price in ("1.00", "1.05"):
        await broker.buy(OTHER, 1, price)
    await stopped_rig.close()
    before, shown = files_in(tmp_path), shown_output("docs/regrouping.md", COMMAND)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(gc, "disable", lambda: None)  # which would outlast the command here
    dry_run = CliRunner().invoke(app, [*COMMAND.split()[1:], "--dry-run"]).stdout
    assert (dry_run.splitlines()[:-1], files_in(tmp_path)) == (shown.splitlines()[:-1], before)
    assert CliRunner().invoke(app, COMMAND.split()[1:]).stdout == shown


@pytest.mark.soak
def test_the_classes_of_a_chain_are_dealt_as_serve_deals_them(tmp_path):
    (chain := tmp_path / "chain.txt").write_text(f"{A}\n{OTHER}\n")
    for units in ((), ("--units", 2)):
        with serving(tmp_path, "--chain", chain, *units) as server:
            server.terminate()
            assert server.wait() == 0
        said = cli("regroup", "--chain", chain, "--data", tmp_path / "data", "--units", 2).stdout
        assert ("already has" if units else "moves from unit 1 to unit 2") in said
