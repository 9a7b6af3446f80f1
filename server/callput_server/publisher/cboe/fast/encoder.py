"""From market events to each feed's messages."""

from collections.abc import Callable
from typing import Any, Final

from msgspec.structs import astuple
from mypy_extensions import i64

from callput_protocol import Trade, TradeCondition
from callput_protocol.cboe import exec_id

from ....market_events import BookChange, TopChange
from .channel import Channel
from .depth import Depth
from .forms import COMPLEX, SIMPLE, STATUS
from .top import Listed, Top

_TRADE: Final = Trade
_fields_of: Final = astuple
CONDITIONS: Final[dict[str, bytes]] = {
    TradeCondition.REGULAR: b"I",
    TradeCondition.ISO: b"S",
    TradeCondition.OPENING: b"O",
    TradeCondition.AUCTION: b"a",
    TradeCondition.COMPLEX: b"f",
    TradeCondition.LEGS: b"j",
}


class Books:
    """The three feeds for series, or the three for strategies."""

    def __init__(self, channels: dict[str, Channel], *, is_complex: bool) -> None:
        prefix, forms = ("complex-", COMPLEX) if is_complex else ("", SIMPLE)
        self.top = Top(channels[f"{prefix}top"], forms)
        self.depth = Depth(channels[f"{prefix}depth"], forms)
        self.auctions = channels[f"{prefix}auction"]

    def set_status(self, one: Listed, time_ns: Any, letter: bytes) -> None:
        self.depth.flush()
        for channel in (self.top.channel, self.depth.channel):
            if channel.is_on:
                offset = channel.offset(time_ns)
                channel.add(STATUS.pack(STATUS.start, offset, one.symbol + b"  ", letter + b"   "))


class Encoder:
    """`encode_rare` gets every other event, and each trade in an auction or an opening too."""

    def __init__(self, channels: dict[str, Channel], encode_rare: Callable[[Any], None]) -> None:
        self.simple = Books(channels, is_complex=False)
        self.complex = Books(channels, is_complex=True)
        self.listed: dict[int, Listed] = {}
        self._encode_rare = encode_rare

    def books_of(self, one: Listed) -> Books:
        return self.complex if one.is_complex else self.simple

    def encode(self, events: list[Any]) -> None:
        one = Listed(b"", is_complex=False)
        instrument: i64 = 0
        has_top = self.simple.top.channel.is_on or self.complex.top.channel.is_on
        for event in events:
            if isinstance(event, BookChange):
                if event.instrument != instrument:
                    one, instrument = self.listed[event.instrument], event.instrument
                if self.books_of(one).depth.channel.is_on:
                    self.books_of(one).depth.change(one, event)
            elif isinstance(event, TopChange):
                if has_top:
                    self._update(event)
            elif type(event) is _TRADE:
                self._trade(event)
            else:
                self._encode_rare(event)
        self.simple.depth.flush()
        self.complex.depth.flush()

    def _update(self, event: TopChange) -> None:
        one = self.listed.get(event.instrument)  # it can follow the delisting that emptied its book
        if one is not None and self.books_of(one).top.channel.is_on:
            self.books_of(one).top.update(
                one, event.time_ns, event.bid, event.bid_size, event.ask, event.ask_size
            )

    def _trade(self, event: Trade) -> None:
        time_ns, instrument, trade_id, size, price, word, volume, auction = _fields_of(event)
        one, condition, id = self.listed[instrument], CONDITIONS[word], exec_id(trade_id)
        books = self.books_of(one)
        books.top.trade(one, time_ns, size, price, id, volume, condition)
        books.depth.trade(one, time_ns, size, price, id, condition)
        if auction is not None or condition == b"O":
            self._encode_rare(event)
