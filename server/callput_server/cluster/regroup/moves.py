"""The commands that a regroup journals on each unit."""

from collections import defaultdict
from collections.abc import Callable
from copy import deepcopy
from functools import partial

from callput_protocol import Role
from callput_protocol.units import FIRST_UNIT

from ...commands import (
    AcronymSpec,
    AddPort,
    Follow,
    KeepMarketData,
    LoginSpec,
    MarketSpec,
    MoveIn,
    MoveOut,
    Outage,
    Regroup,
    Remember,
    SetDate,
)
from ...config.units import folder_name
from ...dialects import BOE, FIX
from ...engine import Unit, views
from ...gateway.boe import regrouping as boe
from ...gateway.fix import regrouping as fix
from ...storage.snapshot import departure
from .collisions import check_ids
from .layout import Layout
from .stopped import StoppedUnit, Units, new_unit

Orders = dict[tuple[int, int, str], list[views.InterestView]]  # by old unit, new unit and login
Dialects = dict[tuple[str, str], None]  # the dialect's title and the login, of sessions that move


def catch_up(units: Units) -> None:
    """Stop the DPMs' clocks, and give every unit the decisions that it has yet to hear of."""
    for number, one in units.items():
        one.run(Outage(begins=True))
        _follow_register(number, units)


def _follow_register(number: int, units: Units) -> None:
    if number != FIRST_UNIT:
        units[number].run(Follow(deepcopy(units[FIRST_UNIT].unit.registry.extract())))


def move_classes(layout: Layout, units: Units) -> Dialects:
    """It adds any new unit to `units`."""
    check_ids(layout, units)
    first = units[FIRST_UNIT]
    former_numbers = first.unit.former_numbers
    if layout.was_one_process:
        former_numbers = max(len(first.unit.logins), len(first.unit.classes))
        for change in list(fix.become_first_unit(first.unit)):
            first.run(change)
    orders = _moving_orders(layout, units)
    arrivals: list[MoveIn] = []
    for name, source, target in layout.moves:  # all leave first, so that two can change places
        arrivals.append(departure(units[source].unit.classes[name]))
        units[source].run(MoveOut(name, target))
    for number, market in layout.markets.items():
        if number not in units:
            units[number] = _start_beside(first, layout, number)
        sources = {move.source for move in layout.moves if move.target == number}
        parties = _missing_parties(
            units[number].unit, market, [units[n].unit for n in sorted(sources)]
        )
        units[number].run(Regroup(market, former_numbers, *parties))
        _follow_register(number, units)
    _add_ports(units, orders)
    for move, arrival in zip(layout.moves, arrivals, strict=True):
        units[move.target].run(arrival)
    return _move_sessions(units, orders)


def _moving_orders(layout: Layout, units: Units) -> Orders:
    orders: Orders = defaultdict(list)
    targets = {move.class_name: move.target for move in layout.moves}
    for source in sorted({move.source for move in layout.moves}):
        for login in units[source].unit.logins.values():
            for order in views.live_orders(login):
                if order.class_name in targets:
                    orders[source, targets[order.class_name], login.name].append(order)
    return orders


def _start_beside(first: StoppedUnit, layout: Layout, number: int) -> StoppedUnit:
    """A new unit, which is as if it had stopped with the first."""
    one = new_unit(layout.config.data / folder_name(number), first.now_ns)
    one.run(Outage(begins=True), SetDate(first.unit.trading_date))
    if first.unit.keeps_market_data:
        one.run(KeepMarketData())
    return one


def _missing_parties(
    target: Unit, market: MarketSpec, sources: list[Unit]
) -> tuple[tuple[AcronymSpec, ...], tuple[LoginSpec, ...]]:
    """Those that the configuration had dropped before the target first started."""
    acronyms: dict[str, AcronymSpec] = {}
    logins: dict[str, LoginSpec] = {}
    known_acronyms = {*target.acronyms, *(spec.name for spec in market.acronyms)}
    known_logins = {*target.logins, *(spec.name for spec in market.logins)}
    for source in sources:
        for name, one in source.acronyms.items():
            if name not in known_acronyms:
                classes = None if one.appointments is None else tuple(one.appointments)
                accounts = tuple(one.accounts)
                acronyms[name] = AcronymSpec(name, one.firm, one.is_maker, accounts, classes)
        for name, login in source.logins.items():
            used = tuple(one.name for one in source.acronyms.values() if login in one.logins)
            is_missing = name not in known_logins or not known_acronyms.issuperset(used)
            if used and login.parent is None and is_missing:
                logins[name] = LoginSpec(name, Role.OBSERVER, login.firm, used)
    return tuple(acronyms.values()), tuple(logins.values())


def _add_ports(units: Units, orders: Orders) -> None:
    for source, target, name in orders:
        parent = units[source].unit.logins[name].parent
        if parent is not None and name not in units[target].unit.logins:
            units[target].run(AddPort(name), login=parent.name)


def _move_sessions(units: Units, orders: Orders) -> Dialects:
    """Move what FIX and BOE keep of each order. All leave first, since an id may pass another."""
    dialects: Dialects = {}
    additions: list[tuple[StoppedUnit, Callable[[Unit], Remember]]] = []
    for (source, target, login), moved in orders.items():
        old, new = units[source], units[target]
        if old.unit.logins[login].parent is not None:
            tickets, change = boe.take_orders(old.unit, login, moved)
            additions.append((new, partial(boe.add_orders, port=login, departure=tickets)))
            dialects[BOE.title, login] = None
        elif taken := fix.take_orders(old.unit, login, [one.id or "" for one in moved]):
            known, change = taken
            additions.append((new, partial(fix.add_orders, login=login, departure=known)))
            dialects[FIX.title, login] = None
        else:
            continue
        old.run(change)
    for new, add in additions:
        new.run(add(new.unit))
    return dialects
