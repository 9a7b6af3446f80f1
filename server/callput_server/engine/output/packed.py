"""The commonest events, written as bytes. Each function follows its struct's fields in order."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from callput_protocol import Accepted, Cancelled, Fill, FillCopy, Rejected

from ...packing import NIL, encode, head_of, pack_int, pack_ref, pack_text, pack_word
from ..model.constants import MARKET
from ..model.instruments import strategy_of
from ..model.interest import Interest
from ..model.parties import Login
from ..model.streams import Stream

_ACCEPTED: Final = head_of(Accepted)
_CANCELLED: Final = head_of(Cancelled)
_REJECTED: Final = head_of(Rejected)
_FILL: Final = head_of(Fill)
_FILL_COPY: Final = head_of(FillCopy)
_NO_AUCTION_OR_LEGS: Final = bytes([NIL] * 3)


def _begin_answer(stream: Stream, head: bytes, ref: int) -> BytesWriter:
    out = stream.begin(head)
    pack_int(out, stream.unit.now_ns)
    pack_ref(out, ref)
    return out


def _name_order(out: BytesWriter, order: Interest) -> None:
    """Its `id`, `order_id`, `symbol` and `side`."""
    pack_text(out, order.id)
    pack_int(out, order.order_id)
    side = order.side
    if order.turned:
        pack_text(out, strategy_of(side).turned_symbol)
        pack_word(out, side.opposite().name)
        return
    if not side.packed_name:
        side.packed_name = encode(side.instrument.symbol) + encode(side.name)
    out.write(side.packed_name)


def accepted(order: Interest, ref: int, sign: i64) -> None:
    out = _begin_answer(order.login.stream, _ACCEPTED, ref)
    _name_order(out, order)
    pack_int(out, order.quantity)
    if order.rank == MARKET:
        out.append(NIL)
    else:
        pack_int(out, order.rank * sign)


def cancelled(interest: Interest, ref: int, contracts: i64, reason: str) -> None:
    out = _begin_answer(interest.login.stream, _CANCELLED, ref)
    _name_order(out, interest)
    pack_int(out, contracts)
    pack_int(out, interest.remaining)
    pack_word(out, reason)
    out.write(interest.acronym.packed_name)


def rejected(login: Login, ref: int, code: str, text: str) -> None:
    out = _begin_answer(login.stream, _REJECTED, ref)
    pack_word(out, code)
    pack_text(out, text)


def filled(
    interest: Interest, trade_id: i64, contracts: i64, price: i64, rule: str, liquidity: str
) -> None:
    """A fill outside any auction and with no legs, and its drop copy."""
    stream = interest.login.stream
    fill = BytesWriter()  # what follows its `seq`
    pack_int(fill, stream.unit.now_ns)
    pack_int(fill, trade_id)
    _name_order(fill, interest)
    pack_int(fill, contracts)
    pack_int(fill, price)
    pack_int(fill, interest.remaining)
    pack_int(fill, interest.quantity)
    pack_word(fill, rule)
    pack_word(fill, liquidity)
    fill.write(interest.acronym.packed_name)
    pack_word(fill, interest.account)
    pack_word(fill, interest.capacity)
    fill.write(_NO_AUCTION_OR_LEGS)
    pack_int(fill, interest.filled)
    pack_int(fill, interest.cost)
    fields = fill.getvalue()
    stream.begin(_FILL).write(fields)
    copy = interest.acronym.drop_copy.begin(_FILL_COPY)
    copy.write(interest.login.packed_name)
    copy.write(_FILL)
    pack_int(copy, stream.seq)
    copy.write(fields)
