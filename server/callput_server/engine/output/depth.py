"""Changes to what the books show, and the numbers under which it is shown.

The callers test `BookSide.is_watched` first, so that these cost nothing while nobody reads them.
"""

from typing import Final

from mypy_extensions import i64

from ...market_events import BookChange
from ..model.constants import ARRIVAL_BITS, MARKET
from ..model.instruments import Instrument
from ..model.interest import Interest

_ABOVE_ANY_ORDER: Final = 1 << 59
_HALF: Final = 0x3FFF_FFFF


def feed_id(order_id: i64) -> i64:
    """The same as `callput_protocol.feed_id`, compiled. A test holds them equal."""
    high, low = order_id >> 30, order_id & _HALF
    high ^= low * 0x1B87_3593 >> 13 & _HALF
    low ^= high * 0x2C1B_3C6D >> 13 & _HALF
    high ^= low * 0x297A_2D39 >> 13 & _HALF
    return high << 30 | low


def id_by_arrival(interest: Interest) -> i64:
    """For a refill, which must not show whose rest it is, and a side that has no order id."""
    number: i64 = interest.side.instrument.option_class.number
    return feed_id(_ABOVE_ANY_ORDER + (number << 40) + (interest.arrival >> ARRIVAL_BITS))


def shown_id(interest: Interest) -> i64:
    if interest.shown_id == 0:
        interest.shown_id = feed_id(interest.order_id) or id_by_arrival(interest)
    return interest.shown_id


def refill_id(order: Interest) -> int:
    """The number under which an order has been shown since its last refill, or 0."""
    is_refilled = order.id is not None and order.shown_id not in (0, feed_id(order.order_id))
    return order.shown_id if is_refilled else 0


def shown_size(interest: Interest) -> i64:
    """Market orders that wait for an opening are not shown, nor are responses (A4 a)."""
    if not interest.is_resting() or interest.rank == MARKET or interest.auction is not None:
        return 0
    return interest.remaining - interest.hidden


def _change(interest: Interest, size: i64, change: i64) -> BookChange:
    side = interest.side
    stamp, price = side.instrument.option_class.unit.stamp, interest.rank * side.sign
    return BookChange(
        stamp, side.instrument.id, shown_id(interest), side.sign > 0, price, size, change
    )


def joined(interest: Interest) -> None:
    if (size := shown_size(interest)) > 0:
        interest.side.instrument.option_class.publish(_change(interest, size, size))


def cut(interest: Interest, contracts: i64) -> None:
    """It is about to show this many fewer."""
    if contracts > 0 and (size := shown_size(interest)) > 0:
        interest.side.instrument.option_class.publish(
            _change(interest, size - contracts, -contracts)
        )


def leaves(interest: Interest) -> None:
    cut(interest, interest.remaining - interest.hidden)


def was_filled(interest: Interest, trade_id: i64) -> None:
    """The change that has just been published for it was a fill."""
    change = interest.side.instrument.option_class.market_events[-1]
    assert isinstance(change, BookChange)
    change.trade_id = trade_id


def joined_ahead(interest: Interest) -> None:
    """Interest can only join the back of a feed's queue, so those behind it leave and come back."""
    joined(interest)
    interest.side.link_quotes()
    behind = interest.behind
    while behind is not None:
        leaves(behind)
        joined(behind)
        behind = behind.behind


def shown_book(instrument: Instrument) -> list[BookChange]:
    """What would build the book from nothing: the bids and then the offers, the best first."""
    return [
        _change(interest, shown_size(interest), shown_size(interest))
        for side in (instrument.bids, instrument.offers)
        for interest in side.all_interest()
        if shown_size(interest) > 0
    ]
