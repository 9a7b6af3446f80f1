"""Seeded flow through a server, and what a handler's books must then be."""

import asyncio
from collections import Counter
from contextlib import asynccontextmanager
from itertools import count

from feed_books import BUY, SELL, Books
from feed_handler import Handler, Service

import callput_protocol as wire
from callput_protocol.cboe import cboe_symbol
from callput_server.engine import Series, market_views, views
from tests.server.engine.random_requests import Flow, first_id, start
from tests.server.gateway.boe.peer import PASSWORD

from .rig import until

RICH = {"auctions", "complex", "phases", "qrm", "reserve", "stops"}
LETTERS = {wire.Status.OPEN: "T", wire.Status.OPENING: "R"}
EVERYTHING = 10_000  # levels, or places in a queue


def rich_seed(seed):
    """One whose market has every feature that the feeds must follow."""
    return next(one for one in count(seed * 1_000) if start(one)[0].features >= RICH)


class ServedFlow(Flow):
    """The requests are made for the state of the rig's engine, and go to it."""

    def __init__(self, seed, rig):
        super().__init__(seed)
        self.rig, self.scenario = rig, start(seed)[1]
        self.seen = Counter()  # the kinds of event, fills' rules, cancels' reasons, and refills
        self.days = 0.0  # the share of steps that wait for a day
        self._ported = []  # only BOE can speak for a server's ports

    async def open(self, **changes):
        await self.rig.open(scenario=self.scenario, **changes)

    async def run(self, steps):
        """In batches of a few requests."""
        for _ in range(steps):
            await self._step()
            if self.rng.random() < 0.5:
                await self.rig.sequencer.journalled()
        await self.rig.sequencer.journalled()

    async def _step(self):
        rig, player = self.rig, self.player
        player.unit = rig.unit
        login, request = self.next_request()
        if self.rng.random() < self.days:
            login, request = None, 86_400 * 10**9
        player.entries.append(request)  # from whose count new ids are made
        if login is None:
            return rig.clock.advance(request)
        streams = {name: one.stream for name, one in rig.unit.logins.items()}
        before = {name: one.pending[-1:] for name, one in streams.items()}
        await rig.send(login, request)
        for name, stream in streams.items():
            for event in stream.pending:
                if not before[name] or event.seq > before[name][0].seq:
                    self._note(name, event)
        return None

    def _note(self, login, event):
        self.seen[type(event)] += 1
        if isinstance(event, wire.Cancelled):
            self.seen[event.reason] += 1
        elif isinstance(event, wire.Fill):
            self.seen[event.rule] += 1
            order = views.live_order(self.rig.unit.logins[login], event.id)
            if order and order.terms.display and order.filled >= order.terms.display:
                self.seen["refill"] += 1
        elif isinstance(event, wire.Modified):
            self.player._ids[login, first_id(event.id)] = event.id


def instruments_of(unit, feed):
    is_simple = not feed.startswith("complex")
    return {
        cboe_symbol(id): one
        for id, one in unit.instruments.items()
        if isinstance(one, Series) == is_simple
    }


def status_of(instrument):
    if isinstance(instrument, Series):
        return LETTERS.get(instrument.status, "H")
    legs = {status_of(leg.series) for leg in instrument.legs}
    return "H" if "H" in legs else "Q" if "R" in legs else "T"


def engine_state(unit, feed):
    """From the operator's view of the books, which the feeds do not use. The ids are theirs."""
    state = {}
    for symbol, instrument in instruments_of(unit, feed).items():
        ids = iter([one.id for one in market_views.shown_book(instrument)])
        for side, book in zip((BUY, SELL), views.depth(instrument, *[EVERYTHING] * 2), strict=True):
            queue = [
                (next(ids), level.price * 100, one.remaining - one.hidden)
                for level in book.levels
                if level.price is not None
                for one in level.queue
            ]
            if queue and feed.endswith("top"):
                best = queue[0][1]
                state[symbol, side] = best, sum(size for _, price, size in queue if price == best)
            elif queue:
                state[symbol, side] = queue
        state[symbol, "status"] = status_of(instrument)
        if isinstance(instrument, Series):
            state[symbol, "name"] = instrument.symbol
        else:
            legs = [(leg.ratio, cboe_symbol(leg.series.id)) for leg in instrument.legs]
            state[symbol, "name"] = legs
    return state


def handler_state(books, symbols):
    """With every order and best price, even of a symbol that is no longer listed."""
    sides = {(one.symbol, one.side) for one in books.orders.values()}
    state = books.tops | {key: books.queue(*key) for key in sides}
    for symbol in symbols:
        state[symbol, "status"] = books.statuses.get(symbol)
        state[symbol, "name"] = books.legs.get(symbol) or books.names.get(symbol, "").replace(
            " ", ""
        )
    return state


def difference(books, unit, feed):
    """For each thing on which they differ, the handler's and the engine's."""
    ours, theirs = handler_state(books, instruments_of(unit, feed)), engine_state(unit, feed)
    return {
        key: (ours.get(key), theirs.get(key))
        for key in ours.keys() | theirs.keys()
        if ours.get(key) != theirs.get(key)
    }


def handler_of(feed, gap_proxies, spin_servers):
    services = (Service(one, "B1", PASSWORD) for one in (gap_proxies, spin_servers))
    return Handler(Books(feed.startswith("complex")), *services)


@asynccontextmanager
async def following(rig, names):
    """A handler for each of these feeds, which has heard nothing of what went before."""
    rig.forget()
    handlers = {
        feed: handler_of(feed, [rig.address_of(feed, "gap")], [rig.address_of(feed, "spin")])
        for feed in names
    }
    async with running(rig, handlers):
        yield handlers


@asynccontextmanager
async def running(taps, handlers):
    async with asyncio.TaskGroup() as group:
        tasks = [
            group.create_task(
                handler.run([taps.a[feed].socket, taps.b[feed].socket], [taps.gap[feed].socket])
            )
            for feed, handler in handlers.items()
        ]
        yield
        for task in tasks:
            task.cancel()


async def catch_up(rig, handlers):
    """Wait until each has applied the last message, and then compare its books."""
    await until(
        lambda: all(
            one.next == rig.newest(feed) + 1 and one.books.names for feed, one in handlers.items()
        ),
        lambda: {feed: (one.next, rig.newest(feed), one.counts) for feed, one in handlers.items()},
    )
    for feed, handler in handlers.items():
        assert difference(handler.books, rig.unit, feed) == {}, feed
