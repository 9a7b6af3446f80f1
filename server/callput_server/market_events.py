"""The engine's public events, from which every market data feed is made.

The two that quotes cause are compiled classes, which cost less to make and to read than structs do.
The others are the native protocol's own structs, so that its feed has nothing to convert.
"""

from typing import Any

from mypy_extensions import i64, mypyc_attr

from callput_protocol import (
    Bbo,
    Nbbo,
    Rfr,
    RfrEnded,
    SeriesStatus,
    Trade,
    TradeCorrection,
    UnderlyingPrice,
)


@mypyc_attr(acyclic=True)
class TopChange:
    """An instrument's best bid and offer have changed. A side with no size has a price of 0."""

    def __init__(
        self, time_ns: Any, instrument: i64, bid_size: i64, bid: i64, ask_size: i64, ask: i64
    ) -> None:
        self.time_ns = time_ns  # left as an object, which the events of one command share
        self.instrument = instrument
        self.bid_size = bid_size
        self.bid = bid
        self.ask_size = ask_size
        self.ask = ask

    def message(self) -> Bbo:
        bid, ask = self.bid if self.bid_size else None, self.ask if self.ask_size else None
        return Bbo(self.time_ns, self.instrument, self.bid_size, bid, self.ask_size, ask)


@mypyc_attr(acyclic=True)
class BookChange:
    """Shown interest has joined the back of its price, or has lost size there.

    They are made only while `market_views.watch_books` has asked for them.
    """

    def __init__(
        self,
        time_ns: Any,
        instrument: i64,
        id: i64,
        is_bid: bool,
        price: i64,
        size: i64,
        change: i64,
    ) -> None:
        self.time_ns = time_ns
        self.instrument = instrument
        self.id = id  # a `feed_id`. It comes back if an order or a side leaves and arrives anew
        self.is_bid = is_bid
        self.price = price
        self.size = size  # what it now shows. With 0 it has left
        self.change = change  # by how much that has grown, which is above 0 only as it joins
        self.trade_id: i64 = 0  # if it was filled. That `Trade` follows, and may have another price


MarketEvent = (
    TopChange
    | Nbbo
    | UnderlyingPrice
    | Trade
    | TradeCorrection
    | SeriesStatus
    | Rfr
    | RfrEnded
    | BookChange
)


def as_message(event: MarketEvent) -> Any:
    """The native protocol's struct for an event other than a `BookChange`."""
    return event.message() if isinstance(event, TopChange) else event
