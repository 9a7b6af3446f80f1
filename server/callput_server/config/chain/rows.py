"""Splitting a chain file into rows of cells, whatever its delimiter."""

import csv
import io
import re
import warnings
from typing import NamedTuple

from ...errors import ConfigError
from .headings import FIGURES, Heading
from .notation import holds_osi_like, is_symbol
from .options import ChainOptions

DELIMITERS = ",;\t|"
# Columns that are lined up with spaces. With two or more between them, a cell may hold one.
ALIGNED = (" {2,}", " +")
_LINES_SAMPLED = 100
_PADDING = re.compile(r"(?<=[A-Za-z0-9]) +(?=[0-9]{6}[CPcp][0-9]{8}\b)")
_OSI = r"[\"' ]*[A-Z][A-Z0-9]{0,5} *[0-9]{6}[CP][0-9]{8}[\"' ]*"
_BESIDE_OSI = re.compile(f"([{DELIMITERS}]){_OSI}|^{_OSI}([{DELIMITERS}])", re.I | re.M)


class ChainNote(UserWarning):
    """Something in a chain file was changed or left out, and its user should know."""


class Row(NamedTuple):
    """A line that is neither blank nor a comment."""

    source: str
    line: int
    cells: list[str]
    delimiter: str

    def cell(self, at: int) -> str:
        """Empty beyond the end of the row."""
        return self.cells[at] if at < len(self.cells) else ""

    def error(self, problem: object) -> ConfigError:
        """An error that names this row's file and line."""
        return ConfigError(f"{self.source}:{self.line}: {problem}")

    def note(self, remark: str) -> None:
        """Warn with a `ChainNote` that names this row's file and line."""
        warnings.warn(f"{self.source}:{self.line}: {remark}", ChainNote, stacklevel=2)


def split_rows(text: str, source: str, options: ChainOptions) -> list[Row]:
    """Each cell comes without its padding and its quotes."""
    text = without_oddities(text)
    text = re.sub(r"(?m)^[ \t]*#(.*)$", lambda comment: _heading_in(comment[1], options), text)
    return rows_in(text, source, _delimiter(text, options))


def without_oddities(text: str) -> str:
    """With plain spaces for narrow ones, and no invisible characters."""
    return re.sub("[\u2007\u2009\u202f]", " ", re.sub("[\u200b-\u200f\u2060\x1a]", "", text))


def rows_in(text: str, source: str, delimiter: str) -> list[Row]:
    """The lines that are not blank, split at one of `DELIMITERS` or `ALIGNED`."""
    if delimiter in ALIGNED:
        split = [(at, _split(line, delimiter)) for at, line in enumerate(text.split("\n"), 1)]
    else:
        split = _read_csv(text, delimiter, source)
    rows = [Row(source, line, list(map(_tidy, cells)), delimiter) for line, cells in split]
    return [row for row in rows if any(row.cells)]


def _heading_in(comment: str, options: ChainOptions) -> str:
    """A line that starts with # is dropped, unless it names the columns."""
    if re.search('["0-9]', comment.replace("1545", "")):
        return ""
    for delimiter in DELIMITERS:
        heading = Heading(comment.split(delimiter), options)
        if len(heading.columns) > 1 and any(map(heading.all, ("strike", *FIGURES))):
            return f"#{comment}"
    return ""


def _delimiter(text: str, options: ChainOptions) -> str:
    """The one beside the first OSI symbol, or else the one that makes most sense of the top rows.

    Decimal commas mislead neither.
    """
    if match := _BESIDE_OSI.search(text):
        return match[1] or match[2]
    lines = [line[:4000] for line in text.split("\n", _LINES_SAMPLED)[:_LINES_SAMPLED]]

    def understood(delimiter: str) -> tuple[int, int]:
        rows = [list(map(_tidy, _split(line, delimiter))) for line in lines]
        counts = [(len(Heading(cells, options).columns), len(cells)) for cells in rows]
        if delimiter in ALIGNED:  # any title falls into words, and a few may be headings
            counts = [(named, width) for named, width in counts if named >= max(3, width / 3)]
        named = max((named for named, _ in counts if named >= 2), default=0)
        return named, sum(is_symbol(cell) for cells in rows for cell in cells)

    return max([*DELIMITERS, *ALIGNED], key=understood)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter in ALIGNED:
        return re.split(delimiter, _PADDING.sub("", line.strip()))
    return line.split(delimiter)


def _read_csv(text: str, delimiter: str, source: str) -> list[tuple[int, list[str]]]:
    # The csv module takes no padding between a quoted cell and its delimiters.
    edge = re.escape(delimiter)
    padded = rf'(?m)(?:^|(?<={edge})) *=?("(?:[^"\n]|"")*") *(?={edge}|$)'
    text = re.sub(padded, r"\1", text) if '"' in text else text
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
    try:
        rows = [(reader.line_num, cells) for cells in reader]
    except csv.Error as error:
        raise ConfigError(f"{source}:{reader.line_num}: {error}") from None
    for line, cells in rows:
        for cell in cells:
            lines = cell.strip().split("\n")
            if len(lines) > 1 and (holds_osi_like(cell) or cell.count(delimiter) >= len(cells) > 3):
                first = line - cell.count("\n")
                raise ConfigError(f"{source}:{first}: a quote here is not closed until line {line}")
    return rows


def _tidy(cell: str) -> str:
    cell = cell.strip().strip("\"'").strip()
    return re.sub(" +", " ", cell) if "  " in cell else cell
