"""The header's routing tags, which name a desk, a trader or a third party behind a session.

An answer carries those of its request, reversed. A later report carries those of the order or the
quotes that it is about, even after a restart. Anything else carries those of the Logon.

An engine rejects a header tag that its dictionary lacks, and the first release's dictionary lacks
all of these. So they come back only to a client that asks, by a TargetSubID on its Logon.
"""

from typing import Final

from ..durable.store import SessionStore
from .standard import HEADER_MEMBERS
from .tags import ROUTING_TAGS, Fields, Tag
from .text import to_text
from .values import MAX_VALUE_BYTES

_OPPOSITES: Final[dict[int, int]] = {
    tag: ROUTING_TAGS[place ^ 1] for place, tag in enumerate(ROUTING_TAGS)
}
_HEADER_TAGS: Final = frozenset(HEADER_MEMBERS).union(*HEADER_MEMBERS.values())
_KEY_START: Final = "route/"
_QUOTES: Final = "QUOTE"  # the OrderID of every side of a quote
_ALWAYS_ANSWERS: Final = ("A", "3", "j", "r", "y")
_ANSWERING_EXEC_TYPES: Final = ("0", "8", "I")
_FINAL_STATUSES: Final = ("2", "4", "C")


def return_route(pairs: list[tuple[int, bytes]]) -> Fields:
    """The routing tags for the answer to a message, which need not parse."""
    route: dict[int, str] = {}
    for tag, value in pairs:
        if tag not in _HEADER_TAGS:
            break
        if tag in _OPPOSITES and 0 < len(value) <= MAX_VALUE_BYTES:
            route.setdefault(_OPPOSITES[tag], to_text(value))
    return list(route.items())


def logon_route(route: Fields) -> Fields:
    """The return route of a Logon, or none if the Logon does not ask for routing tags."""
    return route if _OPPOSITES[Tag.TargetSubID] in dict(route) else []


class Router:
    """Picks the routing tags for each message of one session."""

    def __init__(self, notes: SessionStore, *, takes_orders: bool) -> None:
        self.logon: Fields = []
        self.request: Fields = []
        self._notes = notes
        self._takes_orders = takes_orders
        self._kind = ""
        self._cl_ord_id: str | None = None
        self._ended: set[str] = set()
        self._has_kept = notes.has_key_starting(_KEY_START)  # few sessions ever do

    def answer(self, kind: str, route: Fields, cl_ord_id: str | None = None) -> None:
        """A message's turn has come. No other is taken until it has had all its answers."""
        if kind == "A":
            self.logon = logon_route(route)
        self._kind, self._cl_ord_id = kind, cl_ord_id
        self.request = route if self.logon else []

    def accept_quotes(self) -> None:
        """The request is a MassQuote that stands, so later reports of quotes take its tags."""
        self.keep(_QUOTES, self.request)

    def route_for(self, kind: str, fields: Fields) -> Fields:
        """The routing tags for a message that is about to be numbered."""
        is_reply = (kind == "5" and self._kind == "5") or (kind == "0" and bool(fields))
        if is_reply or kind in _ALWAYS_ANSWERS:
            return self.request
        if kind == "AI":
            return self.kept(_QUOTES)
        if kind == "b":
            return self.request if Tag.QuoteID in dict(fields) else self.kept(_QUOTES)
        if kind in ("8", "9") and self._takes_orders:
            told = dict(fields)
            amended_by = told.get(Tag.ClOrdID) if kind == "9" or Tag.OrigClOrdID in told else None
            order_id, status = told.get(Tag.OrderID, ""), told.get(Tag.OrdStatus, "")
            return self.route_for_order(order_id, told.get(Tag.ExecType, ""), status, amended_by)
        return self.logon

    def forget_ended_orders(self) -> None:
        """Call it as a batch closes, since the legs of a last fill are reported after it."""
        for order_id in self._ended:
            self.keep(order_id, [])
        self._ended.clear()

    def route_for_order(
        self, order_id: str, exec_type: str, status: str, amended_by: str | None
    ) -> Fields:
        """For a report. `amended_by` is its ClOrdID, if it answers a cancel or a replace."""
        if (self._has_kept or self.request) and status in _FINAL_STATUSES and order_id != _QUOTES:
            self._ended.add(order_id)
        is_asked = amended_by is not None and amended_by == self._cl_ord_id
        if not is_asked and exec_type not in _ANSWERING_EXEC_TYPES:
            return self.kept(order_id)
        if exec_type in ("0", "5"):
            self.keep(order_id, self.request)
        return self.request

    def kept(self, order_id: str) -> Fields:
        """The routing tags of an order, until the close of the batch in which it ends."""
        return (self._notes.read(_KEY_START + order_id, Fields) or []) if self._has_kept else []

    def keep(self, order_id: str, route: Fields) -> None:
        """With no tags, it forgets the order."""
        if (route or self._has_kept) and route != self.kept(order_id):
            self._has_kept = True
            self._notes.write(_KEY_START + order_id, route or None)
