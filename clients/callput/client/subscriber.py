"""Reading the drop copy and market data."""

import ssl
from collections.abc import Callable, Iterable
from typing import Any, Literal, Self, get_args

from msgspec.structs import replace

import callput_protocol as wire
from callput_protocol import Side, unit_of_instrument

from .book import Book
from .books import Books, Depth, turned
from .endpoint import Endpoint
from .errors import CallputError, Rejected
from .events import CorrectionCopy, Event, FillCopy, Reconnected
from .options import Address, ConnectOptions, Listener, joined
from .reply import Reply
from .stream import EventStream
from .unit_sessions import Position

_DEPTH = frozenset(get_args(Depth))
_COPIES = frozenset((wire.FillCopy, wire.CorrectionCopy))


class _UnitListener:
    """Puts one unit's messages into the subscriber's stream and its books."""

    def __init__(self, subscriber: "Subscriber", unit: Callable[[], int]) -> None:
        self._subscriber = subscriber
        self._events = subscriber._events
        self._books = subscriber._books
        self._unit = unit
        self._firm: str | None = None  # whose copies are arriving, among all firms'

    def on_message(self, message: wire.Message) -> None:
        kind = type(message)
        if kind in _DEPTH:
            self._books.apply(message)  # type: ignore[arg-type]
        if type(message) is wire.NotSubscribed:
            self._subscriber._refusal = refusal = Rejected(message.code, message.text)
            self._events._end(refusal)
        elif type(message) is wire.FirmCopies:
            self._firm = message.firm
        elif self._firm is not None and kind in _COPIES:
            copy = self._subscriber._translate(message, self._unit())
            self._events._put(replace(copy, firm=self._firm))
        else:
            self._events._put(self._subscriber._unread(message, self._unit()))

    def before_delisting(self) -> None:
        self._events._translate_all()
        self._books.keep_only(self._subscriber._session.directory.symbols)

    def on_reconnect(self, lost: list[Reply[Any]]) -> None:
        if wire.Topic.DEPTH in self._subscriber._subscription[0]:
            listed, unit = self._subscriber._session.directory.symbols, self._unit()
            self._books.await_snapshots(id for id in listed if unit_of_instrument(id) == unit)
        self._events._put(Reconnected((), unit=self._unit()))

    def on_end(self, error: CallputError | None) -> None:
        self._events._end(error or self._subscriber._refusal)


class Subscriber(Endpoint):
    """A login that reads market data and a drop copy. `subscribe` makes one."""

    def __init__(
        self,
        options: ConnectOptions,
        topics: list[wire.Topic],
        classes: list[str] | None,
        last_seq: Position | Literal["oldest"],
    ) -> None:
        super().__init__(options)
        self._subscription = (topics, classes, last_seq)
        self._events: EventStream[Event] = EventStream(self._translate, self._pause)
        self._books = Books()
        self._refusal: Rejected | None = None
        self._has_reader = False

    async def __aenter__(self) -> Self:
        await super().__aenter__()
        try:
            self._units.subscribe(*self._subscription)
            await self._units.subscribed()
            if self._refusal is not None:
                raise self._refusal
        except BaseException:
            await self.close()
            raise
        if wire.Topic.DEPTH in self._subscription[0] and not self._has_reader:
            self._events._kept_when_full = (*_COPIES, FillCopy, CorrectionCopy)
        return self

    def events(self) -> EventStream[Event]:
        """The stream of a snapshot of the market, and then of each change.

        `Topic` says which events each topic has. After a `Reconnected` the snapshot comes again.
        No `FillCopy` is missed, however slowly you read.
        """
        self._has_reader, self._events._kept_when_full = True, None
        return self._events

    def book(self, symbol: str, *, levels: int | None = None) -> Book:
        """The book of a series or a strategy, with all that has arrived. It needs "depth".

        A program need not read `events` to keep its books current. Until it first calls `events`,
        market data that overflows the stream is dropped, and the first read raises `EventsLost`.
        From that call on it must keep reading, or the subscriber stops and its books with it.

        Args:
            symbol: A strategy's book is priced for the legs as they are signed here.
            levels: How many prices to give on each side, or `None` for all.

        Raises:
            Rejected: The symbol is not listed, or the subscription has no depth for its class.

        Examples:
            >>> depth = await callput.subscribe(
            ...     "127.0.0.1:9002", login="MM2", password="callput", topics=["depth"]
            ... )
            >>> await maker.quote("SPY270115C00590000", bid=(20, "4.10"))
            >>> order = await broker.buy("SPY270115C00590000", 5, "4.10")
            >>> await depth.sync()
            >>> book = depth.book("SPY270115C00590000")
            >>> book.bids[0].price, book.bids[0].size, book.place(order.order_id).size_ahead
            (Decimal('4.10'), 25, 20)
            >>> await depth.close()
        """
        if levels is not None and levels < 0:
            raise ValueError(f"levels is {levels}, and cannot be negative")
        id, class_name, is_turned = self._session.directory.book_of(symbol)
        topics, classes, _ = self._subscription
        if wire.Topic.DEPTH not in topics or (classes is not None and class_name not in classes):
            text = f"this subscription does not have the depth topic for {class_name}"
            raise Rejected(wire.RejectCode.BAD_TERMS, text)
        bids, asks = (self._books.levels(id, side, levels) for side in (Side.BUY, Side.SELL))
        if is_turned:
            bids, asks = turned(asks, Side.BUY), turned(bids, Side.SELL)
        is_reading = self.units[unit_of_instrument(id)] and not self._events._is_paused
        return Book(symbol, bids, asks, is_reading and not self._books.awaits_snapshot(id))

    def _listener(self, unit: Callable[[], int]) -> Listener:
        return _UnitListener(self, unit)

    def _pause(self, paused: bool) -> None:
        for session in self._units.sessions.values():
            session.pause(paused)


def subscribe(
    address: Address = "127.0.0.1:9002",
    *,
    login: str,
    password: str,
    topics: Iterable[wire.Topic | str] = ("bbo", "trades", "status"),
    classes: Iterable[str] | None = None,
    last_seq: Position | Literal["oldest"] = None,
    tls: ssl.SSLContext | bool = False,
    heartbeat: float = 5.0,
    reconnect_for: float = 60.0,
) -> Subscriber:
    """Make a `Subscriber`. Use it with `async with`, or await it, to log in and subscribe.

    Any login may subscribe, any number of times. `tls`, `heartbeat` and `reconnect_for` are as in
    `connect`.

    Args:
        address: The publisher's port as "host:port", or a list of a primary's and its standbys'.
        topics: Any of "bbo", "depth", "nbbo", "underlying", "trades", "status" and "rfrs", and
            "fills" or "all-fills"; see `Topic`.
        classes: The classes whose market data you want, or `None` for all. It does not narrow the
            fills.
        last_seq: Replay the fills after this `FillCopy.seq`: 0 is all of them, "oldest" is all
            that the exchange still keeps, and `None` starts from now. With several units, any
            other number needs a mapping from unit to number.

    Raises:
        ConnectionFailed: On logging in, if the exchange cannot be reached or refuses the login.
        Rejected: On logging in, if a class is not listed, `last_seq` is beyond the latest fill or
            before the oldest that is kept, or the login may not read the fills that it asks for.

    Examples:
        >>> tape = await callput.subscribe(
        ...     "127.0.0.1:9002", login="MM2", password="callput", topics=["trades"]
        ... )
        >>> await maker.quote("SPY270115C00590000", ask=(20, "4.20"))
        >>> order = await broker.buy("SPY270115C00590000", 5, "4.20")
        >>> trade = await anext(tape.events())
        >>> trade.quantity, trade.price
        (5, Decimal('4.20'))
        >>> await tape.close()
    """
    options = ConnectOptions(
        joined(address), login, password, tls, heartbeat, reconnect_for, for_orders=False
    )
    wanted = [wire.Topic(topic) for topic in _listed(topics)]
    return Subscriber(options, wanted, None if classes is None else _listed(classes), last_seq)


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
