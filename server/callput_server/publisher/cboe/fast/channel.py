"""One feed's messages as a batch makes them, and their frames."""

from datetime import datetime
from typing import Any, Final
from zoneinfo import ZoneInfo

from librt.strings import BytesWriter, write_u32_le
from mypy_extensions import i64

from callput_protocol.cboe import feeds
from callput_protocol.cboe.feeds.codec import UNIT_HEADER

_SECOND_NS: Final = 1_000_000_000
_NEW_YORK: Final = ZoneInfo("America/New_York")
_MOST_IN_A_FRAME: Final = 255
_HEADER_SIZE: Final[int] = UNIT_HEADER.size
_pack_header: Final = UNIT_HEADER.pack


class Channel:
    """Messages lie end to end in one buffer. Each starts with its length."""

    def __init__(self, *, is_on: bool) -> None:
        self.is_on = is_on
        self._second_ns: i64 = -_SECOND_NS  # when the second of the last `Time` began
        self._out = BytesWriter()
        self._count = 0
        self._time_ns: Any = None
        self._offset: i64 = 0

    def offset(self, time_ns: Any) -> i64:
        """A TimeOffset, after any `Time` that it needs. Events come in runs with one time."""
        if time_ns is not self._time_ns:
            now_ns: i64 = time_ns
            if not 0 <= now_ns - self._second_ns < _SECOND_NS:
                self._second_ns = now_ns - now_ns % _SECOND_NS
                at = datetime.fromtimestamp(int(now_ns) // _SECOND_NS, _NEW_YORK)
                second = at.hour * 3_600 + at.minute * 60 + at.second
                self.add(feeds.encode(feeds.Time(Time=second)))
            self._time_ns, self._offset = time_ns, now_ns - self._second_ns
        return self._offset

    def forget_time(self) -> None:
        """Have the next message come after a `Time`."""
        self._second_ns, self._time_ns = -_SECOND_NS, None

    def add(self, message: bytes) -> None:
        self._count += 1
        self._out.write(message)

    def begin(self, start: bytes, time_ns: Any) -> BytesWriter:
        """Write a `Form`'s start and a TimeOffset. The caller writes the other fields."""
        offset = self.offset(time_ns)
        self.add(start)
        write_u32_le(self._out, int(offset))
        return self._out

    def send(self, time_ns: int, message: Any) -> None:
        """The slower way, for any message that has a TimeOffset."""
        if self.is_on:
            message.TimeOffset = self.offset(time_ns)
            self.add(feeds.encode(message))

    def take(self) -> tuple[int, bytes]:
        """How many messages there are, and their bytes."""
        taken = self._count, self._out.getvalue()
        self._out, self._count = BytesWriter(), 0
        return taken


def frames_of(messages: bytes, unit: int, first: int, most_bytes: int) -> list[bytes]:
    """With a `first` of 0 they are not numbered."""
    frames: list[bytes] = []
    room: i64 = most_bytes - _HEADER_SIZE
    start: i64 = 0
    while start < len(messages):
        end = start
        count: i64 = 0
        while end < len(messages) and count < _MOST_IN_A_FRAME:
            length: i64 = messages[end]
            if end + length - start > room:
                break
            end, count = end + length, count + 1
        header: bytes = _pack_header(_HEADER_SIZE + end - start, count, unit, first)
        frames.append(header + messages[start:end])
        start, first = end, first and first + count
    return frames


def messages_in(data: bytes) -> list[bytes]:
    messages: list[bytes] = []
    at = 0
    while at < len(data):
        messages.append(data[at : at + data[at]])
        at += data[at]
    return messages
