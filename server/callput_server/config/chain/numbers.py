"""Numbers, with either decimal mark and with their digits grouped in any usual way."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cached_property, lru_cache

from .options import ChainOptions, advice

_BLANKS = {"", "n/a", "na", "#n/a", "nan", "null", "none", "nil", "<na>", "<empty>", "\\n", "."}
_DECORATION = re.compile(r"^(?:us\$|usd|\$) ?| ?(?:usd|\$|%)$")
_SHAPE = r"[+-]?(?:(?:[0-9]*|{grouped}){mark}[0-9]+|[0-9]+|{grouped})(?:e[+-]?[0-9]{{1,2}})?"
_GROUPED = r"[1-9][0-9]{{0,2}}(?:[{} '\u2019][0-9]{{3}})+"
_WITH_POINT = re.compile(_SHAPE.format(mark=r"\.", grouped=_GROUPED.format(",")))
_WITH_COMMA = re.compile(_SHAPE.format(mark=",", grouped=_GROUPED.format(".")))


def is_blank(text: str) -> bool:
    """Whether a cell is one of the ways of writing that there is no value."""
    return text.lower().strip("-\u2013\u2014") in _BLANKS


@lru_cache(maxsize=1 << 16)
def readings(text: str) -> dict[str, Decimal]:
    """The number under each decimal mark, point or comma, with which the text is one."""
    bare = _DECORATION.sub("", text.lower().replace("\u2212", "-")) if len(text) < 40 else ""
    found = {}
    if _WITH_POINT.fullmatch(bare):
        found["point"] = Decimal(re.sub("[, '\u2019]", "", bare))
    if _WITH_COMMA.fullmatch(bare):
        found["comma"] = Decimal(re.sub("[. '\u2019]", "", bare).replace(",", "."))
    return found


class Numbers:
    """Reads the numbers of one file. Its other `cells` settle whether 1,234 is over a thousand."""

    def __init__(
        self,
        cells: Iterable[str],
        delimiter: str,
        options: ChainOptions,
        advise: Callable[..., str] = advice,
    ) -> None:
        self._advise = advise
        self._cells = cells
        self._delimiter = delimiter
        self._given = options.decimal

    def read(self, text: str, what: str) -> Decimal:
        """Raises `ValueError` for text that is no number, or that could be two."""
        found = readings(text)
        if not found:
            raise ValueError(f"{text[:40]!r} is not {what}")
        if self._given:
            if self._given not in found:
                raise ValueError(f"{text!r} is not {what} with a decimal {self._given}")
            return found[self._given]
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if len(self._marks_seen) == 1:
            return found[next(iter(self._marks_seen))]
        # Whatever writes decimal commas does not put commas between cells as well.
        if not self._marks_seen and self._delimiter == "," and "." in text:
            return found["point"]
        raise ValueError(
            f"{text!r} is {found['point']} with a decimal point, and {found['comma']} with a"
            f" decimal comma; {self._advise('decimal=point', 'decimal=comma')}"
        )

    @cached_property
    def _marks_seen(self) -> set[str]:
        return {next(iter(found)) for found in map(readings, set(self._cells)) if len(found) == 1}
