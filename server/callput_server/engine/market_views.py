"""What the feeds of market data read and watch. They never see what is hidden."""

from typing import NamedTuple

from callput_protocol import Bbo, Listing, Message, Nbbo, Rfr, SeriesStatus, UnderlyingPrice

from ..market_events import MarketEvent
from .matching.opening import opening_price
from .model.instruments import Series
from .model.option_class import OptionClass
from .model.unit import Unit
from .output import depth, market, nbbo


class Pending(NamedTuple):
    """What the batch that is being made has caused so far."""

    listings: list[Listing]
    events: list[list[MarketEvent]]  # a list for each class
    delisted: list[int]


def pending(unit: Unit) -> Pending:
    delisted = [id for one in unit.delistings for id in one.instruments]
    return Pending(unit.listings, [one.market_events for one in unit.busy_classes], delisted)


class OpeningView(NamedTuple):
    """How a series would open on what is shown. With no price, nothing would trade."""

    price: int | None
    buying: int
    selling: int
    quoted_bid: int | None
    quoted_offer: int | None


def opening_of(series: Series) -> OpeningView | None:
    """`None` if it shows nothing."""
    price, buying, selling = opening_price(series, is_public=True)
    if not price:
        return None
    bids = [quote.bid.rank for quote in series.quotes if quote.bid.remaining]
    offers = [-quote.offer.rank for quote in series.quotes if quote.offer.remaining]
    best = max(bids, default=None), min(offers, default=None)
    return (
        OpeningView(price, buying, selling, *best)
        if buying and selling
        else OpeningView(None, 0, 0, *best)
    )


shown_book = depth.shown_book


def watch_books(unit: Unit, change: int) -> None:
    """Count one more watcher, or with -1 one fewer. `BookChange`s are made while there is any."""
    was_watched = unit.book_watchers > 0
    unit.book_watchers += change
    if (unit.book_watchers > 0) != was_watched:
        for instrument in unit.instruments.values():
            instrument.bids.is_watched = instrument.offers.is_watched = not was_watched


def watch_nbbo(unit: Unit, change: int) -> None:
    """Count a watcher in (+1) or out (-1). The engine makes `Nbbo`s while it has any."""
    unit.nbbo_watchers += change


def market_snapshot(option_class: OptionClass, kinds: frozenset[type]) -> list[Message]:
    """The events of these kinds that bring a new reader up to the present."""
    snapshot: list[Message] = []
    now_ns, series = option_class.unit.now_ns, option_class.series
    if SeriesStatus in kinds:
        snapshot += [SeriesStatus(now_ns, one.id, one.status) for one in series]
    if Bbo in kinds:
        snapshot += map(market.shown_bbo, [*series, *option_class.strategies.values()])
    if Nbbo in kinds:
        snapshot += map(nbbo.nbbo_of, series)
    if UnderlyingPrice in kinds:
        snapshot.append(UnderlyingPrice(now_ns, option_class.name, option_class.underlying))
    if Rfr in kinds:
        snapshot += map(market.rfr_of, option_class.auctions.values())
    return snapshot
