"""Reading a path file, from its bytes to its prices."""

import re
import statistics
from itertools import pairwise
from pathlib import Path

from callput_protocol import MAX_PRICE_CENTS
from callput_server.config.chain import ChainOptions, numbers
from callput_server.config.chain.rows import ALIGNED, Row
from callput_server.config.text import read_text
from callput_server.errors import ConfigError

from .columns import Table, chosen_symbol, find_table, key_of
from .options import PathOptions, advice
from .prices import Point, PricePath
from .times import is_time, moment_in, read_times

_JSON_OR_MARKUP = re.compile(r"\s*(?:\{\s*\"|\[\s*[\[{]|<[!?]|<html)", re.I)
_TOTAL = re.compile(r"(?:grand |sub)?totals?\b|(?:sum|count|average|avg|mean)\b", re.I)
_EVENT = re.compile(r"\b(?:dividend|splits?)\b", re.I)  # Yahoo's page has rows for these
_LONGEST_GAP_S = 3600


def read_path(file: Path, options: PathOptions | None = None) -> PricePath:
    """Raises `ConfigError`, which names the line and the cause, and any option that would help."""
    options, text = options or PathOptions(), read_text(file)
    if _JSON_OR_MARKUP.match(text):
        raise ConfigError(f"{file} is JSON, XML or a web page; save it as CSV")
    table = find_table(text, str(file), options)
    rows = [row for row in _of_one_symbol(table, options) if _has_time(table, row)]
    priced = {row.line: one for row, one in _prices(table, rows, options) if one}
    notes = []
    if _starts_with_today(table, rows):
        notes.append(f"line {rows.pop(0).line} has a time and no date, and is left out")
    if unpriced := [row.line for row in rows if row.line not in priced]:
        notes.append(f"rows with no price are left out: {len(unpriced):,}, from line {unpriced[0]}")
    if len(rows := [row for row in rows if row.line in priced]) < 2:
        raise ConfigError(f"{file} has fewer than two prices, so there is nothing to play")
    order, times = _timeline(table, rows, options)
    if order != sorted(order) and order != sorted(order, reverse=True):
        notes.append("the rows are out of order, and are played by their times")
    _check_repeats(table, [(rows[at], priced[rows[at].line]) for at in order])
    points = _points(times, [priced[rows[at].line] for at in order])
    kind = "bars" if len(table.prices) == 4 else "prices"
    return PricePath(str(file), points, times[-1], f"{len(rows):,} {kind}", notes, options)


def _of_one_symbol(table: Table, options: PathOptions) -> list[Row]:
    if (at := table.symbol) is None:
        return table.rows
    named = [row for row in table.rows if row.cell(at) and is_time(table.time_in(row))]
    if not (symbols := list(dict.fromkeys(row.cell(at).upper() for row in named))):
        return table.rows
    others = set(symbols) - {chosen_symbol(named[0], symbols, options)}
    return [row for row in table.rows if row.cell(at).upper() not in others]


def _has_time(table: Table, row: Row) -> bool:
    """A footer, a total or a repeated heading is passed over, but a damaged row is an error."""
    if not is_time(time := table.time_in(row)):
        has_price = any(numbers.readings(row.cell(at)) for at in table.prices)
        if has_price and not any(_TOTAL.match(cell) for cell in row.cells):
            raise row.error(f"{time[:40]!r} is not a date or a time")
        return False
    width, count = len(table.names), len(row.cells)
    if any(_EVENT.search(row.cell(at)) for at in (1, *table.prices)):
        return False
    if any(row.cells[width:]):
        problem = "a cell with the delimiter in it, such as 1,234.50, must be in quotes"
    elif row.delimiter in ALIGNED and count != width:
        problem = "columns that are lined up with spaces need a value in every cell"
    elif (
        row is table.rows[-1] and count < len(table.rows[0].cells) > max(table.prices) >= count - 1
    ):
        problem = "is the file cut short?"
    else:
        return True
    raise row.error(f"this row has {count} cells under {width} headings; {problem}")


def _starts_with_today(table: Table, rows: list[Row]) -> bool:
    """Nasdaq's older files give the time of the latest trade in place of today's date."""
    moments = [moment_in(table.time_in(row)) for row in rows[:2]]
    if len(moments) < 2 or moments[0] is None or moments[1] is None:
        return False
    return not moments[0].day and moments[1].seconds is None


def _prices(table: Table, rows: list[Row], options: PathOptions) -> list[tuple[Row, list[float]]]:
    """Each row's prices in cents, in the order in which they are played."""
    cells = (row.cell(at) for row in rows for at in table.prices)
    delimiter = table.rows[0].delimiter
    reader = numbers.Numbers(cells, delimiter, ChainOptions(decimal=options.decimal), advice)

    def cents(row: Row, at: int) -> float | None:
        if numbers.is_blank(cell := row.cell(at)):
            return None
        try:
            value = float(reader.read(cell, "a price") * 100)
        except ValueError as error:
            raise row.error(error) from None
        if "%" in cell or not 0 <= value <= MAX_PRICE_CENTS:
            raise row.error(f"{cell!r} is not a price from 0 to {MAX_PRICE_CENTS / 100:,.2f}")
        return value or None  # some vendors write 0 where they have no price

    return [(row, _played(row, [cents(row, at) for at in table.prices])) for row in rows]


def _played(row: Row, given: list[float | None]) -> list[float]:
    prices = [price for price in given if price is not None]
    if len(given) == 2:
        return [sum(prices) / 2] if len(prices) == 2 else []
    if len(prices) < 4:
        return [] if given[-1] is None else prices[-1:]
    first, high, low, close = prices
    if high < low:
        raise row.error("this bar's high is below its low; are its cells under the right headings?")
    return [first, low, high, close] if close >= first else [first, high, low, close]


def _timeline(table: Table, rows: list[Row], options: PathOptions) -> tuple[list[int], list[float]]:
    """The rows' places in order of time; when each begins, and when the last ends."""
    cells = [table.time_in(row) for row in rows]
    readings = read_times(rows, cells, key_of(table.names[table.time[0]]), options)
    in_order = {order: times for order, times in readings.items() if _is_monotonic(times)}
    timelines = {order: _closed_up(times) for order, times in (in_order or readings).items()}
    (first, timeline), *others = timelines.items()
    if rivals := [order for order, other in others if other != timeline]:
        choices = advice(*(f"dates={order}" for order in (first, *rivals)))
        raise rows[0].error(f"no date says which part of {cells[0]!r} is the month; {choices}")
    if timeline[1][-1] == 0:
        raise rows[0].error(f"every row has the time {cells[0]!r}, so there is nothing to play")
    return timeline


def _is_monotonic(times: list[float]) -> bool:
    return sorted(times) in (times, times[::-1])


def _closed_up(times: list[float]) -> tuple[list[int], list[float]]:
    """Nights and weekends shrink to the usual time between two rows."""
    places = range(len(times))
    order = sorted(reversed(places) if times[0] > times[-1] else places, key=times.__getitem__)
    gaps = [round(times[later] - times[earlier], 9) for earlier, later in pairwise(order)]
    usual = statistics.median_low([gap for gap in gaps if gap] or [0.0])
    starts = [0.0]
    for gap in (*gaps, usual):
        starts.append(starts[-1] + (usual if gap > max(usual, _LONGEST_GAP_S) else gap))
    return order, starts


def _check_repeats(table: Table, rows: list[tuple[Row, list[float]]]) -> None:
    """Trades may share a time. Rows that share a whole day have lost theirs, or mix two shares."""
    for (first, prices), (row, others) in pairwise(rows):
        if prices != others and (cell := table.time_in(row)) == table.time_in(first):
            moment = moment_in(cell)
            if moment is not None and moment.seconds is None:
                problem = f"line {first.line} has other prices for {cell!r}, and no time of day"
                raise row.error(f"{problem}; if a column has it, {advice('time_column=HEADING')}")


def _points(times: list[float], rows: list[list[float]]) -> list[Point]:
    """A bar's prices share its time equally, up to the usual length of a bar."""
    usual = times[-1] - times[-2]
    return [
        Point(start + min(usual, end - start) * at / len(prices), cents)
        for (start, end), prices in zip(pairwise(times), rows, strict=True)
        for at, cents in enumerate(prices)
    ]
