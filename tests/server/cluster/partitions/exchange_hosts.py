"""`callput serve` on a host, started again whenever it exits, and a client that stays with it."""

import asyncio
import itertools
import os
import sys
import time
from contextlib import suppress

import callput

from .checks import Order, Term

PROGRAM = (sys.executable, "-m", "callput")
PASSWORD = "callput"
SYMBOL = "XYZ370116C00050000"
PACE_S = 0.2
_MARKET = f"""
[server]
host = "0.0.0.0"
boe_port = 9004
console_port = "off"

[journal]
durability = "write"

[classes.XYZ]
series = ["{SYMBOL}"]
"""
_BROKER = """
[firms.{0}.brokers.{0}]

[logins.{0}]
firm = "{0}"
password_env = "CALLPUT_PASSWORD"
boe.session_id = "{0}"
"""
_CAUSES = (
    "another server has written to stream",
    "another server has taken over the lease",
    "JetStream has been unavailable",
    "cannot connect to NATS",
)
_order_ids = map(str, itertools.count())


def write_market(path, zone):
    brokers = "".join(map(_BROKER.format, ("BUY", "SELL", "BOE", "STAY")))
    path.write_text(f'[calendar]\ntime_zone = "{zone}"\n{_MARKET}{brokers}')
    return path


class ExchangeHost:
    """`term` is its present time as the primary, if it is one, and `terms` are all that it had."""

    def __init__(self, network, name, folder, config, nats_urls):
        self.name, self.address, self.data = name, network.addresses[name], folder / name
        self.term, self.terms, self.is_standing_by = None, [], False
        self._log = folder / f"{name}.log"
        self._command = [*network.on(name), *PROGRAM, "serve", "--config", config]
        self._command += ["--data", self.data, "--nats", ",".join(nats_urls)]
        self._is_stopping = False

    async def keep_running(self):
        """Only the loss of the lease, or of NATS, may end a server before it is stopped."""
        while not self._is_stopping:
            status = await self._serve()
            said = self._log.read_text()
            assert "Traceback" not in said, said[said.index("Traceback") :]
            last_line = said.splitlines()[-1]
            is_cut_off = status == 1 and any(cause in last_line for cause in _CAUSES)
            assert status == 0 if self._is_stopping else is_cut_off, f"{status}: {last_line}"

    def stop(self):
        self._is_stopping = True
        self._process.terminate()

    async def _serve(self):
        with self._log.open("a") as log:
            self._process = await asyncio.create_subprocess_exec(
                *self._command,
                stdout=asyncio.subprocess.PIPE,
                stderr=log,
                env=os.environ | {"CALLPUT_PASSWORD": PASSWORD},
            )
        async with asyncio.TaskGroup() as tasks:
            async for line in self._process.stdout:
                if line.startswith(b"standing by"):
                    self.is_standing_by = True
                elif line.startswith(b"orders on"):
                    self.term, self.is_standing_by = Term(self.name), False
                    self.terms.append(self.term)
                    tasks.create_task(self._keep_ordering(self.term))
            self.term, self.is_standing_by = None, False
        return await self._process.wait()

    async def _keep_ordering(self, term):
        """The client has one address and resumes nothing, so each answer is this process's own."""
        login = {"login": "STAY", "password": PASSWORD, "reconnect_for": 0}
        while self.term is term:
            with suppress(callput.ConnectionFailed):  # the fault that it is here to meet
                async with callput.connect(f"{self.address}:9001", **login) as client:
                    await _order_until_disconnected(client, term)
            await asyncio.sleep(PACE_S)


async def _order_until_disconnected(client, term):
    async def note_answers():
        with suppress(callput.ConnectionFailed):
            async for event in client.events():
                assert not isinstance(event, callput.Rejection), event
                if isinstance(event, callput.Accepted):
                    term.orders[event.id].acknowledge(event, time.monotonic())

    answers = asyncio.create_task(note_answers())
    try:
        for id in _order_ids:
            sent_at = time.monotonic()
            client.buy(SYMBOL, 1, "0.05", tif="ioc", id=id)
            term.orders[id] = Order(sent_at)
            await asyncio.sleep(PACE_S)
    except callput.ConnectionFailed:
        await answers
        raise
