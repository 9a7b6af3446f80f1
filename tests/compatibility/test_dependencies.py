"""callput works with the lowest version of each dependency that it allows."""

import os
import subprocess
import sys
import tomllib

import pytest
import typer.main

from callput.cli import app
from tests.harness import ROOT

# Between them, these use every dependency as the product does.
TESTS = [
    "tests/clients",
    "tests/server/console/test_access.py",
    "tests/server/console/test_actions.py",
    "tests/server/console/test_metrics.py",
    "tests/server/console/test_views.py",
    "tests/server/gateway/fix/test_orders.py",
    "tests/protocol",
    "tests/server/cluster/test_console.py",
    "tests/server/cluster/test_standby.py",
    "tests/server/reports/test_output.py",
    "tests/server/test_processes.py",
    "tests/server/storage/test_recovery.py",
    "tests/server/test_trading.py",
]
TEST_TOOLS = ["hypothesis", "pytest", "pytest-asyncio", "pytest-timeout", "pyyaml", "trustme"]


def allowed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    return project["dependencies"] + extras["fix"] + extras["nats"] + extras["plots"]


def commands(command, *words):
    yield words
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, *words, name)


def test_every_dependency_names_its_lowest_version():
    assert [one for one in allowed() if ">=" not in one] == []


@pytest.mark.soak
def test_the_lowest_versions_work_beside_the_newest_of_what_they_need(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment |= {"CALLPUT_COMPILE": "0"}

    def run(*words, cwd=tmp_path):
        result = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
        assert result.returncode == 0, f"{words}\n{result.stdout[-9000:]}{result.stderr[-3000:]}"

    run(sys.executable, "-m", "venv", "venv")
    run("git", "checkout-index", "--all", f"--prefix={tmp_path}/source/", cwd=ROOT)
    python, lowest = tmp_path / "venv/bin/python", [one.replace(">=", "==") for one in allowed()]
    run(python, "-m", "pip", "install", "./source[fix,nats]", *lowest, *TEST_TOOLS)
    for words in commands(typer.main.get_command(app)):
        run(python, "-m", "callput", *words, "--help")
    run(python, "-m", "callput", "demo", "--seconds", "1")
    run(python, "-m", "pytest", *TESTS, cwd=tmp_path / "source")
