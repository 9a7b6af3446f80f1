"""Opening the journals of a stopped exchange, and gathering what is to be added to each."""

import uuid
from contextlib import ExitStack
from pathlib import Path

from callput_protocol.units import FIRST_UNIT

from ...calendar import Calendar, load_schedule
from ...commands import Command, Entry, Remember, Tick
from ...config.units import folder_name, unit_folders
from ...engine import Unit
from ...errors import JournalError
from ...gateway.fix.regrouping import has_backlog
from ...storage.journal import records
from ...storage.journal.disk import Folder
from ...storage.journal.records import Segment, SegmentHeader
from ...storage.recovery import Replay, replay_from_snapshot
from ...storage.snapshot import apply_stored
from ..stream_folder import is_being_replaced

_START_AND_STOP = "start it as it last ran, and stop it with Ctrl-C or SIGTERM"


class StoppedUnit:
    """`entries` are the next segment's. They have been applied to `unit`, and are not yet stored.

    No time passes in them, so no deadline fires while there is no gateway to report it.
    """

    def __init__(self, folder: Path, replay: Replay, now_ns: int) -> None:
        self.folder = folder  # where its journal is now
        self.unit = unit = replay.unit
        self.now_ns = now_ns
        self.is_new = replay.segment == 0
        ends = unit.stream_ends()
        self.header = SegmentHeader(replay.exchange, replay.segment + 1, ends, unit.now_ns)
        self.entries: list[Entry] = []

    def run(self, *commands: Command, login: str | None = None) -> None:
        self.entries.append(Entry(self.now_ns, login, list(commands)))
        apply_stored(self.unit, self.entries[-1])


Units = dict[int, StoppedUnit]  # by number. A single process is the first


def new_unit(folder: Path, now_ns: int) -> StoppedUnit:
    return StoppedUnit(folder, Replay(Unit(), uuid.uuid4().hex, segment=0), now_ns)


def lock(folder: Path, stack: ExitStack) -> None:
    """Keep servers, and any other regroup, out of the folder until the stack closes."""
    disk = Folder(folder)
    stack.callback(disk.close)
    disk.lock()


def read_units(data: Path, zone: str, stack: ExitStack) -> Units:
    """`data` itself has been locked. `zone` is for a journal that does not name its own."""
    folders = unit_folders(data)
    for folder in folders:
        lock(folder, stack)
    if _has_journal(data):
        if folders:
            raise JournalError(f"{data} holds both a journal and {folders[0].name}; move one away")
        single = _read(data)
        if number := single.unit.market.unit:
            raise JournalError(f"{data} is unit {number}'s own folder; name the one that holds it")
        return {FIRST_UNIT: single}
    units = {int(one.name.partition("-")[2]): _read(one) for one in folders if _has_journal(one)}
    if not units:
        raise JournalError(f"{data} holds no journal")
    _check_whole(data, units)
    _check_stopped_together(units, zone)
    return units


def _has_journal(folder: Path) -> bool:
    return any(records.numbers_of(Folder(folder), kind) for kind in ("journal", "snapshot"))


def _read(folder: Path) -> StoppedUnit:
    disk = Folder(folder)
    replay = replay_from_snapshot(disk)
    logins = replay.unit.logins.values()
    is_whole = not replay.torn and not is_being_replaced(disk) and _ends_at_a_snapshot(disk, replay)
    if not is_whole or any(one.connected for one in logins):
        raise JournalError(f"the exchange in {folder} did not stop cleanly; {_START_AND_STOP}")
    for login in logins:
        if has_backlog(replay.unit, login):
            raise JournalError(
                f"the exchange in {folder} stopped before it had made all of {login.name}'s FIX"
                f" reports; {_START_AND_STOP}"
            )
    return StoppedUnit(folder, replay, replay.unit.now_ns)


def _ends_at_a_snapshot(disk: Folder, replay: Replay) -> bool:
    """Sessions' logouts are journalled after the snapshot of a clean stop."""
    if replay.segment not in records.numbers_of(disk, "snapshot"):
        return False
    segment = Segment(disk, replay.segment)
    while (batches := segment.batches()) is not None:
        entries = [entry for batch in batches for entry in batch.entries]
        if not all(isinstance(one, Remember | Tick) for entry in entries for one in entry.commands):
            return False
    return True


def _check_whole(data: Path, units: Units) -> None:
    homes: dict[str, int] = {}
    for number, one in units.items():
        if (own := one.unit.market.unit) != number:
            owner = f"unit {own}" if own else "an exchange with no units"
            raise JournalError(f"{one.folder} holds the journal of {owner}")
        for name in one.unit.classes:
            if homes.setdefault(name, number) != number:
                raise JournalError(f"class {name} is on both unit {homes[name]} and unit {number}")
    count = max(one.unit.market.units for one in units.values())
    if missing := set(range(1, count + 1)) - units.keys():
        raise JournalError(
            f"a regroup needs the journals of all {count} units side by side,"
            f" and {data} has none in {folder_name(min(missing))}"
        )


def _check_stopped_together(units: Units, zone: str) -> None:
    """Or a class that moved would miss an open, a close or a midnight, or have it twice."""
    (early, first), *later = sorted(units.items(), key=lambda one: one[1].now_ns)
    schedule, zone = load_schedule(first.unit.market.schedule, zone)
    calendar = Calendar(zone, schedule, first.now_ns, first.unit.trading_date)
    next_ns, _ = calendar.next_after(first.now_ns)
    for number, one in later:
        if one.now_ns >= next_ns or one.unit.trading_date != first.unit.trading_date:
            raise JournalError(
                f"units {early} and {number} stopped on either side of an open, a close or a change"
                " of date; start them all as they last ran, and stop them together"
            )
