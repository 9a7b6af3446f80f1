"""A port's events, read from the engine's bytes. The usual answers never become structs."""

from typing import Any, Final

import msgspec
from librt.strings import read_u16_be
from mypy_extensions import i64, mypyc_attr

from callput_protocol import Accepted, Cancelled, Fill, Rejected

from ....packing import Packed, head_of
from ....quote_sides import SidesUpdated
from ....unpacking import after, after_event, number_at

_ACCEPTED: Final[i64] = int.from_bytes(head_of(Accepted))
_CANCELLED: Final[i64] = int.from_bytes(head_of(Cancelled))
_CANCELLED_FROM_REF: Final[i64] = len(Cancelled.__struct_fields__) - 2
_decode: Final = msgspec.msgpack.Decoder(Cancelled | Rejected | Fill | Accepted).decode


@mypyc_attr(acyclic=True)
class UsualAnswer:
    """An `Accepted`, or a `Cancelled` that has a `ref`. Its order is the one that was asked of."""

    def __init__(self, time_ns: i64) -> None:
        self.time_ns = time_ns
        self.order_id: i64 = 0  # this and the rest are read only from an `Accepted`
        self.is_buy = False
        self.quantity: i64 = 0
        self.cents: i64 = 0  # 0 for a market order


def events_in(parts: list[Any], count: int) -> list[Any]:
    """The last `count` events, with a `UsualAnswer` or a `SidesUpdated` where one will do."""
    events: list[Any] = []
    for part in parts:
        if isinstance(part, SidesUpdated) or not isinstance(part, Packed):
            events.append(part)
            continue
        data = part.data
        at: i64 = 0
        while at < len(data):
            at = _add_event(events, data, at)
    return events if len(events) == count else events[len(events) - count :]


def _add_event(events: list[Any], data: bytes, start: i64) -> i64:
    """Return where the next one starts."""
    head: i64 = i64(read_u16_be(data, start))
    if head == _ACCEPTED or head == _CANCELLED:  # noqa: SIM109 - quicker
        time_at = after(data, start + 2, 1)
        ref_at = after(data, time_at, 1)
        if data[ref_at] != 0:
            answer = UsualAnswer(number_at(data, time_at))
            events.append(answer)
            if head == _CANCELLED:
                return after(data, ref_at, _CANCELLED_FROM_REF)
            return _read_acceptance(answer, data, after(data, ref_at, 2))
    end = after_event(data, start)
    events.append(_decode(data[start:end]))
    return end


def _read_acceptance(answer: UsualAnswer, data: bytes, at: i64) -> i64:
    """From its `order_id` to its end."""
    answer.order_id = number_at(data, at)
    at = after(data, at, 2)
    answer.is_buy = data[at + 1] == ord("b")
    at = after(data, at, 1)
    answer.quantity = number_at(data, at)
    at = after(data, at, 1)
    answer.cents = number_at(data, at)
    return after(data, at, 1)
