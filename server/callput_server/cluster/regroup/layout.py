"""Which classes are to move, and what each unit's journalled market then is."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import msgspec

from callput_protocol import parse_strategy, parse_symbol
from callput_protocol.settings import ClassSettings
from callput_protocol.units import FIRST_UNIT

from ...commands import ClassSpec, MarketSpec
from ...config import Config
from ...config.fitting import fit_to_journal
from ...config.units import for_unit, lay_out
from ...engine import conflicts
from ...errors import ConfigError
from .stopped import Units


class Move(NamedTuple):
    class_name: str
    source: int
    target: int


@dataclass(frozen=True)
class Layout:
    config: Config  # laid out
    parts: dict[int, Config]  # by unit, as `serve` will run each
    markets: dict[int, MarketSpec]  # by unit, as its journal is to have it
    moves: list[Move]
    was_one_process: bool


def plan(config: Config, count: int, units: Units) -> Layout | None:
    """`None` if the units need no change."""
    first = units[FIRST_UNIT].unit
    if count < len(units):
        raise ConfigError(f"there have been {len(units)} units, and none can be taken away")
    config = lay_out(config, count)
    parts = {number: _part(config, number) for number in range(1, count + 1)}
    assigned = fit_to_journal(parts[FIRST_UNIT], first).assigned
    homes = {name: number for number, one in units.items() for name in one.unit.classes}
    if homes and homes.keys().isdisjoint(assigned):
        raise ConfigError(
            f"the configuration names none of the journal's classes, such as {next(iter(homes))};"
            " give the --config and --chain that the exchange runs with"
        )
    moves = [Move(name, home, assigned.get(name, home)) for name, home in homes.items()]
    moves = [move for move in moves if move.source != move.target]
    has_the_units = first.market.unit and count == len(units)
    if has_the_units and not moves and all(_fits(parts[number], units) for number in units):
        return None
    homes |= {move.class_name: move.target for move in moves}
    markets = {number: _market(number, count, units, homes, moves) for number in parts}
    return Layout(config, parts, markets, moves, not first.market.unit)


def _part(config: Config, number: int) -> Config:
    """A port of 0 is one that the supervisor will pick, and any other stands in for it here."""
    places = [
        replace(place, ports={key: port or 1 for key, port in place.ports.items()})
        for place in config.places
    ]
    return for_unit(replace(config, places=tuple(places)), number)


def _fits(part: Config, units: Units) -> bool:
    unit = units[part.market.unit].unit
    return not conflicts(unit, fit_to_journal(part, unit).market)


def _market(
    number: int, count: int, units: Units, homes: dict[str, int], moves: list[Move]
) -> MarketSpec:
    """What was last configured, divided anew. The next start applies any other edit, as usual."""
    markets = [one.unit.market for one in units.values()]
    own = units.get(number, units[FIRST_UNIT]).unit.market
    specs = {spec.name: spec for market in markets for spec in market.classes}
    for name, source, _ in [move for move in moves if move.class_name not in specs]:
        # An operator created it. Only the settings that its new table gives will count as edits.
        owners = units[source].unit.classes_by_root.items()
        roots = tuple(root for root, owner in owners if owner.name == name)
        specs[name] = ClassSpec(name, roots, ClassSettings())
    here = [spec for spec in specs.values() if homes[spec.name] == number]
    roots_here = {root for spec in here for root in spec.roots}
    as_known_here = specs | {spec.name: spec for spec in own.elsewhere if spec.name in specs}
    return msgspec.structs.replace(
        own,
        classes=tuple(here),
        series=tuple(
            one for market in markets for one in market.series if homes[one.class_name] == number
        ),
        strategies=tuple(
            one for market in markets for one in market.strategies if _root_of(one) in roots_here
        ),
        unit=number,
        units=count,
        elsewhere=tuple(spec for spec in as_known_here.values() if homes[spec.name] != number),
    )


def _root_of(strategy: str) -> str:
    return parse_symbol(parse_strategy(strategy)[0][1]).root
