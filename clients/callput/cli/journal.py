"""`callput journal`."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from callput_protocol import QrmMeasure, format_cents, parse_symbol
from callput_server.config import Config
from callput_server.config.units import unit_folders
from callput_server.errors import JournalError
from callput_server.reports.explain import explain_trade
from callput_server.retention.backup import back_up
from callput_server.storage import recovery
from callput_server.storage.journal.browse import Filter, Line, browse
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.hold import holding_history
from callput_server.storage.space import format_size

from ..scenario.export import export as export_scenario
from ..scenario.export import is_restated
from ..scenario.parser import parse_scenario
from ..scenario.runner import run_in_process
from . import options
from .tail import clock_time

app = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Read or copy a data folder's journal."
)

Moment = Annotated[
    str | None, typer.Option(metavar="TIME", help="Such as 2027-01-04T09:30; local unless it says.")
]
_PRICES = ("price", "old_price", "bid", "ask", "stop", "stop_price", "auto_match_limit")
_TIMES = ("expires_ns", "traded_ns")


def folder_at(data: Path) -> Folder:
    """Unlocked, since reading is safe beside a running server."""
    if not data.is_dir():
        raise JournalError(f"there is no data folder {data}")
    if units := unit_folders(data):
        raise JournalError(f"each unit has its own journal; name one, as --data {units[0]}")
    return Folder(data)


@app.command()
def verify(data: options.Data = Config.data) -> None:
    """Check every record, replay it all, and compare the result with what was recorded."""
    for folder in unit_folders(data) or [data]:
        _verify(folder, "" if folder == data else f"{folder.name} ")


def _verify(data: Path, name: str) -> None:
    with holding_history(data):
        replay = recovery.verify(folder_at(data))
    for notice in replay.notices:
        print(f"note: {notice}")
    if replay.torn is not None:
        print(f"note: {replay.torn}. It is the last record, which the next start drops")
    orders = sum(len(login.orders) for login in replay.unit.logins.values())
    print(f"{name}ok: {replay.commands:,} commands replayed, leaving {orders:,} live orders")


@app.command()
def show(
    data: options.Data = Config.data,
    login: Annotated[str | None, typer.Option(help="Only this login.")] = None,
    order: Annotated[str | None, typer.Option(metavar="ID", help="Only this order.")] = None,
    series: Annotated[str | None, typer.Option(metavar="OSI", help="Only this series.")] = None,
    trade: Annotated[int | None, typer.Option(metavar="ID", help="Only this trade.")] = None,
    since: Moment = None,
    until: Moment = None,
    as_json: options.AsJson = False,
) -> None:
    """Print the commands (>) and the events that they caused (<)."""
    try:
        symbol = None if series is None else str(parse_symbol(series))
        wanted = Filter(login, order, symbol, time_ns(since), time_ns(until), trade)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    with holding_history(data):
        folder, before = folder_at(data), None
        if (first := recovery.segment_numbers(folder)[0]) > 1:
            print(f"note: segments before {first} are gone", file=sys.stderr)
            before = None if symbol is None else recovery.oldest_start(folder).unit
        for line in browse(recovery.read_batches(folder), wanted, before):
            print(_json(line) if as_json else _text(line))


@app.command()
def explain(
    trade: Annotated[int, typer.Option(metavar="ID", help="The trade's id.")],
    data: options.Data = Config.data,
) -> None:
    """Say why a trade happened: the quote's age, the queue, the allocation, and what followed."""
    print(explain_trade(data, trade), end="")


@app.command()
def export(
    class_name: Annotated[str, typer.Option("--class", help="The class to export.")],
    data: options.Data = Config.data,
) -> None:
    """Print what happened in a class as a scenario file, results included."""
    folder = folder_at(data)
    with holding_history(data):
        start = recovery.oldest_start(folder)
        text = export_scenario(recovery.read_batches(folder, start.segment), class_name, start.unit)
    print(text, end="")
    if start.segment > 1:
        print(f"note: this starts from the snapshot of segment {start.segment}", file=sys.stderr)
    if is_restated(text) and run_in_process(parse_scenario(text, "the export")).differences:
        print("note: it plays differently from the journal; run it to see how", file=sys.stderr)


@app.command()
def backup(
    destination: Annotated[Path, typer.Argument(help="The new folder to make.")],
    data: options.Data = Config.data,
) -> None:
    """Copy a data folder consistently, whether or not the exchange is running."""
    copy = back_up(data, destination)
    for note in copy.notes:
        print(f"note: {note}")
    print(f"ok: {destination} has {format_size(copy.size_bytes)}, up to {clock_time(copy.time_ns)}")


def time_ns(text: str | None) -> int | None:
    if text is None:
        return None
    try:
        return round(datetime.fromisoformat(text).timestamp() * 10**6) * 1000
    except (ValueError, OverflowError):
        raise ValueError(f"{text!r} is not a time, such as 2027-01-04T09:30") from None


def _json(line: Line) -> str:
    head = {"time_ns": line.time_ns, "login": line.login, "type": line.kind}
    return msgspec.json.encode(head | line.fields).decode()


def _text(line: Line) -> str:
    arrow = "<" if line.is_event else ">"
    return (
        f"{clock_time(line.time_ns)} {line.login or '-'} {arrow} {line.kind} {_words(line.fields)}"
    )


def _words(value: object, name: str = "") -> str:
    if isinstance(value, dict):
        shown = {
            key: one for key, one in value.items() if one not in (None, []) and one is not False
        }
        shown.pop("time_ns", None)
        if shown.get("measure") == QrmMeasure.PERCENT:  # counted in hundredths, unlike its limit
            shown["count"] = f"{shown['count'] / 100:.2f}"
        for key in shown.keys() & _TIMES:
            shown[key] = clock_time(shown[key]).replace(" ", "T")
        return " ".join(f"{key}={_words(one, key)}" for key, one in shown.items())
    if isinstance(value, list):
        return f"[{', '.join(map(_words, value))}]"
    if isinstance(value, int) and name in _PRICES:
        return format_cents(value)
    return repr(value) if not str(value).isprintable() or " " in str(value) else str(value)
