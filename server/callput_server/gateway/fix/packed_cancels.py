"""Cuts the engine's packed `Cancelled` events into parts for a backlog, without decoding them.

Decoding 10,000 and encoding them again would hold up other clients for longer than cancelling did.
"""

from typing import Final

from mypy_extensions import i64

from callput_protocol import Cancelled

from ...packing import NIL, Packed, array_of, head_of
from ...unpacking import after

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
    ref_at = after(data, at + len(_HEAD), _REF)
    if data[ref_at] != 0 or data[after(data, ref_at, _ID - _REF)] == NIL:
        return -1
    return after(data, ref_at, _FIELDS - _REF)
