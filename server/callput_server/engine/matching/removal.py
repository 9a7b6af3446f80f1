"""The only ways in which interest loses size. A trade uses `use_up`."""

from mypy_extensions import i64

from ..model.instruments import series_of
from ..model.interest import Interest
from ..output import depth, events
from . import stops


def cancel(interest: Interest, reason: str, ref: int = 0) -> None:
    contracts = interest.remaining
    reduce(interest, contracts)
    events.cancelled(interest, ref, contracts, reason)


def reduce(interest: Interest, contracts: i64) -> None:
    """Take size off, hidden size first, keeping its place. With none left it leaves every index."""
    if interest.is_metered:
        series_of(interest.side).remeasure()
    if contracts < interest.remaining:
        _shrink(interest, contracts, min(contracts, interest.hidden))
        return
    withdraw(interest)
    interest.remaining = 0
    if interest.id is not None:
        del interest.login.orders[interest.id]
        terms = interest.terms
        if terms is not None and terms.expiry is not None:
            interest.side.instrument.option_class.unit.timers.cancel(terms.expiry)
            terms.expiry = None


def use_up(interest: Interest, contracts: i64, trade_id: i64) -> None:
    """Take a fill off, shown size first (O9)."""
    is_seen = interest.side.is_watched and depth.shown_size(interest) > 0
    if interest.hidden == 0 or contracts == interest.remaining:
        reduce(interest, contracts)
    else:
        shown = interest.remaining - interest.hidden
        _shrink(interest, contracts, max(0, contracts - shown))
        if 0 < shown <= contracts:
            interest.side.instrument.option_class.used_up.append(interest)
    if is_seen:
        depth.was_filled(interest, trade_id)


def _shrink(interest: Interest, contracts: i64, from_hidden: i64) -> None:
    if interest.side.is_watched:
        depth.cut(interest, contracts - from_hidden)
    interest.remaining -= contracts
    if interest.is_resting():
        interest.side.shrink(interest, contracts, from_hidden)


def withdraw(interest: Interest) -> None:
    """Take it out of the book, the stops, or its auction."""
    if interest.is_resting():
        if interest.side.is_watched:
            depth.leaves(interest)
        interest.side.remove(interest)
    elif interest.stop is not None:
        stops.withdraw(interest, interest.stop)
    if interest.auction is not None:
        interest.auction.release(interest)
