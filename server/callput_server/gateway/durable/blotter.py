"""A session's orders as its client sees them: each with its chain of ClOrdIDs, and its last state.

The engine knows an order by the first id of its chain, and forgets it once it is done.
"""

from collections.abc import Callable
from datetime import date
from typing import Final, Generic, Protocol, TypeVar

from msgspec.msgpack import Decoder

from ...engine import Unit
from .notes import Name
from .store import SessionStore

# ClOrdIDs that are out of use but still known, to tell a duplicate or to answer for an order.
REMEMBERED = 50_000
DAY_NS = 86_400 * 10**9
_NAME: Final = Name
_decode_name: Final = Decoder(Name).decode
_decode_text: Final = Decoder(str).decode


class KeptOrder(Protocol):
    """A dialect's own struct for an order has at least these fields."""

    id: str | None  # the id by which the engine knows it
    cl_ord_id: str | None
    order_id: int
    remaining: int


class IdCounts(Protocol):
    """Kept by the dialect, with the rest of its session's journalled state."""

    spent: int  # how many ClOrdIDs have left use
    forgot_ns: int  # when one of those was last forgotten


Order = TypeVar("Order", bound=KeptOrder)


class Blotter(Generic[Order]):
    def __init__(
        self, store: SessionStore, counts: IdCounts, unit: Unit, kind: type[Order]
    ) -> None:
        self._store = store
        self._counts = counts
        self._unit = unit
        self._decode_order: Callable[[bytes], Order] = Decoder(kind).decode

    def live(self, id: str) -> Order | None:
        """By the engine's id."""
        order = self._order(id)
        return order if order is not None and order.remaining > 0 else None

    def named(self, cl_ord_id: str) -> Order | None:
        name = self._name("c" + cl_ord_id)
        return None if name is None else self._order_of(name)

    def is_taken(self, cl_ord_id: str) -> bool:
        """Whether the id has been used on this trading day, or its order still lives."""
        name = self._name("c" + cl_ord_id)
        return name is not None and name.spent_on in (None, self._unit.trading_date)

    def has_forgotten_lately(self, now_ns: int) -> bool:
        forgot_ns = self._counts.forgot_ns
        return forgot_ns > 0 and now_ns - forgot_ns < DAY_NS

    def save(self, order: Order, day: date) -> None:
        """`day`, here and below, is the trading date on which the change happened."""
        self._store.write(f"o{order.id}", order)
        if order.remaining == 0:
            self.spend(order.cl_ord_id, order, day)

    def name(self, cl_ord_id: str | None, order: Order) -> None:
        self._store.write(f"c{cl_ord_id}", _NAME(order.id or "", order.order_id))

    def rename(self, order: Order, cl_ord_id: str, day: date) -> str | None:
        """Give the order its next ClOrdID, and return the previous one. Then `save` it."""
        before, order.cl_ord_id = order.cl_ord_id, cl_ord_id
        self.spend(before, order, day)
        if order.remaining > 0:  # or else `save` is about to spend it
            self.name(cl_ord_id, order)
        return before

    def move(self, order: Order, id: str) -> None:
        """The engine knows the order by this id from now on. Its ClOrdID stays."""
        self.drop(order)
        order.id = id
        self.name(order.cl_ord_id, order)

    def drop(self, order: Order) -> None:
        """Its ClOrdIDs then name no order."""
        self._store.write(f"o{order.id}", None)

    def spend(self, cl_ord_id: str | None, order: Order, day: date) -> None:
        """Put the id out of use, and forget the one that has been so the longest."""
        store, spent = self._store, self._counts.spent
        slot = f"s{spent % REMEMBERED}"
        if (oldest := store.read_encoded(slot)) is not None:
            self._forget(_decode_text(oldest), spent - REMEMBERED)
        store.write(f"c{cl_ord_id}", _NAME(order.id or "", order.order_id, spent, day))
        store.write(slot, cl_ord_id)
        self._counts.spent = spent + 1

    def _forget(self, cl_ord_id: str, spent: int) -> None:
        key = "c" + cl_ord_id
        name = self._name(key)
        if name is None or name.spent != spent:  # it has been used again since
            return
        order = self._order_of(name)
        if order is not None and order.remaining == 0:
            self._store.write(f"o{order.id}", None)
        self._store.write(key, None)
        self._counts.forgot_ns = self._unit.now_ns

    def _name(self, key: str) -> Name | None:
        note = self._store.read_encoded(key)
        return None if note is None else _decode_name(note)

    def _order(self, id: str) -> Order | None:
        note = self._store.read_encoded("o" + id)
        return None if note is None else self._decode_order(note)

    def _order_of(self, name: Name) -> Order | None:
        order = self._order(name.id)
        return order if order is not None and order.order_id == name.order_id else None
