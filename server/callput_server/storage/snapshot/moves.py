"""A class on its way between units. A `MoveIn` carries its part of a snapshot."""

import msgspec

from ...commands import Entry, MoveIn
from ...engine import apply
from ...engine.admin import dpm, regrouping
from ...engine.model.option_class import OptionClass
from ...engine.model.unit import Unit
from ...engine.output import market
from ...engine.requests.steps import finish_command, pass_time
from . import schema
from .load import load_class
from .save import class_state, number_timers


def departure(option_class: OptionClass) -> MoveIn:
    """The command with which another unit takes the class, as it now stands."""
    unit = option_class.unit
    locks = [
        (acronym.name, class_name, group)
        for acronym in unit.acronyms.values()
        for class_name, group in acronym.locks
        if class_name in ("", option_class.name)
    ]
    state = msgspec.msgpack.encode(class_state(option_class))
    return MoveIn(option_class.name, unit.market.unit, unit.now_ns, locks, state)


def apply_stored(unit: Unit, entry: Entry) -> None:
    """The engine's `apply`, for an entry of a journal. A `MoveIn` has an entry to itself."""
    if entry.login is None and entry.commands and type(command := entry.commands[0]) is MoveIn:
        pass_time(unit, entry.time_ns)
        _move_in(unit, command)
        finish_command(unit)
    else:
        apply(unit, entry)


def _move_in(unit: Unit, command: MoveIn) -> None:
    state = msgspec.msgpack.decode(command.state, type=schema.ClassState)
    state.number = unit.next_class_number()
    last_instrument = _number_instruments(state, unit.last_instrument)
    # The two units stopped at different moments. What fell due between them waits for the start.
    unit.timers.count = number_timers([state], unit.timers.count, unit.now_ns + 1)
    for meter in state.meters:
        meter.since_ns = unit.now_ns
    listings, unit.listings = unit.listings, []
    dpm.follow_appointments(unit)
    load_class(unit, state)
    option_class = unit.classes[state.name]
    unit.last_instrument = last_instrument
    unit.listings = listings + market.class_listings(option_class)
    regrouping.give_number(option_class, state.number)
    for acronym, class_name, group in command.locks:
        unit.acronyms[acronym].locks[class_name, group] = None
    for order in regrouping.orders_in(option_class):
        if order.login not in order.acronym.logins:  # by which a mass cancel finds it
            order.acronym.logins.append(order.login)


def _number_instruments(state: schema.ClassState, after: int) -> int:
    """An instrument's number names its unit. They keep their order, and this returns the last."""
    old = sorted([one.id for one in state.series] + [one.id for one in state.strategies])
    new = {id: number for number, id in enumerate(old, after + 1)}
    for series in state.series:
        series.id = new[series.id]
    for strategy in state.strategies:
        strategy.id = new[strategy.id]
        strategy.legs = [(new[id], ratio) for id, ratio in strategy.legs]
    for maker in state.makers:
        maker.quoted = [new[id] for id in maker.quoted]
    for auction in state.auctions:
        auction.instrument = new[auction.instrument]
    for meter in state.meters:
        meter.series = None if meter.series is None else new[meter.series]
    state.volumes = {new[id]: volume for id, volume in state.volumes.items()}
    return after + len(old)
