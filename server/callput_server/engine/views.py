"""Read-only views for code outside the engine. They give plain values, and prices, not ranks."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

from callput_protocol import (
    AuctionKind,
    Capacity,
    Prevent,
    QrmMeasure,
    Side,
    TimeInForce,
)

from .complex import strategies
from .matching.risk import OTHER_MEASURES
from .model.auction import Auction
from .model.book import BookSide
from .model.constants import MARKET
from .model.instruments import Instrument, Series, Strategy
from .model.interest import Interest, Terms
from .model.level import Level
from .model.makers import Maker
from .model.option_class import OptionClass
from .model.parties import Login
from .model.unit import Unit
from .output import depth as shown
from .output import events
from .requests import responses


def _price(rank: int, sign: int) -> int | None:
    """`None` for a market order, and for a side that is empty."""
    return None if abs(rank) >= MARKET else rank * sign


class TermsView(NamedTuple):
    """As the fields of a `NewOrder` have them."""

    post_only: bool = False
    adjust: bool = False
    prevent: Prevent | None = None
    display: int | None = None
    expires_ns: int | None = None
    no_exposure: bool = False
    group: int | None = None


def _terms(terms: Terms | None) -> TermsView:
    if terms is None:
        return TermsView()
    expires_ns = None if terms.expiry is None else terms.expiry.deadline_ns
    return TermsView(
        terms.post_only,
        terms.adjust,
        terms.prevent,
        terms.display or None,
        expires_ns,
        terms.no_exposure,
        terms.group or None,
    )


class InterestView(NamedTuple):
    """An order as its sender wrote it, or a side of a quote, which has no `id`."""

    id: str | None
    order_id: int
    login: str
    acronym: str
    account: str
    capacity: Capacity
    class_name: str
    symbol: str
    side: Side
    quantity: int
    remaining: int
    price: int | None
    stop: int | None  # until it enters
    tif: TimeInForce
    filled: int
    cost: int
    is_turner: bool
    is_auctioned: bool  # so a cancel must wait (A1)
    heeds_cancel: bool  # false if it cannot be cancelled, or a cancel is waiting already
    hidden: int  # the part of `remaining` that is not shown, which only operators may see (O9)
    terms: TermsView
    refill_id: int  # for a reserve order, its number in market data since a refill


def view_of(one: Interest) -> InterestView:
    sign = events.sign_of(one)
    auction = one.auction if one.auction and not one.auction.is_response(one) else None
    stop = None if one.stop is None else one.stop.rank * sign
    heeds = not (auction and (auction.is_firm() or one.order_id in auction.waiting_cancels))
    return InterestView(
        one.id, one.order_id, one.login.name, one.acronym.name, one.account, one.capacity,
        one.side.instrument.option_class.name, events.symbol_of(one), events.side_of(one),
        one.quantity, one.remaining, _price(one.rank, sign), stop, one.tif,
        one.filled, one.cost, one.is_turner, auction is not None, heeds, one.hidden,
        _terms(one.terms), shown.refill_id(one),
    )  # fmt: skip


def live_order(login: Login, id: str) -> InterestView | None:
    return view_of(login.orders[id]) if id in login.orders else None


def live_orders(login: Login) -> Iterator[InterestView]:
    """Oldest first."""
    return map(view_of, login.oldest_first())


def quoted_sides(option_class: OptionClass, acronym: str) -> dict[int, list[InterestView]]:
    """The sides of a maker's quotes that have size, by instrument."""
    quotes = option_class.makers[acronym].quotes if acronym in option_class.makers else {}
    sides = {
        id: [view_of(side) for side in (one.bid, one.offer) if side.remaining]
        for id, one in quotes.items()
    }
    return {id: live for id, live in sides.items() if live}


class LevelView(NamedTuple):
    price: int | None
    size: int  # with what is hidden
    queue: list[InterestView]  # the front of it
    hidden: int


class SideView(NamedTuple):
    levels: list[LevelView]  # the best, and the best first
    level_count: int
    stops: int
    away: int | None


def depth(instrument: Instrument, levels: int, queue: int) -> tuple[SideView, SideView]:
    """The bids and the offers, down to this many prices and this many places at each."""

    def side_view(side: BookSide) -> SideView:
        best = [
            LevelView(
                _price(level.rank, side.sign),
                level.size,
                list(islice(_queue(level), queue)),
                level.hidden,
            )
            for level in side.levels[: -levels - 1 : -1]
        ]
        return SideView(best, len(side.levels), len(side.stops or ()), _price(side.away, side.sign))

    return side_view(instrument.bids), side_view(instrument.offers)


def _queue(level: Level) -> Iterator[InterestView]:
    interest = level.first
    while interest is not None:
        yield view_of(interest)
        interest = interest.behind


def derived_market(strategy: Strategy) -> tuple[int | None, int | None]:
    """The derived bid and offer (C2)."""
    bids = strategy.bids
    return _price(strategies.derived_bid(bids), 1), _price(strategies.derived_offer(bids), 1)


find_strategy = strategies.find_named


def corrected_trade(option_class: OptionClass, trade_id: int) -> tuple[int, int] | None:
    """Its size and price as they stand, if it has been changed and is not yet too old (S4)."""
    return option_class.corrections.get(trade_id)


def overlays_of(instrument: Instrument) -> list[str]:
    """Those in force, after any that the DPM program has withdrawn."""
    if isinstance(instrument, Series):
        return instrument.priority.overlays
    return instrument.option_class.complex_priority.overlays


def entitlement_of(option_class: OptionClass) -> tuple[list[str], tuple[int, int]]:
    """The class's overlays and the DPM's rates, after any limit from the DPM program."""
    priority = option_class.priority
    return priority.overlays, (priority.dpm_against_one, priority.dpm_against_more)


class AuctionView(NamedTuple):
    """With the price and the responses, which are hidden from traders."""

    id: int
    kind: AuctionKind
    class_name: str
    symbol: str
    side: Side
    quantity: int
    price: int
    login: str
    order: str | None
    started_ns: int
    ends_ns: int
    responses: int
    best_response: int | None


def _auction(one: Auction) -> AuctionView:
    side = one.order.side
    best = max((response.rank for response in one.responses.values()), default=MARKET)
    return AuctionView(
        one.id, one.kind, side.instrument.option_class.name, side.instrument.symbol, side.name,
        one.size, one.rank * side.sign, one.order.login.name, one.order.id,
        one.started_ns, one.deadline_ns, len(one.responses), _price(best, -side.sign),
    )  # fmt: skip


def auction_in(instrument: Instrument) -> AuctionView | None:
    return None if instrument.auction is None else _auction(instrument.auction)


def running_auctions(option_class: OptionClass) -> list[AuctionView]:
    """Oldest first."""
    return list(map(_auction, option_class.auctions.values()))


def find_auction(unit: Unit, id: int) -> AuctionView:
    """Raises `Refusal` as a response to it would."""
    return _auction(responses.find_auction(unit, id))


class QrmView(NamedTuple):
    """As the fields of a `SetQrm` have it. `limit` is of contracts."""

    limit: int | None
    interval_ns: int
    lockout: bool
    quotes_only: bool
    notional: int | None = None
    percent: int | None = None
    sides: int | None = None
    delta: int | None = None


class MakerView(NamedTuple):
    acronym: str
    firm: str
    qrm: QrmView | None
    is_locked_out: bool


def makers_in(option_class: OptionClass) -> dict[str, MakerView]:
    """Those that have been active in the class, by acronym."""
    return {name: _maker(maker) for name, maker in option_class.makers.items()}


def _maker(maker: Maker) -> MakerView:
    qrm = None
    if (one := maker.monitor) is not None:
        others = [limit or None for limit in one.other_limits]
        qrm = QrmView(one.limit or None, one.interval_ns, one.lockout, one.quotes_only, *others)
    return MakerView(maker.acronym.name, maker.acronym.firm, qrm, maker.locked_out)


def qrm_counts(option_class: OptionClass, acronym: str, now_ns: int) -> dict[QrmMeasure, int]:
    """Each as a trip would tell it now. The engine itself forgets old trades only at the next."""
    monitor = option_class.makers[acronym].monitor
    if monitor is None:
        return {}
    old = bisect_right(monitor.trades, now_ns - monitor.interval_ns, key=itemgetter(0))
    counts = {
        QrmMeasure.CONTRACTS: monitor.count - sum(map(itemgetter(1), islice(monitor.trades, old)))
    }
    for index, (measure, _) in enumerate(OTHER_MEASURES if monitor.other_limits else []):
        forgotten = sum(map(itemgetter(index), islice(monitor.added, old)))
        counts[measure] = abs(monitor.totals[index] - forgotten)
    return counts
