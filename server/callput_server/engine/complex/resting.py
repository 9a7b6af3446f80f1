"""What a change in the legs does to COAs and resting complex orders (G4, C5, C8 e)."""

from bisect import insort

from callput_protocol import EndReason

from ..matching.allocation import Share, allocate_level
from ..model.auction import Coa
from ..model.book import BookSide
from ..model.constants import ABSENT
from ..model.instruments import Strategy, strategy_of
from ..model.option_class import OptionClass
from ..output import events
from . import alerts
from .coa import conclude, ends_on_legs
from .matching import sweep_book
from .strategies import derived_offer, units_within
from .trades import take_legs


def review_strategies_on(side: BookSide) -> None:
    """Review those that this side of a series' book has moved far enough to matter to."""
    if side.best_rank() >= side.alert_rank and side.alerts is not None:
        for strategy in side.alerts.due(side.best_rank()):
            review(strategy)


def review(strategy: Strategy) -> None:
    """Queue the strategy for `take_step` if it may have something to do. Most have not."""
    if strategy.is_queued:
        return
    bids, offers = strategy.bids, strategy.offers
    to_buy, to_sell = derived_offer(bids), derived_offer(offers)
    is_out_of_reach = to_buy > bids.top and to_sell > offers.top
    if is_out_of_reach and strategy.auction is None and not _is_crossed(strategy):
        alerts.alert_within(strategy, bids, to_buy)
        alerts.alert_within(strategy, offers, to_sell)
        return
    alerts.alert_always(strategy)
    if (
        _has_coa_to_end(strategy)
        or _units(strategy.bids) > 0
        or _units(strategy.offers) > 0
        or _is_crossed(strategy)
    ) and strategy.is_open():
        strategy.is_queued = True
        insort(strategy.option_class.queued_strategies, strategy, key=_by_creation)


def take_step(option_class: OptionClass) -> bool:
    """Take the next step that G4 2 or 3 calls for. False if there is none."""
    for auction in option_class.auctions.values():
        if isinstance(auction, Coa) and _is_queued(auction) and ends_on_legs(auction):
            conclude(auction, EndReason.LEGS)
            return True
    queued_strategies = option_class.queued_strategies
    for strategy in queued_strategies:
        if _trade_with_legs(strategy.bids) or _trade_with_legs(strategy.offers):
            return True
    while queued_strategies:
        # Whatever could change the outcome marks the strategy, and so queues it again.
        strategy = queued_strategies.pop(0)
        strategy.is_queued = False
        if _is_crossed(strategy) and _uncross(strategy):
            strategy.mark_changed()
            return True
    return False


def _by_creation(strategy: Strategy) -> int:
    return strategy.id


def _is_queued(auction: Coa) -> bool:
    return strategy_of(auction.order.side).is_queued


def _has_coa_to_end(strategy: Strategy) -> bool:
    auction = strategy.auction
    return isinstance(auction, Coa) and ends_on_legs(auction)


def _units(side: BookSide) -> int:
    return 0 if side.top == ABSENT else units_within(side, side.top)


def _is_crossed(strategy: Strategy) -> bool:
    return strategy.auction is None and strategy.bids.best_rank() >= -strategy.offers.best_rank()


def _trade_with_legs(side: BookSide) -> bool:
    units = _units(side)
    if units == 0:
        return False
    strategy, level = side.instrument, side.levels[-1]
    net = derived_offer(side) * side.sign
    notes = events.explain(strategy, min(units, level.size), net, "from the legs")
    shares = allocate_level(level, units, strategy.option_class.complex_priority, notes)
    for share in sorted(shares, key=_customers_first):
        take_legs(share.interest, share.contracts, None)
    return True


def _customers_first(share: Share) -> tuple[bool, int]:
    return not share.interest.is_customer, share.interest.arrival


def _uncross(strategy: Strategy) -> bool:
    """Match the newer and then the older of the two orders at the top. True if any traded."""
    bid, offer = strategy.bids.levels[-1].first, strategy.offers.levels[-1].first
    assert bid is not None and offer is not None
    before = bid.remaining + offer.remaining
    for order in (bid, offer) if bid.arrival > offer.arrival else (offer, bid):
        sweep_book(order, order.rank, None, {})
    return bid.remaining + offer.remaining < before
