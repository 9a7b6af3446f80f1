"""Finding a file's table of prices, and which of its columns are which."""

import re
from typing import NamedTuple

from callput_server.config.chain import numbers
from callput_server.config.chain.rows import ALIGNED, DELIMITERS, Row, rows_in, without_oddities
from callput_server.errors import ConfigError

from .options import PathOptions, advice
from .times import is_time, joined, moment_in

# In lower case, without spaces or punctuation. Where a table has two, the earlier one counts.
_NAMES = {
    "time": "datetime timestamp time gmttime localtime beginsat opentime tsevent siptimestamp"
    " windowstart dateandtime tradetime bartime unix unixtime epoch ts t dt seconds second secs"
    " sec elapsed elapsedseconds times timems timestampms milliseconds ms",
    "date": "date tradedate day dtyyyymmdd",
    "price": "close closelast closeprice closingprice last lastprice lastsale latest price"
    " tradeprice px c mid midpoint mark adjclose adjustedclose",
    "open": "open openprice o",
    "high": "high highprice h",
    "low": "low lowprice l",
    "bid": "bid bidprice bidpx",
    "ask": "ask askprice askpx offer",
    "symbol": "symbol ticker sym",
}
_MEANINGS = {
    name: (meaning, preference)
    for meaning, names in _NAMES.items()
    for preference, name in enumerate(names.split())
}
_SUFFIX = re.compile(r"(?:usd|utc|gmt|e[sde]?t|c[sde]?t|(?<![0-9])[1-9])$")
_ROWS_SAMPLED = 60


class Table(NamedTuple):
    """The rows under a heading, and the places of their cells."""

    rows: list[Row]
    names: list[str]  # the heading's, or column numbers if there is none
    time: list[int]  # one column, or a date's and a time of day's
    prices: list[int]  # a price; a bid and an ask; or an open, a high, a low and a close
    symbol: int | None = None
    time_digits: int = 6  # of a time of day that has no colons: 093000, or else 0930

    def time_in(self, row: Row) -> str:
        cells = [row.cell(at) for at in self.time]
        return joined(cells[0], cells[1], self.time_digits) if len(cells) == 2 else cells[0]


def key_of(cell: str) -> str:
    """A heading such as "<CLOSE>", "4. close" or "Close (USD)" is "close"."""
    name = re.sub(r"^[0-9]\. |\((?!m?s\)).*", "", cell[:80].lower())
    key = "".join(filter(str.isalnum, name))
    return (
        key if key in _MEANINGS or _SUFFIX.sub("", key) not in _MEANINGS else _SUFFIX.sub("", key)
    )


def find_table(text: str, source: str, options: PathOptions) -> Table:
    """Titles above the heading are passed over. A file may have no heading."""
    text = re.sub(r"(?m)^[ \t]*#(?:.*[0-9].*)?$", "", without_oddities(text))
    rows = rows_in(text, source, _delimiter(text))
    first = next((at for at, row in enumerate(rows) if _is_data(row.cells, rows[:at])), None)
    if first is None:
        raise ConfigError(f"{source} has no row with both a time and a price")
    above, body = rows[:first], rows[first:]
    heading = max(reversed(above), key=lambda row: _named(row.cells), default=None)
    if heading is not None and not _named(heading.cells):
        filled = [len(list(filter(None, row.cells))) for row in (heading, body[0])]
        heading = heading if filled[0] >= max(2, filled[1] - 1) else None
    if heading is None:
        table = _without_heading(body, options)
    else:
        table = _under_heading(heading, above[above.index(heading) + 1 :], body, options)
    has_seconds = any(re.fullmatch("[0-9]{5,6}", row.cell(table.time[-1])) for row in body)
    return table if has_seconds else table._replace(time_digits=4)


def _delimiter(text: str) -> str:
    """The one under which most of the top rows hold a time and numbers."""
    lines = [line[:4000] for line in text.split("\n", _ROWS_SAMPLED)[:_ROWS_SAMPLED]]

    def understood(delimiter: str) -> tuple[int, int]:
        pattern = delimiter if delimiter in ALIGNED else re.escape(delimiter)
        rows = [[cell.strip(" \"'=") for cell in re.split(pattern, line)] for line in lines]
        # Decimal commas split a row too, so they lose to any other delimiter that is there.
        split = [cells for cells in rows if len(cells) > 1 and sum(map(is_time, cells)) > 1]
        return max(map(_named, rows)) > 1 and delimiter != ALIGNED[1], len(split)

    return max([*reversed(DELIMITERS), *ALIGNED], key=understood)


def _named(cells: list[str]) -> int:
    return sum(key_of(cell) in _MEANINGS for cell in cells)


def _is_data(cells: list[str], above: list[Row]) -> bool:
    """A title may have a date and a number too, but it has no heading above it."""
    figures = [cell for cell in cells if is_time(cell) or (cell and numbers.is_blank(cell))]
    is_under_heading = any(_named(row.cells) > 1 for row in above[-_ROWS_SAMPLED:])
    words = len([cell for cell in cells if cell]) - len(figures)
    return (
        len(figures) > 1 and any(map(is_time, cells)) and (is_under_heading or words < len(figures))
    )


def _under_heading(
    heading: Row, between: list[Row], rows: list[Row], options: PathOptions
) -> Table:
    names = heading.cells
    tickers = next((row.cells for row in between if key_of(row.cells[0]) == "ticker"), None)
    found: dict[str, list[tuple[int, int]]] = {meaning: [] for meaning in _NAMES}
    wanted = _chosen_ticker(heading, tickers, options)
    for at, name in enumerate(names):
        is_wanted = tickers is None or (at > 0 and tickers[at : at + 1] == [wanted])
        if (known := _MEANINGS.get(key_of(name))) and (is_wanted or known[0] in ("date", "time")):
            found[known[0]].append((known[1], at))
    best = {meaning: min(places)[1] for meaning, places in found.items() if places}
    time = _time_columns(heading, best, rows, options)
    table = Table(rows, names, time, [], best.get("symbol"))
    if options.price_column:
        return table._replace(prices=[_column(heading, names, options.price_column)])
    if "price" in best and best["price"] not in time:
        name = names[best["price"]]
        if [preference for preference, _ in found["price"]].count(min(found["price"])[0]) > 1:
            raise heading.error(f"{name!r} heads several columns; {advice('price_column=NUMBER')}")
        bar = [best[part] for part in ("open", "high", "low") if part in best]
        is_bar = len(bar) == 3 and not key_of(name).startswith("adj")
        return table._replace(prices=[*bar, best["price"]] if is_bar else [best["price"]])
    if "bid" in best and "ask" in best:
        return table._replace(prices=[best["bid"], best["ask"]])
    others = [at for at in _numeric(rows) if at not in time and heading.cell(at)]
    if len(others) != 1 or key_of(names[others[0]]).startswith("vol"):
        listed = ", ".join(filter(None, names))[:200]
        problem = f"none of the columns {listed} is known to hold the price"
        raise heading.error(f"{problem}; {advice('price_column=HEADING')}")
    return table._replace(prices=others)


def _chosen_ticker(heading: Row, tickers: list[str] | None, options: PathOptions) -> str | None:
    """yfinance writes a row of tickers under the heading."""
    if tickers is None:
        return None
    return chosen_symbol(heading, list(dict.fromkeys(filter(None, tickers[1:]))), options)


def chosen_symbol(row: Row, symbols: list[str], options: PathOptions) -> str:
    """The file's only symbol, or else the one that the options name."""
    matching = [one for one in symbols if one.upper() == options.symbol.upper()]
    if len(found := matching if options.symbol else symbols) == 1:
        return found[0]
    listed = ", ".join(repr(one[:20])[1:-1] for one in symbols[:8])
    listed += " and others" if len(symbols) > 8 else ""
    if options.symbol:
        raise row.error(f"there are no prices of {options.symbol}, only of {listed}")
    raise row.error(f"there are prices of {listed}; {advice('symbol=NAME')}")


def _time_columns(
    heading: Row, best: dict[str, int], rows: list[Row], options: PathOptions
) -> list[int]:
    if options.time_column:
        best = best | {"time": _column(heading, heading.cells, options.time_column)}
    day, time = best.get("date"), best.get("time")
    if day is not None and time is not None and day != time:
        return [day, time] if _is_time_of_day(rows[0].cell(time)) else [time]
    if (only := time if day is None else day) is not None:
        return [only]
    if dated := [at for at, cell in enumerate(rows[0].cells) if moment_in(cell)][:2]:
        is_pair = len(dated) == 2 and _is_time_of_day(rows[0].cell(dated[1]))
        return dated if is_pair else dated[:1]
    raise heading.error(f"no column is known to hold the time; {advice('time_column=HEADING')}")


def _is_time_of_day(cell: str) -> bool:
    moment = moment_in(cell)
    return not moment.day if moment else re.fullmatch("[0-9]{1,6}", cell) is not None


def _without_heading(rows: list[Row], options: PathOptions) -> Table:
    """A time, and then a price or a bar's open, high, low and close."""
    first = rows[0]
    names = [str(number) for number in range(1, max(len(row.cells) for row in rows) + 1)]
    at = next(at for at, cell in enumerate(first.cells) if is_time(cell))
    at = _column(first, names, options.time_column) if options.time_column else at
    time = [at, at + 1] if ":" in first.cell(at + 1) else [at]
    symbol = 0 if at > 0 and first.cells[0] and not is_time(first.cells[0]) else None
    if options.price_column:
        return Table(rows, names, time, [_column(first, names, options.price_column)], symbol)
    others = [one for one in _numeric(rows) if one > time[-1]]
    if len(others) == 1 or (len(others) >= 4 and _are_bars(rows, others[:4])):
        return Table(rows, names, time, others[:4], symbol)
    problem = "there is no heading to say which column holds the price"
    raise first.error(f"{problem}; {advice('price_column=NUMBER')}")


def _are_bars(rows: list[Row], places: list[int]) -> bool:
    for row in rows[:_ROWS_SAMPLED]:
        if all(found := [numbers.readings(row.cell(at)) for at in places]):
            bar = [min(one.values()) for one in found]
            if (bar[1], bar[2]) != (max(bar), min(bar)):
                return False
    return True


def _numeric(rows: list[Row]) -> list[int]:
    cells = ((at, cell) for row in rows[:_ROWS_SAMPLED] for at, cell in enumerate(row.cells))
    return sorted({at for at, cell in cells if numbers.readings(cell)})


def _column(row: Row, names: list[str], given: str) -> int:
    """By its heading, or by its number from 1."""
    places = [at for at, name in enumerate(names) if name.lower() == given.lower()]
    places = places or [at for at, name in enumerate(names) if key_of(name) == key_of(given) != ""]
    if len(places) == 1:
        return places[0]
    if not places and given.isdecimal() and 1 <= int(given) <= len(names):
        return int(given) - 1
    how_many = "several columns" if places else "no column"
    raise row.error(f"{given!r} names {how_many} of {', '.join(names)[:200]}")
