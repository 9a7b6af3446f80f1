"""The prices and volatilities in a chain file, from which the model starts."""

import re
from pathlib import Path
from typing import NamedTuple

from callput_server.config import read_chain
from callput_server.errors import ConfigError

_NUMBER = re.compile(r"\$?([0-9]*[.,]?[0-9]+)( ?%)?")
_BLANKS = ("", "-", "--", "n/a", "na", "nan", "null")


class Mark(NamedTuple):
    """Floats serve here since these are estimates, and never a price that is sent."""

    middle_cents: float | None
    volatility: float | None


def read_marks(path: Path) -> dict[str, Mark]:
    marks = {}
    for symbol, (line, cells) in read_chain(path).marks.items():
        bid, ask, iv = (
            _number(cells.get(name, ""), f"{path}:{line}") for name in ("bid", "ask", "iv")
        )
        marks[str(symbol)] = Mark(((bid or 0) + ask) * 50 if ask else None, iv or None)
    return marks


def _number(text: str, place: str) -> float | None:
    if text.lower() in _BLANKS:
        return None
    match = _NUMBER.fullmatch(text)
    if match is None:
        raise ConfigError(f"{place}: {text!r} is not a price or a volatility")
    return float(match[1].replace(",", ".")) / (100 if match[2] else 1)
