"""Numbered streams of messages, and the output of a batch."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Final

import msgspec
from librt.strings import BytesWriter
from mypy_extensions import i64, mypyc_attr

from callput_protocol import (
    Accepted,
    Cancelled,
    Delisting,
    Fill,
    FillCopy,
    Listing,
    Message,
    QuotesUpdated,
    Rejected,
    Trade,
    encode_frames,
)

from ...commands import Remember, Sent
from ...market_events import MarketEvent
from ...packing import Packed, array_of, count_of, encode, frame_of, pack_int

if TYPE_CHECKING:
    from .unit import Unit

_unpack: Final = msgspec.msgpack.Decoder(
    list[Accepted | Cancelled | Rejected | Fill | FillCopy | QuotesUpdated | Sent]
).decode
_KEPT_BUFFER_BYTES: Final = 1 << 16


def table_with_hashes() -> dict[Any, Any]:
    """A dict that has held only strings keeps no hashes, and fetches each key that it passes."""
    table: dict[Any, Any] = {None: None}
    del table[None]
    return table


def _last_parts(parts: list[Packed | Message], count: int) -> list[Packed | Message]:
    """The fewest that hold the last `count` messages."""
    first, found = len(parts), 0
    while found < count:
        first -= 1
        part = parts[first]
        found += part.count if isinstance(part, Packed) else 1
    return parts[first:]


def _as_structs(parts: list[Packed | Message]) -> list[Message]:
    messages: list[Message] = []
    for part in parts:
        if isinstance(part, Packed):
            messages += _unpack(array_of(part.count, part.data))
        else:
            messages.append(part)
    return messages


@mypyc_attr(acyclic=True)
class StreamOutput:
    """What one batch added to a stream: `count` messages, up to number `last`."""

    def __init__(self, name: str, last: int, count: int, parts: list[Packed | Message]) -> None:
        self.name = name
        self.last = last
        self.count = count
        self._parts = parts
        self.has_structs = self._has_packed = False
        for part in parts:
            if isinstance(part, Packed):
                self._has_packed = True
            else:
                self.has_structs = True

    def messages(self) -> list[Message]:
        return _as_structs(self._parts)

    def structs(self) -> list[Message]:
        """The less usual messages, which need no decoding. `output/packed.py` has the others."""
        return [part for part in self._parts if not isinstance(part, Packed)]

    def frames(self) -> bytes:
        """The same bytes as `encode_frames` gives for the messages."""
        parts = self._parts
        if not self._has_packed:
            return encode_frames(self.structs())
        data = b"".join([one.data if isinstance(one, Packed) else encode(one) for one in parts])
        return frame_of(self.count, data) or encode_frames(self.messages())


class Stream:
    """Messages numbered without gaps: a login's events, or a firm's drop copy."""

    def __init__(self, unit: Unit, name: str) -> None:
        self.unit = unit
        self.name = name
        self.seq: i64 = 0
        self._count: i64 = 0  # in this batch
        self._parts: list[Packed | Message] = []
        # Messages that come after the parts, and are to become the next one.
        self._buffer = BytesWriter()
        self._buffered: i64 = 0

    def next_seq(self) -> i64:
        self.seq += 1
        return self.seq

    def put(self, message: Packed | Message) -> None:
        """One message, which has been given its number."""
        self._add(1)
        self._close_buffer()
        self._parts.append(message)

    def put_all(self, messages: list[Any]) -> None:
        if messages:
            self._add(count_of(messages))
            self._close_buffer()
            self._parts.extend(messages)

    def begin(self, head: bytes) -> BytesWriter:
        """Number a message and write it up to its `seq`. The caller writes the other fields."""
        self._add(1)
        self._buffered += 1
        out = self._buffer
        out.write(head)
        pack_int(out, self.next_seq())
        return out

    def latest(self, count: int) -> list[Message]:
        """The last messages of the batch that is being made."""
        return _as_structs(self.latest_parts(count))[-count:]

    def latest_parts(self, count: int) -> list[Packed | Message]:
        """The same, undecoded. The first part may begin with earlier messages."""
        self._close_buffer()
        return _last_parts(self._parts, count)

    @property
    def pending(self) -> list[Message]:
        """All the messages of the batch that is being made."""
        return self.latest(self._count)

    def take(self) -> StreamOutput:
        self._close_buffer()
        output = StreamOutput(self.name, self.seq, self._count, self._parts)
        self._count, self._parts = 0, []
        return output

    def _add(self, count: i64) -> None:
        if self._count == 0:
            self.unit.busy_streams.append(self)
        self._count += count

    def _close_buffer(self) -> None:
        if self._buffered == 0:
            return
        self._parts.append(Packed(self._buffered, self._buffer.getvalue()))
        self._buffered = 0
        if len(self._buffer) > _KEPT_BUFFER_BYTES:
            self._buffer = BytesWriter()
        else:
            self._buffer.truncate(0)


class Ledger:
    """What a dialect keeps about one of its sessions. The engine stores it and never reads it."""

    def __init__(self, unit: Unit, name: str) -> None:
        self.stream = Stream(unit, name)
        self.notes: dict[str, bytes] = table_with_hashes()

    def remember(self, command: Remember) -> None:
        for key, note in command.notes.items():
            if note is None:
                self.notes.pop(key, None)
            else:
                self.notes[key] = note
        self.stream.seq += command.sent_count + count_of(command.sent)
        self.stream.put_all(command.sent)


class Output:
    """What a batch of commands caused."""

    def __init__(self) -> None:
        self.by_stream: list[StreamOutput] = []
        self.market_events: list[tuple[str, list[MarketEvent]]] = []  # by class
        self.series_trades: list[tuple[str, Trade]] = []  # some of those again, with their symbols
        self.listings: list[Listing] = []
        self.delistings: list[Delisting] = []
        self.began_ns = 0  # the stamp of the batch's first command

    @property
    def streams(self) -> list[tuple[str, int, list[Message]]]:
        """Each stream's name, last number and messages, decoded anew at each reading."""
        return [(one.name, one.last, one.messages()) for one in self.by_stream]
