"""One connection's subscription, and the replies that must wait for its snapshots and replays."""

from collections.abc import Callable
from functools import partial

from callput_protocol import (
    LogoutCode,
    NotSubscribed,
    RejectCode,
    Role,
    Subscribe,
    Subscribed,
    Topic,
    encode_frames,
)

from ...engine import Login, Unit, market_views
from ...publisher import BookReader, SocketReader, Subscription
from ...storage.journal.history import ALL_FIRMS, FIRM, end_of, last_deleted
from ..gateway import Gateway
from .handshake import too_far_back

Reply = Callable[[], None]

_MAX_HELD_REPLIES = 1_000


class Topics:
    def __init__(self, reader: SocketReader, gateway: Gateway, *, takes_orders: bool) -> None:
        self._reader = reader
        self._sequencer = gateway.sequencer
        self._publisher = gateway.publisher
        self._takes_orders = takes_orders
        self._watches_nbbo = False
        self._books: BookReader | None = None
        # A list while a stream is being read back from disk.
        self._held_replies: list[Reply] | None = None

    def subscribe(self, login: Login, request: Subscribe, version: int) -> Reply:
        """Take the snapshot now. Call the result once the state that it shows is journalled."""
        unit, reader = self._sequencer.unit, self._reader
        stream = _drop_copy(login, request)
        last = end_of(stream, {one.name: one.seq for one in unit.drop_copies.values()})
        refusal = _problem(unit, login, request, version, last, takes_orders=self._takes_orders)
        after = last if request.last_seq is None else request.last_seq
        wants_fills = Topic.FILLS in request.topics or Topic.ALL_FILLS in request.topics
        if refusal is None and wants_fills and after < last:
            deleted = last_deleted(self._publisher.journal, stream)
            if after < deleted and not request.skips_deleted:
                refusal = NotSubscribed(RejectCode.TOO_LATE, too_far_back("fills", after, deleted))
            after = max(after, deleted)
        if refusal is not None:
            return partial(self._after_books, partial(reader.send, encode_frames([refusal])))
        self._watch_nbbo(Topic.NBBO in request.topics)
        subscription = Subscription(request.topics, request.classes)
        snapshot = subscription.snapshot(unit)
        frames = encode_frames(snapshot) if snapshot else b""

        def start() -> None:
            for reply in self._stop_books():
                reply()
            if not self._takes_orders:
                self._publisher.streams.unfollow(reader)
            reader.send(frames)
            self._publisher.native_feed.subscribe(reader, subscription)
            if Topic.DEPTH in request.topics:
                self._books = self._publisher.depth_feed.add(reader, subscription, self._sequencer)
            self._after_books(finish)

        def finish() -> None:
            reader.send(encode_frames([Subscribed(last)]))
            if wants_fills:
                self.follow(stream, after)
            elif not self._takes_orders:
                self._caught_up()

        return start

    def close(self) -> None:
        """Stop the engine making events for this connection's sake."""
        self._watch_nbbo(False)
        self._stop_books()

    def follow(self, stream: str, seq: int) -> None:
        self._held_replies = self._held_replies or []
        self._publisher.streams.follow(self._reader, stream, seq, self._caught_up)

    def in_turn(self, reply: Reply) -> None:
        """A reply must not overtake books that are owed, or events being read back from disk."""
        self._after_books(partial(self._after_replay, reply))

    def _after_books(self, reply: Reply) -> None:
        if self._books is None:
            reply()
        elif self._books.replies_held() < _MAX_HELD_REPLIES:
            self._books.when_whole(reply)
        else:
            text = f"over {_MAX_HELD_REPLIES} pings during a snapshot"
            self._reader.log_out(LogoutCode.TOO_MANY, text)

    def _after_replay(self, reply: Reply) -> None:
        if self._held_replies is None:
            reply()
        elif len(self._held_replies) < _MAX_HELD_REPLIES:
            self._held_replies.append(reply)
        else:
            text = f"over {_MAX_HELD_REPLIES} pings during a replay"
            self._reader.log_out(LogoutCode.TOO_MANY, text)

    def _caught_up(self) -> None:
        held, self._held_replies = self._held_replies or [], None
        for reply in held:
            reply()

    def _stop_books(self) -> list[Reply]:
        """Returns the replies that were waiting for them."""
        books, self._books = self._books, None
        return [] if books is None else self._publisher.depth_feed.remove(books)

    def _watch_nbbo(self, watches: bool) -> None:
        market_views.watch_nbbo(self._sequencer.unit, watches - self._watches_nbbo)
        self._watches_nbbo = watches


def _drop_copy(login: Login, request: Subscribe) -> str:
    """The name of the stream that the request's `last_seq` counts."""
    return ALL_FIRMS if request.wants_all_firms() else FIRM + (login.firm or "")


def _may_read_all_fills(unit: Unit, login: Login) -> bool:
    specs = unit.market.logins
    return login.role is Role.OPERATOR or any(s.all_fills for s in specs if s.name == login.name)


def _problem(
    unit: Unit, login: Login, request: Subscribe, version: int, last: int, *, takes_orders: bool
) -> NotSubscribed | None:
    topics = request.topics
    if (needed := request.version_needed()) > version:
        text = f"these topics need version {needed}, and the login agreed {version}"
        return NotSubscribed(RejectCode.MALFORMED, text)
    for name in request.classes or []:
        if unit.is_elsewhere(name):
            return NotSubscribed(RejectCode.WRONG_UNIT, f"class {name} is on another unit")
        if name not in unit.classes:
            return NotSubscribed(RejectCode.UNKNOWN_CLASS, f"class {name[:64]!r} is not listed")
    if takes_orders and any(topic is not Topic.RFRS for topic in topics):
        return NotSubscribed(RejectCode.NOT_PERMITTED, "this port offers only the rfrs topic")
    if Topic.FILLS in topics and login.firm is None:
        return NotSubscribed(RejectCode.NOT_PERMITTED, f"{login.name} belongs to no firm")
    if request.wants_all_firms() and not _may_read_all_fills(unit, login):
        text = f"{login.name} is neither an operator nor an observer with all_fills"
        return NotSubscribed(RejectCode.NOT_PERMITTED, text)
    if not 0 <= (request.last_seq or 0) <= last:
        text = f"last_seq {request.last_seq} is outside 0 to {last}"
        return NotSubscribed(RejectCode.BAD_TERMS, text)
    return None
