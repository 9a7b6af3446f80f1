"""Random flow in two classes, for an exchange that is regrouped and a twin that only restarts."""

from collections import Counter, defaultdict
from dataclasses import replace
from random import Random

from msgspec import structs

import callput_protocol as wire
from callput.scenario.model import START, START_NS
from callput.scenario.parser import parse_scenario, read_step
from callput.scenario.words import Words
from callput_server.clock import ManualClock
from callput_server.cluster.regroup import regroup
from callput_server.config import Network
from callput_server.config.units import for_unit, lay_out, unit_folders
from callput_server.exchange import Exchange
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.history import messages_of
from callput_server.storage.journal.writer import JournalSettings
from callput_server.storage.recovery import read_batches, recover
from tests.harness import config_in
from tests.server.engine.generator import FEATURES
from tests.server.engine.random_requests import RequestGenerator

CLASSES = ("XYZ", "ABC")
# These name their unit, or count within it.
_NUMBERS = dict.fromkeys(("seq", "ref", "order_id", "trade_id", "auction"), 0)


class ClassFlow:
    """The generator speaks only of XYZ, so its lines are rewritten for this class."""

    def __init__(self, name, rng):
        self.name = name
        self.generator = RequestGenerator(rng, {one for one in FEATURES if rng.random() < 0.8})
        self.generator.count = 10_000 * CLASSES.index(name)
        lines = "\n".join([*self.generator.set_up(), "wait 0s"])
        scenario = parse_scenario(lines.replace("XYZ", name), "random")
        self.market, self.names = scenario.market, scenario.names
        self.symbols = {id: one.symbol for id, one in enumerate(self.market.series, 1)}

    def next_action(self, exchange):
        self.names.now_ns = exchange.now_ns
        line = self.generator.action(list(exchange.auctions_in(self.name)))
        return read_step(Words(line.replace("XYZ", self.name).split()), self.names)


def start_flow(seed):
    """A flow for each class, and their market."""
    flows = [ClassFlow(name, Random(f"{seed} {name}")) for name in CLASSES]
    first, second = (flow.market for flow in flows)
    parts = ("classes", "series", "strategies")
    both = {name: getattr(first, name) + getattr(second, name) for name in parts}
    return flows, structs.replace(first, **both)


class Socketless:
    """An exchange of any number of units, whose requests are routed as the client library does."""

    def __init__(self, folder, market):
        self.config = config_in(
            folder, market, network=Network(), journal=JournalSettings("write"),
            trading_date=START.date(), keeps_date=True,
        )  # fmt: skip
        self.now_ns, self.count, self.running = START_NS, 0, []

    async def start(self):
        laid_out = lay_out(self.config, self.count or 1)
        parts = [for_unit(laid_out, number) for number in range(1, self.count + 1)]
        for config in parts or [self.config]:
            folder, clock = Folder(config.data), ManualClock(self.now_ns)
            folder.lock()
            exchange = Exchange(config, *recover(folder, config.journal), clock)
            exchange.start()
            await exchange.sequencer.journalled()
            self.running.append((exchange, folder, clock))

    async def stop(self):
        for exchange, folder, _ in self.running:
            await exchange.stop()
            exchange.sequencer.raise_if_failed()
            folder.close()
        self.running = []

    def regroup(self, count, assigned):
        self.config, self.count = replace(self.config, assigned=assigned), count
        return list(regroup(self.config, count))

    def _home_of(self, class_name):
        return next(one for one, _, _ in self.running if class_name in one.unit.classes)

    def auctions_in(self, class_name):
        auctions = self._home_of(class_name).unit.classes[class_name].auctions
        return {one.order.id: number for number, one in auctions.items()}

    def play(self, flow, action):
        everywhere = [exchange for exchange, _, _ in self.running]
        if action.commands:
            for exchange in everywhere:
                exchange.sequencer.submit(action.login, action.commands[:2])  # and not back in
        elif action.request is None:
            self.now_ns += action.wait_ns
            for _, _, clock in self.running:
                clock.advance(action.wait_ns)
        else:
            names_no_class = getattr(action.request, "class_name", "") is None
            for exchange in everywhere if names_no_class else [self._home_of(flow.name)]:
                request = self._as_sent_to(exchange.unit, flow, action)
                exchange.sequencer.submit(action.login, [request])

    def _as_sent_to(self, unit, flow, action):
        def numbered(part):
            series = unit.series.get(flow.symbols[part.instrument])
            return structs.replace(part, instrument=0 if series is None else series.id)

        request = structs.replace(action.request, ref=unit.logins[action.login].next_ref())
        for name in {"entries", "legs"}.intersection(request.__struct_fields__):
            setattr(request, name, list(map(numbered, getattr(request, name))))
        if isinstance(request, wire.Modify):
            request.new_id = request.id
        if isinstance(request, wire.Respond):
            request.auction = self.auctions_in(flow.name).get(action.auctioned, 0)
        return numbered(request) if hasattr(request, "instrument") else request

    def events(self):
        """Every login's, from the journals, in order of time."""
        data = self.config.data
        found = [
            (one.name, event)
            for folder in unit_folders(data) or [data]
            for batch in read_batches(Folder(folder))
            for one in batch.slices
            if one.name.startswith("login/")
            for event in messages_of(one.frames)
        ]
        return sorted(found, key=lambda one: one[1].time_ns)

    def outcome(self):
        """Each login's fills in each class, in order; and all else that befell orders."""
        fills, others = defaultdict(list), Counter()
        for login, event in self.events():
            if isinstance(event, wire.Fill):
                fills[login, event.symbol.split()[-1][:3]].append(without_numbers(event))
            elif isinstance(
                event, wire.Accepted | wire.Cancelled | wire.Repriced | wire.QrmTripped
            ):
                others[login, repr(without_numbers(event))] += 1
        return fills, others


def without_numbers(message):
    changes = {name: 0 for name in _NUMBERS if getattr(message, name, None)}
    if getattr(message, "legs", None):
        changes["legs"] = list(map(without_numbers, message.legs))
    return structs.replace(message, **changes)
