"""The README's and the tutorial's code, taken from the pages and run as a reader runs it."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.harness import ROOT

from .pages import blocks, matches, pointed_at, saved_files, shown_output

TUTORIAL = "docs/tutorial.md"
PROGRAMS = {
    "python": [sys.executable],
    "pytest": [sys.executable, "-m", "pytest"],
    "callput": [sys.executable, "-m", "callput"],
}


def words_of(command):
    program, *arguments = shlex.split(command)
    return PROGRAMS[program] + arguments


def run(command, folder):
    # The pages show a terminal of 80 columns, and a reader's pytest has no options of ours.
    env = os.environ | {"COLUMNS": "80", "PYTEST_ADDOPTS": "--color=no --basetemp=runs"}
    return subprocess.run(
        words_of(command), cwd=folder, env=env, capture_output=True, text=True, timeout=100
    )


def check_output(command, folder, status=0):
    result = run(command, folder)
    assert matches(shown_output(TUTORIAL, command), result.stdout), result.stdout + result.stderr
    assert result.returncode == status


@pytest.fixture
def folder(tmp_path):
    """The reader's folder, with every file that the tutorial says to save."""
    files = saved_files(TUTORIAL)
    assert list(files.values()) == blocks(TUTORIAL, "python")
    for name, code in files.items():
        (tmp_path / name).write_text(code)
    return tmp_path


@pytest.fixture
def address(folder):
    """Runs the tutorial's `callput serve` on ports that the system picks."""
    [command] = re.findall(r"^callput serve.*", "".join(blocks(TUTORIAL, "sh")), re.M)
    words = words_of(f"{command} --order-port 0 --publisher-port 0 --console-port 0")
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            found = (re.search(r"order.*?(127\.0\.0\.1:\d+)", line) for line in server.stdout)
            yield next(match for match in found if match)[1]
        finally:
            server.terminate()
            server.communicate(timeout=30)


def test_the_first_trade_prints_what_the_tutorial_shows(folder, address):
    script = folder / "first_trade.py"
    script.write_text(pointed_at(address, script.read_text()))

    check_output("python first_trade.py", folder)


def test_the_quoter_passes_its_tests(folder):
    check_output("pytest -q", folder)


def test_the_mistake_that_the_tutorial_suggests_fails_one_test(folder):
    quoter = folder / "quoter.py"
    quoter.write_text(re.sub(r" *elif .*\n.*\n", "", quoter.read_text()))

    check_output("pytest -q --tb=no", folder, status=1)


def test_the_examples_flaw_shows_in_its_scorecard_and_the_fix_cures_it(folder):
    quoter = shutil.copyfile(ROOT / "examples/market_maker.py", folder / "market_maker.py")
    [fix] = re.findall(r"Change that line to `(.*?)`", (ROOT / TUTORIAL).read_text())

    for name in ("before", "after"):
        traded = run(f"python trade.py {name}", folder)
        assert (traded.returncode, traded.stdout, traded.stderr) == (0, "", "")
        check_output(f"callput report scorecard --maker MM4 --data {name}", folder)
        quoter.write_text(re.sub(r"(?m)^REFRESH_SECONDS = .*", fix, quoter.read_text()))


def test_make_run_installs_what_the_tutorials_plots_need(tmp_path):
    command = ["make", "--dry-run", "run", f"VENV={tmp_path}/venv"]
    planned = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)

    assert "install '.[plots]'" in planned.stdout


def test_the_readme_buys_five_contracts(exchange, tmp_path):
    maker = exchange.blocking.connect("MM1")
    maker.quote(maker.series("SPY")[20], bid=(20, "4.10"), ask=(20, "4.20"))
    [code] = blocks("README.md", "python")
    (tmp_path / "buy.py").write_text(pointed_at(exchange.address, code))

    result = run("python buy.py", tmp_path)

    assert (result.returncode, result.stderr) == (0, "")
    assert [result.stdout] == blocks("README.md", "text")


def test_the_asyncio_examples_of_the_testing_and_scorecard_pages_pass(tmp_path):
    shutil.copy(ROOT / "examples/market_maker.py", tmp_path)
    (tmp_path / "test_market.py").write_text(saved_files("docs/testing.md")["test_market.py"])
    (tmp_path / "test_quoting.py").write_text(blocks("docs/testing.md", "python")[0])
    (tmp_path / "test_card.py").write_text(blocks("docs/scorecard.md", "python")[0])

    result = run("pytest -q", tmp_path)

    assert result.stdout.splitlines()[-1].startswith("3 passed"), result.stdout
