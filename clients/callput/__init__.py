"""The client library of callput, an options exchange for testing.

The names in `__all__` are public. The modules that hold them are not.
"""

from callput_protocol import (
    AuctionKind,
    CancelReason,
    Capacity,
    EndReason,
    Liquidity,
    OsiSymbol,
    RejectCode,
    Role,
    Rule,
    Side,
    Status,
    TimeInForce,
    Topic,
    parse_symbol,
)

from . import spreads
from .building import Quote
from .client import Client, connect
from .errors import (
    CallputError,
    ConnectionFailed,
    EventsLost,
    Rejected,
    RequestLost,
    TooManyInFlight,
)
from .events import (
    Accepted,
    AuctionEnded,
    AuctionStarted,
    Bbo,
    Cancelled,
    CancelPending,
    EntryReject,
    Event,
    Fill,
    FillCopy,
    LegFill,
    QrmTripped,
    QuotesAccepted,
    Reconnected,
    Rejection,
    Replaced,
    Rfr,
    RfrEnded,
    SeriesStatus,
    Trade,
)
from .reply import Reply
from .stream import EventStream
from .subscriber import Subscriber, subscribe

__all__ = [
    "Accepted",
    "AuctionEnded",
    "AuctionKind",
    "AuctionStarted",
    "Bbo",
    "CallputError",
    "CancelPending",
    "CancelReason",
    "Cancelled",
    "Capacity",
    "Client",
    "ConnectionFailed",
    "EndReason",
    "EntryReject",
    "Event",
    "EventStream",
    "EventsLost",
    "Fill",
    "FillCopy",
    "LegFill",
    "Liquidity",
    "OsiSymbol",
    "QrmTripped",
    "Quote",
    "QuotesAccepted",
    "Reconnected",
    "RejectCode",
    "Rejected",
    "Rejection",
    "Replaced",
    "Reply",
    "RequestLost",
    "Rfr",
    "RfrEnded",
    "Role",
    "Rule",
    "SeriesStatus",
    "Side",
    "Status",
    "Subscriber",
    "TimeInForce",
    "TooManyInFlight",
    "Topic",
    "Trade",
    "connect",
    "parse_symbol",
    "spreads",
    "subscribe",
]
