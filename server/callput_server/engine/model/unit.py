"""A unit: the classes that one sequencer drives, their parties, and the output of a batch."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Any

from callput_protocol import Capacity, Delisting, Listing, Trade
from callput_protocol.units import MAX_UNITS

from ...commands import MarketSpec
from ...dpm.registry import Registry
from .streams import Ledger, Output, Stream
from .timers import Timers

if TYPE_CHECKING:
    from .instruments import Instrument, LegMarket, Series
    from .meter import Meter
    from .option_class import OptionClass
    from .parties import Acronym, Login


class Unit:
    def __init__(self) -> None:
        self.now_ns = 0
        self.stamp: Any = 0  # the same as a Python object, made once for all of its events
        self.trading_date = date.min
        self.market = MarketSpec()
        self.classes: dict[str, OptionClass] = {}
        self.classes_by_number: dict[int, OptionClass] = {}
        self.classes_by_root: dict[str, OptionClass] = {}
        self.instruments: dict[int, Instrument] = {}
        self.series: dict[str, Series] = {}
        self.last_instrument = 0
        self.former_numbers = 0  # see `commands.Regroup`
        self.classes_gone = 0  # to other units. Their numbers are not used again
        self.acronyms: dict[str, Acronym] = {}
        self.logins: dict[str, Login] = {}
        self.ports: list[Login] = []  # those of the logins that have a parent
        self.drop_copies: dict[str, Stream] = {}
        self.ledgers: dict[str, Ledger] = {}
        self.timers = Timers()
        self.registry = Registry()
        self.is_out = False
        self.is_permanent = False  # it lasts as long as its process: see `Interest`
        self.nbbo_watchers = 0  # with none, no `Nbbo` is made
        self.touched_meters: list[Meter] = []
        self.bulk_quotes = 0
        self.top_changed: list[Instrument] = []
        self.busy_streams: list[Stream] = []
        self.busy_classes: list[OptionClass] = []
        self.series_trades: list[tuple[str, Trade]] = []
        self.listings: list[Listing] = []
        self.delistings: list[Delisting] = []
        # Whom each fill of a port in this batch was with, by order id and trade id: the acronym,
        # its capacity, and whether it is an auction's contra order or rested before the auction.
        self.counterparties: dict[tuple[int, int], tuple[str, Capacity, bool]] = {}
        self.records = Stream(self, "records")
        self.book_watchers = 0  # the feeds and readers of depth
        self.keeps_market_data = False  # see `commands.KeepMarketData`
        # When this is a list, allocations write their arithmetic to it.
        self.notes: list[str] | None = None
        # When this is a dict, it gets the legs' markets at each trade of two complex orders.
        self.leg_markets: dict[int, list[LegMarket]] | None = None

    def set_time(self, now_ns: Any) -> None:
        self.now_ns = now_ns
        self.stamp = now_ns

    def next_deadline_ns(self) -> int | None:
        """When the unit next needs a command, if only a `Tick`, to fire a timer."""
        return self.timers.next_deadline_ns()

    def owner_number(self, ordinal: int) -> int:
        """For the login or class that came in this place. No two units share a number."""
        if not self.market.unit:
            return ordinal
        return (ordinal + self.former_numbers // MAX_UNITS) * MAX_UNITS + self.market.unit - 1

    def next_class_number(self) -> int:
        return self.owner_number(len(self.classes) + self.classes_gone + 1)

    def is_former_number(self, number: int) -> bool:
        """For a number that no class here has: whether a regroup may have taken it from one."""
        is_ours = self.classes_gone > 0 and number % MAX_UNITS + 1 == self.market.unit
        was_given = is_ours and self.owner_number(1) <= number < self.next_class_number()
        return was_given or 0 < number <= self.former_numbers

    def is_elsewhere(self, name: str) -> bool:
        """Whether another unit has this class, or this root."""
        return any(name == spec.name or name in spec.roots for spec in self.market.elsewhere)

    def ledger(self, name: str) -> Ledger:
        if name not in self.ledgers:
            self.ledgers[name] = Ledger(self, name)
        return self.ledgers[name]

    def stream_ends(self) -> dict[str, int]:
        """The last number in each stream that has any."""
        streams = [login.stream for login in self.logins.values()]
        streams.extend(self.drop_copies.values())
        streams.extend([ledger.stream for ledger in self.ledgers.values()])
        streams.append(self.records)
        return {stream.name: stream.seq for stream in streams if stream.seq > 0}

    def take_output(self) -> Output:
        output = Output()
        for stream in self.busy_streams:
            output.by_stream.append(stream.take())
        for option_class in self.busy_classes:
            output.market_events.append((option_class.name, option_class.market_events))
            option_class.market_events = []
        output.series_trades, self.series_trades = self.series_trades, output.series_trades
        output.listings, self.listings = self.listings, output.listings
        output.delistings, self.delistings = self.delistings, output.delistings
        self.busy_streams = []
        self.busy_classes = []
        self.counterparties.clear()
        return output
