"""A client's ids need only differ within a unit, so a move can bring two of the same together."""

from collections.abc import Iterator

from ...engine import Unit, shown, views
from ...errors import JournalError
from ...gateway.fix.regrouping import client_ids
from .layout import Layout
from .stopped import Units

_MOST_SHOWN = 10


def check_ids(layout: Layout, units: Units) -> None:
    """Refuse such a move. Its sender could not cancel an order that had been given another id."""
    if layout.was_one_process:
        return
    targets = {move.class_name: move.target for move in layout.moves}
    holders: dict[tuple[int, str, str, str], views.InterestView] = {}
    pairs: dict[tuple[int, int], str] = {}  # by the two orders' numbers
    for number, one in units.items():
        for kind, id, order in _ids_in(one.unit):
            home = targets.get(order.class_name, number)
            other = holders.setdefault((home, order.login, kind, id), order)
            if other is not order:
                pairs.setdefault(
                    (other.order_id, order.order_id),
                    f"{order.login}'s {shown(id)} in {other.class_name} and {order.class_name}",
                )
    if pairs:
        more = f"; and {len(pairs) - _MOST_SHOWN:,} more" if len(pairs) > _MOST_SHOWN else ""
        raise JournalError(
            "two live orders of a login would have the same id on one unit:"
            f" {'; '.join(list(pairs.values())[:_MOST_SHOWN])}{more}. Start the exchange as it last"
            " ran, and cancel one of each pair"
        )


def _ids_in(unit: Unit) -> Iterator[tuple[str, str, views.InterestView]]:
    """The engine knows a FIX order by its first ClOrdID, and its session by the latest."""
    for login in unit.logins.values():
        latest = client_ids(unit, login)
        for order in views.live_orders(login):
            yield "engine", order.id or "", order
            for cl_ord_id in latest.get(order.id or "", ()):
                yield "fix", cl_ord_id, order
