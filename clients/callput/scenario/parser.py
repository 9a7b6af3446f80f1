"""Reading a scenario file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from callput_protocol import CancelReason, format_cents, to_cents
from callput_server.config.schedule import parse_date
from callput_server.config.text import read_text
from callput_server.errors import ConfigError

from .actions import EXCHANGE_VERBS, read_exchange_action, read_login_action
from .model import (
    START,
    START_NS,
    Action,
    BookCheck,
    Names,
    Results,
    Scenario,
    ScenarioError,
    Step,
    format_side,
)
from .setup import ORDER, SetUp
from .words import Words, book_side, look_up, whole_number

_LONGEST_NS = 50 * 365 * 86_400 * 10**9
_RESULTS = (
    "trade",
    "cancelled",
    "rejected",
    "started",
    "ended",
    "tripped",
    "repriced",
    "busted",
    "corrected",
)


class Line(NamedTuple):
    number: int
    is_indented: bool
    words: list[str]


def read_scenario(path: Path) -> Scenario:
    try:
        return parse_scenario(read_text(path), str(path))
    except ConfigError as error:
        raise ScenarioError(str(error)) from None


def parse_scenario(text: str, source: str) -> Scenario:
    lines = [
        Line(number, line[0].isspace(), words)
        for number, line in enumerate(text.split("\n"), 1)
        if (words := line.partition("#")[0].split())
    ]
    count = next((at for at, line in enumerate(lines) if not _is_set_up(line)), len(lines))
    first_date = START.date()
    for line in lines[count : count + 1]:
        with _located(source, line):
            if line.words[0].lower() == "date" and len(line.words) > 1:
                first_date = parse_date(line.words[1])
    set_up = SetUp(first_date)
    for line in sorted(lines[:count], key=lambda line: ORDER[line.words[0].lower()]):
        with _located(source, line):
            set_up.read(line.words[0].lower(), Words(line.words[1:]))
    steps: list[Step] = []
    for line in lines[count:]:
        with _located(source, line):
            if line.is_indented:
                _read_result(Words(line.words.copy()), steps, set_up.names)
                continue
            does = read_step(Words(line.words.copy()), set_up.names)
            if set_up.names.now_ns - START_NS > _LONGEST_NS:
                raise ValueError("the waits add up to more than 50 years")
            steps.append(Step(line.number, " ".join(line.words), does))
    if not steps:
        raise ScenarioError(f"{source} has no action and no check")
    return Scenario(source, set_up.market(), set_up.names, steps, first_date)


def _is_set_up(line: Line) -> bool:
    return line.words[0].lower() in ORDER


@contextmanager
def _located(source: str, line: Line) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ScenarioError(f"{source}:{line.number}: {error}") from None


def read_step(words: Words, names: Names) -> Action | BookCheck:
    first = words.take("a login")
    verb = first.lower()
    step: Action | BookCheck
    if first in names.logins:
        step = read_login_action(first, words, names)
    elif verb in EXCHANGE_VERBS:
        step = read_exchange_action(verb, words, names)
    elif verb == "book":
        name = _instrument(words, names)
        step = BookCheck(name, book_side(words.take("a bid")), book_side(words.take("an offer")))
    elif verb in ORDER:
        raise ValueError("set-up lines come before the first action")
    elif verb in _RESULTS:
        raise ValueError("a result is indented under its action")
    else:
        raise ValueError(
            f"{first!r} is not a declared login, or one of book, {', '.join(EXCHANGE_VERBS)}"
        )
    words.end()
    return step


def _instrument(words: Words, names: Names) -> str:
    name = words.take("a series or spread")
    if name not in names.spreads:
        look_up(names.series, name, "series or spread")
    return name


def _read_result(words: Words, steps: list[Step], names: Names) -> None:
    kind = words.take("a result").lower()
    if kind not in _RESULTS:
        raise ValueError(f"an indented line is one of {', '.join(_RESULTS)}, not {kind!r}")
    if not steps or not isinstance(steps[-1].does, Action):
        raise ValueError("a result comes under an action")
    _add_result(steps[-1].does.expected, kind, words, names)
    words.end()


def _add_result(results: Results, kind: str, words: Words, names: Names) -> None:
    is_of_trade = kind in ("trade", "busted", "corrected")
    first = _instrument(words, names) if is_of_trade else words.take("a party")
    count = 1
    rest: list[str] = []
    if kind == "trade":
        count, price = book_side(words.take("QTY@PRICE")) or (0, 0)
        rest = [format_cents(price), words.take("the buyer"), words.take("the seller")]
    elif is_of_trade:
        size_and_price = format_side(book_side(words.take("QTY@PRICE")))
        rest = [size_and_price, words.take("the buyer"), words.take("the seller")]
    elif kind == "cancelled":
        count, reason = whole_number(words.take("a quantity")), words.take("a reason").lower()
        if reason not in list(CancelReason):
            raise ValueError(f"{reason!r} is not one of {', '.join(CancelReason)}")
        rest = [reason]
    elif kind in ("started", "repriced"):
        rest = [format_cents(to_cents(words.take("a price")))]
    elif kind == "tripped":
        rest = [words.take("a class").upper()]
    elif kind == "rejected" and words.left:
        rest = [words.take("a series")]
    if count < 1:
        raise ValueError("a result's quantity is at least 1")
    results[kind, first, *rest] += count
