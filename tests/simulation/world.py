"""The real client, gateway, sequencer, journal and publisher, in a world that keeps failing."""

import asyncio
import dataclasses
from collections import Counter
from contextlib import suppress
from datetime import time
from functools import partial
from random import Random

from msgspec.structs import replace

import callput
import callput_protocol as wire
from callput.scenario.model import FEED, FIRM, OPERATOR, START_NS
from callput.scenario.parser import parse_scenario, read_step
from callput.scenario.words import Words
from callput_protocol.settings import ClassSettings
from callput_server.calendar import Schedule
from callput_server.commands import CancelAll, ClassSpec, ListingRule
from callput_server.engine import views
from callput_server.errors import JournalError
from callput_server.exchange import Exchange
from callput_server.gateway.connection import Connection
from callput_server.gateway.native.connection import NativeConnection
from callput_server.storage.journal.writer import JournalSettings
from callput_server.storage.recovery import read_batches, recover, verify
from callput_server.storage.snapshot import save_unit
from tests.harness import PASSWORD, config_in
from tests.server.engine.generator import FEATURES, Generator

from .boe_ports import Ports, boe_settings
from .fakes import Clock, Disk, Loop, Platter
from .ledger import Ledger, recorded_streams

ACTIONS = 300
SELF_LISTING = ClassSpec("LST", ("LST",), ClassSettings(), ListingRule("LST", 5_000, 1, 0, 1, 9))
DECISIONS = [
    ("limit", {"class": "XYZ", "rates": "20,10", "urgent": "on"}),
    ("remove", {"class": "XYZ", "urgent": "on"}),
    ("allocate", {"class": "XYZ", "maker": "D", "max_width": "3"}),
    ("unappoint", {"class": "XYZ", "maker": "M2"}),
    ("appoint", {"class": "XYZ", "maker": "M2"}),
]


class World:
    def __init__(self, loop):
        self.loop, self.rng = loop, loop.rng
        self.generator = Generator(self.rng, set(FEATURES))
        scenario = parse_scenario("\n".join([*self.generator.set_up(), "wait 0s"]), "random")
        self.names = scenario.names
        journal = JournalSettings(
            self.rng.choice(("sync", "write")), self.rng.choice((4_000, 30_000))
        )
        market = replace(scenario.market, classes=(*scenario.market.classes, SELF_LISTING))
        schedule = Schedule(time(9, 0, 1), time(9, 0, self.rng.randint(5, 20)))
        self.config = config_in(None, market, journal=journal, schedule=schedule)
        self.config = dataclasses.replace(self.config, boe=boe_settings(scenario.market, self.rng))
        self.ports = None
        self.platter = Platter()
        self.exchange = self.disk = self.clock = None
        self.is_stormy = True
        self.seen = Counter()

    def boot(self):
        fuse = self.rng.randrange(60_000) if self.is_stormy else float("inf")
        self.disk = Disk(self.platter, self.loop, fuse, self.crash)
        self.clock = Clock(self.loop, START_NS - self.rng.randrange(10**8))
        config = dataclasses.replace(self.config, sets_clock_back=self.rng.random() < 0.3)
        if config.sets_clock_back:
            self.clock = Clock(self.loop, START_NS - self.rng.randrange(3 * 10**9))
        try:
            exchange = Exchange(config, *recover(self.disk, config.journal), self.clock)
        except JournalError:
            if not self.disk.is_dead:
                raise
            return
        self.seen.update(notice.split()[0] for notice in exchange.notices)
        self.exchange = exchange
        exchange.start()
        self.loop.listeners = {
            port: partial(NativeConnection, exchange.gateway, takes_orders=port == 1)
            for port in (1, 2)
        } | {3: partial(exchange.acceptors["boe"].connection, "boe_port")}

    def crash(self):
        self.seen["crashes"] += 1
        self.exchange, self.loop.listeners = None, {}
        self.clock.cancel_alarm()
        for end in self.loop.ends:
            if isinstance(end.protocol, Connection):
                end.abort()
                if end.protocol._task is not None:  # it would have died with the process
                    end.protocol._task.cancel()
        if self.config.journal.durability == "sync" and self.rng.random() < 0.7:
            self.platter.lose_power(self.rng)
        self.loop.call_later(self.rng.random(), self.boot)

    def mishap(self):
        luck, ends = self.rng.random(), self.loop.ends
        if luck < 0.003:
            self.disk.die()
        elif luck < 0.03 and ends:
            self.rng.choice(ends).abort()
        elif luck < 0.04 and ends:
            self.rng.choice(ends).is_deaf = True  # only heartbeats can tell
        elif luck < 0.045 and self.exchange is not None:  # as if another unit had relayed it
            self.exchange.sequencer.submit("B1", [CancelAll("B1", None)])

    async def join(self, make, address, login, **options):
        for _ in range(100):
            with suppress(callput.ConnectionFailed):
                return await make(
                    address, login=login, password=PASSWORD, heartbeat=0.25, last_seq=0, **options
                )
            await asyncio.sleep(0.3)
        raise AssertionError(f"{login} cannot log in")

    def next_request(self):
        running = {}
        if self.exchange is not None:
            auctions = self.exchange.unit.classes["XYZ"].auctions
            running = {auction.order.id: id for id, auction in auctions.items()}
        luck = self.rng.random()
        if luck < 0.005:
            return FEED, wire.SetUnderlying(0, "LST", self.rng.randint(3_000, 7_000))
        if luck < 0.01:
            return OPERATOR, wire.ListSeries(0, [f"XYZ280121C{self.rng.randint(1, 99):05d}000"])
        if luck < 0.02:
            return OPERATOR, wire.ChangeSettings(0, "XYZ", {"sal": self.rng.choice(("on", "off"))})
        if luck < 0.03:
            return "B1", wire.Cancel(0, 404)
        if luck < 0.035:
            return OPERATOR, wire.CancelFirm(0, FIRM)
        if luck < 0.045:
            return "D", wire.AskStanding(0, "XYZ")
        if luck < 0.06:
            return OPERATOR, wire.Decide(0, *self.rng.choice(DECISIONS), "simulated")
        if luck < 0.085 and self.exchange is not None:
            trade_id = self.exchange.unit.classes["XYZ"].last_trade_id - self.rng.randint(-1, 9)
            bust, correct = (
                wire.BustTrade(0, trade_id, "why"),
                wire.CorrectTrade(0, trade_id, "why"),
            )
            return OPERATOR, self.rng.choice((bust, replace(correct, price=101)))
        if 0.085 <= luck < 0.09:
            return FEED, wire.SetUnderlying(0, "XYZ", self.rng.choice((None, 5_000, 5_001)))
        self.names.now_ns = self.clock.now_ns()
        action = read_step(Words(self.generator.action(list(running)).split()), self.names)
        if isinstance(action.request, wire.Respond):
            return action.login, replace(action.request, auction=running.get(action.auctioned, 0))
        return action.login, action.request

    async def run(self):
        self.boot()
        clients = {}
        for login in self.config.passwords:
            cancels = self.rng.random() < 0.3
            clients[login] = await self.join(
                callput.connect, "x:1", login, cancel_orders_on_disconnect=cancels
            )
        watcher = await self.join(callput.subscribe, "x:2", OPERATOR, topics=("fills", "bbo"))
        replies = {login: [] for login in clients}
        if self.rng.random() < 0.5:
            self.ports = Ports(self.generator, "x:3")
        for _ in range(ACTIONS):
            if self.ports and self.exchange is not None and self.rng.random() < 0.6:
                self.ports.act(self.exchange.unit)
            login, request = self.next_request()
            if request is not None:
                replies[login].append(clients[login]._send(request))
            self.mishap()
            await asyncio.sleep(self.rng.choice((0, 0, 0.001, 0.02, 0.1)))
        self.is_stormy, self.disk.fuse = False, float("inf")
        await asyncio.sleep(40)  # past the close, and every auction and idle connection
        self.exchange.sequencer.stop_time()
        if self.ports:
            await self.ports.finish()
        await asyncio.sleep(1)
        await self.reconcile(clients, replies, watcher)
        for endpoint in (*clients.values(), watcher):
            await endpoint.close()

    async def reconcile(self, clients, replies, watcher):
        unit, streams, fills = self.exchange.unit, recorded_streams(self.disk), []
        for login, client in clients.items():
            ledger = Ledger()
            for event in client.events().take():
                ledger.see(event)
            await ledger.check(replies[login], streams[f"login/{login}"], unit.logins[login])
            fills += [(login, fill) for fill in ledger.fills()]
            self.seen.update(fills=len(ledger.fills()), lost=len(ledger.lost))
        watched = watcher.events().take()
        copies = [
            one for one in watched if isinstance(one, callput.FillCopy | callput.CorrectionCopy)
        ]
        assert [copy.seq for copy in copies] == list(range(1, unit.drop_copies[FIRM].seq + 1))
        copied = [(one.login, getattr(one, "fill", None) or one.correction) for one in copies]
        assert Counter(one for one in copied if "@" not in one[0]) == Counter(fills)
        if self.ports:
            self.ports.check(unit, copies)
            for witness in self.ports.witnesses.values():
                self.seen.update(witness.seen)
        bbos = {event.symbol: event for event in watched if isinstance(event, callput.Bbo)}
        for instrument in unit.instruments.values():
            bbo = bbos.get(instrument.symbol)
            sizes = [shown_at_the_best(side) for side in views.depth(instrument, 2, 10**6)]
            assert ([bbo.bid_size, bbo.ask_size] if bbo else [0, 0]) == sizes
        assert save_unit(verify(self.disk).unit, "", 0) == save_unit(unit, "", 0)
        for batch in read_batches(self.disk):
            self.seen.update(type(command) for entry in batch.entries for command in entry.commands)


def shown_at_the_best(side):
    queue = next((level.queue for level in side.levels if level.price is not None), [])
    return sum(one.remaining - one.hidden for one in queue)


def simulate(seed):
    """Returns counts of what happened. The same seed gives the same run."""
    loop, faults = Loop(Random(seed)), []
    loop.set_exception_handler(lambda _, context: faults.append(context))
    world = World(loop)
    with asyncio.Runner(loop_factory=lambda: loop) as runner:
        try:
            runner.run(world.run())
        finally:
            for fault in faults:
                raise fault.get("exception") or AssertionError(fault)
    return world.seen
