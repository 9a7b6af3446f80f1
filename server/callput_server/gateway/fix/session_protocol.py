"""FIX's session protocol, from an accepted Logon on. It has no I/O and no clock of its own.

The case numbers are those of the specification's session-level test cases.
"""

from typing import NamedTuple, Protocol

from callput_protocol import LogoutCode

from ...logs import log
from .header import MAX_SKEW_NS, check_header
from .parsing import Pairs, Parsed, Reason, Violation, parse, peek
from .routing import return_route
from .session import Session
from .session_layouts import NEVER_RESENT
from .tags import VERSION, Fields, Tag, fields
from .values import MAX_VALUE_BYTES, parse_count

# What may wait behind a gap. The rest is dropped, and comes again in the resend.
MAX_QUEUED = 1_000
MAX_QUEUED_BYTES = 1 << 20
_LATE_BEATS = 1.2  # an interval, and time for the heartbeat to travel
# What times a repeated ResendRequest on a session that has no heartbeats.
DEFAULT_INTERVAL_S = 30


class _Arrival(NamedTuple):
    kind: str
    route: Fields  # for its answers
    content: Parsed | Violation


class Application(Protocol):
    def act_on(self, message: Parsed) -> None:
        """An application message, in its turn."""

    def resend(self, first: int, last: int) -> int:
        """Returns the last number that is gap-filled because it has been deleted, or 0."""

    def log_out(self, code: str, text: str) -> None: ...


class SessionProtocol:
    def __init__(
        self, session: Session, application: Application, interval_s: int, now_s: float
    ) -> None:
        self._session = session
        self._application = application
        self._interval_s = interval_s
        self._queued: dict[int, _Arrival | None] = {}
        self._queued_bytes = 0
        self._awaited = 0  # a resend is under way until this number has come
        self._asked = (0, now_s)  # the number that was next, and since when
        self._last_sent = (0, now_s)  # the last number sent, and when it was first seen
        self._heard_s = now_s
        self._is_testing = False
        self._unread_ns = 0

    def log_on(self, logon: Parsed) -> None:
        session, number = self._session, logon[Tag.MsgSeqNum]
        resets, wanted = logon.get(Tag.ResetSeqNumFlag), logon.get(Tag.NextExpectedMsgSeqNum)
        if resets and number != 1:
            return self._end(f"with {Tag.ResetSeqNumFlag}, {Tag.MsgSeqNum} is 1, not {number}")
        if resets:
            session.reset()
            self._queued, self._queued_bytes, self._awaited = {}, 0, 0
        if number < session.state.next_in:
            return self._too_low(number)
        if wanted is not None and not 0 < wanted <= session.next_out:
            return self._end(f"{Tag.NextExpectedMsgSeqNum} is {wanted}, not {session.next_out}")
        expected = session.state.next_in + (number == session.state.next_in)
        reply = fields(
            (Tag.EncryptMethod, 0),
            (Tag.HeartBtInt, self._interval_s),
            (Tag.ResetSeqNumFlag, resets or None),
            (Tag.NextExpectedMsgSeqNum, wanted and expected),
        )
        self._send("A", reply)
        if wanted is not None:
            session.state.undelivered = 0
        if wanted is not None and wanted < session.next_out - 1:
            try:
                self._resend_kept(wanted, session.next_out - 1, Tag.NextExpectedMsgSeqNum)
            except Violation as violation:
                self._reject(number, "A", violation)
        if number > session.state.next_in:  # 1S a
            return self._hold(number, None, 0, asks=wanted is None)
        return session.expect(expected)

    def receive(self, pairs: Pairs, size: int, violation: Violation | None, now_ns: int) -> None:
        kind, route = peek(pairs, Tag.MsgType), return_route(pairs)
        if peek(pairs, Tag.BeginString) != VERSION:  # 2i
            return self._end(f"{Tag.BeginString} must be {VERSION}")
        try:
            number = parse_count(peek(pairs, Tag.MsgSeqNum)[: MAX_VALUE_BYTES + 1])
        except ValueError:
            return self._end(f"{Tag.MsgSeqNum} is missing, or is not a number")
        if kind != "5":  # our Logon has shown the client what it has missed, and it can ask
            self._session.state.undelivered = 0
        try:
            if violation is not None:
                raise violation
            message = parse(pairs)
            check_header(message, self._session, now_ns, now_ns - (self._unread_ns or now_ns))
        except Violation as found:
            is_copy = peek(pairs, Tag.PossDupFlag) == "Y"
            return self._refuse(number, _Arrival(kind, route, found), size, is_copy=is_copy)
        if now_ns - message[Tag.SendingTime] < MAX_SKEW_NS:
            self.note_fresh()
        return self._route(number, message, _Arrival(kind, route, message), size)

    def note_unread(self, now_ns: int) -> None:
        """Input waits from now, while the client reads a backlog, so it may be old in its turn."""
        self._unread_ns = self._unread_ns or now_ns

    def note_fresh(self) -> None:
        """A message has been read in good time, so the input that had to wait is behind us."""
        self._unread_ns = 0

    def has_gap(self) -> bool:
        """Whether messages wait for earlier ones."""
        return bool(self._queued)

    def take_queued(self) -> bool:
        """Act on one message whose gap has closed. False if there is none."""
        number = self._session.state.next_in
        if number not in self._queued:
            if self._queued and number > self._awaited:
                self._queued = {n: one for n, one in self._queued.items() if n > number}
                self._ask_up_to(max(self._queued, default=0))
            return False
        self._take(number, self._queued.pop(number))
        return True

    def heard(self, now_s: float) -> None:
        self._heard_s, self._is_testing = now_s, False

    def tick(self, now_s: float) -> None:
        """Call it several times an interval."""
        session, late_s = self._session, (self._interval_s or DEFAULT_INTERVAL_S) * _LATE_BEATS
        if self._interval_s == 0:
            return self._ask_again_if_stuck(now_s, 2 * late_s)
        if now_s - self._heard_s > 2 * late_s:
            return self._application.log_out(LogoutCode.IDLE, "no answer to a TestRequest")
        if now_s - self._heard_s > late_s and not self._is_testing:  # 6
            self._is_testing = True
            self._send("1", fields((Tag.TestReqID, session.next_out)))
        self._ask_again_if_stuck(now_s, 2 * late_s)
        sent_seq, sent_s = self._last_sent
        if sent_seq == session.last_seq and now_s - sent_s >= self._interval_s * 0.8:
            self._send("0", [])  # 4a
        if sent_seq != session.last_seq:
            self._last_sent = (session.last_seq, now_s)
        return None

    def _ask_again_if_stuck(self, now_s: float, patience_s: float) -> None:
        expected = self._session.state.next_in
        if self._asked[0] != expected or expected > self._awaited:
            self._asked = (expected, now_s)
        elif now_s - self._asked[1] > patience_s:  # the resend itself has had a gap
            self._asked = (expected, now_s)
            self._ask_up_to(self._awaited)

    def _refuse(self, number: int, arrival: _Arrival, size: int, *, is_copy: bool) -> None:
        found, expected = arrival.content, self._session.state.next_in
        assert isinstance(found, Violation)
        if found.reason in (Reason.COMP_ID, Reason.SENDING_TIME):  # 2f, 2k, 2o
            self._act(number, arrival)
            if number == expected:
                self._session.expect(number + 1)
            self._end(found.text)
        elif is_copy and number < expected and found.tag == Tag.OrigSendingTime:  # 2g
            self._act(number, arrival)
        else:
            self._sequence(number, arrival, size, is_copy=is_copy)

    def _route(self, number: int, message: Parsed, arrival: _Arrival, size: int) -> None:
        """A few messages cannot wait for their turn."""
        kind, is_early = arrival.kind, number > self._session.state.next_in
        is_copy = message.get(Tag.PossDupFlag, False)
        if is_copy and kind in NEVER_RESENT:  # only its number counts
            self._sequence(number, None, 0, is_copy=True)
        elif kind == "A" and message.get(Tag.ResetSeqNumFlag):
            self._session.router.answer(kind, arrival.route)
            self.log_on(message)
        elif (kind == "4" and not message.get(Tag.GapFillFlag)) or (kind == "5" and is_early):
            self._act(number, arrival)  # 11. A gap before a Logout is asked for at the next Logon
        elif kind == "2" and is_early:  # 20: or each side would wait for the other
            self._act(number, arrival)
            self._awaited = 0  # that resend may gap-fill our own request, so ask again
            self._hold(number, None, 0)
        else:
            self._sequence(number, arrival, size, is_copy=is_copy)

    def _sequence(self, number: int, arrival: _Arrival | None, size: int, *, is_copy: bool) -> None:
        """With no `arrival`, the number only needs using up."""
        expected = self._session.state.next_in
        if number == expected:
            self._queued.pop(number, None)
            self._take(number, arrival)
        elif number > expected:  # 2b
            self._hold(number, arrival, size)
        elif not is_copy:  # 2c, 2e
            self._too_low(number)

    def _hold(self, number: int, arrival: _Arrival | None, size: int, *, asks: bool = True) -> None:
        if not self._queued:
            self._queued_bytes = 0
        if len(self._queued) < MAX_QUEUED and self._queued_bytes + size <= MAX_QUEUED_BYTES:
            self._queued.setdefault(number, arrival)
            self._queued_bytes += size
        if not asks:
            self._awaited = number
        elif self._session.state.next_in > self._awaited:
            self._ask_up_to(number)

    def _ask_up_to(self, number: int) -> None:
        if number >= self._session.state.next_in:
            self._awaited = number
            first = self._session.state.next_in
            self._send("2", fields((Tag.BeginSeqNo, first), (Tag.EndSeqNo, 0)))

    def _take(self, number: int, arrival: _Arrival | None) -> None:
        self._session.expect(number + 1)
        if arrival is not None:
            self._act(number, arrival)

    def _act(self, number: int, arrival: _Arrival) -> None:
        kind, route, message = arrival
        if isinstance(message, Violation):
            self._session.router.answer("", route)
            return self._reject(number, kind, message)
        self._session.router.answer(kind, route, message.get(Tag.ClOrdID))
        try:
            if kind == "1":
                self._send("0", fields((Tag.TestReqID, message[Tag.TestReqID])))
            elif kind == "2":
                self._resend(message[Tag.BeginSeqNo], message[Tag.EndSeqNo])
            elif kind == "4":
                self._skip_to(message[Tag.NewSeqNo])
            elif kind == "5":
                self._application.log_out(LogoutCode.REQUESTED, "")
            elif kind == "A":
                self._end("this connection has logged on already")
            elif kind in ("3", "j"):
                name, text = self._session.login.name, message.get(Tag.Text, "")[:200]
                log.warning("FIX reject", login=name, of=message.get(Tag.RefSeqNum), text=text)
            elif kind != "0":
                self._application.act_on(message)
        except Violation as violation:
            self._reject(number, kind, violation)
        return None

    def _resend(self, first: int, last: int) -> None:
        sent = self._session.next_out - 1
        if not 0 < first <= sent:
            text = f"{Tag.BeginSeqNo} {first} is outside 1 to {sent}"
            raise Violation(Reason.OUT_OF_RANGE, Tag.BeginSeqNo, text)
        if 0 < last < first:
            text = f"{Tag.EndSeqNo} {last} is below {first}"
            raise Violation(Reason.OUT_OF_RANGE, Tag.EndSeqNo, text)
        self._resend_kept(first, min(last or sent, sent), Tag.BeginSeqNo)

    def _resend_kept(self, first: int, last: int, tag: Tag) -> None:
        """A gap fill alone would say that the client had missed nothing, so a Reject follows."""
        if deleted := self._application.resend(first, last):
            text = f"messages {first} to {deleted} are no longer kept, nor any reports in them"
            raise Violation(Reason.OUT_OF_RANGE, tag, text)

    def _skip_to(self, number: int) -> None:
        if number < self._session.state.next_in:  # 10e, 11c
            text = f"{Tag.NewSeqNo} {number} would lower the sequence number"
            raise Violation(Reason.OUT_OF_RANGE, Tag.NewSeqNo, text)
        self._session.expect(number)

    def _reject(self, number: int, kind: str, violation: Violation) -> None:
        tag = violation.tag
        reject = fields(
            (Tag.RefSeqNum, number),
            (Tag.RefTagID, int(tag) if tag is not None and abs(tag) < 2**31 else None),
            (Tag.RefMsgType, kind[:20]),
            (Tag.SessionRejectReason, violation.reason.value),
            (Tag.Text, violation.text[:200]),
        )
        self._session.send("3", reject)  # the one session message that is resent

    def _too_low(self, number: int) -> None:
        expected = self._session.state.next_in
        self._end(f"MsgSeqNum too low, expecting {expected} but received {number}")

    def _end(self, text: str) -> None:
        self._application.log_out(LogoutCode.BAD_FRAME, text)

    def _send(self, kind: str, body: Fields) -> None:
        self._session.send(kind, body, is_kept=False)
