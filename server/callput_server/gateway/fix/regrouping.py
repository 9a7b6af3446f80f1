"""What `callput regroup` changes in FIX sessions' ledgers."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from callput_protocol.units import FIRST_UNIT

from ...commands import Remember
from ...engine import Login, Unit
from ..durable.blotter import Blotter
from .backlog import RANGE_KEY
from .drop_copy import part_key
from .order import Order
from .session import DROP_COPY, ORDER_ENTRY, PREFIXES, Session
from .tags import Fields


def _session(unit: Unit, comp_id: str, login: Login) -> Session:
    return Session(unit, comp_id, login, lambda _: None)


def _blotter(unit: Unit, session: Session) -> Blotter[Order]:
    return Blotter(session, session.state, unit, Order)


def _has_ledger(unit: Unit, comp_id: str, login: str) -> bool:
    return PREFIXES[comp_id] + login in unit.ledgers


def has_backlog(unit: Unit, login: Login) -> bool:
    """Whether it has reports still to be made, which need their orders to be in its blotter."""
    ledger = unit.ledgers.get(PREFIXES[ORDER_ENTRY] + login.name)
    return ledger is not None and RANGE_KEY in ledger.notes


def client_ids(unit: Unit, login: Login) -> dict[str, list[str]]:
    """The ClOrdIDs in use for each live order that its session knows, by the engine's id."""
    if not _has_ledger(unit, ORDER_ENTRY, login.name):
        return {}
    blotter = _blotter(unit, _session(unit, ORDER_ENTRY, login))
    orders = {id: blotter.live(id) for id in login.orders}
    return {id: _names_of(order) for id, order in orders.items() if order is not None}


class Departure(NamedTuple):
    """What a session kept of the orders that are leaving its unit."""

    orders: list[tuple[Order, Fields]]  # with their routing tags
    knows_qrm_measures: bool


def take_orders(unit: Unit, login: str, ids: list[str]) -> tuple[Departure, Remember] | None:
    """With the change to the ledger that they leave. `None` if the session knows none of them."""
    if not _has_ledger(unit, ORDER_ENTRY, login):
        return None
    session = _session(unit, ORDER_ENTRY, unit.logins[login])
    blotter, orders = _blotter(unit, session), []
    for order in filter(None, map(blotter.live, ids)):
        for cl_ord_id in _names_of(order):
            blotter.spend(cl_ord_id, order, unit.trading_date)
        blotter.drop(order)
        orders.append((order, session.router.kept(str(order.order_id))))
        session.router.keep(str(order.order_id), [])
    departure = Departure(orders, session.state.knows_qrm_measures)
    return (departure, session.take_changes()) if orders else None


def add_orders(unit: Unit, login: str, departure: Departure) -> Remember:
    """The session is made if need be, so that it numbers their reports before its first Logon."""
    session = _session(unit, ORDER_ENTRY, unit.logins[login])
    blotter = _blotter(unit, session)
    for order, route in departure.orders:
        for cl_ord_id in _names_of(order):
            blotter.name(cl_ord_id, order)
        blotter.save(order, unit.trading_date)
        session.router.keep(str(order.order_id), route)
    session.state.began_ns = session.state.began_ns or time.time_ns()
    session.state.knows_qrm_measures |= departure.knows_qrm_measures
    return session.take_changes()


def _names_of(order: Order) -> list[str]:
    """A cancel that waits for an auction has a ClOrdID of its own."""
    return [name for name in (order.cl_ord_id, order.cancel_id) if name is not None]


def become_first_unit(unit: Unit) -> Iterator[Remember]:
    """A drop copy keeps its place in each unit's fills, and a single process counts as unit 0."""
    for login in unit.logins.values():
        if _has_ledger(unit, DROP_COPY, login.name):
            session = _session(unit, DROP_COPY, login)
            state = session.state
            state.copied = {FIRST_UNIT: state.copied[0]} if state.copied else {}
            state.stranded = None if state.stranded is None else FIRST_UNIT
            session.write(part_key(FIRST_UNIT), session.read(part_key(0), int))
            session.write(part_key(0), None)
            yield session.take_changes()
