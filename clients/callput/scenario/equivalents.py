"""For an export: a modify, a quote update or a purge as a plainer request with the same effect."""

from msgspec.structs import replace

import callput_protocol as wire
from callput_protocol import CancelReason, Keep, Side, SideResult
from callput_server.commands import Command
from callput_server.engine import Login, views

from .observer import Heard

# With either of these, a bulk quote's entry might be treated otherwise (O4, Q3).
_UNLIKE_AN_ENTRY = (SideResult.REJECTED, SideResult.ABSENT)


def plain_modify(one: wire.Modify, before: views.InterestView | None, heard: Heard) -> Command:
    """`before` is the order as it was. If it has ended, `heard` is changed to tell of a cancel."""
    is_gone = False
    for place, (login, told) in enumerate(heard):
        if isinstance(told, wire.Modified) and before is not None:
            one, is_gone = replace(one, id=told.id), told.remaining == 0
            if is_gone:
                heard[place] = login, _cancelled(told, before)
    if is_gone:
        return wire.Cancel(one.ref, one.id)
    terms = (None, None) if before is None else (before.stop, before.terms.display)
    if one.quantity > 0 and one.price is not None and (one.stop, one.display) == terms:
        return wire.Replace(one.ref, one.id, one.quantity, one.price)
    return one


def less_filled(one: wire.Modify | wire.Replace, filled: int, heard: Heard) -> Command:
    """A total includes what has filled (O3), but an order that is restated starts with none."""
    if one.quantity > filled:
        return replace(one, quantity=one.quantity - filled)
    is_refused = any(isinstance(told, wire.Rejected) for _, told in heard)
    return one if is_refused else wire.Cancel(one.ref, one.id)


def _cancelled(told: wire.Modified, order: views.InterestView) -> wire.Cancelled:
    return wire.Cancelled(
        told.seq, told.time_ns, told.ref, told.old_id, told.order_id, order.symbol, order.side,
        order.remaining, 0, CancelReason.USER, order.acronym,
    )  # fmt: skip


def plain_purge(one: wire.Purge, sender: Login) -> Command:
    """One with no filter but a class and an acronym is a mass cancel."""
    is_for_one = one.acronym is not None or len(sender.acronyms) == 1
    if is_for_one and one == wire.Purge(one.ref, one.acronym, one.class_name):
        return wire.MassCancel(one.ref, one.class_name, one.acronym)
    return one


class QuoteUpdates:
    """Writes updates as bulk quotes where it can, and remembers which sides it so wrote."""

    def __init__(self) -> None:
        self._in_bulk: set[int] = set()  # their order ids

    def plain(self, one: wire.UpdateQuotes, answer: wire.QuotesUpdated) -> Command:
        """`answer` has a result for each of the entries."""
        has_terms = one.reduces or one.ioc or one.group is not None
        if has_terms or any(result in _UNLIKE_AN_ENTRY for result in answer.results):
            self._in_bulk.difference_update(answer.order_ids)
            return one
        self._in_bulk.update(answer.order_ids)
        terms = (one.acronym, one.account, one.post_only, one.adjust, one.prevent)
        return wire.BulkQuote(one.ref, _entries(one.entries), *terms)

    def as_played(self, heard: Heard) -> Heard:
        """A bulk quote's side is pulled or requoted with no cancel of its own (O13)."""
        return [
            (login, one)
            for login, one in heard
            if not isinstance(one, wire.Cancelled)
            or one.reason not in (CancelReason.PULLED, CancelReason.REQUOTED)
            or one.order_id not in self._in_bulk
        ]


def _entries(sides: list[wire.SideUpdate]) -> list[wire.QuoteEntry]:
    """A side shares an entry with the series' side before it, if that is the opposite (O13)."""
    entries: list[wire.QuoteEntry] = []
    single: dict[int, wire.QuoteEntry] = {}
    for one in sides:
        is_bid, entry = one.side is Side.BUY, single.pop(one.instrument, None)
        if entry is not None and (entry.keep is Keep.BID) == is_bid:
            entry.keep = None
        else:
            keep = Keep.ASK if is_bid else Keep.BID
            entry = single[one.instrument] = wire.QuoteEntry(one.instrument, 0, None, 0, None, keep)
            entries.append(entry)
        if one.size and one.price and is_bid:
            entry.bid_size, entry.bid = one.size, one.price
        elif one.size and one.price:
            entry.ask_size, entry.ask = one.size, one.price
    return entries
