"""The entries of an `UpdateQuotes` and their results, as flat arrays.

BOE quotes a side at a time. A struct for each side, and objects for its numbers, would cost more
than all that the engine does with it. The journal has the same bytes as for the structs.
"""

from typing import Final

from librt.strings import BytesWriter
from librt.vecs import vec
from msgspec import Raw
from mypy_extensions import i64, mypyc_attr

from callput_protocol import EntryReject, QuotesUpdated, Side, SideResult

from .packing import Packed, encode, head_of, pack_count, pack_int, pack_ref

# A result is its place in this list.
RESULTS: Final[list[str]] = [
    SideResult.REJECTED, SideResult.NEW, SideResult.CHANGED, SideResult.REDUCED,
    SideResult.UNCHANGED, SideResult.WITHDRAWN, SideResult.ABSENT,
]  # fmt: skip
REJECTED: Final = 0
NEW: Final = 1
CHANGED: Final = 2
REDUCED: Final = 3
UNCHANGED: Final = 4
WITHDRAWN: Final = 5
NO_SUCH_SIDE: Final = 6

_PACKED_RESULTS: Final = [encode(word) for word in RESULTS]
_QUOTES_UPDATED: Final = head_of(QuotesUpdated)
_BUY: Final = encode(Side.BUY)
_SELL: Final = encode(Side.SELL)
_FOUR_FIELDS: Final = 0x94
_RAW: Final = Raw


@mypyc_attr(acyclic=True)
class SideUpdates:
    """It stands for the list of `SideUpdate` in a request that goes straight to the gateway."""

    def __init__(self, count: i64) -> None:
        self.count = count
        self.values = vec[i64]([0] * (4 * count))  # instrument, 1 for a bid, size and price

    def set(self, index: i64, instrument: i64, is_bid: bool, size: i64, price: i64) -> None:
        values, at = self.values, 4 * index
        values[at] = instrument
        values[at + 1] = 1 if is_bid else 0
        values[at + 2] = size
        values[at + 3] = price

    def __len__(self) -> int:
        return self.count

    def only_withdraws(self) -> bool:
        """As `UpdateQuotes.only_withdraws`."""
        for at in range(i64(0), len(self.values), 4):
            if self.values[at + 2] != 0 and self.values[at + 3] != 0:
                return False
        return True

    def as_stored(self) -> Raw:
        out, values = BytesWriter(), self.values
        pack_count(out, self.count)
        for at in range(i64(0), len(values), 4):
            out.append(_FOUR_FIELDS)
            pack_int(out, values[at])
            out.write(_BUY if values[at + 1] else _SELL)
            pack_int(out, values[at + 2])
            pack_int(out, values[at + 3])
        return _RAW(out.getvalue())


@mypyc_attr(acyclic=True)
class SidesUpdated(Packed):
    """A `QuotesUpdated`. It takes its place ahead of any fills, and is written at the end."""

    def __init__(self, seq: i64, time_ns: i64, ref: int, entries: i64) -> None:
        super().__init__(1, b"")
        self.seq = seq
        self.time_ns = time_ns
        self.ref = ref
        self.results = vec[i64]([REJECTED] * entries)
        self.order_ids = vec[i64]([0] * entries)
        self.rejects: list[EntryReject] = []

    def write(self) -> None:
        out = BytesWriter()
        out.write(_QUOTES_UPDATED)
        pack_int(out, self.seq)
        pack_int(out, self.time_ns)
        pack_ref(out, self.ref)
        pack_count(out, len(self.results))
        for result in self.results:
            out.write(_PACKED_RESULTS[result])
        pack_count(out, len(self.order_ids))
        for order_id in self.order_ids:
            pack_int(out, order_id)
        out.write(encode(self.rejects))
        self.data = out.getvalue()
