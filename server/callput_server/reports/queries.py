"""Each report, as a query."""

import sqlite3
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from callput_protocol.units import ID_BLOCK

SMALL_ORDER_CEILING_PERCENT = 40


class Period(NamedTuple):
    first: date = date.min
    last: date = date.max


class Table(NamedTuple):
    columns: list[str]
    rows: list[tuple[object, ...]]
    note: str = ""  # what the rows leave out


Query = Callable[[sqlite3.Connection, dict[str, str]], Table]


class Report(NamedTuple):
    summary: str
    query: str | Query
    history: str = ""  # the table that it reads, unless it shows only the present state


_IN_PERIOD = "date BETWEEN :first AND :last"
_UTC = "strftime('%Y-%m-%dT%H:%M:%fZ', {} / 1e9, 'unixepoch')"
_TIME = f"{_UTC.format('time_ns')} AS time"
_QUARTER = "substr(date, 1, 4) || '-Q' || ((substr(date, 6, 2) + 2) / 3)"


def _percent(part: str, whole: str) -> str:
    """Rounded down, so that a share just short of a threshold never shows as meeting it."""
    return f"printf('%.2f', CAST(10000.0 * {part} / {whole} + 1e-9 AS INTEGER) / 100.0)"


# Each of these has the columns of a table of totals, and sums the rows that `which` picks.
TRADES_BY_DAY = """SELECT date, firm, is_dpm, class, count(*) AS fills,
    sum(quantity * (side = 'buy')) AS bought, sum(quantity * (side = 'sell')) AS sold
    FROM fills WHERE {which} GROUP BY 1, 2, 3, 4"""
# D6. Size 0 has all contracts outside AIM, and each other size has its small orders' with a DPM.
# Each trade has one buyer, so the buyers' side counts every contract once.
# A class that has been regrouped has had several blocks of trade ids, in no order.
CONTRACTS_BY_DAY = f"""SELECT date, 0 AS order_size, sum(quantity) AS contracts FROM fills
    WHERE side = 'buy' AND {{which}} AND auction_kind IS NOT 'aim' GROUP BY 1
    UNION ALL SELECT date, order_size, sum(quantity) FROM (
        SELECT date, min(order_size) AS order_size, (
            SELECT sum(quantity) FROM fills WHERE trade_id = one.trade_id AND side = 'buy'
        ) AS quantity FROM fills AS one
        WHERE {{which}} AND auction_kind IS NOT 'aim' AND order_size <= (
            SELECT small_order_size FROM classes WHERE class = one.class
            AND after_trade / {ID_BLOCK} = one.trade_id / {ID_BLOCK}
            AND after_trade < one.trade_id ORDER BY rowid DESC LIMIT 1)
        AND EXISTS (
            SELECT 1 FROM fills WHERE trade_id = one.trade_id AND side != one.side AND is_dpm)
        GROUP BY trade_id) GROUP BY 1, 2"""
AUCTIONS_BY_DAY = """SELECT date, class, kind, count(DISTINCT auction) AS auctions,
        coalesce(sum(quantity), 0) AS filled, coalesce(sum(quantity * (gain > 0)), 0) AS improved,
        total(quantity * gain) AS gain, total(quantity * (gain IS NOT NULL)) AS priced
    FROM (SELECT *, iif(side = 'buy', market_price - price, price - market_price) AS gain
        FROM auctions LEFT JOIN auction_fills USING (auction, order_id))
    WHERE {which} GROUP BY 1, 2, 3"""


def _with_totals(by_day: str, totals: str) -> str:
    """The period's days, whether their history is still in the journal or has been deleted."""
    kept = by_day.format(which=_IN_PERIOD)
    return f"({kept} UNION ALL SELECT * FROM {totals} WHERE {_IN_PERIOD})"


def _small_orders(database: sqlite3.Connection, period: dict[str, str]) -> Table:
    by_size = database.execute(
        f"""SELECT {_QUARTER}, order_size, sum(contracts)
        FROM {_with_totals(CONTRACTS_BY_DAY, "contract_totals")} GROUP BY 1, 2 ORDER BY 1, 2""",
        period,
    ).fetchall()
    totals = [(quarter, contracts) for quarter, size, contracts in by_size if not size]
    small = [row for row in by_size if row[1]]
    rows: list[tuple[object, ...]] = []
    for quarter, total in totals:
        contracts, largest = 0, None
        for _, size, quantity in (row for row in small if row[0] == quarter):
            contracts += quantity
            if largest is None and 100 * contracts > SMALL_ORDER_CEILING_PERCENT * total:
                largest = size - 1
        # Rounded up, so that a share just over the ceiling never shows as within it.
        percent = f"{-(-10_000 * contracts // total) / 100:.2f}"
        rows.append(
            (quarter, total, contracts, percent, "no" if largest is None else "yes", largest)
        )
    columns = ["quarter", "contracts", "small_to_dpms", "percent", "must_reduce", "largest_size"]
    return Table(columns, rows)


REPORTS = {
    "quoting": Report(
        "each DPM's continuous quoting, by class and day",
        f"""SELECT date, class, firm, acronym AS dpm, series, qualifying,
            iif(series, {_percent("qualifying", "series")}, NULL) AS percent, late AS late_openings,
            iif(committed_permille IS NULL, NULL, printf('%.1f', committed_permille / 10.0))
                AS commitments_percent,
            iif(passes, 'pass', 'fail') || iif(is_final, '', ' so far') AS result
        FROM quoting WHERE {_IN_PERIOD} ORDER BY time_ns, rowid""",
        "quoting",
    ),
    "failing-series": Report(
        "the series quoted for under 90% of their time",
        f"""SELECT date, class, acronym AS dpm, symbol, open_ns / 1e9 AS open_s,
            quoted_ns / 1e9 AS quoted_s, {_percent("quoted_ns", "open_ns")} AS percent
        FROM series WHERE is_short AND {_IN_PERIOD} ORDER BY time_ns, rowid""",
        "series",
    ),
    "openings": Report(
        "the series that did not open promptly",
        f"""SELECT date, class, acronym AS dpm, symbol, delay_ns / 1e9 AS delay_s
        FROM series WHERE is_late AND {_IN_PERIOD} ORDER BY time_ns, rowid""",
        "series",
    ),
    "offences": Report(
        "failures of continuous quoting, with their fine ranges",
        f"""SELECT number AS offence, date, firm, class, ordinal AS in_period, least AS fine_from,
            most AS fine_to, outcome, nullif(amount, 0) AS fined
        FROM offences WHERE {_IN_PERIOD}""",
    ),
    "small-orders": Report("the quarterly review of small orders", _small_orders, "fills"),
    "stops": Report(
        "trades that a DPM started and that elected its own firm's stops",
        f"""SELECT {_TIME}, acronym AS dpm, symbol, trade_id,
            printf('%.2f', price / 100.0) AS price, login, id AS stop_order, (
                SELECT iif(count(*) = 0, 'not filled', iif(
                    sum(iif(side = 'buy', price > stops.price, price < stops.price)), 'no',
                    iif(sum(quantity) < max(order_size), 'in part', 'yes')))
                FROM fills WHERE order_id = stops.order_id AND order_id > 0) AS got_electing_price
        FROM stops WHERE {_IN_PERIOD} ORDER BY time_ns, rowid""",
        "stops",
    ),
    "permits": Report(
        "each maker firm's permits, against the cost of its classes",
        "SELECT *, max(0, needed - held) AS short FROM permits",
    ),
    "auctions": Report(
        "price improvement on the market as it stood when each auction began",
        f"""SELECT date, class, kind, sum(auctions) AS auctions, sum(filled) AS filled,
            sum(improved) AS improved, printf('%.2f', sum(gain) / max(1, sum(priced))) AS mean_cents
        FROM {_with_totals(AUCTIONS_BY_DAY, "auction_totals")} GROUP BY 1, 2, 3""",
        "auctions",
    ),
    "qrm": Report(
        "Quote Risk Monitor trips, with the limit that each passed",
        f"""SELECT {_TIME}, acronym, class, contracts, qrm_limit AS "limit", series_pulled,
            iif(locked_out, 'yes', 'no') AS locked_out, coalesce(measure, 'contracts') AS measure,
            iif(measure = 'percent', total / 100.0, coalesce(total, contracts)) AS count
        FROM trips WHERE {_IN_PERIOD} ORDER BY time_ns, rowid""",
        "trips",
    ),
    "trades": Report(
        "trades by firm, with a DPM's business in its own classes apart",
        f"""SELECT date, firm, iif(is_dpm, 'dpm', 'other') AS business, class, sum(fills) AS fills,
            sum(bought) AS bought, sum(sold) AS sold
        FROM {_with_totals(TRADES_BY_DAY, "trade_totals")} GROUP BY 1, 2, 3, 4""",
        "fills",
    ),
    "corrections": Report(
        "busted and corrected trades, with their old and new terms",
        f"""SELECT {_TIME}, iif(quantity, 'correct', 'bust') AS action, trade_id, leg_of, class,
            symbol, {_UTC.format("traded_ns")} AS traded, old_quantity,
            printf('%.2f', old_price / 100.0) AS old_price, quantity,
            iif(quantity, printf('%.2f', price / 100.0), NULL) AS price,
            buyer, buyer_firm, seller, seller_firm, by, reason
        FROM corrections WHERE {_IN_PERIOD} ORDER BY time_ns, rowid""",
        "corrections",
    ),
    "dpms": Report(
        "applicants and DPMs, with their terms and classes",
        """SELECT firm, status, iif(interim, 'yes', 'no') AS interim, lapses_on, max_classes,
            conditions, classes, shortfalls FROM dpms""",
    ),
    "decisions": Report(
        "every decision, with who made it and why",
        f"""SELECT number, date, by, kind, firm, terms, reason, status
        FROM decisions WHERE {_IN_PERIOD}""",
    ),
    "alerts": Report("the latest 1,000 alerts", f"SELECT {_TIME}, firm, text FROM alerts"),
}


def run_report(database: sqlite3.Connection, name: str, period: Period) -> Table:
    _, query, history = REPORTS[name]
    dates = {"first": period.first.isoformat(), "last": period.last.isoformat()}
    if isinstance(query, str):
        cursor = database.execute(query, dates)
        table = Table([column[0] for column in cursor.description], cursor.fetchall())
    else:
        table = query(database, dates)
    gaps = database.execute("SELECT max(date) FROM gaps WHERE name IN ('', ?)", [history])
    if history and (last := gaps.fetchone()[0]) and last >= dates["first"]:
        return table._replace(note=f"history up to {last} is left out, in whole or in part")
    return table
