"""What only a port is told: how its orders stand, and whom it has traded with."""

from ...port_events import DayBegan, Restated, Restatement
from ..model.auction import Auction, SeriesAuction
from ..model.constants import MARKET
from ..model.interest import Interest
from ..model.option_class import OptionClass
from ..model.unit import Unit
from .depth import refill_id
from .events import side_of, sign_of, symbol_of


def restate(order: Interest, reason: Restatement, cut: int = 0, cut_price: int = 0) -> None:
    login = order.login
    if login.parent is None:
        return
    stream = login.stream
    price = None if order.rank == MARKET else order.rank * sign_of(order)
    shown_id = refill_id(order)
    stream.put(
        Restated(
            stream.next_seq(), stream.unit.now_ns, reason, order.id, order.order_id,
            order.acronym.name, symbol_of(order), side_of(order), order.quantity, price,
            order.remaining, order.filled, order.stop is not None, shown_id, cut, cut_price,
        )
    )  # fmt: skip


def introduce(first: Interest, second: Interest, trade_id: int, auction: Auction | None) -> None:
    """Note each side of a trade for the other. Call it before either is filled."""
    if first.login.parent is not None:
        _note(first, second, trade_id, auction)
    if second.login.parent is not None:
        _note(second, first, trade_id, auction)


def _note(own: Interest, other: Interest, trade_id: int, auction: Auction | None) -> None:
    was_there = isinstance(auction, SeriesAuction) and (
        other is auction.contra or (other.is_resting() and other.arrival < auction.began)
    )
    facts = (other.acronym.name, other.capacity, was_there)
    own.login.stream.unit.counterparties[own.order_id, trade_id] = facts


def end_day(unit: Unit, classes: list[OptionClass]) -> None:
    """Tell of each order that outlives the day in these classes, unless that has been done."""
    for order in _orders_in(unit, [one for one in classes if not one.is_done_for_day]):
        restate(order, Restatement.DONE_FOR_DAY)
        order.side.instrument.option_class.is_done_for_day = True


def begin_day(unit: Unit, classes: list[OptionClass]) -> None:
    for order in _orders_in(unit, [one for one in classes if one.is_done_for_day]):
        restate(order, Restatement.CARRIED)
    for option_class in classes:
        option_class.is_done_for_day = False


def change_date(unit: Unit) -> None:
    """The unit has its new trading date."""
    classes = list(unit.classes.values())
    end_day(unit, classes)
    for port in unit.ports:
        port.stream.put(DayBegan(port.stream.next_seq(), unit.now_ns, unit.trading_date))
    begin_day(unit, classes)


def _orders_in(unit: Unit, classes: list[OptionClass]) -> list[Interest]:
    wanted = set(classes)
    return [
        order
        for port in (unit.ports if wanted else [])
        for order in port.oldest_first()
        if order.side.instrument.option_class in wanted
    ]
