"""Real processes on loopback: NATS servers, and exchanges that are watched as they come and go."""

import json
import os
import queue
import re
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

PATIENCE_S = 60
NATS_PROGRAM = "nats-server"  # the tests replace it to run other versions


def reserve_port(stack: ExitStack) -> int:
    """Held but not listened on, so that a server can have it and nothing else is given it."""
    holder = stack.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return holder.getsockname()[1]


def nats_version(program: str) -> tuple[int, ...]:
    said = subprocess.run([program, "--version"], capture_output=True, text=True, check=True).stdout
    return tuple(map(int, re.findall(r"\d+", said)[:3]))


class Process:
    """What it writes is read all the while, and can be waited for."""

    def __init__(self, stack: ExitStack, *command: object, env: dict | None = None) -> None:
        self.popen = subprocess.Popen(
            list(map(str, command)),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env=os.environ | (env or {}),
        )
        self.said: list[str] = []
        self._lines: queue.Queue[str | None] = queue.Queue()
        self._reader = threading.Thread(target=self._read)
        self._reader.start()
        stack.callback(self.kill)

    def _read(self) -> None:
        with self.popen.stdout as output:
            for line in output:
                self.said.append(line)
                self._lines.put(line)
        self._lines.put(None)

    def until(self, pattern: str) -> re.Match[str]:
        try:
            while (line := self._lines.get(timeout=PATIENCE_S)) is not None:
                if found := re.search(pattern, line):
                    return found
        except queue.Empty:
            pass
        raise AssertionError(f"no {pattern!r} in:\n{''.join(self.said[-40:])}")

    def wait(self) -> int:
        status = self.popen.wait(PATIENCE_S)
        self._reader.join(PATIENCE_S)
        return status

    def kill(self) -> None:
        self.popen.kill()
        self.wait()


def callput(stack: ExitStack, *arguments: object, env: dict | None = None) -> Process:
    return Process(stack, sys.executable, "-m", "callput", *arguments, env=env)


class Nats:
    def __init__(self, stack: ExitStack, folder: Path, count: int, settings: str) -> None:
        self._stack = stack
        self._ports = [reserve_port(stack) for _ in range(count)]
        self._files = [folder / f"nats-{n}.conf" for n in range(count)]
        self.urls = tuple(f"nats://127.0.0.1:{port}" for port in self._ports)
        self.url = ",".join(self.urls)
        routes = [reserve_port(stack) for _ in range(count)]
        for n, file in enumerate(self._files):
            lines = [f"server_name: n{n}", f"listen: 127.0.0.1:{self._ports[n]}", settings]
            lines.append(
                f"jetstream {{ store_dir: {json.dumps(str(folder.resolve() / f'n{n}'))} }}"
            )
            if count > 1:
                others = json.dumps([f"nats://127.0.0.1:{port}" for port in routes])
                lines.append(
                    f"cluster {{ name: c, listen: 127.0.0.1:{routes[n]}, routes: {others} }}"
                )
            file.write_text("\n".join(lines))
        self.servers: dict[int, Process] = {}
        for n in range(count):
            self.start(n)

    def start(self, n: int) -> None:
        self.servers[n] = Process(self._stack, NATS_PROGRAM, "-c", self._files[n])
        self.servers[n].until("Server is ready")

    def edit(self, n: int, old: str, new: str) -> None:
        """Change one server's settings, for its next start or reload."""
        self._files[n].write_text(self._files[n].read_text().replace(old, new))

    def reload(self, n: int) -> None:
        """Have a running server read its settings again."""
        self.servers[n].popen.send_signal(signal.SIGHUP)
        self.servers[n].until("Reloaded server configuration")

    @contextmanager
    def paused(self, *numbers: int) -> Iterator[None]:
        """These servers keep their connections open, and do nothing."""
        processes = [self.servers[n].popen for n in numbers]
        for process in processes:
            process.send_signal(signal.SIGSTOP)
            os.waitpid(process.pid, os.WUNTRACED)  # a signal takes a moment to stop every thread
        try:
            yield
        finally:
            for process in processes:
                process.send_signal(signal.SIGCONT)


@contextmanager
def nats_servers(folder: Path, count: int, settings: str = "") -> Iterator[Nats]:
    with ExitStack() as stack:
        yield Nats(stack, folder, count, settings)


class Node:
    """One server of a primary and its standbys, with its own ports and folder."""

    def __init__(
        self, stack: ExitStack, data: Path, *arguments: object, env: dict | None = None
    ) -> None:
        self.data = data
        self._stack, self._env = stack, env
        ports = [reserve_port(stack) for _ in range(4)]
        self.orders, self.publisher, self.boe = (f"127.0.0.1:{port}" for port in ports[:3])
        self._arguments = ["serve", "--data", data, *arguments]
        for name, port in zip(("order", "publisher", "boe", "console"), ports, strict=True):
            self._arguments += [f"--{name}-port", port]

    def launch(self) -> Process:
        self.process = callput(self._stack, *self._arguments, env=self._env)
        return self.process

    def start(self, expected: str) -> "Node":
        self.launch().until(expected)
        return self
