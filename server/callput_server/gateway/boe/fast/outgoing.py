"""A port's replies as they are made: their numbers, and their bytes."""

from typing import Any, Final

from librt.strings import BytesWriter, write_i64_le, write_u16_le, write_u32_le
from mypy_extensions import i64

from callput_protocol.cboe import boe

from ....commands import Sent
from ....packing import Packed, encode, head_of, pack_bytes, pack_int

_SENT: Final = head_of(Sent)
_NO_KIND_OR_FIELDS: Final = encode("") + encode([])


def in_microseconds(time_ns: i64) -> i64:
    """Cboe rounds every time but RequestReceivedTime."""
    return time_ns - time_ns % 1000


class Outgoing:
    def __init__(self, unit: int, seq: int, base: int, trade_date: int) -> None:
        self.unit = unit
        self.seq = seq  # the last in the port's ledger, which never starts again
        self.base = base  # what that was when the day began
        self.trade_date = trade_date
        self.in_flight = 0
        self.received_ns: i64 = 0  # when the requests that are being answered came
        self.chunks: list[bytes] = []  # numbered or not, for the connection
        self._kept = BytesWriter()  # as `Sent`, for the ledger
        self._kept_count = 0
        self._time_ns: i64 = 0

    def next_number(self) -> int:
        return self.seq + 1 - self.base

    def time(self, time_ns: i64) -> i64:
        """The TransactionTime of the reply that is being made."""
        self._time_ns = in_microseconds(time_ns)
        return self._time_ns

    def begin(self, start: bytes, time_ns: i64, *, is_sequenced: bool) -> BytesWriter:
        """A reply's header, its InFlight and its TransactionTime. `start` is a `Writer`'s."""
        reply = BytesWriter()
        reply.write(start)
        write_u16_le(reply, self.unit if is_sequenced else 0)
        write_u32_le(reply, self.next_number() if is_sequenced else 0)
        write_u16_le(reply, self.in_flight)
        write_i64_le(reply, self.time(time_ns))
        return reply

    def keep(self, data: bytes, ticket: bytes = b"") -> None:
        """Send a message that has `next_number`. An execution keeps its ticket, for a bust."""
        self.seq += 1
        self._kept_count += 1
        kept = self._kept
        kept.write(_SENT)
        pack_int(kept, self.seq)
        pack_int(kept, self._time_ns)
        kept.write(_NO_KIND_OR_FIELDS)
        pack_bytes(kept, data)
        pack_bytes(kept, ticket)
        self.chunks.append(data)

    def take_kept(self) -> list[Any]:
        """For a `Remember`."""
        if self._kept_count == 0:
            return []
        kept = Packed(self._kept_count, self._kept.getvalue())
        self._kept, self._kept_count = BytesWriter(), 0
        return [kept]

    def send(self, kind: type[boe.ExchangeMessage], time_ns: int, **fields: Any) -> None:
        """The slower way, for any reply. It passes over the fields that the reply does not have."""
        fields |= {"InFlight": self.in_flight, "TransactionTime": self.time(time_ns)}
        fields["RequestReceivedTime"] = self.received_ns
        message = kind(**{name: fields[name] for name in kind.__struct_fields__ if name in fields})
        if isinstance(message, boe.SequencedMessage):
            message.MatchingUnit, message.SequenceNumber = self.unit, self.next_number()
            self.keep(boe.encode(message))
        else:
            self.chunks.append(boe.encode(message))
