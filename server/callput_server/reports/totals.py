"""Keeps the index small once the journal's oldest segments are deleted.

Their fills and auctions become daily totals, which the reports add to the rows that remain. Of
their single events, such as QRM trips, only the latest stay.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator

from callput_protocol.units import FIRST_UNIT, ID_BLOCK

from ..engine import Unit, views
from .queries import AUCTIONS_BY_DAY, CONTRACTS_BY_DAY, TRADES_BY_DAY

EVENTS_KEPT = 1_000
FINAL_AFTER_NS = 7 * 86_400 * 10**9  # a trade can be changed until the next trading day ends (S4)

_OF_UNIT = "class IN (SELECT class FROM deleted)"
_EVENTS = {
    "series": _OF_UNIT,
    "trips": _OF_UNIT,
    "corrections": _OF_UNIT,
    "stops": f"trade_id / {ID_BLOCK} IN (SELECT last_trade / {ID_BLOCK} FROM deleted)",
}
# The stops report needs each fill of the orders that it lists.
_OLD_TRADES = f"""SELECT trade_id FROM fills JOIN blocks ON block = trade_id / {ID_BLOCK}
    WHERE trade_id <= last_trade AND {{which}}
    EXCEPT SELECT trade_id FROM fills
    WHERE order_id > 0 AND order_id IN (SELECT order_id FROM stops)"""
# The ids decide, since the clock may have been set back. The time is for a class that has had
# another number, on another unit: an auction that was running when it moved ended here.
_OLD_AUCTIONS = f"""SELECT auction FROM auctions JOIN deleted USING (class)
    WHERE time_ns <= :time_ns
    AND NOT (auction > last_auction AND auction / {ID_BLOCK} = last_auction / {ID_BLOCK})
    EXCEPT SELECT auction FROM running"""


def total_deleted_history(database: sqlite3.Connection, oldest: Unit) -> None:
    """`oldest` is a unit at its oldest snapshot. No bust can find a trade from before that."""
    database.execute("CREATE TEMP TABLE deleted (class PRIMARY KEY, last_trade, last_auction)")
    database.execute("CREATE TEMP TABLE running (auction)")
    for one in oldest.classes.values():
        row = (one.name, one.last_trade_id, one.last_auction_id)
        database.execute("INSERT INTO deleted VALUES (?, ?, ?)", row)
        running = [(auction.id,) for auction in views.running_auctions(one)]
        database.executemany("INSERT INTO running VALUES (?)", running)
    for table, of_unit in _EVENTS.items():
        _drop_events(database, table, f"{of_unit} AND time_ns < {oldest.now_ns}")
    _total_trades(database, oldest, "true")
    when = {"time_ns": oldest.now_ns}
    database.execute(f"CREATE TEMP TABLE old_auctions AS {_OLD_AUCTIONS}", when)
    _add(database, "auction_totals", AUCTIONS_BY_DAY.format(which="auction IN old_auctions"))
    database.execute("DELETE FROM auctions WHERE auction IN old_auctions")
    # The fills of another unit's auction may be read before its start is.
    database.execute(
        f"""DELETE FROM auction_fills WHERE auction NOT IN (SELECT auction FROM auctions)
        AND (auction IN old_auctions OR auction / {ID_BLOCK} IN (SELECT block FROM blocks))"""
    )


def total_while_reading(
    database: sqlite3.Connection,
    reads: Iterable[Callable[[], None]],
    cut: Unit,
    corrected: Iterable[int],
) -> None:
    """After each read, total the trades that it has added, if nothing can change them any more.

    `cut` is the unit at a later snapshot, and `corrected` has all that the journal changes.
    """
    database.execute("CREATE TEMP TABLE corrected (trade_id PRIMARY KEY)")
    database.executemany("INSERT INTO corrected VALUES (?)", [(id,) for id in corrected])
    final = f"time_ns < {cut.now_ns - FINAL_AFTER_NS} AND trade_id NOT IN corrected"
    for read in reads:
        [seen] = database.execute("SELECT coalesce(max(rowid), 0) FROM fills").fetchone()
        read()
        _total_trades(database, cut, f"fills.rowid > {seen} AND {final}")


def _total_trades(database: sqlite3.Connection, unit: Unit, which: str) -> None:
    """Only those that this unit has made, since another's busts may not have been read yet."""
    database.execute("CREATE TEMP TABLE IF NOT EXISTS blocks (block PRIMARY KEY, last_trade)")
    database.execute("DELETE FROM blocks")
    database.executemany("INSERT INTO blocks VALUES (?, ?)", _last_trades(unit))
    database.execute(f"CREATE TEMP TABLE old_trades AS {_OLD_TRADES.format(which=which)}")
    trades = "trade_id IN old_trades"
    _add(database, "trade_totals", TRADES_BY_DAY.format(which=trades))
    _add(database, "contract_totals", CONTRACTS_BY_DAY.format(which=trades))
    database.execute(f"DELETE FROM fills WHERE {trades}")
    database.execute("DROP TABLE old_trades")


def _last_trades(unit: Unit) -> Iterator[tuple[int, int]]:
    """Each number that the unit has given a class, with its last trade's id or a higher one."""
    numbers = list(map(unit.owner_number, range(1, len(unit.classes) + unit.classes_gone + 1)))
    if unit.market.unit == FIRST_UNIT:  # it has the journal of the time before units
        numbers += range(1, unit.former_numbers + 1)
    for number in numbers:
        one = unit.classes_by_number.get(number)
        yield number, (number + 1) * ID_BLOCK if one is None else one.last_trade_id


def _add(database: sqlite3.Connection, table: str, rows: str) -> None:
    """A day's history may be deleted in several steps."""
    columns = database.execute("SELECT name FROM pragma_table_info(?) WHERE NOT pk", [table])
    sums = ", ".join(f"{name} = {name} + excluded.{name}" for (name,) in columns)
    key = database.execute("SELECT name FROM pragma_table_info(?) WHERE pk", [table])
    database.execute(
        f"""INSERT INTO {table} SELECT * FROM ({rows}) WHERE true
        ON CONFLICT ({", ".join(name for (name,) in key)}) DO UPDATE SET {sums}"""
    )


def _drop_events(database: sqlite3.Connection, table: str, old: str) -> None:
    beyond = f"""rowid IN (SELECT rowid FROM {table} WHERE {old}
        ORDER BY rowid DESC LIMIT -1 OFFSET {EVENTS_KEPT})"""
    [last_date] = database.execute(f"SELECT max(date) FROM {table} WHERE {beyond}").fetchone()
    if last_date is not None:
        note_gap(database, table, last_date)
        database.execute(f"DELETE FROM {table} WHERE {beyond}")


def note_gap(database: sqlite3.Connection, table: str, last_date: str) -> None:
    """The table lacks rows of this trading date or earlier ones. With no name, every table does."""
    database.execute(
        "INSERT INTO gaps VALUES (?, ?) ON CONFLICT (name) DO UPDATE"
        " SET date = max(date, excluded.date)",
        (table, last_date),
    )
