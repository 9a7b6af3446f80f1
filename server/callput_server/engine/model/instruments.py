"""What has a book: a series, or a strategy."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

from mypy_extensions import i64

from callput_protocol import Status, format_strategy

from .book import BookSide
from .constants import ABSENT

if TYPE_CHECKING:
    from .auction import Auction
    from .leg_alerts import LegAlert
    from .makers import Quote
    from .meter import Meter
    from .option_class import OptionClass
    from .priority import Priority


class Instrument:
    def __init__(self, option_class: OptionClass, id: int, symbol: str) -> None:
        self.option_class = option_class
        self.id: i64 = id
        self.symbol = symbol
        self.auction: Auction | None = None
        # The best prices as last published.
        self.shown_bid: i64 = ABSENT
        self.shown_bid_size: i64 = 0
        self.shown_offer: i64 = ABSENT
        self.shown_offer_size: i64 = 0
        self.volume = 0  # on this trading date
        self.top_changed = False  # in this request
        self.changed_in_step = False
        self.has_dependants = False  # stops or strategies, which a change must be shown to
        self.bids = BookSide(self, 1)
        self.offers = BookSide(self, -1)

    def mark_top_changed(self) -> None:
        """The top of the book has changed."""
        if not self.top_changed:
            self.top_changed = True
            self.option_class.unit.top_changed.append(self)
        if self.has_dependants:
            self.mark_changed()

    def mark_changed(self) -> None:
        """Have the end of this step look at what depends on this book (G4)."""
        if not self.changed_in_step:
            self.changed_in_step = True
            self.option_class.changed_in_step.append(self)


class Series(Instrument):
    def __init__(self, option_class: OptionClass, id: int, symbol: str, expiry: date) -> None:
        super().__init__(option_class, id, symbol)
        self.expiry = expiry
        self.is_call = symbol[-9] == "C"
        self.overlays: tuple[str, ...] | None = None  # when it overrides its class
        self.priority: Priority = option_class.priority
        self.status = Status.CLOSED
        self.is_open = False
        self.awaits_quote = False
        self.meter: Meter | None = None
        self.quotes: list[Quote] = []

    def remeasure(self) -> None:
        if self.meter is not None:
            self.meter.touch(self.option_class.unit)


class StrategyLeg:
    def __init__(self, series: Series, ratio: int) -> None:
        self.series = series
        self.ratio = ratio
        self.size = abs(ratio)
        self.alerts: list[LegAlert] = []  # for the strategy's buyers, and for its sellers

    def contra(self, sign: int) -> BookSide:
        """The side of the leg's book that a buyer (+1) or seller (-1) of the strategy takes."""
        return self.series.offers if self.ratio * sign > 0 else self.series.bids


class Strategy(Instrument):
    """Its book faces the way in which it was first named (C1)."""

    def __init__(self, option_class: OptionClass, id: int, legs: list[StrategyLeg]) -> None:
        super().__init__(
            option_class, id, format_strategy([(leg.ratio, leg.series.symbol) for leg in legs])
        )
        self.legs = legs
        self.turned_symbol = format_strategy([(-leg.ratio, leg.series.symbol) for leg in legs])
        self.configured = False  # then a close keeps it, used or not
        self.has_dependants = True
        self.is_queued = False  # in its class's `queued_strategies`

    def has_resting_orders(self) -> bool:
        return len(self.bids.levels) + len(self.offers.levels) > 0

    def is_open(self) -> bool:
        for leg in self.legs:  # noqa: SIM110 - a plain loop compiles to faster code
            if not leg.series.is_open:
                return False
        return True


def series_of(side: BookSide) -> Series:
    instrument = side.instrument
    assert isinstance(instrument, Series)
    return instrument


def strategy_of(side: BookSide) -> Strategy:
    instrument = side.instrument
    assert isinstance(instrument, Strategy)
    return instrument


class LegMarket:
    """Our best prices in a leg. A missing bid is 0, and a missing offer is `MARKET`."""

    def __init__(
        self, ratio: int, bid: int, offer: int, *, customer_bid: bool, customer_offer: bool
    ) -> None:
        self.ratio = ratio
        self.bid = bid
        self.offer = offer
        self.customer_bid = customer_bid
        self.customer_offer = customer_offer
