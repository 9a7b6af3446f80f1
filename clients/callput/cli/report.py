"""`callput report`."""

import csv
import json
import sqlite3
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import rich.console
import rich.table
import rich.text
import typer

from callput_server.config import Config
from callput_server.config.units import unit_folders
from callput_server.reports import REPORTS, Period, Table, make_report
from callput_server.reports.scorecard import Bound, make_scorecard, require_plots

from ..client.errors import CallputError
from . import options
from .journal import folder_at, time_ns

Day = Annotated[
    str | None,
    typer.Option(
        metavar="YYYY-MM-DD",
        help="A trading date, included. A scorecard also takes a time, such as 2027-01-04T09:30.",
    ),
]
SCORECARD = "scorecard"
_SUMMARIES = {name: one.summary for name, one in REPORTS.items()} | {
    SCORECARD: "how one maker did: profit, markouts, reaction time and more; it needs --maker"
}


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    HTML = "html"


def report(
    name: Annotated[str | None, typer.Argument(help="With none, the reports are listed.")] = None,
    data: options.Data = Config.data,
    since: Day = None,
    until: Day = None,
    format: Annotated[
        Format | None,
        typer.Option(help="How to write it. Default: by the suffix of --output, or else a table."),
    ] = None,
    maker: Annotated[
        str | None, typer.Option(metavar="ACRONYM", help="Whose scorecard to make.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a scorecard here, such as mm4.html.")
    ] = None,
) -> None:
    """Report on the DPM program, on trading or on a maker, from a data folder, running or not."""
    if name is None:
        print(*(f"{key:<16}{summary}" for key, summary in _SUMMARIES.items()), sep="\n")
    elif name not in _SUMMARIES:
        raise CallputError(f"there is no report {name!r}; they are {', '.join(_SUMMARIES)}")
    elif name == SCORECARD:
        bounds = _bound(since, "--since"), _bound(until, "--until")
        _scorecard(data, maker, bounds, format or _format_of(output), output)
    elif maker is not None or output is not None or format is Format.HTML:
        raise CallputError("--maker, --output and --format html are only for the scorecard")
    else:
        _table(name, data, since, until, format or Format.TABLE)


def _bound(text: str | None, option: str) -> Bound:
    if text is None or ":" not in text:
        return options.trading_date(text, option)
    try:
        return time_ns(text)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=option) from None


def _format_of(output: Path | None) -> Format:
    suffix = "" if output is None else output.suffix.lower()
    known = {".html": Format.HTML, ".htm": Format.HTML, ".json": Format.JSON, ".csv": Format.CSV}
    return known.get(suffix, Format.TABLE)


def _scorecard(
    data: Path, maker: str | None, bounds: tuple[Bound, Bound], format: Format, output: Path | None
) -> None:
    """Whatever can be refused is refused first, since the replay may be long."""
    if maker is None:
        raise CallputError("a scorecard needs a maker's acronym, such as --maker MM4")
    if format is Format.CSV:
        raise CallputError("a scorecard has many tables, so it has no CSV; use json")
    if output is not None and not output.parent.is_dir():
        raise CallputError(f"there is no folder {output.parent} for {output.name}")
    if format is Format.HTML:
        try:
            require_plots()
        except ImportError as error:
            raise CallputError(str(error)) from None
    card = make_scorecard(data, maker, *bounds)
    text = {Format.TABLE: card.as_text, Format.JSON: card.as_json, Format.HTML: card.as_html}[
        format
    ]()
    if output is None:
        print(text, end="")
    else:
        output.write_text(text, encoding="utf-8")


def _table(name: str, data: Path, since: str | None, until: str | None, format: Format) -> None:
    whole = Period()
    period = Period(
        options.trading_date(since, "--since") or whole.first,
        options.trading_date(until, "--until") or whole.last,
    )
    folder_at((unit_folders(data) or [data])[0])
    try:
        table = make_report(data, name, period)
    except sqlite3.Error as error:
        raise CallputError(
            f"cannot use the reports' index, {data}/reports.sqlite: {error}"
        ) from None
    if table.note:
        print(f"note: {table.note}", file=sys.stderr)
    {Format.TABLE: _write_table, Format.CSV: _write_csv, Format.JSON: _write_json}[format](table)


def _write_table(table: Table) -> None:
    shown = rich.table.Table(*table.columns, box=None)
    for row in table.rows:
        texts = ["" if cell is None else str(cell) for cell in row]
        shown.add_row(
            *(rich.text.Text(text if text.isprintable() else repr(text)) for text in texts)
        )
    # Wide enough that no cell is cut short.
    rich.console.Console(width=100_000).print(shown)


def _write_csv(table: Table) -> None:
    writer = csv.writer(sys.stdout)
    writer.writerow(table.columns)
    writer.writerows([_as_text(cell) for cell in row] for row in table.rows)


def _as_text(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    is_number = isinstance(cell, str) and cell.removeprefix("-").replace(".", "", 1).isdigit()
    return f"'{cell}" if is_formula and not is_number else cell


def _write_json(table: Table) -> None:
    print(json.dumps([dict(zip(table.columns, row, strict=True)) for row in table.rows], indent=1))
