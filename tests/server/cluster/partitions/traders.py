"""Clients that know both exchanges, and trade with one another through every takeover."""

import asyncio
import time
from itertools import count

import callput
from bench.boe_witness import BoeWitness
from callput_protocol.cboe import boe, cboe_symbol
from tests.harness import heard
from tests.simulation.ledger import Ledger

from .exchange_hosts import PACE_S, PASSWORD, SYMBOL
from .waiting import PATIENCE_S

_BOE_BID = {"Side": "1", "OrderQty": 1, "Price": 10_000, "Capacity": "F", "OpenClose": "O"}


class Traders:
    """A native seller, a native buyer and a BOE buyer. `answer_times` are those of the seller."""

    def __init__(self, hosts):
        self.answer_times = []
        self._hosts = hosts
        self._clients = {}
        self._ledgers = {"SELL": Ledger(), "BUY": Ledger()}
        self._replies = {"SELL": [], "BUY": []}

    def _addresses(self, port):
        return [f"{host.address}:{port}" for host in self._hosts]

    async def start(self, tasks):
        for login in self._ledgers:
            options = {"login": login, "password": PASSWORD, "reconnect_for": PATIENCE_S}
            self._clients[login] = await callput.connect(self._addresses(9001), **options)
            tasks.create_task(self._listen(login))
        self.port = BoeWitness(self._addresses(9004), "BOE")
        self._trading = tasks.create_task(self._trade())

    async def _listen(self, login):
        async for event in self._clients[login].events():
            self._ledgers[login].see(event)
            if login == "SELL" and isinstance(event, callput.Accepted):
                self.answer_times.append(time.monotonic())

    async def _trade(self):
        """No order waits for the answer to the last, so many are in doubt at each takeover."""
        for number in count():
            self._replies["SELL"].append(self._clients["SELL"].sell(SYMBOL, 2, "1.00"))
            self._replies["BUY"].append(self._clients["BUY"].buy(SYMBOL, 1, "1.00"))
            self.port.send(
                boe.NewOrderShort(ClOrdID=str(number), Symbol=cboe_symbol(1), **_BOE_BID)
            )
            await asyncio.sleep(PACE_S)

    async def finish(self):
        """Stop trading, hear the last events, and check the BOE port against its drop copy."""
        self._trading.cancel()
        await self.port.finish()
        for client in self._clients.values():
            await client.sync()  # so that neither leaves before the other's last order has traded
        for client in self._clients.values():
            await client.close()
        login = {"login": "BOE", "password": PASSWORD, "topics": "fills", "last_seq": 0}
        async with callput.subscribe(self._addresses(9002), **login) as copy:
            self.port.check("BOE@0001", await heard(copy))

    async def check(self, streams, unit):
        """Each native client heard just what the journal has, once and in order."""
        for login, ledger in self._ledgers.items():
            assert ledger.fills(), f"{login} never traded"
            await ledger.check(self._replies[login], streams[f"login/{login}"], unit.logins[login])
