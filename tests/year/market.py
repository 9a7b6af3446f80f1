"""Staging's market on a manual clock, with one run of the bots that lasts as long as it does."""

import asyncio
from contextlib import AsyncExitStack
from dataclasses import replace
from datetime import datetime, time, timedelta

from msgspec.structs import replace as changed

from callput.cli.collector import Collector
from callput.flow.profile import Profile
from callput.flow.run import Flow, Venue
from callput_protocol import parse_symbol
from callput_server.clock import ManualClock
from callput_server.config import Network, read_config
from callput_server.config.closures import closures_of
from callput_server.config.feeds import Feeds, FeedSettings
from callput_server.config.model import port_keys
from callput_server.storage.journal.writer import JournalSettings
from tests.harness import ROOT, SECOND_NS, Rig
from tests.server.test_restarts import stamp

from .sessions import PASSWORD, Channels, Sessions

DAY = timedelta(days=1)
# The underlying walks as it does in staging, but the bots act only 30 times a day.
BOTS = Profile(rate=30 / 86_400, quotes=14, away=4, spreads=8, crosses=6, bulk_size=1_000)
BOTS = replace(BOTS, makers=("MM1", "MM2"))


def is_trading_day(day):
    return day.weekday() < 5 and day not in closures_of("NYSE").holidays


def staging_config(folder, channels, has_hours, keep):
    """With fewer series, MM4 as the DPM, and BOE orders that outlast their connections."""
    text = (ROOT / "config" / "staging.toml").read_text().replace("sample_series = true", "")
    if has_hours:
        text = text.replace("# open =", "open =").replace("# close =", "close =")
    text = text.replace(
        '"BRK2"\n\n[logins.FEED]', '"BRK2"\nboe.cancel_on_disconnect = "none"\n[logins.FEED]'
    )
    (folder / "staging.toml").write_text(text)
    config = read_config(folder / "staging.toml", password=PASSWORD)
    [spy] = config.market.classes
    listing = changed(
        spy.listing, weeklies=2, monthlies=1, strikes=5, max_strikes=14, interval=1000
    )
    spy = changed(spy, listing=listing, settings=changed(spy.settings, dpm="MM4"))
    return replace(
        config,
        market=changed(config.market, classes=(spy,)),
        data=folder / "data",
        network=Network(ports=dict.fromkeys(port_keys(), 0)),
        feeds=Feeds({name: FeedSettings((one,)) for name, one in channels.addresses.items()}),
        journal=JournalSettings("write", keep=keep),
    )


class BotsClock:
    """It stands still, and then jumps to the exchange's time, so the bots act in bursts."""

    auction_patience_s = 0.0

    def __init__(self, now_ns):
        self._origin_ns, self._now = now_ns, 0.0
        self._moved, self.is_awaited = asyncio.Event(), asyncio.Event()

    def now(self):
        return self._now

    async def wait_until(self, due):
        await asyncio.sleep(0)
        while due > self._now:
            self._moved.clear()
            self.is_awaited.set()
            await self._moved.wait()

    def move_to(self, now_ns):
        self._now = (now_ns - self._origin_ns) / SECOND_NS
        self.is_awaited.clear()
        self._moved.set()


class Market(AsyncExitStack):
    async def open(self, folder, first_day, *, has_hours, keep, bots=BOTS):
        self.day, self._has_hours = first_day - DAY, has_hours
        self.channels, self.rig = Channels(self), Rig(folder / "data")
        rig = self.rig
        rig.config = staging_config(folder, self.channels, has_hours, keep)
        rig.clock = ManualClock(stamp(datetime.combine(self.day, time(23))))
        self.push_async_callback(rig.close)
        server = (await rig.start()).server
        Collector().serve(server.exchange)  # which hides orders from the garbage collector
        self.sessions = await Sessions().open(self, rig)
        self._clock = BotsClock(rig.clock.now_ns())
        venue = Venue(server.order_address, server.publisher_address, lambda login: PASSWORD)
        self.flow = Flow(venue, bots, 1, {}, clock=self._clock)
        self._running = asyncio.create_task(self.flow.run(None))
        self.callback(self._running.cancel)
        await self._wait_for_bots()
        await self.sessions.keep_up()
        return self

    async def stop_bots(self):
        self.flow.stopping.set()
        self._clock.move_to(self.rig.clock.now_ns() + 86_400 * SECOND_NS)
        await self._running

    async def run_trading_day(self):
        """Pass the night and any days off, and run the next trading day up to its close."""
        await self._end_day()
        while not is_trading_day(self.day):
            await self._end_day()
        option_class = self.rig.unit.classes["SPY"]
        await self._run_until(time(8, 29, 59))
        assert option_class.status == ("closed" if self._has_hours else "open"), self.day
        await self._run_until(time(8, 30))
        assert option_class.status == "open", self.day
        await self._run_bots()
        await self._check_listing_and_trade()
        await self._run_until(time(11))
        await self._run_bots()
        is_half_day = any(one.date() == self.day for one in closures_of("NYSE").early_closes)
        await self._run_until(time(11, 59, 59) if is_half_day else time(14, 59, 59))
        assert option_class.status == "open", self.day
        await self._run_until(time(12) if is_half_day else time(15))
        assert option_class.status == ("closed" if self._has_hours else "open"), self.day

    async def run_seconds(self, count):
        for _ in range(count):
            self.rig.clock.advance(SECOND_NS)
            await self._run_bots()

    async def _end_day(self):
        self.day += DAY
        await self._run_until(time())
        assert self.rig.unit.trading_date == self.day

    async def _run_until(self, at):
        self.rig.clock.advance(stamp(datetime.combine(self.day, at)) - self.rig.clock.now_ns())
        await self.rig.server.exchange.sequencer.journalled()
        await self._catch_up()

    async def _run_bots(self):
        self._clock.move_to(self.rig.clock.now_ns())
        await self._wait_for_bots()
        await self._catch_up()

    async def _wait_for_bots(self):
        waiting = asyncio.create_task(self._clock.is_awaited.wait())
        await asyncio.wait([waiting, self._running], return_when=asyncio.FIRST_COMPLETED)
        waiting.cancel()
        assert not self._running.done(), self._running.result()

    async def _catch_up(self):
        await self.flow._sync()
        await self.sessions.keep_up()
        self.channels.read(self.rig.unit.series)

    async def _check_listing_and_trade(self):
        listed, sessions = self.rig.unit.series.keys(), self.sessions
        expiries = sorted({parse_symbol(one).expiry for one in listed})
        assert len(expiries) == 3, self.day
        assert self.day <= expiries[0] < self.day + 7 * DAY
        assert all(map(is_trading_day, expiries))
        symbols = await sessions.look_at_console()
        assert symbols == self.channels.symbols
        assert listed == symbols.keys() == set(sessions.dpm.series())
        assert listed == await sessions.listed_over_fix(self.day)
        newest = next(reversed(listed))
        await sessions.trade(self.day, newest, symbols[newest])
