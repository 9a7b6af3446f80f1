"""Checking the new files against the old exchange, before any of them is put in place."""

import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import msgspec

from callput_protocol import Nbbo, SeriesStatus, UnderlyingPrice
from callput_protocol.units import FIRST_UNIT, unit_of_instrument

from ...config.units import folder_name
from ...engine import Instrument, OptionClass, Unit, market_views, standing, views
from ...errors import JournalError
from ...exchange import check_fit
from ...storage.journal.disk import Folder
from ...storage.journal.records import Segment
from ...storage.recovery import Replay, replay_from_snapshot, replay_segment
from ...storage.snapshot import save_unit
from .layout import Layout
from .stopped import StoppedUnit, Units

_MARKET_DATA = frozenset({SeriesStatus, Nbbo, UnderlyingPrice})


class ClassFacts(NamedTuple):
    """All that a move must keep. It is read through the engine's views, and not as a move is."""

    settings: object
    listing: object
    series: dict[str, object]
    strategies: dict[str, object]
    orders: dict[int, views.InterestView]  # by number, with those that no book shows
    auctions: object
    makers: object
    market_data: object
    dpm: object


class Facts(NamedTuple):
    classes: dict[str, ClassFacts]
    locks: dict[str, set[tuple[str, str, int]]]  # those that bind each class
    register: bytes


def describe(units: Units) -> Facts:
    return _facts([one.unit for one in units.values()], max(one.now_ns for one in units.values()))


def _facts(units: list[Unit], stopped_ns: int) -> Facts:
    """The first unit comes first."""
    orders: dict[str, dict[int, views.InterestView]] = defaultdict(dict)
    for login in (login for unit in units for login in unit.logins.values()):
        for order in views.live_orders(login):
            expires_ns = order.terms.expires_ns
            if expires_ns is not None and expires_ns <= stopped_ns:  # a move may put it off
                order = order._replace(terms=order.terms._replace(expires_ns=stopped_ns + 1))
            orders[order.class_name][order.order_id] = order
    classes = [one for unit in units for one in unit.classes.values()]
    return Facts(
        {one.name: _class_facts(one, orders[one.name]) for one in classes},
        {one.name: _locks(one) for one in classes},
        msgspec.msgpack.encode(units[0].registry),
    )


def _class_facts(one: OptionClass, orders: dict[int, views.InterestView]) -> ClassFacts:
    roots = {root for root, owner in one.unit.classes_by_root.items() if owner is one}
    measured = standing(one, one.unit.now_ns, sys.maxsize)
    return ClassFacts(
        (one.settings, one.status, roots, views.entitlement_of(one)),
        (one.listing_rule, one.expiries, one.listing_price),
        {series.symbol: _book(series) for series in one.series},
        {strategy.symbol: _book(strategy) for strategy in one.strategies.values()},
        orders,
        [auction._replace(ends_ns=0) for auction in views.running_auctions(one)],
        [(maker, views.qrm_counts(one, name, 0)) for name, maker in views.makers_in(one).items()],
        [_without_place(event) for event in market_views.market_snapshot(one, _MARKET_DATA)],
        measured and _without_place(measured),
    )


def _book(instrument: Instrument) -> object:
    """Each price's queue, in order."""
    sides = [
        [
            (level.price, [(one.order_id, one.remaining) for one in level.queue])
            for level in side.levels
        ]
        for side in views.depth(instrument, sys.maxsize - 1, sys.maxsize)
    ]
    return sides, views.overlays_of(instrument)


def _without_place(message: msgspec.Struct) -> dict[str, object]:
    fields = msgspec.structs.asdict(message)
    return {name: one for name, one in fields.items() if name not in ("time_ns", "instrument")}


def _locks(option_class: OptionClass) -> set[tuple[str, str, int]]:
    return {
        (acronym.name, class_name, group)
        for acronym in option_class.unit.acronyms.values()
        for class_name, group in acronym.locks
        if class_name in ("", option_class.name)
    }


def check(layout: Layout, before: Facts, units: Units, drafts: Path) -> None:
    """Read the drafts back, as a start and as `callput journal verify` will."""
    loaded: list[Unit] = []
    for number, one in sorted(units.items()):
        disk = Folder(drafts / folder_name(number))
        start = replay_from_snapshot(disk)
        loaded.append(unit := start.unit)
        _require(_replayed(one, disk) == save_unit(unit, "", 0), f"unit {number}'s replay")
        said = {name: end for name, end in unit.stream_ends().items() if name != "records"}
        _require(said.items() <= one.header.streams.items(), f"unit {number}'s events")
        homes = {unit_of_instrument(id) for id in unit.instruments}
        _require(homes <= {number}, f"unit {number}'s instruments")
        check_fit(layout.parts[number], unit, Folder(one.folder))
    after = _facts(loaded, max(one.now_ns for one in units.values()))
    _require(after.classes.keys() == before.classes.keys(), "the list of classes")
    _require(after.register == before.register, f"unit {FIRST_UNIT}'s register")
    for name, facts in before.classes.items():
        for what, old, new in zip(facts._fields, facts, after.classes[name], strict=True):
            _require(old == new, f"the {what.replace('_', ' ')} of {name}")
        _require(before.locks[name] <= after.locks[name], f"the locks of {name}")


def _replayed(one: StoppedUnit, drafts: Folder) -> bytes:
    """The state that the old files and the new segments lead to."""
    replay = Replay(Unit(), one.header.exchange)
    if not one.is_new:
        replay = replay_from_snapshot(Folder(one.folder))
    for number in (one.header.number, one.header.number + 1):
        replay_segment(replay, Segment(drafts, number), is_last=False)
    return save_unit(replay.unit, "", 0)


def _require(is_right: bool, what: str) -> None:
    if not is_right:
        raise JournalError(f"the result failed its check, in {what}, so nothing has been changed")
