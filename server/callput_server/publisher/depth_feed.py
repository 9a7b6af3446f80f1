"""The native protocol's depth: changes as they happen, and a snapshot of each book that is owed."""

import asyncio
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import count

from callput_protocol import BookSnapshot, OrderAdded, OrderReduced, Side, encode_frames
from callput_protocol.limits import MAX_SNAPSHOT_ORDERS

from ..engine import BookWalk, market_views
from ..market_events import BookChange, MarketEvent
from ..sequencer import Sequencer
from .feed import Subscription
from .reader import SocketReader

Change = OrderAdded | OrderReduced

_SIDES = (Side.SELL, Side.BUY)  # by `is_bid`


def _message(one: BookChange) -> Change:
    side = _SIDES[one.is_bid]
    if one.change > 0:
        return OrderAdded(one.time_ns, one.instrument, one.id, side, one.price, one.size)
    return OrderReduced(
        one.time_ns, one.instrument, one.id, side, one.price, one.size, -one.change,
        one.trade_id or None,
    )  # fmt: skip


class BookReader:
    """One reader's depth. Nothing is queued for it but the numbers of the books that it is owed.

    Every book is owed at first, and again if a change to it finds the reader far behind. Changes
    to such a book are dropped until its snapshot starts.
    """

    def __init__(
        self, reader: SocketReader, subscription: Subscription, sequencer: Sequencer
    ) -> None:
        self.subscription = subscription
        self._reader = reader
        self._sequencer = sequencer
        self._turns = count()
        # Each owed book's turn, in that order. The first stays until its last part has gone.
        self._owed = {
            id: next(self._turns)
            for id, instrument in sequencer.unit.instruments.items()
            if subscription.covers(instrument.option_class.name)
        }
        self._walk: BookWalk | None = None  # through the first, once its first part has gone
        self._held_replies: deque[tuple[int, Callable[[], None]]] = deque()  # with their turns
        self._task = asyncio.create_task(self._send_snapshots())
        market_views.watch_books(sequencer.unit, 1)

    def close(self) -> list[Callable[[], None]]:
        """Returns the replies that were still held."""
        market_views.watch_books(self._sequencer.unit, -1)
        self._task.cancel()
        return [reply for _, reply in self._held_replies]

    def replies_held(self) -> int:
        return len(self._held_replies)

    def when_whole(self, reply: Callable[[], None]) -> None:
        """Call it once the books that are owed now have been sent."""
        if self._owed:
            self._held_replies.append((next(self._turns), reply))
        else:
            reply()

    def send(self, changes: list[Change], frames: bytes) -> None:
        if self._reader.is_far_behind():
            self._drop(changes)
        elif not self._owed:
            self._reader.send(frames)
        elif wanted := [one for one in changes if self._has_begun(one.instrument)]:
            self._reader.send(encode_frames(wanted))

    def _has_begun(self, id: int) -> bool:
        return id not in self._owed or (self._walk is not None and self._walk.instrument.id == id)

    def _drop(self, changes: list[Change]) -> None:
        """The reader is told once, so that it does not take what it has for the book."""
        notices = []
        for one in changes:
            if self._has_begun(one.instrument):
                notices.append(BookSnapshot(one.time_ns, one.instrument, [], True, False))
                if one.instrument in self._owed:
                    self._walk = None
                else:
                    self._owed[one.instrument] = next(self._turns)
        if notices:
            self._reader.send(encode_frames(notices))
            if self._task.done():
                self._task = asyncio.create_task(self._send_snapshots())

    async def _send_snapshots(self) -> None:
        """The engine runs ahead of the journal, so each step is sent in its turn among changes."""
        while self._owed:
            await self._reader.uncongested()
            sent = asyncio.get_running_loop().create_future()
            self._sequencer.then(partial(self._send_step, self._walk, *self._read_step(), sent))
            await sent

    def _read_step(self) -> tuple[list[BookSnapshot], list[int], BookWalk | None]:
        """The next parts, the books that they finish, and the walk that they leave unfinished."""
        unit, room = self._sequencer.unit, MAX_SNAPSHOT_ORDERS
        parts: list[BookSnapshot] = []
        finished: list[int] = []
        for id in self._owed:
            if (instrument := unit.instruments.get(id)) is not None:
                begun = None if finished else self._walk
                walk = begun or BookWalk(instrument)
                orders = walk.take(MAX_SNAPSHOT_ORDERS)
                parts.append(BookSnapshot(unit.now_ns, id, orders, begun is None, walk.is_done))
                if not walk.is_done:
                    return parts, finished, walk
                room -= len(orders) + 1
            finished.append(id)
            if room <= 0:
                break
        return parts, finished, None

    def _send_step(
        self, begun: BookWalk | None, parts: list[BookSnapshot], finished: list[int],
        unfinished: BookWalk | None, sent: asyncio.Future[None],
    ) -> None:  # fmt: skip
        if sent.cancelled():
            return
        sent.set_result(None)
        if begun is not self._walk:  # the reader has since missed a change to that book
            return
        if parts:
            self._reader.send(encode_frames(parts))
        self._walk = unfinished
        for id in finished:
            del self._owed[id]
        turn, held = next(iter(self._owed.values()), None), self._held_replies
        while held and (turn is None or held[0][0] < turn):
            held.popleft()[1]()


class DepthFeed:
    """Each class's changes are encoded once for all the readers that are up to date."""

    def __init__(self) -> None:
        self._readers: dict[BookReader, None] = {}

    def add(
        self, reader: SocketReader, subscription: Subscription, sequencer: Sequencer
    ) -> BookReader:
        books = BookReader(reader, subscription, sequencer)
        self._readers[books] = None
        return books

    def remove(self, books: BookReader) -> list[Callable[[], None]]:
        """Returns the replies that were still held for it."""
        del self._readers[books]
        return books.close()

    def publish(self, class_name: str, events: list[MarketEvent]) -> None:
        if not self._readers:
            return
        readers = [one for one in self._readers if one.subscription.covers(class_name)]
        if readers and (changes := [_message(one) for one in events if type(one) is BookChange]):
            frames = encode_frames(changes)
            for books in readers:
                books.send(changes, frames)
