"""What a feed of market data is to the publisher, and what its readers have asked for."""

from collections.abc import Iterable
from typing import Protocol

from callput_protocol import (
    Bbo,
    Message,
    Nbbo,
    Rfr,
    RfrEnded,
    SeriesStatus,
    Topic,
    Trade,
    TradeCorrection,
    UnderlyingPrice,
)

from ..engine import Unit, market_views
from ..market_events import MarketEvent

_KINDS: dict[Topic, tuple[type, ...]] = {
    Topic.BBO: (Bbo,),
    Topic.TRADES: (Trade, TradeCorrection),
    Topic.STATUS: (SeriesStatus,),
    Topic.RFRS: (Rfr, RfrEnded),
    Topic.NBBO: (Nbbo,),
    Topic.UNDERLYING: (UnderlyingPrice,),
}


class Feed(Protocol):
    """Turns market events into one protocol's messages. Add it to `Publisher.feeds`."""

    def publish(self, class_name: str, events: list[MarketEvent]) -> None:
        """One class's events from one batch, which is in the journal. It must not block."""


class Subscription:
    """The kinds of event that a reader wants, in these classes or in all."""

    def __init__(self, topics: Iterable[Topic], classes: Iterable[str] | None) -> None:
        self.kinds = frozenset(kind for topic in topics for kind in _KINDS.get(topic, ()))
        self.classes = None if classes is None else frozenset(classes)

    def covers(self, class_name: str) -> bool:
        return self.classes is None or class_name in self.classes

    def snapshot(self, unit: Unit) -> list[Message]:
        covered = [one for one in unit.classes.values() if self.covers(one.name)]
        return [event for one in covered for event in market_views.market_snapshot(one, self.kinds)]
