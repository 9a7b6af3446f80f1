"""How FIX encodes what it sends: originals, copies and gap fills."""

import time
from collections.abc import Callable, Iterator
from typing import Final

from ...commands import Sent
from ...storage.journal.history import last_deleted
from ...storage.journal.writer import Journal
from ..durable.outbox import Outbox, stored
from ..transport import Transport
from .codec import encode_fields, frame
from .session import Session
from .session_layouts import NEVER_RESENT
from .tags import Fields, Tag, fields
from .values import format_time

# Engines refuse a SendingTime that is 2 minutes old, so what has waited this long goes as a copy.
STALE_NS: Final = 30_000_000_000


def addressed(sender: str, target: str, number: int, now_ns: int) -> Fields:
    return fields(
        (Tag.SenderCompID, sender),
        (Tag.TargetCompID, target),
        (Tag.MsgSeqNum, number),
        (Tag.SendingTime, format_time(now_ns)),
    )


class FixOutbox(Outbox):
    def __init__(
        self,
        transport: Transport,
        session: Session,
        max_bytes: int,
        posted: Callable[[Outbox], None],
    ) -> None:
        super().__init__(transport, max_bytes, posted)
        self._session = session
        self._starts: dict[str, bytes] = {}  # by MsgType, a message up to its MsgSeqNum's value
        self._time_ms = -1
        self._time = b""

    def resend(self, journal: Journal, first: int, last: int) -> int:
        """These are MsgSeqNums. Returns the last that is skipped for being deleted, or 0."""
        session, base = self._session, self._session.state.base
        seqs = range(base + first, base + last + 1)
        kept = range(max(seqs[0], last_deleted(journal, session.name) + 1), seqs.stop)
        self.replay(seqs[0], self._resent(journal, seqs, kept, base, session.router.request))
        return min(kept.start - 1 - base, last) if kept.start > seqs[0] else 0

    def encode(self, number: int, sent: Sent) -> bytes:
        """Its SendingTime is the one that is stored, so that a resend can repeat it."""
        time_ns, now_ns = sent.time_ns, time.time_ns()
        if abs(now_ns - time_ns) > STALE_NS:
            if sent.kind not in NEVER_RESENT:
                return self._copy(number, sent)
            time_ns = now_ns
        return self._message(number, time_ns, b"", sent)

    def _message(self, number: int, time_ns: int, marks: bytes, sent: Sent) -> bytes:
        """Its header is that of `addressed`, and then the `marks` of a copy."""
        if time_ns // 1_000_000 != self._time_ms:
            self._time_ms = time_ns // 1_000_000
            self._time = f"\x0152={format_time(time_ns)}\x01".encode()
        body: bytes = sent.data or encode_fields(sent.fields)
        start = self._starts.get(sent.kind) or self._start_of(sent.kind)
        return frame(b"".join([start, str(number).encode(), self._time, marks, body]))

    def _start_of(self, kind: str) -> bytes:
        names = addressed(self._session.comp_id, self._session.login.name, 0, 0)[:2]
        self._starts[kind] = encode_fields(fields((Tag.MsgType, kind)) + names) + b"34="
        return self._starts[kind]

    def _resent(
        self, journal: Journal, seqs: range, kept: range, base: int, route: Fields
    ) -> Iterator[tuple[int, bytes]]:
        """A MsgSeqNum is a `seq` less `base`. `route` is for the gap fills."""
        unsent = seqs[0]  # a run of messages that were not kept starts here
        for seq, sent in stored(journal, self._session.name, kept.start, kept.stop - 1):
            if sent is None or not sent.fields:
                yield unsent, b""
                continue
            if unsent < seq:
                yield seq, self._gap_fill(unsent - base, seq - base, route)
            unsent = seq + 1
            yield unsent, self._copy(seq - base, sent)
        if unsent < seqs.stop:
            yield seqs.stop, self._gap_fill(unsent - base, seqs.stop - base, route)

    def _gap_fill(self, number: int, next_number: int, route: Fields) -> bytes:
        body = fields((Tag.GapFillFlag, True), (Tag.NewSeqNo, next_number))
        return self._copy(number, Sent(0, time.time_ns(), "4", route + body))

    def _copy(self, number: int, sent: Sent) -> bytes:
        """The clock may have been set back since, but a copy cannot be older than its original."""
        now_ns = time.time_ns()
        first_ns = sent.time_ns if sent.time_ns - now_ns <= STALE_NS else now_ns
        marks = fields((Tag.PossDupFlag, True), (Tag.OrigSendingTime, format_time(first_ns)))
        return self._message(number, max(first_ns, now_ns), encode_fields(marks), sent)
