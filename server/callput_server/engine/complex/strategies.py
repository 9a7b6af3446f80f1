"""A class's strategies, and their derived markets (C1, C2)."""

from ..model.book import BookSide
from ..model.complex_order import ComplexOrder
from ..model.constants import ABSENT, MARKET
from ..model.instruments import Strategy, StrategyLeg, strategy_of
from ..model.option_class import OptionClass
from ..model.unit import Unit
from ..output.market import strategy_listing
from . import alerts


def _key(legs: list[StrategyLeg]) -> str:
    """The same for the legs in any order, and with every sign turned."""
    pairs = sorted([(leg.series.id, leg.ratio) for leg in legs])
    sign = 1 if pairs[0][1] > 0 else -1
    return " ".join([f"{id}x{ratio * sign}" for id, ratio in pairs])


def find(legs: list[StrategyLeg]) -> Strategy | None:
    return legs[0].series.option_class.strategies.get(_key(legs))


def find_named(unit: Unit, legs: list[tuple[int, str]]) -> Strategy | None:
    """By its ratios and symbols, which need not be listed."""
    if not all(symbol in unit.series for _, symbol in legs):
        return None
    return find([StrategyLeg(unit.series[symbol], ratio) for ratio, symbol in legs])


def is_turned(strategy: Strategy, legs: list[StrategyLeg]) -> bool:
    first = strategy.legs[0]
    return any(leg.series is first.series and leg.ratio != first.ratio for leg in legs)


def create(legs: list[StrategyLeg]) -> Strategy:
    option_class = legs[0].series.option_class
    unit = option_class.unit
    unit.last_instrument += 1
    strategy = Strategy(option_class, unit.last_instrument, legs)
    unit.instruments[strategy.id] = strategy
    option_class.strategies[_key(legs)] = strategy
    alerts.attach(strategy)
    for leg in legs:
        leg.series.has_dependants = True
    unit.listings.append(strategy_listing(strategy))
    return strategy


def remove(strategy: Strategy) -> None:
    del strategy.option_class.unit.instruments[strategy.id]
    del strategy.option_class.strategies[_key(strategy.legs)]
    alerts.detach(strategy)


def resting_orders(option_class: OptionClass) -> list[ComplexOrder]:
    return [
        order
        for strategy in option_class.strategies.values()
        for order in strategy.bids.all_interest() + strategy.offers.all_interest()
        if isinstance(order, ComplexOrder)
    ]


def derived_offer(side: BookSide) -> int:
    """What a unit costs an order on `side` at the legs' best prices, or `MARKET` for none."""
    cost = 0
    for leg in strategy_of(side).legs:
        rank = leg.contra(side.sign).best_rank()
        if rank == ABSENT:
            return MARKET
        cost -= leg.size * rank
    return cost


def derived_bid(side: BookSide) -> int:
    """The derived market on `side` itself, as a rank, or `ABSENT`."""
    return -derived_offer(side.opposite())


def units_within(side: BookSide, rank: int) -> int:
    """The whole units that the legs' best prices can fill for an order on `side` at `rank`."""
    if derived_offer(side) > rank:
        return 0
    units = MARKET
    for leg in strategy_of(side).legs:
        level = leg.contra(side.sign).best()
        units = 0 if level is None else min(units, level.size // leg.size)
    return units
