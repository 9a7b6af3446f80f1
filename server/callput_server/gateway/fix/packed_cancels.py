"""Cuts the engine's packed `Cancelled` events into parts for a backlog, without decoding them.

Decoding 10,000 and encoding them again would hold up other clients for longer than cancelling did.
"""

from typing import Final

from mypy_extensions import i64

from callput_protocol import Cancelled

from ...packing import NIL, Packed, array_of, head_of

_HEAD: Final = head_of(Cancelled)
_FIELDS: Final[int] = len(Cancelled.__struct_fields__)
_REF: Final[int] = Cancelled.__struct_fields__.index("ref")
_ID: Final[int] = Cancelled.__struct_fields__.index("id")


def in_parts(packed: Packed, part_events: int) -> list[bytes] | None:
    """MessagePack arrays of the events, or `None` unless each is an order's and answers nothing."""
    data, parts = packed.data, []
    start: i64 = 0
    for first in range(0, packed.count, part_events):
        count, end = min(part_events, packed.count - first), start
        for _ in range(count):
            end = _end_of_cancel(data, end)
            if end < 0:
                return None
        parts.append(array_of(count, data[start:end]))
        start = end
    return parts


def _end_of_cancel(data: bytes, at: i64) -> i64:
    """-1 if no such event starts here."""
    if data[at] != _HEAD[0] or data[at + 1] != _HEAD[1]:
        return -1
    at += len(_HEAD)
    for field in range(_FIELDS):
        byte: i64 = data[at]
        if (field == _REF and byte != 0) or (field == _ID and byte == NIL):
            return -1
        if byte < 0x80:  # a small number
            at += 1
        elif 0xA0 <= byte <= 0xBF:  # a short text
            at += 1 + byte - 0xA0
        elif 0xCC <= byte <= 0xCF:  # a number of 1, 2, 4 or 8 bytes
            at += 1 + (1 << (byte - 0xCC))
        elif byte == 0xD9:  # a text of under 256 bytes
            at += 2 + data[at + 1]
        else:
            return -1
    return at
