"""Who fills an auctioned order (A5, A7, A8)."""

from typing import Final

from callput_protocol import AuctionKind, CancelReason, Rule

from ..matching.allocation import allocate, label
from ..matching.removal import cancel
from ..matching.trading import cross
from ..model.auction import SeriesAuction
from ..model.interest import Interest, by_arrival, total_size
from ..output import events

SHARE_AGAINST_ONE: Final = 50
SHARE_AGAINST_MORE: Final = 40


def fill_order(auction: SeriesAuction, floor: int) -> None:
    offers = _offers_by_price(auction, floor)
    if auction.kind is AuctionKind.AIM:
        _fill_aim(auction, offers)
    elif auction.kind is AuctionKind.SAM:
        _fill_sam(auction, offers)
    else:
        _fill_from_others(auction, offers)


def _offers_by_price(auction: SeriesAuction, floor: int) -> dict[int, list[Interest]]:
    """Responses and the book up to the stop price, cheapest first, each price in time order."""
    everyone = [response for response in auction.responses.values() if response.remaining > 0]
    for level in reversed(auction.order.side.opposite().levels):
        if -level.rank > auction.rank:
            break
        everyone.extend(level.queue())
    everyone.sort(key=by_arrival)
    offers: dict[int, list[Interest]] = {auction.rank: []}
    for interest in everyone:
        cost = max(-interest.rank, floor)
        if cost <= auction.rank:
            offers.setdefault(cost, []).append(interest)
    return {cost: offers[cost] for cost in sorted(offers)}


def _share_among(auction: SeriesAuction, queue: list[Interest], contracts: int, cost: int) -> None:
    order = auction.order
    contracts = min(contracts, total_size(queue))
    if contracts == 0:
        return
    series = order.side.instrument
    price = cost * order.side.sign
    notes = events.explain(series, contracts, price, f"for {label(order)} in its {auction.kind}")
    for share in allocate(queue, contracts, series.option_class.auction_priority, notes):
        cross(order, share.interest, share.contracts, price, share.rule, auction)


def _give_initiator(auction: SeriesAuction, contracts: int, cost: int, why: str) -> None:
    order, contra = auction.order, auction.contra
    if contracts > 0 and contra is not None:
        price = cost * order.side.sign
        events.explain(order.side.instrument, contracts, price, f"to {label(contra)}: {why}")
        cross(order, contra, contracts, price, Rule.INITIATOR, auction)


def _fill_from_others(auction: SeriesAuction, offers: dict[int, list[Interest]]) -> None:
    """A5."""
    for cost, queue in offers.items():
        _share_among(auction, queue, auction.order.remaining, cost)


def _fill_aim(auction: SeriesAuction, offers: dict[int, list[Interest]]) -> None:
    """A7."""
    order = auction.order
    for cost, queue in offers.items():
        size = total_size(queue)
        matches = auction.auto_match and cost >= auction.auto_match_limit
        if cost == auction.rank or (matches and 2 * size >= order.remaining):
            _fill_final_price(auction, queue, cost)
            return
        _share_among(auction, queue, order.remaining, cost)
        if matches:
            _give_initiator(auction, size, cost, "it matches the others")


def _fill_final_price(auction: SeriesAuction, queue: list[Interest], cost: int) -> None:
    order = auction.order
    others = [interest for interest in queue if not interest.is_customer]
    customers = [interest for interest in queue if interest.is_customer]
    _share_among(auction, customers, order.remaining, cost)
    left = order.remaining
    if left == 0:
        return
    acronyms = len({interest.acronym.name for interest in others})
    percent = SHARE_AGAINST_ONE if acronyms == 1 else SHARE_AGAINST_MORE
    share = 0 if auction.last_priority else max(1, left * percent // 100)
    unclaimed = max(0, left - share - total_size(others))
    why = "last priority" if auction.last_priority else f"{percent}% of {left}, {share}"
    _give_initiator(auction, share + unclaimed, cost, f"{why}, and {unclaimed} that others leave")
    _share_among(auction, others, order.remaining, cost)


def _fill_sam(auction: SeriesAuction, offers: dict[int, list[Interest]]) -> None:
    """A8."""
    order = auction.order
    better = at_stop = 0
    book_has_priority = False
    for cost, queue in offers.items():
        for interest in queue:
            if cost < auction.rank:
                better += interest.remaining
            else:
                at_stop += interest.remaining
            if interest.is_resting() and (cost < auction.rank or interest.is_customer):
                book_has_priority = True
    if better < order.remaining and not book_has_priority:
        _give_initiator(auction, order.remaining, auction.rank, "no better price fills it all")
    elif better + at_stop >= order.remaining:
        _fill_from_others(auction, offers)
    else:
        cancel(order, CancelReason.AUCTION)
