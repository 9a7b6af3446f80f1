"""A quick reading of a message, which parts what varies from order to order from what does not."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from callput_protocol import MAX_ID_LENGTH

from .series_parts import PART_TAGS
from .tags import Tag
from .values import MAX_VALUE_BYTES, parse_time

_LONGEST: Final = 1_024  # of the messages that are read here
_MOST_SECONDS: Final = 64
_SECOND_LENGTH: Final = 17  # of a time, without its fraction
_DELIMITER: Final = 1
_POINT: Final = 46
_ZERO: Final = 48
_NINE: Final = 57
_EQUALS: Final = 61

# What is done with a field's value.
_FIXED: Final = 0
_LENGTH: Final = 1
_NUMBER: Final = 2
_SENT: Final = 3
_TIME: Final = 4
_ID: Final = 5
_ORIG_ID: Final = 6
_QUANTITY: Final = 7
_PRICE: Final = 8
_SERIES: Final = 9
_IGNORED: Final = 10
_CHECKSUM: Final = 11
_SECONDARY_CL_ORD_ID: Final = 526
_ROLES: Final[dict[int, int]] = {
    Tag.BodyLength: _LENGTH,
    Tag.MsgSeqNum: _NUMBER,
    Tag.SendingTime: _SENT,
    Tag.TransactTime: _TIME,
    Tag.ClOrdID: _ID,
    Tag.OrigClOrdID: _ORIG_ID,
    Tag.OrderQty: _QUANTITY,
    Tag.Price: _PRICE,
    **dict.fromkeys((Tag.Symbol, *PART_TAGS), _SERIES),
    **dict.fromkeys((Tag.OrderID, Tag.Text, _SECONDARY_CL_ORD_ID), _IGNORED),
    Tag.CheckSum: _CHECKSUM,
}
_TAGS_WITH_ROLES: Final = 1_000
_ROLE_BY_TAG: Final = bytes([_ROLES.get(tag, _FIXED) for tag in range(_TAGS_WITH_ROLES)])
_seconds: Final[dict[bytes, int]] = {}  # times that are sound, each in nanoseconds since 1970


class Outline:
    """What `read` has found in the last message. A value stays if the message lacks its field."""

    def __init__(self) -> None:
        self.end: i64 = 0
        self.shape = b""  # the message without the values below, and without its series' name
        self.series = b""  # the fields that name its series
        self.number: i64 = 0
        self.sent_ns = 0  # without the fraction of a second
        self.id = ""
        self.orig_id = ""
        self.quantity: i64 = 0
        self.price: i64 = 0  # in cents
        self._length: i64 = 0
        self._shape = BytesWriter()

    def read(self, data: bytes, start: i64) -> bool:
        """False unless a whole message starts here, and each value that varies is of a plain form.

        Of the rest it checks only the length and the checksum, and it knows nothing of raw data.
        """
        limit: i64 = min(len(data), start + _LONGEST)
        at, kept = start, start
        body: i64 = 0
        total: i64 = 0
        shape = self._shape
        shape.truncate(0)
        self.series = b""
        while at < limit:
            field, total_before = at, total
            tag: i64 = 0
            byte: i64 = data[at]
            while _ZERO <= byte <= _NINE and at - field < 9 and at + 1 < limit:
                tag, total, at = tag * 10 + byte - _ZERO, total + byte, at + 1
                byte = data[at]
            if byte != _EQUALS:
                return False
            value = at + 1
            while byte != _DELIMITER and at + 1 < limit:
                total, at = total + byte, at + 1
                byte = data[at]
            if byte != _DELIMITER:
                return False
            role: i64 = _ROLE_BY_TAG[tag] if tag < _TAGS_WITH_ROLES else _FIXED
            if role != _FIXED:
                for place in range(kept, value):
                    shape.append(data[place])
                kept = at
            if role == _CHECKSUM:
                self.shape, self.end = shape.getvalue(), at + 1
                is_summed = at - value == 3 and _whole(data, value, at) == total_before & 0xFF
                return is_summed and field - body == self._length
            if role == _LENGTH:
                body = at + 1
            if role != _FIXED and not self._take(role, data, value, at):
                return False
            total, at = total + _DELIMITER, at + 1
        return False

    def _take(self, role: i64, data: bytes, start: i64, end: i64) -> bool:
        if role == _LENGTH:
            self._length = _whole(data, start, end)
            return self._length >= 0
        if role == _NUMBER:
            self.number = _whole(data, start, end)
            return self.number >= 0
        if role == _SENT:
            self.sent_ns = _second_ns(data, start, end)
            return self.sent_ns > 0
        if role == _TIME:
            return _second_ns(data, start, end) > 0
        if role == _ID:
            self.id = _id(data, start, end)
            return len(self.id) > 0
        if role == _ORIG_ID:
            self.orig_id = _id(data, start, end)
            return len(self.orig_id) > 0
        if role == _QUANTITY:
            self.quantity = _whole(data, start, end)
            return self.quantity >= 0
        if role == _PRICE:
            self.price = _cents(data, start, end)
            return self.price >= 0
        if role == _SERIES:
            self.series += data[start - 4 : end + 1]  # with its tag, which has at most 3 digits
            return True
        return 0 < end - start <= MAX_VALUE_BYTES


def _whole(data: bytes, start: i64, end: i64) -> i64:
    """Up to nine digits, or else -1."""
    if not 0 < end - start <= 9:
        return -1
    number: i64 = 0
    for at in range(start, end):
        byte: i64 = data[at]
        if not _ZERO <= byte <= _NINE:
            return -1
        number = number * 10 + byte - _ZERO
    return number


def _cents(data: bytes, start: i64, end: i64) -> i64:
    """Dollars, with or without decimals that come to whole cents, or else -1."""
    point = start
    while point < end and data[point] != _POINT:
        point += 1
    dollars = _whole(data, start, point)
    if point == end or dollars < 0:
        return dollars * 100
    fraction, places = _whole(data, point + 1, end), end - point - 1
    while places > 2 and fraction % 10 == 0:
        fraction, places = fraction // 10, places - 1
    if fraction < 0 or places > 2:
        return -1
    return dollars * 100 + (fraction * 10 if places == 1 else fraction)


def _id(data: bytes, start: i64, end: i64) -> str:
    """Empty unless it is ASCII, and short enough for a ClOrdID."""
    for at in range(start, end):
        if data[at] > 127:
            return ""
    return data[start:end].decode() if end - start <= MAX_ID_LENGTH else ""


def _second_ns(data: bytes, start: i64, end: i64) -> int:
    """A time without its fraction, or 0 if it is not sound."""
    point = start + _SECOND_LENGTH
    if end != point and (end < point or data[point] != _POINT or _whole(data, point + 1, end) < 0):
        return 0
    text = data[start:point]
    time_ns = _seconds.get(text)
    if time_ns is None:
        if len(_seconds) >= _MOST_SECONDS:
            _seconds.clear()
        try:
            time_ns = _seconds[text] = parse_time(text.decode())
        except ValueError:
            return 0
    return time_ns
