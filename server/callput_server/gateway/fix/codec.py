"""Between bytes and tag-value pairs: framing, lengths and checksums."""

import re
import zlib
from typing import Final

from callput_protocol.limits import MAX_LOGON_BYTES

from .parsing import Pairs, Reason, Violation
from .standard_values import DATA_TAGS
from .tags import VERSION, Fields, Tag
from .text import to_bytes

MAX_MESSAGE_BYTES: Final = 1 << 18
_DELIMITER: Final = 1
_EQUALS: Final = ord("=")
_ZERO: Final = ord("0")
_NINE: Final = ord("9")
_CHECKSUM_TAG: Final = 10
_START: Final = b"8=FIX"
_match_head: Final = re.compile(rb"8=FIX[^\x01]{0,12}\x019=[0-9]{1,12}\x01(?=35=)").match
_LONGEST_HEAD: Final = 36
_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]
_TRAILER: Final = re.compile(rb"\x0110=[0-9]{3}\x01")
_TRAILER_BYTES: Final = 7
_DATA_LENGTH_TAGS: Final = frozenset(DATA_TAGS)
_DATA_TAGS: Final = frozenset(DATA_TAGS.values())
_FIRST_DATA_TAG: Final[int] = min(_DATA_TAGS | _DATA_LENGTH_TAGS)
_FIELD_STARTS: Final = {int(tag): f"{int(tag)}=" for tag in Tag}
_adler32: Final = zlib.adler32


class Received:
    """A whole message. If it has a `violation`, `pairs` are the fields before that."""

    def __init__(self, data: bytes, pairs: Pairs, violation: Violation | None = None) -> None:
        self.data = data
        self.pairs = pairs
        self.violation = violation


class Garbled:
    """Bytes that were passed over."""

    def __init__(self, problem: str) -> None:
        self.problem = problem


class TooLong(Exception):
    """A BodyLength is over the limit."""


def _head(size: int) -> bytes:
    return f"8={VERSION}\x019={size}\x01".encode()


_HEADS: Final = [_head(size) for size in range(512)]


def _checksum(data: bytes) -> int:
    """The low half of Adler-32 is the sum of the bytes, and is much quicker than `sum`.

    That holds while the sum is under 65,521, as it is for 512 bytes of ASCII.
    """
    is_short = len(data) <= 512 and data.isascii()
    total: int = _adler32(data, 0) if is_short else sum(data)
    return total & 0xFF


def encode_fields(fields: Fields) -> bytes:
    """Each with its delimiter."""
    parts: list[str] = []
    for tag, text in fields:
        parts.append(_FIELD_STARTS.get(tag) or f"{tag}=")
        # An id from another dialect may hold the delimiter.
        parts.append(text.replace("\x01", "?") if "\x01" in text else text)
        parts.append("\x01")
    return to_bytes("".join(parts))


def frame(body: bytes) -> bytes:
    """A whole message, given its fields from MsgType on."""
    size = len(body)
    message = (_HEADS[size] if size < len(_HEADS) else _head(size)) + body
    return message + _TRAILERS[_checksum(message)]


def encode(kind: str, fields: Fields) -> bytes:
    """A whole message, with these fields after its MsgType."""
    return frame(f"35={kind}\x01".encode() + encode_fields(fields))


class Decoder:
    """Cuts a connection's bytes into messages."""

    def __init__(self) -> None:
        self.max_bytes: int = MAX_LOGON_BYTES
        self.held = b""
        self.at = 0  # what comes before this has been taken

    def add(self, data: bytes) -> None:
        """Hold bytes that have arrived."""
        self.held, self.at = self.held[self.at :] + data, 0

    def take(self) -> Received | Garbled | None:
        """The next message, or `None` until more bytes come. It may raise `TooLong`."""
        held, start = self.held, self.at
        if start == len(held):
            return None
        if _match_head(held, start) is None:
            could_start = _START.startswith(held[start : start + len(_START)])
            if could_start and len(held) - start < _LONGEST_HEAD:
                return None
            return self._skip("it does not start with BeginString, BodyLength and MsgType")
        length_start = _field_end(held, start) + len(b"\x019=")
        length_end = _field_end(held, length_start)
        length = _number(held, length_start, length_end)
        if length > self.max_bytes:
            raise TooLong(f"a message of {length:,} bytes is over the limit of {self.max_bytes:,}")
        trailer = length_end + 1 + length
        end = trailer + _TRAILER_BYTES
        if len(held) < end:
            return None
        expected = _TRAILERS[_checksum(held[start:trailer])]
        if held[trailer - 1] == _DELIMITER and held[trailer:end] == expected:
            self.at = end
            return _split(held[start:end])
        if _TRAILER.match(held, trailer - 1) is None:
            return self._skip("its BodyLength does not lead to a CheckSum")
        self.at = end
        return Garbled("its CheckSum is wrong")

    def _skip(self, problem: str) -> Garbled:
        held, after = self.held, self.at + 1
        start = held.find(_START, after)
        if start < 0:
            # Its last bytes may be the first of the next message.
            start = held.find(b"8", max(after, len(held) - len(_START)))
        self.at = len(held) if start < 0 else start
        return Garbled(problem)


def _field_end(data: bytes, at: int) -> int:
    while data[at] != _DELIMITER:
        at += 1
    return at


def _number(data: bytes, start: int, end: int) -> int:
    """What `int` makes of these bytes, without copying them if they are a few digits."""
    number, at = 0, start
    while at < end and at - start < 9 and _ZERO <= data[at] <= _NINE:
        number = number * 10 + data[at] - _ZERO
        at += 1
    return number if start < at == end else int(data[start:end])


def _split(data: bytes) -> Received | Garbled:
    """The bytes end with a CheckSum field, at which any search for a field's end will stop."""
    pairs: Pairs = []
    at, end, data_length = 0, len(data), 0
    while at < end:
        equals = at
        while equals < end and data[equals] != _EQUALS:
            equals += 1
        if equals == end:
            break
        try:
            tag = _number(data, at, equals)
        except ValueError:
            wrong = Violation(Reason.INVALID_TAG, None, "a tag is not a number")
            return Received(data, pairs, wrong)
        if data_length > 0 and tag in _DATA_TAGS:  # it may hold delimiters
            stop, data_length = equals + 1 + data_length, 0
        else:
            stop = _field_end(data, equals)
        if stop >= end:
            break
        pairs.append((tag, data[equals + 1 : stop]))
        at = stop + 1
        if tag == _CHECKSUM_TAG:
            if at < end:
                return Garbled("it has a CheckSum in its body")
            return Received(data, pairs)
        if tag >= _FIRST_DATA_TAG and tag in _DATA_LENGTH_TAGS:
            try:
                data_length = _number(data, equals + 1, stop)
            except ValueError:
                wrong = Violation(Reason.BAD_FORMAT, tag, "a length is not a number")
                return Received(data, pairs, wrong)
    return Garbled("its fields do not end at its CheckSum")
