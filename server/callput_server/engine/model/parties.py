"""Acronyms and logins (G1)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from mypy_extensions import i64

from callput_protocol import Role

from ...packing import encode
from .constants import ID_BLOCK
from .streams import Stream, table_with_hashes
from .unit import Unit

if TYPE_CHECKING:
    from .interest import Interest, Terms

_HALF_BLOCK: Final[i64] = ID_BLOCK // 2


class Acronym:
    def __init__(self, name: str, drop_copy: Stream, *, is_maker: bool) -> None:
        self.name = name
        self.drop_copy = drop_copy  # one per firm, so it also tells firms apart
        self.firm = drop_copy.name.partition("/")[2]
        self.is_maker = is_maker
        self.packed_name = encode(name)  # as events have it
        self.accounts: list[str] = []
        self.appointments: list[str] | None = None
        self.decided: dict[str, bool] = {}  # by class: the DPM program overrides those
        # Every login that has ever been allowed this acronym, since its orders may remain.
        self.logins: list[Login] = []
        # What it has locked itself out of (R2): a class, a group, or with neither everything.
        self.locks: dict[tuple[str, int], None] = {}

    def is_appointed(self, class_name: str) -> bool:
        if class_name in self.decided:
            return self.is_maker and self.decided[class_name]
        return self.is_maker and (self.appointments is None or class_name in self.appointments)


def _order_id(order: Interest) -> int:
    return order.order_id


class Login:
    def __init__(self, unit: Unit, name: str, number: int) -> None:
        self.name = name
        self.packed_name = encode(name)
        self.number = number
        self.former_number = 0  # in the one process that became units. FIX's ExecIDs keep to it
        self.first_id: i64 = number * ID_BLOCK  # its orders' ids count on from here
        self.stream = Stream(unit, f"login/{name}")
        self.role = Role.OBSERVER
        self.firm: str | None = None
        self.acronyms: list[Acronym] = []
        self.orders: dict[str, Interest] = table_with_hashes()  # the live ones
        self.max_orders = 0
        self.last_ref = 0
        self.connected = False
        self.session = ""
        self.cancels_orders = False
        self.keeps_gtc = False  # at a disconnect, as is the next
        self.spares_closed = False
        self.parent: Login | None = None  # for a port, the login whose rights it has
        self.quote_terms: Terms | None = None  # of its last `UpdateQuotes`, to be shared
        self.side_ids: i64 = 0  # how many `next_side_id` has given

    def oldest_first(self) -> list[Interest]:
        """Its live orders. A new id moves one to the end of `orders`, and not here."""
        return sorted(self.orders.values(), key=_order_id)

    def next_side_id(self) -> i64:
        """An order id for a quote's side. Orders use the lower half of the login's."""
        self.side_ids += 1
        return self.first_id + _HALF_BLOCK + self.side_ids

    def next_ref(self) -> int:
        """For a request made on its behalf. If it has used up 64 bits, that is a `bad-ref`."""
        return min(self.last_ref + 1, 2**64 - 1)
