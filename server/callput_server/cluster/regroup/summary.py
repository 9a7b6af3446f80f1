"""What moves, and what clients will notice."""

import textwrap
from collections.abc import Iterable, Iterator

from callput_protocol.units import FIRST_UNIT

from ...config.units import folder_name
from ...dialects import BOE, FIX, NATIVE, Dialect
from ..stream_folder import MARK
from .check import Facts
from .layout import Layout
from .moves import Dialects
from .stopped import Units

_WIDTH = 100
_NAMES_SHOWN = 8


def summary_of(layout: Layout, before: Facts, units: Units, dialects: Dialects) -> str:
    """`units` have been regrouped."""
    lines = ["The single process becomes unit 1."] * layout.was_one_process
    for name, source, target in layout.moves:
        facts = before.classes[name]
        lines.append(
            f"{name} moves from unit {source} to unit {target}, with {len(facts.series):,} series,"
            f" {_count(len(facts.strategies), 'strategy', 'strategies')}"
            f" and {_count(len(facts.orders), 'order', 'orders')}."
        )
    for number, one in units.items():
        classes = _some_of(one.unit.classes) or "no class"
        lines.append(f"Unit {number} {'is new, and has' if one.is_new else 'has'} {classes}.")
    lines += ["", "What clients will notice:"]
    for note in _notes(layout, before, units, dialects):
        lines += textwrap.wrap(note, _WIDTH, initial_indent="- ", subsequent_indent="  ")
    keep = layout.config.journal.keep
    if layout.was_one_process and keep is not None and keep.archive is not None:
        first = keep.archive / folder_name(FIRST_UNIT)
        lines += [
            "",
            f"Move the files in {keep.archive} to {first}, where unit 1 will add to them.",
        ]
    if any((one.folder / MARK).exists() for one in units.values()):
        lines += [
            "",
            "This exchange has run on NATS, so these must be its last primaries' folders.",
        ]
        lines += ["Give [nats] stream a new name, and give each standby an empty folder."]
    return "\n".join([*lines, ""])


def _notes(layout: Layout, before: Facts, units: Units, dialects: Dialects) -> Iterator[str]:
    moved = _some_of(move.class_name for move in layout.moves)
    new = [number for number, one in units.items() if one.is_new]
    if new:
        yield (
            f"Each new unit numbers its own events, drop copies, sessions and feeds, from 1. The"
            f" client library finds it at its next login{_ports(layout, NATIVE, new)}."
        )
    if layout.was_one_process:
        yield "Unit 1 goes on from the old numbers. A saved last_seq N is now given as {1: N}."
    if moved:
        yield (
            f"Series and strategies in {moved} have new instrument numbers and Cboe symbols, so"
            " fetch the symbol file again. Their orders keep their ids and their places."
        )
        yield f"Restart any program on the first release's client library that uses {moved}."
    targets = sorted({move.target for move in layout.moves})
    for dialect in (FIX, BOE):
        if logins := _some_of(login for title, login in dialects if title == dialect.title):
            yield (
                f"{dialect.title} orders of {logins} move. They are cancelled and reported only in"
                f" a session with their new unit{_ports(layout, dialect, targets)}."
            )
    if final := "every class" if layout.was_one_process else moved:
        yield f"Earlier trades in {final} can no longer be busted or corrected."
    for name, source, target in layout.moves:
        spread = {lock for lock in before.locks[name] if not lock[1]}
        others = set(units[target].unit.classes) & before.locks.keys()
        if acronyms := {one[0] for other in others for one in spread - before.locks[other]}:
            yield (
                f"What {_some_of(sorted(acronyms))} had locked on unit {source} is now locked in"
                f" every class of unit {target}."
            )


def _ports(layout: Layout, dialect: Dialect, numbers: list[int]) -> str:
    """Nothing, unless the configuration fixes them."""
    key, places = next(iter(dialect.ports)), layout.config.places
    ports = {number: places[number - FIRST_UNIT].ports.get(key) for number in numbers}
    known = [f"unit {number} on port {port}" for number, port in ports.items() if port]
    return f" ({_some_of(known)})" if known else ""


def _count(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def _some_of(names: Iterable[str]) -> str:
    listed = list(names)
    more = f" and {len(listed) - _NAMES_SHOWN:,} more" if len(listed) > _NAMES_SHOWN else ""
    return ", ".join(listed[:_NAMES_SHOWN]) + more
