"""Servers to measure, each in a process of its own, started as a user would start one."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from .workloads import MAKERS, symbols

PASSWORD = "bench"
# Not the system's temporary folder, which may be in memory, where syncing is free.
_SCRATCH = Path("build")


class Running(NamedTuple):
    process: subprocess.Popen[str]
    order_port: int
    publisher_port: int
    said: str

    def port_of(self, title: str) -> int:
        """Of a listener that the server names at its start."""
        return int(re.search(rf"^{re.escape(title)} on \S+:(\d+)", self.said, re.MULTILINE)[1])


@contextmanager
def market_folder(
    series: int,
    *,
    algorithm: str = "price-time",
    classes: int = 1,
    segment_mib: int = 32,
    dpm: str = "none",
    settings: Sequence[str] = (),
) -> Iterator[Path]:
    lines = ["[server]", "order_port = 0", "publisher_port = 0", "console_port = 0"]
    lines += ["fix_port = 0", "boe_port = 0"]
    lines += ["[journal]", 'data = "data"', f"segment_mib = {segment_mib}"]
    for name in class_names(classes):
        lines += [f"[classes.{name}]", f'algorithm = "{algorithm}"', f'dpm = "{dpm}"']
        lines += settings
        lines += [f"series = {symbols(series // classes, name)}"]
    for name in (*MAKERS, "B"):
        lines += [f"[firms.{name}.{'brokers' if name == 'B' else 'makers'}.{name}]"]
        lines += [f"[logins.{name}]", f'firm = "{name}"', 'password_env = "BENCH_PASSWORD"']
        lines += ['boe.throttle = "off"']
    for name, role in (("OPS", "operator"), ("FEED", "feed")):
        lines += [f"[logins.{name}]", f'role = "{role}"', 'password_env = "BENCH_PASSWORD"']
    _SCRATCH.mkdir(exist_ok=True)
    # A killed server's child may still be writing a snapshot there.
    with tempfile.TemporaryDirectory(dir=_SCRATCH, ignore_cleanup_errors=True) as folder:
        Path(folder, "market.toml").write_text("\n".join(lines))
        yield Path(folder)


def class_names(count: int) -> list[str]:
    return ["XYZ"] + [f"C{number}" for number in range(1, count)]


@contextmanager
def _running(*arguments: str) -> Iterator[Running]:
    with subprocess.Popen(
        [sys.executable, "-m", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | {"BENCH_PASSWORD": PASSWORD},
    ) as process:
        try:
            said = ""
            for line in process.stdout:
                said += line
                if ports := re.match(r"orders on \S+:(\d+), publisher on \S+:(\d+)", line):
                    break
            else:
                raise SystemExit(f"the server did not start:\n{said}")
            yield Running(process, int(ports[1]), int(ports[2]), said)
        finally:
            # A supervisor's units must have gone before their folder is removed.
            process.terminate() if "--units" in arguments else process.kill()


def exchange(folder: Path, durability: str = "write", options: Sequence[str] = ()):
    config = str(folder / "market.toml")
    return _running("callput", "serve", "--config", config, "--durability", durability, *options)


@contextmanager
def fresh_exchange(
    series: int, durability: str = "write", *, options: Sequence[str] = (), **market
) -> Iterator[Running]:
    with (
        market_folder(series, **market) as folder,
        exchange(folder, durability, options) as running,
    ):
        yield running


def floor(*, with_timers: bool = False):
    return _running("bench.floor", *["timers"] * with_timers)


def quickfix(folder: Path):
    return _running("bench.quickfix_acceptor", str(folder))


def resident_bytes(pid: int) -> int:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
