"""Reports that are too many to make at once, as those of a large mass cancel are.

Making them all would hold up every other client. So the events are journalled as notes, in the
batch that caused them, and each later batch turns one note into reports. A crash loses none, and
repeats none. The session takes no request until the last is numbered, and any other event of its
login has the rest reported first. So its client sees just what it would have seen at once.
"""

import asyncio
from collections.abc import Callable
from datetime import date
from typing import Protocol

import msgspec

from callput_protocol import Cancelled, Done, Event, Fill, Message

from ...packing import Packed, count_of, encode
from ..gateway import Gateway
from .packed_cancels import in_parts
from .session import Session
from .tags import Fields

PART_EVENTS = 64  # under a millisecond of reporting
_decode_events = msgspec.msgpack.Decoder(list[Cancelled | Fill | Done]).decode
RANGE_KEY = "backlog"  # its note has the numbers of the first part, and of the next to be added


class _Part(msgspec.Struct, array_like=True, gc=False):
    """It is stored. It has events, or else the mass cancel's own report, which follows them."""

    day: date  # the events' trading date, which the calendar may not know after a restart
    events: msgspec.Raw  # an array
    answer: Fields | None = None
    route: Fields | None = None


class Reporter(Protocol):
    """The order-entry session whose backlog it is."""

    def report(self, event: Message) -> None: ...

    def date_of(self, event: Event) -> date: ...

    def send_mass_cancel_report(self, told: Fields, route: Fields | None) -> None: ...


class Backlog:
    """One session's. Call `finish` at a start, for what an earlier run has left."""

    def __init__(self, gateway: Gateway, session: Session, reporter: Reporter) -> None:
        self.day: date | None = None  # of the events, while a part is being reported
        self._gateway = gateway
        self._session = session
        self._reporter = reporter
        self._first, self._end = session.read(RANGE_KEY, tuple[int, int]) or (0, 0)
        self.parts = self._end - self._first
        self._added = 0  # events since the last turn, which that must make up for
        self._messages = 0  # that it has made since it was last empty
        self._is_due = False
        self._when_empty: list[Callable[[], None]] = []

    def hold(self, events: list[Message], first: int) -> list[Message]:
        """Keep `events` from `first` on, if that is worth it, and return those to report now.

        Only cancels and fills of orders, and `Done`, may be kept: their reports depend on nothing
        but the blotter. Call it whenever there is a backlog, so that no report overtakes one.
        """
        kept = events[first:]
        if first > 0:
            self.finish()
        if not kept or (self.parts == 0 and len(kept) <= PART_EVENTS):
            return events
        starts = range(0, len(kept), PART_EVENTS)
        if self._add_events([encode(kept[at : at + PART_EVENTS]) for at in starts], len(kept)):
            return events[:first]
        self.finish()
        return events

    def hold_packed(self, pieces: list[Packed | Message], count: int) -> bool:
        """A quicker `hold`, if these `count` events are only orders' cancels and then `Done`."""
        packed, *rest = pieces
        if count <= PART_EVENTS or count != count_of(pieces) or not isinstance(packed, Packed):
            return False
        if any(type(one) is not Done for one in rest):
            return False
        arrays = in_parts(packed, PART_EVENTS)
        return arrays is not None and self._add_events(arrays + [encode(rest)] * bool(rest), count)

    def _add_events(self, arrays: list[bytes], count: int) -> bool:
        """False, with none added, if they are not all of one trading date."""
        day = self._reporter.date_of(_decode_events(arrays[0])[0])
        if day != self._reporter.date_of(_decode_events(arrays[-1])[-1]):
            return False
        self._added += count if self.parts else 0
        for events in arrays:
            self._add(_Part(day, msgspec.Raw(events)))
        return True

    def send_mass_cancel_report(self, told: Fields) -> None:
        """After the reports of the orders that it cancelled."""
        if self.parts == 0:
            return self._reporter.send_mass_cancel_report(told, None)
        return self._add(
            _Part(date.min, msgspec.Raw(encode([])), told, self._session.router.request)
        )

    def when_empty(self, resume: Callable[[], None]) -> None:
        """Call it as soon as the last report has been numbered."""
        self._when_empty.append(resume)

    async def emptied(self) -> None:
        """Wait until there is no backlog."""
        while self.parts:
            empty = asyncio.Event()
            self.when_empty(empty.set)
            await empty.wait()

    def finish(self) -> None:
        """Make all the reports now."""
        while self.parts:
            self._report_a_part()

    def _add(self, part: _Part) -> None:
        self._session.write(f"{RANGE_KEY}/{self._end}", part)
        self._move_to(self._first, self._end + 1)
        self._take_turn_soon()

    def _move_to(self, first: int, end: int) -> None:
        self._first, self._end, self.parts = first, end, end - first
        self._session.write(RANGE_KEY, (first, end) if self.parts else None)

    def _take_turn_soon(self) -> None:
        if self.parts and not self._is_due:
            self._is_due = True
            asyncio.get_running_loop().call_soon(self._take_turn)

    def _take_turn(self) -> None:
        sequencer = self._gateway.sequencer
        sequencer.run_overdue()
        self._is_due = False
        if self._gateway.is_closing or sequencer.failure.done():
            return None
        if sequencer.is_backed_up():
            return sequencer.then(self._take_turn_soon)
        owed, self._added = PART_EVENTS + self._added, 0
        while self.parts and owed > 0:
            owed -= self._report_a_part()
        return self._take_turn_soon()

    def _report_a_part(self) -> int:
        session, key = self._session, f"{RANGE_KEY}/{self._first}"
        part, last_seq = session.read(key, _Part), session.last_seq
        assert part is not None
        session.write(key, None)
        self._move_to(self._first + 1, self._end)
        self.day, events = part.day, _decode_events(part.events)
        for event in events:
            self._reporter.report(event)
        self.day = None
        if part.answer is not None:
            self._reporter.send_mass_cancel_report(part.answer, part.route)
        self._messages += session.last_seq - last_seq
        if session.listener is not None:
            session.listener.allow_burst(self._messages)
        if self.parts == 0:
            waiting, self._when_empty, self._messages, self._added = self._when_empty, [], 0, 0
            for resume in waiting:
                resume()
        return len(events)
