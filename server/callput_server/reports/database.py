"""Brings the SQLite index up to date with the journal."""

import os
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from ..commands import MarketSpec, Record
from ..config.units import folder_name, unit_folders
from ..dpm.registry import fine_range, format_cost
from ..engine import Unit, permit_use, records_so_far
from ..errors import JournalError
from ..storage import recovery
from ..storage.journal.disk import Folder
from ..storage.journal.hold import holding_history, sync_path
from ..storage.journal.read_ahead import ReadAhead
from ..storage.journal.records import Segment, numbers_of, segment_name
from ..storage.space import room_in
from . import schema
from .loader import Loader, insert
from .queries import Period, Table, run_report
from .replay import UnitJournal
from .totals import FINAL_AFTER_NS, total_deleted_history, total_while_reading

FILE_NAME = "reports.sqlite"
_MOST_PAGES = 2**31 - 1

T = TypeVar("T")


def make_report(data: Path, name: str, period: Period) -> Table:
    """It takes no lock that trading needs, and works whether or not the exchange is running."""
    folders = unit_folders(data) or [data]
    with holding_history(*folders):
        disks = [ReadAhead(folder) for folder in folders]
        replays = [recovery.replay_from_snapshot(disk) for disk in disks]
        _check_whole(data, [replay.unit.market for replay in replays])

        def report(database: sqlite3.Connection) -> Table:
            loaders = [Loader(database, replay.exchange) for replay in replays]
            # Up to where the replay got, so that history and the present agree.
            for loader, disk, replay in zip(loaders, disks, replays, strict=True):
                loader.read(disk, replay.segment, replay.offset)
            database.execute("COMMIT")
            # The day so far is added in a transaction that is never committed.
            _run(database, f"BEGIN IMMEDIATE; {schema.PRESENT}")
            _add_present(database, loaders, [replay.unit for replay in replays])
            return run_report(database, name, period)

        return _with_index(data, [replay.exchange for replay in replays], report)


def update_index(data: Path, folder: Path, cut: recovery.Replay) -> None:
    """Index one unit's folder, so that all before `cut` may go, and total what has gone."""
    if not os.access(data, os.W_OK):  # a temporary index would let the history go unread
        raise JournalError(f"cannot keep {FILE_NAME} in {data}, which cannot be written to")
    disk = ReadAhead(folder)
    last = Segment(disk, recovery.segment_numbers(disk)[-1])
    exchanges = _exchanges_in(data)
    if last.header.exchange not in exchanges:
        return  # a standby has set it aside, as an exchange that was never used
    sync_path(Path(last.path))  # or a power cut could leave the index ahead of the journal

    def update(database: sqlite3.Connection) -> None:
        loader = Loader(database, last.header.exchange)
        _read_backlog(database, loader, folder, cut)
        loader.read(disk, last.header.number, last.size)
        total_deleted_history(database, recovery.oldest_start(disk).unit)
        database.execute("COMMIT")
        pages = (
            "SELECT freelist_count > page_count / 2 FROM pragma_freelist_count, pragma_page_count"
        )
        if database.execute(pages).fetchone()[0]:
            database.execute("VACUUM")

    _with_index(data, exchanges, update)


def _read_backlog(
    database: sqlite3.Connection, loader: Loader, folder: Path, cut: recovery.Replay
) -> None:
    """When `keep` is first set, the disk may have no room for an index of all that is to go."""
    disk = ReadAhead(folder)
    first = max(loader.segment, recovery.segment_numbers(disk)[0])
    if first >= cut.segment:
        return
    if Segment(disk, first).header.time_ns < cut.unit.now_ns - FINAL_AFTER_NS:
        journal = UnitJournal(folder)
        numbers = range(max(first, journal.first), cut.segment)
        reads = [partial(loader.read, disk, one, disk.size(segment_name(one))) for one in numbers]
        total_while_reading(database, reads, cut.unit, journal.corrections)


def _exchanges_in(data: Path) -> list[str]:
    disks = [Folder(folder) for folder in unit_folders(data) or [data]]
    latest = [(disk, numbers_of(disk, "journal")[-1:]) for disk in disks]
    return [Segment(disk, number).header.exchange for disk, last in latest for number in last]


def _with_index(data: Path, exchanges: list[str], work: Callable[[sqlite3.Connection], T]) -> T:
    """`work` starts inside a transaction. If the index is damaged, it is run again on a new one."""
    path = data / FILE_NAME

    def attempt() -> T:
        with closing(_connect(path)) as database:
            # All in one transaction, since several units may make or upgrade the index at once.
            database.execute("BEGIN IMMEDIATE")
            if os.access(data, os.W_OK):
                _limit_growth(database, room_in(data))
            _make_or_upgrade(database, path, exchanges)
            return work(database)

    try:
        return attempt()
    except sqlite3.DatabaseError as error:
        # Its subclasses are for other failures, such as a full disk.
        if type(error) is not sqlite3.DatabaseError or not os.access(data, os.W_OK):
            raise
        with suppress(FileNotFoundError):  # another unit may have met the damage first
            path.rename(f"{path}.damaged")  # its totals may be the only copy, and can be salvaged
    return attempt()


def _connect(path: Path) -> sqlite3.Connection:
    """A folder that cannot be written to gets a temporary copy of its index."""
    if os.access(path.parent, os.W_OK):
        if not path.exists():
            path.touch(0o600)
        return sqlite3.connect(path, timeout=600, isolation_level=None)
    database = sqlite3.connect("", isolation_level=None)
    with suppress(sqlite3.DatabaseError):
        copy_index(path, database)
    return database


def copy_index(path: Path, copy: sqlite3.Connection) -> None:
    """As it stands between two updates."""
    address = f"{path.absolute().as_uri()}?mode={'rw' if os.access(path, os.W_OK) else 'ro'}"
    with closing(sqlite3.connect(address, timeout=600, uri=True)) as database:
        database.backup(copy)


def _limit_growth(database: sqlite3.Connection, room_bytes: int) -> None:
    """Past this, SQLite says that the disk is full, while the journal still has room."""
    pages = "SELECT page_count + ? / page_size FROM pragma_page_count, pragma_page_size"
    [most] = database.execute(pages, [room_bytes]).fetchone()
    database.execute(f"PRAGMA max_page_count = {min(max(most, 1), _MOST_PAGES)}")


def _make_or_upgrade(database: sqlite3.Connection, path: Path, exchanges: list[str]) -> None:
    [version] = database.execute("PRAGMA user_version").fetchone()
    if version > schema.VERSION:
        raise JournalError(
            f"a later callput made {path}; upgrade, or delete it and lose its totals of deleted"
            " history"
        )
    if version < 1 or not _is_index_of(database, exchanges):
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        for (table,) in tables:
            database.execute(f'DROP TABLE "{table}"')
        _run(database, schema.HISTORY)
        database.execute("PRAGMA user_version = 1")
    _upgrade(database)
    indexed = _indexed(database)
    insert(database, "position", [(one, 0, 0, "") for one in exchanges if one not in indexed])


def _run(database: sqlite3.Connection, script: str) -> None:
    """`executescript` would end the transaction."""
    for statement in script.split(";"):
        database.execute(statement)


def _indexed(database: sqlite3.Connection) -> set[str]:
    return {row[0] for row in database.execute("SELECT exchange FROM position")}


def _is_index_of(database: sqlite3.Connection, exchanges: list[str]) -> bool:
    """Units' folders may come and go, but one that has been replaced leaves the index wrong."""
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'position'").fetchall():
        return False
    indexed = _indexed(database)
    return indexed <= set(exchanges) or indexed >= set(exchanges)


def _check_whole(data: Path, markets: list[MarketSpec]) -> None:
    """Some reports are of the whole exchange, and would be wrong without a unit."""
    count = max(market.units for market in markets)
    if missing := set(range(1, count + 1)) - {market.unit for market in markets}:
        raise JournalError(
            f"a report needs the folders of all {count} units side by side,"
            f" and {data} has no {folder_name(min(missing))}"
        )


def _upgrade(database: sqlite3.Connection) -> None:
    for version in range(database.execute("PRAGMA user_version").fetchone()[0], schema.VERSION):
        for statement in schema.UPGRADES[version]:
            database.execute(statement)
        database.execute(f"PRAGMA user_version = {version + 1}")


def _add_present(database: sqlite3.Connection, loaders: list[Loader], units: list[Unit]) -> None:
    for loader, unit in zip(loaders, units, strict=True):
        for record in records_so_far(unit):
            assert isinstance(record, Record)
            loader.add_record(record)
    _add_register(database, units[0])


def _add_register(database: sqlite3.Connection, unit: Unit) -> None:
    registry = unit.registry
    for one in registry.decisions:
        terms = " ".join(f"{name}={text}" for name, text in one.terms.items())
        when = (one.number, str(one.trading_date), one.time_ns)
        insert(
            database,
            "decisions",
            [(*when, one.by, one.kind, one.firm, terms, one.reason, one.status)],
        )
    for offence in registry.offences:
        ordinal = registry.ordinal(offence)
        what = (offence.number, str(offence.trading_date), offence.firm, offence.class_name)
        insert(
            database,
            "offences",
            [(*what, ordinal, *fine_range(ordinal), offence.outcome, offence.amount)],
        )
    for approval in registry.dpms.values():
        term = (
            approval.interim,
            approval.lapses_on and str(approval.lapses_on),
            approval.max_classes,
            approval.conditions,
        )
        classes = " ".join(one.class_name for one in registry.held_by(approval.firm))
        insert(
            database,
            "dpms",
            [
                (
                    approval.firm,
                    approval.status,
                    *term,
                    classes,
                    "; ".join(registry.shortfalls(approval.firm)),
                )
            ],
        )
    uses = permit_use(unit)
    insert(database, "permits", [(*use[:3], *map(format_cost, use[3:])) for use in uses])
    insert(database, "alerts", [(one.time_ns, one.firm, one.text) for one in registry.alerts])
