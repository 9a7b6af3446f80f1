"""Market events, and the listings that name their instruments."""

from typing import Final

from mypy_extensions import i64

from callput_protocol import AuctionKind, Bbo, Leg, Listing, Rfr, SeriesInfo, StrategyInfo, Trade
from callput_protocol.limits import MAX_LISTED_AT_ONCE

from ...market_events import TopChange
from ..model.auction import Auction
from ..model.constants import ABSENT
from ..model.instruments import Instrument, Series, Strategy
from ..model.option_class import OptionClass
from ..model.unit import Unit
from .events import Execution
from .nbbo import moves_national_best, nbbo_of

_TRADE: Final = Trade  # bound once, so that compiled code does not look it up


def printed(instrument: Instrument, execution: Execution, condition: str) -> None:
    option_class, auction = instrument.option_class, execution.auction
    instrument.volume += execution.contracts
    trade = _TRADE(
        option_class.unit.stamp, instrument.id, execution.trade_id, execution.contracts,
        execution.price, condition, instrument.volume, None if auction is None else auction.id,
    )  # fmt: skip
    option_class.publish(trade)
    if isinstance(instrument, Series):
        option_class.unit.series_trades.append((instrument.symbol, trade))


def restart_volumes(unit: Unit) -> None:
    for instrument in unit.instruments.values():
        instrument.volume = 0
    for option_class in unit.classes.values():
        option_class.volume_after = option_class.last_trade_id


def shown_top(instrument: Instrument) -> TopChange:
    top = TopChange(instrument.option_class.unit.stamp, instrument.id, 0, 0, 0, 0)
    if instrument.shown_bid != ABSENT:
        top.bid_size, top.bid = instrument.shown_bid_size, instrument.shown_bid
    if instrument.shown_offer != ABSENT:
        top.ask_size, top.ask = instrument.shown_offer_size, -instrument.shown_offer
    return top


def shown_bbo(instrument: Instrument) -> Bbo:
    return shown_top(instrument).message()


def publish_bbos(unit: Unit) -> None:
    """Publish each best bid and offer that differs from the last one published."""
    for instrument in unit.top_changed:
        instrument.top_changed = False
        bid_rank, offer_rank = instrument.bids.best_rank(), instrument.offers.best_rank()
        bid_size = instrument.bids.shown_at_best(bid_rank)
        offer_size = instrument.offers.shown_at_best(offer_rank)
        if (
            bid_rank != instrument.shown_bid
            or bid_size != instrument.shown_bid_size
            or offer_rank != instrument.shown_offer
            or offer_size != instrument.shown_offer_size
        ):
            moves_nbbo = unit.nbbo_watchers > 0 and _moves_nbbo(
                instrument, bid_rank, bid_size, offer_rank, offer_size
            )
            instrument.shown_bid = bid_rank
            instrument.shown_bid_size = bid_size
            instrument.shown_offer = offer_rank
            instrument.shown_offer_size = offer_size
            instrument.option_class.publish(shown_top(instrument))
            if moves_nbbo and isinstance(instrument, Series):
                instrument.option_class.publish(nbbo_of(instrument))
    unit.top_changed.clear()


def _moves_nbbo(one: Instrument, bid: i64, bid_size: i64, offer: i64, offer_size: i64) -> bool:
    if moves_national_best(one.bids, one.shown_bid, one.shown_bid_size, bid, bid_size):
        return True
    return moves_national_best(one.offers, one.shown_offer, one.shown_offer_size, offer, offer_size)


def rfr_of(auction: Auction) -> Rfr:
    side = auction.order.side
    price = None if auction.kind is AuctionKind.AIM else auction.rank * side.sign  # A1
    return Rfr(
        auction.started_ns,
        side.instrument.id,
        auction.id,
        auction.kind,
        side.name,
        auction.size,
        price,
        auction.deadline_ns,
        auction.order.is_customer,
    )


def strategy_listing(strategy: Strategy) -> Listing:
    legs = [Leg(leg.series.id, leg.ratio) for leg in strategy.legs]
    info = StrategyInfo(strategy.id, strategy.symbol, strategy.option_class.name, legs)
    return Listing([], [], [info])


def series_listings(series: list[Series]) -> list[Listing]:
    infos = [SeriesInfo(one.id, one.symbol, one.option_class.name) for one in series]
    step = MAX_LISTED_AT_ONCE
    return [Listing([], infos[start : start + step], []) for start in range(0, len(infos), step)]


def class_listings(option_class: OptionClass) -> list[Listing]:
    strategies = [strategy_listing(one) for one in option_class.strategies.values()]
    return [option_class.listing(), *series_listings(option_class.series), *strategies]


def whole_listing(unit: Unit) -> list[Listing]:
    listings: list[Listing] = []
    for option_class in unit.classes.values():
        listings.extend(class_listings(option_class))
    return listings
