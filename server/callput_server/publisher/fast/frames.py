"""From market events to the native protocol's frames."""

from typing import Any, Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from callput_protocol import Bbo, encode_frames

from ...market_events import BookChange, TopChange, as_message
from ...packing import NIL, encode, frame_of, head_of, pack_int

_BBO: Final = head_of(Bbo)


def messages_of(events: list[Any], kinds: frozenset[type]) -> list[Any]:
    """The events of these kinds, as structs."""
    wants_bbos = Bbo in kinds
    return [
        as_message(event)
        for event in events
        if (wants_bbos if isinstance(event, TopChange) else type(event) in kinds)
    ]


def frames_of(events: list[Any], kinds: frozenset[type]) -> bytes:
    """The same bytes as `encode_frames` gives for `messages_of`, or none if that has none."""
    wants_bbos = Bbo in kinds
    out, count = BytesWriter(), 0
    stamp: Any = None
    start = b""  # of a `Bbo` that has this stamp
    for event in events:
        if isinstance(event, TopChange):
            if wants_bbos:
                if event.time_ns is not stamp:
                    stamp, start = event.time_ns, _BBO + encode(event.time_ns)
                out.write(start)
                pack_int(out, event.instrument)
                _pack_side(out, event.bid_size, event.bid)
                _pack_side(out, event.ask_size, event.ask)
                count += 1
        elif not isinstance(event, BookChange) and type(event) in kinds:
            out.write(encode(event))
            count += 1
    if count == 0:
        return b""
    return frame_of(count, out.getvalue()) or encode_frames(messages_of(events, kinds))


def _pack_side(out: BytesWriter, size: i64, price: i64) -> None:
    pack_int(out, size)
    if size == 0:
        out.append(NIL)
    else:
        pack_int(out, price)
