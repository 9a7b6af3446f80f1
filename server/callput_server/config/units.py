"""Dividing a configuration among units."""

import os
from dataclasses import replace
from pathlib import Path

import msgspec

from callput_protocol import UnitInfo, parse_strategy
from callput_protocol.units import MAX_UNITS

from ..errors import ConfigError, JournalError
from .model import CONSOLE_PORT, Config, Place

PORT_STEP = 100
# In a data folder, this holds what `callput regroup` has checked and has yet to put in place.
REGROUP_READY = "regroup.ready"


def unit_count(config: Config) -> int:
    """The highest unit that the configuration names."""
    return max([0, *config.assigned.values(), *(place.number for place in config.places)])


def lay_out(config: Config, count: int) -> Config:
    """Give each of `count` units its classes and its ports. A port of 0 stays 0."""
    if not unit_count(config) <= count <= MAX_UNITS:
        raise ConfigError(
            f"the configuration names unit {unit_count(config)}, so there must be that many"
            f" to {MAX_UNITS} units, not {count}"
        )
    if CONSOLE_PORT not in config.network.ports:
        raise ConfigError("units reach one another on their console ports, so those cannot be off")
    unassigned = [one.name for one in config.market.classes if one.name not in config.assigned]
    dealt = {name: turn % count + 1 for turn, name in enumerate(unassigned)}
    given = {place.number: place for place in config.places}
    places = tuple(_placed(config, given.get(n, Place(n))) for n in range(1, count + 1))
    if config.chain_roots is not None:
        config = replace(config, undivided=config)
    return replace(config, assigned=dealt | dict(config.assigned), places=places)


def _placed(config: Config, place: Place) -> Place:
    ports = dict(place.ports)
    for name, first in config.network.ports.items():
        ports.setdefault(name, first and first + PORT_STEP * (place.number - 1))
        if ports[name] > 65_535:
            raise ConfigError(f"unit {place.number}'s {name} would be {ports[name]}; give it one")
    return replace(place, ports=ports)


def for_unit(config: Config, number: int) -> Config:
    """One unit's part of a configuration that has been laid out."""
    if not 0 < number <= len(config.places):
        raise ConfigError(f"there is no unit {number}; there are {len(config.places)}")
    for place in config.places:
        if 0 in place.ports.values():
            raise ConfigError(
                f"unit {place.number} has a port of 0, which no other unit could find"
            )
    market = config.market
    series = tuple(one for one in market.series if config.assigned[one.class_name] == number)
    symbols = {one.symbol for one in series}
    own = msgspec.structs.replace(
        market,
        classes=tuple(one for one in market.classes if config.assigned[one.name] == number),
        series=series,
        strategies=tuple(one for one in market.strategies if parse_strategy(one)[0][1] in symbols),
        unit=number,
        units=len(config.places),
        elsewhere=tuple(one for one in market.classes if config.assigned[one.name] != number),
    )
    network = config.network.with_ports(**config.places[number - 1].ports)
    return replace(config, market=own, network=network, data=config.data / folder_name(number))


def folder_name(number: int) -> str:
    return f"unit-{number}"


def unit_folders(data: Path) -> list[Path]:
    """In order. There are none in the folder of an exchange that is one process."""
    _check_not_regrouping(data)
    folders = [data / folder_name(number) for number in range(1, MAX_UNITS + 1)]
    return [folder for folder in folders if os.path.isdir(folder)]


def _check_not_regrouping(data: Path) -> None:
    for folder in (data, data.parent) if data.name.startswith("unit-") else (data,):
        if os.path.isdir(folder / REGROUP_READY):
            raise JournalError(
                f"{folder} is part way through `callput regroup`; run that again to finish it"
            )


def check_folder(config: Config) -> None:
    """Starting afresh beside a journal of the other shape would look as if that had been lost."""
    _check_not_regrouping(config.data)
    if not config.market.unit and (found := unit_folders(config.data)):
        raise ConfigError(f"{config.data} holds the journals of units; add --units {len(found)}")
    if config.market.unit and any(config.data.parent.glob("journal-*.log")):
        raise ConfigError(
            f"{config.data.parent} holds the journal of an exchange with no units;"
            " `callput regroup` divides it among units"
        )


def directory_of(config: Config) -> list[UnitInfo]:
    """What a login is told. It is empty for an exchange of one process."""
    market = config.market
    return [
        UnitInfo(
            place.number,
            list(place.hosts),
            place.ports["order_port"],
            place.ports["publisher_port"],
            {
                one.name: list(one.roots)
                for one in market.classes + market.elsewhere
                if config.assigned[one.name] == place.number
            },
        )
        for place in (config.places if market.unit else ())
    ]
