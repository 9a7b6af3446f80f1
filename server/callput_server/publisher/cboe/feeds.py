"""All of a unit's Cboe feeds: their numbers, their day, and what they send by the clock."""

import asyncio
from collections.abc import Callable
from datetime import date
from functools import partial
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import msgspec

from callput_protocol import Trade
from callput_protocol.cboe.feeds import FEEDS

from ...commands import Entry, Remember, Tick
from ...config import Config
from ...config.feeds import FeedSettings
from ...dialects import RECOVERY_PORTS
from ...engine import market_views, whole_listing
from ...sequencer import Sequencer
from .directory import Directory, Info
from .fast.channel import Channel
from .feed import TICKS_A_SECOND, Feed
from .messages import Messages, infos_in
from .sender import Sender

LEDGER = "feeds"
TICK_S = 1 / TICKS_A_SECOND
LAST_NUMBER = 2**32 - 2**26  # a day that gets this far starts again, well before 32 bits run out
_OPENING_UPDATE_TICKS = 5 * TICKS_A_SECOND
_FEWEST_MAPPINGS = 380  # in a tick, which is ten datagrams
_time_of = attrgetter("time_ns")


class Numbers(msgspec.Struct):
    """Journalled with each batch, so that a restart or a standby goes on from them."""

    trading_date: date
    next: dict[str, int] = {}  # by feed


class Part(NamedTuple):
    feed: Feed
    first: int
    message_count: int
    messages: bytes
    starts_afresh: bool


class CboeFeeds:
    """With no feed on, it does nothing at all."""

    def __init__(self, sequencer: Sequencer, config: Config) -> None:
        self._sequencer, self._unit, self._settings = sequencer, sequencer.unit, config.feeds
        self.directory = Directory()
        self.feeds: dict[str, Feed] = {}
        self.sender: Sender | None = None
        self._timer: asyncio.Handle | None = None
        ports = [RECOVERY_PORTS[key] for key in config.network.ports if key in RECOVERY_PORTS]
        for name in FEEDS:
            services = {service for feed, service in ports if feed == name}
            if services or name in config.feeds.feeds:
                self.sender = self.sender or _open_sender(config)
                settings = config.feeds.feeds.get(name, FeedSettings())
                self.feeds[name] = Feed(
                    name, config.market.unit or 1, settings, self.sender, services
                )
        self._channels = {name: Channel(is_on=name in self.feeds) for name in FEEDS}
        self._messages = Messages(self._unit, self._channels)
        ledger = self._unit.ledgers.get(LEDGER)
        self._numbers = (
            Numbers(date.min)
            if ledger is None
            else msgspec.msgpack.decode(ledger.notes[""], type=Numbers)
        )
        self._has_started = self._opening_is_due = self._is_advancing = False
        self._ticks = 0
        self._unmapped: list[Info] = []  # what is left of this pass of the mappings' loop
        if self.feeds:
            self._messages.know(whole_listing(self._unit))
            sequencer.before_output = self._close_batch

    @property
    def unsent(self) -> int:
        return 0 if self.sender is None else self.sender.unsent

    def close(self) -> None:
        self._sequencer.before_output = None
        self.feeds = {}
        if self._timer is not None:
            self._timer.cancel()
        if self.sender is not None:
            self.sender.close()

    def _close_batch(self) -> Callable[[], None]:
        unit, messages = self._unit, self._messages
        listings, by_class, delisted = market_views.pending(unit)
        events = by_class[0] if len(by_class) == 1 else sorted(chain(*by_class), key=_time_of)
        listed, parts = infos_in(listings), []
        is_new_day = unit.trading_date != self._numbers.trading_date
        if self._has_started:
            messages.encode(listings, events)
            messages.delist(delisted)
        elif trades := [event for event in events if type(event) is Trade]:
            # Of auctions that ended while the exchange was down, perhaps on a unit that is new.
            messages.know(listings)
            messages.encode([], trades)
        if self._opening_is_due:
            self._opening_is_due = False
            messages.send_opening_updates()
        if is_new_day or max(self._numbers.next.values(), default=0) > LAST_NUMBER:
            if self._numbers.next:
                messages.end_session()
                parts += self._take(starts_afresh=False)
            self._numbers, is_new_day = Numbers(unit.trading_date), True
        if starts_afresh := is_new_day or not self._has_started:
            if not self._has_started and self.feeds.keys() & {"depth", "complex-depth"}:
                market_views.watch_books(unit, 1)
            listed, self._has_started = messages.clear_and_restate(), True
        parts += self._take(starts_afresh=starts_afresh)
        if parts:
            notes: dict[str, bytes | None] = {"": msgspec.msgpack.encode(self._numbers)}
            self._sequencer.submit_stamped(Entry(unit.now_ns, None, [Remember(LEDGER, notes, [])]))
        return partial(self._publish, parts, listed, delisted, starts_afresh)

    def _take(self, *, starts_afresh: bool) -> list[Part]:
        parts = []
        for name, feed in self.feeds.items():
            count, messages = self._channels[name].take()
            if count:
                first = self._numbers.next.get(name, 1)
                self._numbers.next[name] = first + count * feed.is_sequenced
                parts.append(Part(feed, first * feed.is_sequenced, count, messages, starts_afresh))
        return parts

    def _publish(
        self, parts: list[Part], listed: list[Info], delisted: list[int], starts_afresh: bool
    ) -> None:
        if not self.feeds:  # it has been closed
            return
        if listed:
            self.directory.add(listed)
        if listed and not starts_afresh:  # a symbol is mapped before anything names it
            self._map(listed)
        for feed, first, count, messages, is_fresh in parts:
            feed.publish(first, count, messages, starts_afresh=is_fresh)
        self.directory.remove(delisted)
        if starts_afresh:
            self._ticks, self._unmapped = 0, []
            self._tick()

    def _map(self, infos: list[Info]) -> None:
        for feed in self.feeds.values():
            if any(copy.destinations for copy in feed.copies.values()):
                feed.send_unsequenced(self.directory.messages(infos, is_complex=feed.is_complex))

    def _tick(self) -> None:
        """By the machine's clock, since a handler's timeouts go by that."""
        if self._timer is not None:
            self._timer.cancel()
        if self._sequencer.failure.done():  # a standby may be sending these feeds by now
            return
        self._timer = asyncio.get_running_loop().call_later(TICK_S, self._tick)
        self._loop_mappings()
        self._ticks += 1
        for feed in self.feeds.values():
            feed.tick()
        if self._ticks % _OPENING_UPDATE_TICKS == 0 and self._messages.opening:
            self._opening_is_due = True
            self._sequencer.submit(None, [Tick()])
        if not self._is_advancing:
            self._advance_images()
        if self.sender is not None and self.sender.recorder is not None:
            self.sender.recorder.flush()

    def _loop_mappings(self) -> None:
        period, infos = round(self._settings.mapping_loop_s * TICKS_A_SECOND), self.directory.infos
        if self._ticks % period == 0 and not self._unmapped:
            self._unmapped = list(infos.values())
        count = max(_FEWEST_MAPPINGS, len(infos) // period + 1)
        if some := [one for one in self._unmapped[:count] if one.instrument in infos]:
            self._map(some)
        del self._unmapped[:count]

    def _advance_images(self) -> None:
        """A step on each pass of the event loop, so that matching never waits for long."""
        histories = [feed.history for feed in self.feeds.values() if feed.history is not None]
        self._is_advancing = sum(one.advance_image() for one in histories) > 0
        if self._is_advancing:
            asyncio.get_running_loop().call_soon(self._advance_images)


def check_sending(config: Config) -> None:
    """Raise `ConfigError` now for what would fail only as a standby takes over."""
    if config.feeds.feeds:
        _open_sender(config).close()


def _open_sender(config: Config) -> Sender:
    """Each unit records in a file of its own."""
    pcap, unit = config.feeds.pcap, config.market.unit
    return Sender(
        config.feeds, pcap.with_stem(f"{pcap.stem}-unit-{unit}") if pcap and unit else pcap
    )
