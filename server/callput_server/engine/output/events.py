"""Turns what happened into events for logins and the drop copy."""

from mypy_extensions import i64, mypyc_attr

from callput_protocol import (
    CancelPending,
    CancelReason,
    Done,
    Fill,
    FillCopy,
    LegFill,
    Replaced,
    Repriced,
    Side,
    format_cents,
)

from ..model.auction import Auction
from ..model.instruments import Instrument, strategy_of
from ..model.interest import Interest
from ..model.parties import Login
from . import packed
from .large_fills import MOST_LEG_TRADES, divide, fits_in_a_frame


def symbol_of(order: Interest) -> str:
    return strategy_of(order.side).turned_symbol if order.turned else order.side.instrument.symbol


def side_of(order: Interest) -> Side:
    return order.side.opposite().name if order.turned else order.side.name


def sign_of(order: Interest) -> int:
    """What turns a rank into a price as the order's sender writes it, and back."""
    return -order.side.sign if order.turned else order.side.sign


def accepted(order: Interest, ref: int, id: str) -> None:
    """Make the order live. Its number tells nothing of other logins' hidden orders."""
    login = order.login
    order.id = id
    order.order_id = login.first_id + login.stream.seq + 1
    login.orders[id] = order
    packed.accepted(order, ref, sign_of(order))


def replaced(order: Interest, ref: int, id: str, *, kept_place: bool) -> None:
    stream = order.login.stream
    stream.put(
        Replaced(
            stream.next_seq(),
            stream.unit.stamp,
            ref,
            id,
            order.order_id,
            order.quantity,
            order.rank * sign_of(order),
            order.remaining,
            kept_place,
        )
    )


def cancelled(interest: Interest, ref: int, contracts: i64, reason: str) -> None:
    packed.cancelled(interest, ref, contracts, reason)


def requoted(side: Interest) -> None:
    """Its login loses it, though it may keep its place for the login that takes it over."""
    remaining, side.remaining = side.remaining, 0
    cancelled(side, 0, remaining, CancelReason.REQUOTED)
    side.remaining = remaining


def repriced(interest: Interest) -> None:
    stream, side = interest.login.stream, interest.side
    head = (stream.next_seq(), stream.unit.now_ns, interest.id, interest.order_id)
    price = interest.rank * side.sign
    stream.put(Repriced(*head, side.instrument.symbol, side.name, price, interest.acronym.name))


def cancel_pending(order: Interest, ref: int) -> None:
    stream = order.login.stream
    stamp = stream.unit.stamp
    stream.put(CancelPending(stream.next_seq(), stamp, ref, order.id or "", order.order_id))


def rejected(login: Login, ref: int, code: str, text: str) -> None:
    packed.rejected(login, ref, code, text)


def done(login: Login, ref: int) -> None:
    stream = login.stream
    stream.put(Done(stream.next_seq(), stream.unit.stamp, ref))


@mypyc_attr(acyclic=True, free_list_len=1)
class Execution:
    """What both sides of a trade share. `price` is as the instrument's book has it."""

    def __init__(
        self, trade_id: i64, contracts: i64, price: i64, rule: str, auction: Auction | None
    ) -> None:
        self.trade_id = trade_id
        self.contracts = contracts
        self.price = price
        self.rule = rule
        self.auction = auction


def filled(
    interest: Interest, execution: Execution, liquidity: str, legs: list[LegFill] | None
) -> None:
    stream = interest.login.stream
    auction = execution.auction
    price = -execution.price if interest.turned else execution.price
    interest.filled += execution.contracts
    interest.cost += execution.contracts * price
    if auction is None and legs is None:
        trade_id, contracts = execution.trade_id, execution.contracts
        packed.filled(interest, trade_id, contracts, price, execution.rule, liquidity)
        return
    fill = Fill(
        stream.next_seq(),
        stream.unit.stamp,
        execution.trade_id,
        interest.id,
        interest.order_id,
        symbol_of(interest),
        side_of(interest),
        execution.contracts,
        price,
        interest.remaining,
        interest.quantity,
        execution.rule,
        liquidity,
        interest.acronym.name,
        interest.account,
        interest.capacity,
        None if auction is None else auction.id,
        None if auction is None else auction.kind,
        legs,
        interest.filled,
        interest.cost,
    )
    if legs is None or len(legs) <= MOST_LEG_TRADES:
        _send_fill(interest, fill)
    else:
        _send_large_fill(interest, fill)


def _send_fill(interest: Interest, fill: Fill) -> None:
    interest.login.stream.put(fill)
    drop_copy = interest.acronym.drop_copy
    drop_copy.put(FillCopy(drop_copy.next_seq(), interest.login.name, fill))


def _send_large_fill(interest: Interest, fill: Fill) -> None:
    copy = FillCopy(interest.acronym.drop_copy.seq + 1, interest.login.name, fill)
    parts = [fill] if fits_in_a_frame(copy) else divide(fill)
    interest.login.stream.seq = parts[-1].seq
    for part in parts:
        _send_fill(interest, part)


def note(interest: Interest, what: str) -> None:
    """Explain something other than an allocation, if anyone has asked for explanations."""
    instrument = interest.side.instrument
    if (notes := instrument.option_class.unit.notes) is not None:
        notes.append(f"{instrument.symbol}: {what}")


def explain(instrument: Instrument, contracts: i64, price: i64, what: str) -> list[str] | None:
    """Head an allocation's notes, and return the list for its steps. Usually there is none."""
    notes = instrument.option_class.unit.notes
    if notes is not None:
        notes.append(f"{instrument.symbol}: {contracts} at {format_cents(price)} {what}")
    return notes
