"""A connection's outgoing messages: held until they are journalled, and encoded in turns."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator
from typing import Final

from ...commands import Sent
from ...errors import JournalError
from ...logs import log
from ...storage.journal.history import StreamCursor, messages_of
from ...storage.journal.writer import Journal
from ..transport import Transport

TURN_BYTES: Final = 65_536  # under a millisecond of encoding FIX
# While more than this waits, the connection makes no more.
BUSY_MESSAGES: Final = 256
_BYTES_EACH: Final = 256  # to count waiting messages against the limit on unsent bytes
_STEP_BYTES: Final = 8_192  # what a step of a replay is charged if it sends nothing


class _Replay:
    def __init__(self, seq: int, steps: Iterator[tuple[int, bytes]]) -> None:
        self.seq = seq  # in the ledger's stream, the next message to be sent again
        self.steps = steps


class Outbox:
    """It sends no faster than the client reads.

    A client is cut off if too much waits. The largest batch does not count, since one request can
    cause any number of reports at once.
    """

    def __init__(
        self, transport: Transport, max_bytes: int, posted: Callable[["Outbox"], None]
    ) -> None:
        self._transport = transport
        self._max_waiting = max_bytes // _BYTES_EACH
        self._busy_messages = min(BUSY_MESSAGES, self._max_waiting // 2)
        self._posted = posted
        self._loop = asyncio.get_running_loop()
        self._items: deque[tuple[int, Sent] | _Replay] = deque()
        self._journalled = 0  # how many of the first items may be sent
        self._unsealed = 0  # how many of the last are in the batch that is being made
        self._largest_batch = 0  # since the outbox was last empty
        self._is_due = self._hangs_up = False
        self._when_free: dict[Callable[[], None], None] = {}

    def encode(self, number: int, sent: Sent) -> bytes:
        """A dialect that stores fields, and not bytes, overrides this."""
        return sent.data

    def post(self, number: int, sent: Sent) -> None:
        self._add((number, sent))

    def allow_burst(self, messages: int) -> None:
        """So many have had one cause, and count as one batch though they are posted in several."""
        self._largest_batch = max(self._largest_batch, messages)

    def post_unnumbered(self, data: bytes) -> None:
        """Send a message that is not stored, in its turn, once what it tells of is journalled."""
        self._add((0, Sent(0, 0, "", [], data)))

    def replay(self, first_seq: int, steps: Iterator[tuple[int, bytes]]) -> None:
        """Send stored messages again, in their turn. See `stored`.

        Each step is the next `seq` that is still to be sent, and the bytes to send now, if any.
        """
        self._add(_Replay(first_seq, steps))

    def first_unsent(self) -> int:
        """In the ledger's stream, the earliest message that still waits, or 0."""
        seqs = [one.seq if isinstance(one, _Replay) else one[1].seq for one in self._items]
        return min(filter(None, seqs), default=0)

    def hang_up(self) -> None:
        """After everything that has been posted."""
        self._hangs_up = True

    def is_busy(self) -> bool:
        return len(self._items) > self._busy_messages or self._transport.is_congested

    def when_free(self, resume: Callable[[], None]) -> None:
        self._when_free[resume] = None

    def seal(self) -> Callable[[], None]:
        """Return what to call when the batch that is closing has been journalled."""
        count, self._unsealed = self._unsealed, 0
        self._largest_batch = max(self._largest_batch, count)
        is_behind = len(self._items) - self._largest_batch > self._max_waiting
        if is_behind and not self._transport.is_closed:
            log.warning("disconnected for falling behind", login=self._transport.name)
            self._transport.abort()

        def release() -> None:
            self._journalled += count
            if not self._is_due:
                self._flush()

        return release

    def flush_soon(self) -> None:
        if not self._is_due:
            self._is_due = True
            self._loop.call_soon(self._flush)

    def _flush(self) -> None:
        self._is_due = False
        if self._transport.is_closed:
            return None
        try:
            data = b"".join(self._one_turn())
        except (JournalError, OSError) as error:
            # Going on would tell the client that it had missed nothing.
            log.error("cannot resend", login=self._transport.name, cause=str(error))
            return self._transport.abort()
        if data:
            self._transport.send(data)
        if not self._items:
            self._largest_batch = 0
            if self._hangs_up:
                self._transport.hang_up()
        if self._can_send():
            self.flush_soon()
        if self._when_free and not self.is_busy():
            waiting, self._when_free = self._when_free, {}
            for resume in waiting:
                self._loop.call_soon(resume)
        return None

    def _add(self, item: tuple[int, Sent] | _Replay) -> None:
        self._items.append(item)
        self._unsealed += 1
        if self._unsealed == 1:
            self._posted(self)

    def _can_send(self) -> bool:
        return self._journalled > 0 and not self._transport.is_congested

    def _one_turn(self) -> list[bytes]:
        chunks: list[bytes] = []
        spent = 0
        while spent < TURN_BYTES and self._can_send():
            item, data = self._items[0], b""
            if isinstance(item, _Replay) and (step := next(item.steps, None)) is not None:
                item.seq, data = step
            else:
                self._items.popleft()
                self._journalled -= 1
                if isinstance(item, tuple):
                    data = self.encode(item[0], item[1])
            spent += len(data) or _STEP_BYTES
            chunks.append(data)
        return chunks


def stored(journal: Journal, name: str, first: int, last: int) -> Iterator[tuple[int, Sent | None]]:
    """Read a session's messages back by `seq`, a little of the journal at a time.

    `None` is a stretch with none of them. Nothing is read until the first is asked for, by when an
    outbox has seen them all journalled.
    """
    if first > last:
        return
    seq, cursor = first, StreamCursor(journal, name, first - 1)
    while seq <= last:
        messages = messages_of(cursor.read())
        yield seq, None
        for sent in messages[: last + 1 - seq]:
            assert isinstance(sent, Sent)
            yield seq, sent
            seq += 1
