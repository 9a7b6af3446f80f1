"""How far each leg may move before its strategy could have a step to take (C5, C8 e).

A series near the money is a leg of a great many strategies, and few of them are near trading. The
gap between a strategy's best order and its derived market is shared out among its legs. Until one
leg has used up its share, the gap cannot have closed, so the strategy is not looked at.
"""

from ..model.book import BookSide
from ..model.constants import ABSENT, MARKET
from ..model.instruments import Strategy, StrategyLeg
from ..model.leg_alerts import ALWAYS, NEVER, LegAlerts


def attach(strategy: Strategy) -> None:
    for leg in strategy.legs:
        leg.alerts = [_alerts_of(leg.contra(sign)).add(strategy) for sign in (1, -1)]
    alert_always(strategy)


def detach(strategy: Strategy) -> None:
    for leg in strategy.legs:
        for index, side in enumerate([leg.contra(1), leg.contra(-1)]):
            _alerts_of(side).remove(leg.alerts[index])
            side.alert_rank = _alerts_of(side).lowest_rank()
        leg.alerts = []


def alert_always(strategy: Strategy) -> None:
    """For a strategy on which any change in a leg could bear."""
    for leg in strategy.legs:
        _move(leg, 1, ALWAYS)
        _move(leg, -1, ALWAYS)


def alert_within(strategy: Strategy, side: BookSide, offer: int) -> None:
    """`offer` is what the legs now ask of this side, which is more than its best order pays."""
    contracts = 0
    for leg in strategy.legs:
        contracts += leg.size
    room = (offer - side.top - 1) // contracts
    for leg in strategy.legs:
        best = leg.contra(side.sign).best_rank()
        if side.top == ABSENT:
            rank = NEVER
        elif offer == MARKET:  # nothing can trade until the legs that have no price get one
            rank = ABSENT + 1 if best == ABSENT else NEVER
        else:
            rank = best + room + 1
        _move(leg, side.sign, rank)


def _move(leg: StrategyLeg, sign: int, rank: int) -> None:
    if leg.alerts:  # a strategy is looked at once more in the step that removes it
        side = leg.contra(sign)
        _alerts_of(side).move(leg.alerts[0 if sign > 0 else 1], rank)
        side.alert_rank = _alerts_of(side).lowest_rank()


def _alerts_of(side: BookSide) -> LegAlerts:
    if side.alerts is None:
        side.alerts = LegAlerts()
    return side.alerts
