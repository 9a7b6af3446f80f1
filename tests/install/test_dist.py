"""What `make dist` builds, installed outside the checkout on the oldest and the newest Python."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from contextlib import ExitStack
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple

import pytest

from bench import cluster
from tests.harness import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PYTHONS = re.findall(r"Python :: (3\.\d+)", " ".join(PROJECT["classifiers"]))
RELEASE = f"callput-{PROJECT['version']}"
PACKAGE_FOLDERS = ("clients/", "protocol/", "server/")
STATIC = ROOT / "server" / "callput_server" / "console" / "static"
# A checkout that has been worked in has files like these, and none may be given to others.
LITTER = [
    ".env",
    ".venv/pyvenv.cfg",
    "build/lib/callput/removed.py",
    "callput-data/journal-00000001.log",
    "config/.env",
    "examples/.pytest_cache/README.md",
    "examples/__pycache__/market_maker.cpython-311.pyc",
    "examples/callput-data/journal-00000001.log",
    "examples/quickfix/store/FIX.4.4-BROKER1-CALLPUT.body",
    "examples/symbols.csv",
    "server/callput_server/engine/removed.cpython-311-x86_64-linux-gnu.so",
    "tests/.hypothesis/examples/0",
]
# The first would put the checkout ahead of what is installed, and the second would skip compiling.
NOT_INHERITED = ("PYTHONPATH", "CALLPUT_COMPILE", "MAKEFLAGS")


class Dist(NamedTuple):
    version: str
    python: Path
    sdist: Path
    wheel: Path


def run(*words, cwd, **variables):
    inherited = {name: value for name, value in os.environ.items() if name not in NOT_INHERITED}
    env = inherited | variables
    result = subprocess.run(words, cwd=cwd, env=env, capture_output=True, text=True)
    assert result.returncode == 0, f"{words}\n{result.stdout[-6000:]}{result.stderr[-6000:]}"
    return result.stdout


def tracked_files():
    return set(run("git", "ls-files", cwd=ROOT).splitlines())


def find_python(version, folder):
    if version == "{}.{}".format(*sys.version_info):
        return Path(sys.executable)
    if shutil.which("micromamba") is None:
        pytest.skip(f"Python {version} comes from conda-forge, and micromamba is not on the PATH")
    prefix = folder / "python"
    wanted = ("--channel", "conda-forge", f"python={version}")
    run("micromamba", "create", "--yes", "--quiet", "--prefix", prefix, *wanted, cwd=folder)
    return prefix / "bin" / "python"


@pytest.fixture(scope="module", params=[PYTHONS[0], PYTHONS[-1]])
def dist(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    python, checkout = find_python(request.param, folder), folder / "checkout"
    for name in (*tracked_files(), *LITTER):
        (checkout / name).parent.mkdir(parents=True, exist_ok=True)
        (checkout / name).touch() if name in LITTER else shutil.copy(ROOT / name, checkout / name)
    run("make", "dist", f"PYTHON={python}", cwd=checkout)
    built = (checkout / "dist").rename(folder / "dist")
    shutil.rmtree(checkout)
    (wheel,) = built.glob("*.whl")
    return Dist(request.param, python, built / f"{RELEASE}.tar.gz", wheel)


def install(dist, file, folder, **variables):
    """As a user would, so with the newest of each dependency. Returns the `callput` program."""
    run(dist.python, "-m", "venv", "venv", cwd=folder)
    pip = folder / "venv" / "bin" / "pip"
    run(pip, "install", "--no-cache-dir", file, cwd=folder, **variables)
    return pip.with_name("callput")


def check_demo(program):
    """The bots trade and reconcile, and the console serves every file of its page."""
    with ExitStack() as stack:
        demo = cluster.Process(stack, program, "demo", "--seconds", 15, env={"PYTHONPATH": ""})
        console = HTTPConnection(demo.until(r"http://([\d.:]+)")[1], timeout=cluster.PATIENCE_S)
        stack.callback(console.close)
        for file in STATIC.iterdir():
            console.request("GET", "/" if file.name == "index.html" else f"/static/{file.name}")
            assert console.getresponse().read() == file.read_bytes(), file.name
        assert demo.wait() == 0, "".join(demo.said)
    said = "".join(demo.said)
    assert re.search(r"\b[1-9][\d,]* fills", said) and "drop copy: all match" in said, said
    assert "Traceback" not in said and "Warning" not in said, said


def test_the_readme_and_the_package_claim_the_same_pythons():
    assert PROJECT["requires-python"] == f">={PYTHONS[0]}"
    assert f"Python {PYTHONS[0]} to {PYTHONS[-1]}" in (ROOT / "README.md").read_text()


@pytest.mark.soak
def test_the_sdist_has_the_project_and_nothing_else(dist):
    with tarfile.open(dist.sdist) as archive:
        names = {one.name.removeprefix(f"{RELEASE}/") for one in archive if not one.isdir()}
    ours = {name for name in names if not name.startswith("callput.egg-info/")}
    assert ours - {"PKG-INFO", "setup.cfg"} == tracked_files() - {".gitattributes", ".gitignore"}


@pytest.mark.soak
def test_the_wheel_has_the_three_packages_and_libraries_for_its_python(dist):
    digits = dist.version.replace(".", "")
    assert dist.wheel.name.startswith(f"{RELEASE}-cp{digits}-cp{digits}-linux_")
    with zipfile.ZipFile(dist.wheel) as archive:
        names = {name for name in archive.namelist() if not name.startswith(f"{RELEASE}.dist-info")}
    libraries = {name for name in names if f".cpython-{digits}-" in name}
    sources = {one.partition("/")[2] for one in tracked_files() if one.startswith(PACKAGE_FOLDERS)}
    assert names - libraries == sources
    without_source = {name.partition(".")[0] + ".py" for name in libraries} - sources
    assert without_source == {"callput_server/engine/core__mypyc.py"}  # the library that they share


@pytest.mark.soak
def test_the_wheel_needs_no_compiler_and_runs_compiled(dist, tmp_path):
    program = install(dist, dist.wheel, tmp_path, CC="false")
    assert "engine compiled" in run(program, "--version", cwd=tmp_path)
    check_demo(program)
    run(program, "scenario", ROOT / "tests" / "scenarios", cwd=tmp_path)


@pytest.mark.soak
def test_the_sdist_runs_interpreted_where_there_is_no_compiler(dist, tmp_path):
    """The wheel is compiled from the sdist, so it shows what an install with a compiler gives."""
    program = install(dist, dist.sdist, tmp_path, CC="false")
    assert "engine interpreted" in run(program, "--version", cwd=tmp_path)
    check_demo(program)
