"""Incoming interest against the book of its series (O1, O2, O6 to O8)."""

from mypy_extensions import i64

from callput_protocol import CancelReason, Prevent, format_cents

from ..model.book import BookSide
from ..model.constants import ABSENT, FOK, IOC, MARKET
from ..model.instruments import Series
from ..model.interest import Interest
from ..model.parties import Acronym
from ..model.priority import Priority
from ..output import events
from .allocation import allocate_level, label
from .prevention import prevent_makers_trade, trade_until_own
from .removal import cancel
from .resting import adjust_below, rest
from .trading import trade


def only_rests(order: Interest) -> bool:
    """Whether it may rest and reaches no offer, here or away. Then no other rule of O applies."""
    contra = order.side.opposite()
    is_passive = order.rank < -contra.top and order.rank < -contra.away
    return is_passive and order.tif is not IOC and order.tif is not FOK


def match(order: Interest, series: Series) -> CancelReason | None:
    """Trade what can trade. Return why any rest must be cancelled, or `None` if it may rest."""
    contra = order.side.opposite()
    away = -contra.away
    if order.iso:
        away = MARKET
    collar: i64 = MARKET
    if series.option_class.collar >= 0 and contra.national_rank() != ABSENT:
        collar = series.option_class.collar - contra.national_rank()
    most = min(order.rank, min(away, collar))
    if order.tif is FOK and _size_within(contra, most, order.remaining) < order.remaining:
        return CancelReason.FOK
    if order.terms is not None and _misses_minimum(order, order.terms.minimum, most):
        return CancelReason.IOC
    if contra.top != ABSENT and -contra.top <= most:
        _sweep(order, series, contra, most)
    if order.remaining == 0:
        return None
    if order.tif is IOC:
        return CancelReason.IOC
    if away != MARKET and away <= order.rank and away <= collar:
        return CancelReason.AWAY
    if order.rank > collar:
        return CancelReason.COLLAR
    return CancelReason.NO_LIQUIDITY if order.rank == MARKET else None


def finish(order: Interest, series: Series, reason: CancelReason | None) -> None:
    """Rest or cancel what `match` left."""
    if order.remaining == 0:
        return
    if reason is None or (
        reason is CancelReason.AWAY and adjust_below(order, -order.side.opposite().away)
    ):
        rest(order, series)
    else:
        cancel(order, reason)


def may_post(order: Interest) -> bool:
    """O7. False if post-only interest had to be cancelled. Otherwise its price reaches nothing."""
    contra = order.side.opposite()
    offer = -(contra.best_rank() if order.iso else contra.national_rank())
    if order.rank < offer or adjust_below(order, offer):
        return True
    events.note(order, f"{label(order)} is post-only, and reaches {format_cents(abs(offer))}")
    cancel(order, CancelReason.POST_ONLY)
    return False


def _misses_minimum(order: Interest, minimum: int, most: i64) -> bool:
    """O8."""
    if minimum == 0:
        return False
    available = _size_within(order.side.opposite(), most, minimum)
    if available < minimum:
        events.note(order, f"{label(order)} could trade {available}, and its minimum is {minimum}")
    return available < minimum


def _size_within(contra: BookSide, most: i64, enough: int) -> int:
    size = 0
    for level in reversed(contra.levels):
        if -level.rank > most or size >= enough:
            break
        size += level.size
    return size


def _sweep(order: Interest, series: Series, contra: BookSide, most: i64) -> None:
    priority = series.priority
    if priority.varies_by_order and not order.is_quote():
        best = contra.national_rank()
        pmm = _pmm_quoting_at(order.prefer, series, contra, best)
        priority = _priority_for(order, series, pmm, best)
    while order.remaining > 0 and contra.levels and -contra.levels[-1].rank <= most:
        level = contra.levels[-1]
        price = level.rank * contra.sign
        notes = series.option_class.unit.notes
        if notes is not None:
            events.explain(series, min(order.remaining, level.size), price, f"for {label(order)}")
        if order.terms is not None and (modifier := order.terms.prevent) is not None:
            trade_until_own(order, modifier, level, priority, notes)
            if modifier is Prevent.DECREMENT and priority.varies_by_order:  # it may now be small
                priority = _priority_for(order, series, priority.pmm, priority.pmm_rank)
            continue
        for share in allocate_level(level, order.remaining, priority, notes):
            if order.mmtp and order.is_same_maker(share.interest):
                prevent_makers_trade(order, share.interest, share.contracts)
            else:
                trade(order, share.interest, share.contracts, price, share.rule)


def _priority_for(order: Interest, series: Series, pmm: Acronym | None, pmm_rank: int) -> Priority:
    is_small = order.quantity <= series.option_class.settings.small_order_size
    return series.priority.for_order(is_small=is_small, pmm=pmm, pmm_rank=pmm_rank)


def _pmm_quoting_at(
    preferred: Acronym | None, series: Series, contra: BookSide, rank: int
) -> Acronym | None:
    if preferred is None or preferred.name not in series.option_class.settings.pmms:
        return None
    for quote in series.quotes:
        offer = quote.bid if contra.sign > 0 else quote.offer
        if offer.acronym is preferred and offer.remaining > 0 and offer.rank == rank:
            return preferred
    return None
