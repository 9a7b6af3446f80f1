"""Reading one stream back from the journal, for a reader that resumes."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from contextlib import suppress

import msgspec

from callput_protocol import FirmCopies, FrameReader, Message, ProtocolError, encode_frames
from callput_protocol.framing import DECODE_ERRORS, ServerMessage

from ...commands import Record, Sent
from ...errors import JournalError
from ...port_events import DayBegan, Restated
from .records import MissingFile, Segment, StreamSlice, numbers_of
from .writer import Journal

FIRM = "firm/"  # how the name of each drop copy starts
# Not stored: it is every firm's drop copy, numbered as one in the order that the journal has them.
ALL_FIRMS = "all firms"

_STEP_BYTES = 1 << 18
_decode = msgspec.msgpack.Decoder(list[ServerMessage | Record | Sent | Restated | DayBegan]).decode


def messages_of(frames: bytes) -> list[Message]:
    payloads = FrameReader().feed(frames)
    try:
        return [message for payload in payloads for message in _decode(payload)]
    except (*DECODE_ERRORS, ProtocolError) as error:
        raise JournalError(f"events in the journal cannot be decoded: {error}") from None


def end_of(name: str, ends: Mapping[str, int]) -> int:
    """A stream's last number, given those of the streams that are stored."""
    if name == ALL_FIRMS:
        return sum(end for stored, end in ends.items() if stored.startswith(FIRM))
    return ends.get(name, 0)


def firm_heading(copies: StreamSlice, first_seq: int) -> bytes:
    """What goes ahead of one firm's copies in `ALL_FIRMS`, so that they can be sent as they are."""
    return encode_frames([FirmCopies(copies.name.removeprefix(FIRM), first_seq)])


class NotKept(JournalError):
    """The stream's next messages were in segments that have been deleted."""

    def __init__(self, seq: int, last_deleted: int) -> None:
        super().__init__(
            f"number {seq + 1} on cannot be read back,"
            f" since the journal now keeps only what follows number {last_deleted}"
        )


def last_deleted(journal: Journal, name: str) -> int:
    """The stream's last number before the oldest segment. A reader can resume from it, or later."""
    for number in _oldest_first(journal):
        # Retention may be deleting them now. Damage is reported by the reader that meets it.
        with suppress(JournalError, OSError):
            ends = Segment(journal.disk, number).header.streams
            journal.oldest_seen = number
            return end_of(name, ends)
    return 0


def _oldest_first(journal: Journal) -> Iterator[int]:
    """Clients may ask often, and a large folder is slow to list."""
    yield journal.oldest_seen
    yield from numbers_of(journal.disk, "journal")


class StreamCursor:
    """`seq` is the last number that has been read."""

    def __init__(self, journal: Journal, name: str, seq: int) -> None:
        self._journal = journal
        self._name = name
        self.seq = seq
        self._seek(0)

    def _seek(self, after: int) -> None:
        """Go to the segment that has the next number. It must be later than segment `after`."""
        journal, name, disk = self._journal, self._name, self._journal.disk

        def end_before(number: int) -> int:
            try:
                return end_of(name, Segment(disk, number).header.streams)
            except (MissingFile, FileNotFoundError):  # it has just been deleted
                return 0

        numbers = [one for one in numbers_of(disk, "journal") if after < one <= journal.number]
        if later := bisect_right(numbers, self.seq, key=end_before):
            with suppress(MissingFile, FileNotFoundError):
                self._segment = Segment(disk, numbers[later - 1])
                self._copies_passed = end_of(ALL_FIRMS, self._segment.header.streams)
                return
        raise NotKept(self.seq, end_before(numbers[later]) if numbers[later:] else self.seq)

    def read(self) -> bytes:
        """Read a little more of the journal, and return the stream's frames in it, if any.

        A step is at least two records, since the journal can grow by one between steps.
        """
        frames: list[bytes] = []
        records = scanned = 0
        while records < 2 or scanned < _STEP_BYTES:
            slices = self._next_record()
            if slices is None:
                break
            records += 1
            scanned += self._segment.offset - self._segment.record_offset
            for one in slices:
                if one.name == self._name and one.last > self.seq:
                    frames.append(self._unseen(one))
                elif self._name == ALL_FIRMS and one.name.startswith(FIRM):
                    frames.append(self._unseen_of_all_firms(one))
        if records == 0:
            raise JournalError(f"the journal ends before number {self.seq + 1} of {self._name}")
        return b"".join(frames)

    def _next_record(self) -> list[StreamSlice] | None:
        journal = self._journal
        while True:
            number = self._segment.header.number
            if number == journal.number:
                return self._segment.slices(journal.size)
            try:
                slices = self._segment.slices(journal.disk.size(self._segment.name))
                if slices is not None:
                    return slices
                self._segment = Segment(journal.disk, number + 1)
            except (MissingFile, FileNotFoundError):
                self._seek(number)  # what was deleted may have had no more of this stream

    def _unseen(self, one: StreamSlice) -> bytes:
        seen, self.seq = self.seq + 1 - one.first, one.last
        return one.frames if seen == 0 else encode_frames(messages_of(one.frames)[seen:])

    def _unseen_of_all_firms(self, one: StreamSlice) -> bytes:
        first = self._copies_passed + 1
        self._copies_passed = last = first + one.last - one.first
        if last <= self.seq:
            return b""
        heading = firm_heading(one, self.seq + 1)
        return heading + self._unseen(StreamSlice(one.name, first, last, one.frames))
