"""A port's events, read from the engine's bytes. The usual answers never become structs."""

from typing import Any, Final

import msgspec
from librt.strings import read_i64_be, read_u16_be, read_u32_be
from mypy_extensions import i64, mypyc_attr

from callput_protocol import Accepted, Cancelled, Fill, Rejected

from ....packing import NIL, Packed
from ....quote_sides import SidesUpdated
from .packing import type_of

_ACCEPTED: Final[i64] = type_of(Accepted)
_CANCELLED: Final[i64] = type_of(Cancelled)
_decode: Final = msgspec.msgpack.Decoder(Cancelled | Rejected | Fill | Accepted).decode


@mypyc_attr(acyclic=True)
class UsualAnswer:
    """An `Accepted`, or a `Cancelled` that has a `ref`. Its order is the one that was asked of."""

    def __init__(self, is_accepted: bool, time_ns: i64) -> None:
        self.is_accepted = is_accepted
        self.time_ns = time_ns
        self.order_id: i64 = 0
        self.is_buy = False
        self.quantity: i64 = 0
        self.cents: i64 = 0  # 0 for a market order


class _Fields:
    """Goes through MessagePack that the engine has packed, whose fields are never nested."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at: i64 = 0

    def count(self) -> i64:
        """Of the array that starts here."""
        code: i64 = self.data[self.at]
        self.at += 1 if code < 0xA0 else 3
        return code - 0x90 if code < 0xA0 else i64(read_u16_be(self.data, self.at - 2))

    def number(self) -> i64:
        """It passes over any field, and gives a text's length, or 0 for a nil."""
        data, at = self.data, self.at + 1
        code: i64 = data[at - 1]
        self.at = at
        if code < 0x80:
            return code
        if code < 0xC0:  # a short text
            self.at += code - 0xA0
            return code - 0xA0
        if code == NIL:
            return 0
        if code >= 0xE0:
            return code - 0x100
        size: i64 = 1 << ((code - 0xD9 if code >= 0xD9 else code - 0xCC) & 3)
        value = _unsigned(data, at, size)
        self.at += size + (value if code >= 0xD9 else 0)
        is_negative = 0xD0 <= code < 0xD3 and value >> (8 * size - 1) != 0
        if is_negative:
            value -= 1 << 8 * size
        return value


def _unsigned(data: bytes, at: i64, size: i64) -> i64:
    if size == 8:
        return read_i64_be(data, at)
    if size == 4:
        return i64(read_u32_be(data, at))
    return i64(read_u16_be(data, at)) if size == 2 else i64(data[at])


def events_in(parts: list[Any], count: int) -> list[Any]:
    """The last `count` events, with a `UsualAnswer` or a `SidesUpdated` where one will do."""
    events: list[Any] = []
    for part in parts:
        if isinstance(part, SidesUpdated) or not isinstance(part, Packed):
            events.append(part)
            continue
        fields = _Fields(part.data)
        for _ in range(part.count):
            events.append(_next_event(fields))
    return events if len(events) == count else events[len(events) - count :]


def _next_event(fields: _Fields) -> Any:
    start, left = fields.at, fields.count() - 4
    tag = fields.number()
    fields.number()  # seq
    time_ns, ref = fields.number(), fields.number()
    answer: UsualAnswer | None = None
    if ref != 0 and (tag == _ACCEPTED or tag == _CANCELLED):  # noqa: SIM109 - quicker
        answer = UsualAnswer(tag == _ACCEPTED, time_ns)
        fields.number()  # id
        answer.order_id = fields.number()
        fields.number()  # symbol
        answer.is_buy = fields.number() == len("buy")
        answer.quantity, answer.cents = fields.number(), fields.number()
        left -= 6
    for _ in range(left):
        fields.number()
    return _decode(fields.data[start : fields.at]) if answer is None else answer
