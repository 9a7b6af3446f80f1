"""One class: its settings, instruments, makers, and what waits for the end of a step."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Final

from mypy_extensions import i64
from sortedcontainers import SortedDict

from callput_protocol import ClassInfo, Listing, Status
from callput_protocol.prices import TICKS
from callput_protocol.settings import ClassSettings, as_text

from ...commands import ListingRule
from ...market_events import MarketEvent
from .constants import ARRIVAL_BITS, CUSTOMER, DPM, ID_BLOCK, MARKET, PRO_RATA
from .makers import Maker
from .priority import Priority

if TYPE_CHECKING:
    from .auction import Auction
    from .instruments import Instrument, Series, Strategy
    from .interest import Interest
    from .meter import Meter
    from .parties import Acronym
    from .unit import Unit

_LOW_BITS: Final = (1 << ARRIVAL_BITS) - 1


class OptionClass:
    def __init__(self, unit: Unit, name: str, number: int, settings: ClassSettings) -> None:
        self.unit = unit
        self.name = name
        self.number = number
        self.status = Status.OPEN if settings.start == "open" else Status.CLOSED
        self.series: list[Series] = []  # in listing order
        self.strategies: dict[str, Strategy] = {}  # oldest first
        self.makers: dict[str, Maker] = {}
        self.auctions: dict[int, Auction] = {}  # running, oldest first
        self.market_events: list[MarketEvent] = []
        self.underlying: int | None = None  # its price, as a feed last gave it
        # How it lists its own series, in which expiries, and around what price.
        self.listing_rule: ListingRule | None = None
        self.expiries: list[date] = []
        self.listing_price = 0  # the underlying's last, even if a feed has withdrawn it
        self.last_arrival = 0
        self.last_trade_id = number * ID_BLOCK
        self.last_auction_id = number * ID_BLOCK
        # Trades after the first id can be busted, and those after the second are today's (S4).
        self.correctable_after = 0
        self.day_began_after = 0
        self.volume_after = 0  # the last trade that is not in its instruments' volumes
        self.corrections: dict[int, tuple[int, int]] = {}  # size and price, by trade id
        self.is_done_for_day = False  # ports have been told so of orders, and must hear again
        # What the next steps must see to (G4).
        self.used_up: list[Interest] = []  # reserve orders that show nothing
        self.to_judge: list[Maker] = []  # by the measures of Q4
        self.tripped: list[Maker] = []
        self.changed_in_step: list[Instrument] = []
        self.queued_strategies: list[Strategy] = []  # oldest first
        self.elected: SortedDict[int, Interest] = SortedDict()
        self.elected_count = 0
        # From the DPM program.
        self.dpm: Acronym | None = None
        self.meters: list[Meter] = []
        self.quoting_size = 1
        self.committed_size = 1
        self.committed_width = MARKET
        self.small_tick: i64 = 1
        self.large_tick: i64 = 1
        self.collar: i64 = -1
        self.adopt(settings)

    def adopt(self, settings: ClassSettings) -> None:
        """Copy out what matching reads often: a struct's fields are slow in compiled code."""
        self.settings = settings
        self.small_tick, self.large_tick = TICKS[settings.ticks]
        self.collar = -1 if settings.collar is None else settings.collar
        self.fat_finger = settings.fat_finger
        self.exposes = settings.sal or settings.hal
        self.priority = self.priority_with(settings.overlays)
        complex_algorithm = settings.complex_algorithm or settings.algorithm
        self.complex_priority = Priority(
            [CUSTOMER] if CUSTOMER in settings.overlays else [],
            pro_rata=complex_algorithm == PRO_RATA,
        )
        self.coa_priority = Priority(
            [CUSTOMER], pro_rata=(settings.coa_algorithm or complex_algorithm) == PRO_RATA
        )
        self.auction_priority = Priority([CUSTOMER], pro_rata=settings.algorithm == PRO_RATA)
        for series in self.series:
            self.set_overlays(series, series.overlays)

    def priority_with(self, overlays: tuple[str, ...]) -> Priority:
        allocation = self.unit.registry.allocations.get(self.name)
        is_entitled = allocation is None or allocation.entitled  # D2
        priority = Priority(
            [name for name in overlays if is_entitled or name != DPM],
            pro_rata=self.settings.algorithm == PRO_RATA,
        )
        rates = self.settings.dpm_rates
        limit = rates if allocation is None else allocation.rate_limit or rates
        priority.dpm = self.dpm
        priority.dpm_against_one = min(rates[0], limit[0])
        priority.dpm_against_more = min(rates[1], limit[1])
        return priority

    def listing(self) -> Listing:
        return Listing([ClassInfo(self.name, as_text(self.settings))], [], [])

    def set_overlays(self, series: Series, overlays: tuple[str, ...] | None) -> None:
        series.overlays = overlays
        series.priority = self.priority if overlays is None else self.priority_with(overlays)

    def maker(self, acronym: Acronym) -> Maker:
        maker = self.makers.get(acronym.name)
        if maker is None:
            maker = Maker(self, acronym)
            self.makers[acronym.name] = maker
        return maker

    def next_arrival(self) -> int:
        self.last_arrival += 1
        return self.last_arrival

    def next_public_arrival(self) -> int:
        """For interest whose id in market data is made from it, so it counts nothing hidden."""
        self.last_arrival = (self.last_arrival | _LOW_BITS) + 1
        return self.last_arrival

    def next_trade_id(self) -> int:
        self.last_trade_id += 1
        return self.last_trade_id

    def publish(self, event: MarketEvent) -> None:
        if not self.market_events:
            self.unit.busy_classes.append(self)
        self.market_events.append(event)
