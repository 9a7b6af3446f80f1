"""The Dockerfile's install steps, then compose.yaml's services, as processes on loopback."""

import json
import re
import shutil
import subprocess
import time
from contextlib import ExitStack

import pytest

import callput
from callput_server.config.model import port_keys
from tests.harness import PASSWORD

from .image import Image, services

ON_LOOPBACK = ["--host", "127.0.0.1"]
ON_LOOPBACK += [word for key in port_keys() for word in (f"--{key.replace('_', '-')}", "0")]


class Stack(ExitStack):
    def __init__(self, image):
        super().__init__()
        self.image = image
        self.services = services(CALLPUT_PASSWORD=PASSWORD)
        self.processes = {}
        self.addresses = {}  # from those in the files to the local ones

    def start(self, name, *extra):
        image, service = self.image, self.services[name]
        env = {key: self.local(value) for key, value in service["environment"].items()}
        if name != "exchange":
            assert {env["CALLPUT_ADDRESS"], env["CALLPUT_PUBLISHER"]} <= {*self.addresses.values()}
        command = [*image.entrypoint, *service.get("command", image.command), *extra]
        with open(image.folder / f"{name}.log", "w") as log:
            process = subprocess.Popen(
                command, cwd=image.cwd, env=image.env | env, stdout=log, stderr=log
            )
        self.processes[name] = self.enter_context(process)
        self.callback(process.kill)

    def local(self, text):
        for theirs, ours in self.addresses.items():
            text = text.replace(theirs, ours)
        return text

    def log(self, name):
        return (self.image.folder / f"{name}.log").read_text()

    def wait_for(self, name, pattern):
        deadline = time.monotonic() + 30
        while not (found := re.search(pattern, self.log(name), re.DOTALL)):
            for other, process in self.processes.items():
                assert process.poll() is None, self.log(other)
            assert time.monotonic() < deadline, self.log(name)
            time.sleep(0.05)
        return found

    def start_exchange(self):
        self.start("exchange", *ON_LOOPBACK)
        said = r"console at http://([\d.:]+).*orders on (\S+), publisher on (\S+)\n"
        theirs = "127.0.0.1:9080", "exchange:9001", "exchange:9002"
        self.addresses = dict(zip(theirs, self.wait_for("exchange", said).groups(), strict=True))

    def health(self):
        command = [self.local(word) for word in self.image.health_check]
        assert command != self.image.health_check, "it does not check the console's address"
        return self.image.run(*command).returncode

    def stop(self, name):
        process = self.processes.pop(name)
        process.terminate()
        assert process.wait(30) == 0, self.log(name)

    def first_fills(self):
        self.start("drop-copy")
        lines = self.wait_for("drop-copy", r"^([^\n]*\n){10}")[0].splitlines()
        self.stop("drop-copy")
        return [json.loads(line) for line in lines]


def check_the_stack(image):
    assert shutil.which("callput", path=image.env["PATH"]).startswith(str(image.root))
    without_password = image.run(*image.entrypoint, *image.command, *ON_LOOPBACK)
    assert without_password.returncode == 1
    assert "CALLPUT_PASSWORD" in without_password.stderr

    with Stack(image) as stack:
        by_default = [name for name, one in stack.services.items() if "profiles" not in one]
        assert by_default == ["exchange", "flow", "drop-copy"]
        stack.start_exchange()
        assert stack.health() == 0
        assert "BOEv3 on " in stack.log("exchange")
        assert "top spin server on " in stack.log("exchange")
        assert "top feed: sent nowhere" in stack.log("exchange")
        assert "MM1, MM2, MM3, MM4, BROKER1, BROKER2 cannot log in over BOE" in stack.log(
            "exchange"
        )
        stack.start("flow")
        fills = stack.first_fills()
        assert [fill["seq"] for fill in fills] == list(range(1, 11))
        assert {(fill["type"], fill["login"]) for fill in fills} == {("FillCopy", "BROKER1")}

        # The bots leave these logins to the user.
        for login in ("MM4", "BROKER2"):
            address = stack.addresses["exchange:9001"]
            with callput.connect_blocking(address, login=login, password=PASSWORD) as client:
                assert client.series("SPY")

        stack.stop("flow")
        assert "drop copy: all match" in stack.log("flow")
        stack.stop("exchange")
        assert stack.health() == 1
        assert any(image.volume.iterdir())

        stack.start_exchange()
        assert stack.health() == 0
        assert stack.first_fills() == fills
        stack.stop("exchange")

    scorecard = ["report", "scorecard", "--maker", "BROKER1", "--format", "html"]
    page = image.run(*image.entrypoint, *scorecard, "--data", image.volume)
    assert "<svg" in page.stdout, page.stderr


@pytest.mark.soak
@pytest.mark.timeout(300)  # it downloads the dependencies
def test_the_stack_trades_and_keeps_its_data(tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_COMPILE", "false")  # most of that bytecode would never be read
    check_the_stack(Image(tmp_path, CALLPUT_COMPILE="0"))


@pytest.mark.soak
@pytest.mark.timeout(2400)
def test_the_image_as_it_ships_is_compiled_and_runs_outside_the_checkout(tmp_path):
    image = Image(tmp_path)

    assert "engine compiled" in image.run("callput", "--version").stdout
    check_the_stack(image)
    demo = image.run("callput", "demo", "--seconds", "2")
    assert demo.returncode == 0, demo.stdout + demo.stderr
