"""One trade in a series: both fills, the print, and what it counts for and elects."""

from mypy_extensions import i64

from callput_protocol import Rule, TradeCondition

from ..model.auction import Auction
from ..model.constants import ADDED, AUCTION, REGULAR, REMOVED, SWEEP
from ..model.instruments import series_of
from ..model.interest import Interest
from ..output import audit, events, market, ports
from ..output.events import Execution
from . import risk, stops
from .removal import use_up


def trade(incoming: Interest, resting: Interest, contracts: i64, price: i64, rule: str) -> None:
    option_class = incoming.side.instrument.option_class
    execution = Execution(option_class.next_trade_id(), contracts, price, rule, None)
    ports.introduce(incoming, resting, execution.trade_id, None)
    fill(incoming, execution, REMOVED)
    fill(resting, execution, ADDED)
    _print(incoming, execution, SWEEP if incoming.iso else REGULAR)


def cross(
    first: Interest,
    second: Interest,
    contracts: i64,
    price: i64,
    rule: str,
    auction: Auction | None,
) -> None:
    """A trade in an auction or an opening, where neither side takes from the other."""
    option_class = first.side.instrument.option_class
    execution = Execution(option_class.next_trade_id(), contracts, price, rule, auction)
    ports.introduce(first, second, execution.trade_id, auction)
    fill(first, execution, AUCTION)
    fill(second, execution, AUCTION)
    if auction is None:
        _print(first, execution, TradeCondition.OPENING)
    else:
        _print(first, execution, TradeCondition.AUCTION if auction.is_firm() else REGULAR)


def _print(starter: Interest, execution: Execution, condition: str) -> None:
    series = series_of(starter.side)
    market.printed(series, execution, condition)
    if series.has_dependants:
        for stop in stops.elect_by_trade(series, execution.price):
            if execution.rule != Rule.OPENING:  # which nobody starts
                audit.stop_elected(starter, stop, execution.trade_id, execution.price)


def fill(interest: Interest, execution: Execution, liquidity: str) -> None:
    use_up(interest, execution.contracts, execution.trade_id)
    events.filled(interest, execution, liquidity, None)
    if interest.maker is not None:
        risk.count(interest.maker, interest, execution, None)
