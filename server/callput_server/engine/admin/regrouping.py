"""A unit's part in `callput regroup`: taking its place in a new layout, and letting a class go."""

from ...commands import Regroup
from ..matching import stops
from ..model.auction import Coa, SeriesAuction
from ..model.complex_order import ComplexOrder
from ..model.constants import ID_BLOCK
from ..model.interest import Interest
from ..model.option_class import OptionClass
from ..model.unit import Unit
from ..output import audit
from .configure import adopt_market


def regroup(unit: Unit, command: Regroup) -> None:
    was_one_process = not unit.market.unit
    unit.market, unit.former_numbers = command.market, command.former_numbers
    if was_one_process:
        _renumber(unit)
    adopt_market(unit, command.market, command.acronyms, command.logins)


def _renumber(unit: Unit) -> None:
    """Ids must name their unit from now on, since clients send requests by them."""
    for ordinal, login in enumerate(unit.logins.values(), 1):
        login.former_number, login.number = login.number, unit.owner_number(ordinal)
        login.first_id = login.number * ID_BLOCK
    unit.classes_by_number, unit.classes_gone = {}, 0
    for ordinal, option_class in enumerate(unit.classes.values(), 1):
        give_number(option_class, unit.owner_number(ordinal))


def give_number(option_class: OptionClass, number: int) -> None:
    """Its trades and auctions count afresh. A bust could not find its way to an earlier trade."""
    option_class.number = number
    option_class.unit.classes_by_number[number] = option_class
    option_class.last_trade_id = option_class.last_auction_id = number * ID_BLOCK
    option_class.correctable_after = option_class.day_began_after = option_class.volume_after = 0
    option_class.corrections = {}
    audit.class_changed(option_class)


def move_out(option_class: OptionClass) -> None:
    """Forget the class, and tell nobody: its orders live on in another unit."""
    unit = option_class.unit
    del unit.classes[option_class.name], unit.classes_by_number[option_class.number]
    unit.classes_gone += 1
    roots = unit.classes_by_root.items()
    unit.classes_by_root = {root: one for root, one in roots if one is not option_class}
    for series in option_class.series:
        del unit.instruments[series.id], unit.series[series.symbol]
    for strategy in option_class.strategies.values():
        del unit.instruments[strategy.id]
    for acronym in unit.acronyms.values():
        acronym.locks.pop((option_class.name, 0), None)
    for auction in option_class.auctions.values():
        unit.timers.cancel(auction)
    for order in orders_in(option_class):
        del order.login.orders[order.id or ""]
        if order.terms is not None and order.terms.expiry is not None:
            unit.timers.cancel(order.terms.expiry)
        if isinstance(order, ComplexOrder):
            order.recheck = None  # which makes its timer stale


def orders_in(option_class: OptionClass) -> list[Interest]:
    """Its live orders and responses, without a look at the other classes'."""
    found: list[Interest] = []
    for instrument in (*option_class.series, *option_class.strategies.values()):
        for side in (instrument.bids, instrument.offers):
            found += side.all_interest() + stops.hidden(side)
    for auction in option_class.auctions.values():
        found += auction.orders if isinstance(auction, Coa) else [auction.order]
        found += auction.responses.values()
        if isinstance(auction, SeriesAuction) and auction.contra is not None:
            found.append(auction.contra)
    return [one for one in found if one.id is not None]
