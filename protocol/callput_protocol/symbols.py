"""OSI option symbols: a root, the expiry as YYMMDD, C or P, and the strike in thousandths."""

import re
from datetime import date
from typing import NamedTuple

_OSI = re.compile(r"([A-Z][A-Z0-9]{0,5}) *([0-9]{2})([0-9]{2})([0-9]{2})([CP])([0-9]{8})")


class OsiSymbol(NamedTuple):
    root: str
    expiry: date
    is_call: bool
    strike_mills: int

    def __str__(self) -> str:
        """The form that the exchange uses: upper case, with the root not padded."""
        right = "C" if self.is_call else "P"
        return f"{self.root}{self.expiry:%y%m%d}{right}{self.strike_mills:08d}"


def parse_symbol(text: str) -> OsiSymbol:
    """Read a symbol in either case, with or without the spaces that pad its root."""
    match = _OSI.fullmatch(text.strip().upper())
    if match is None:
        raise ValueError(f"{text[:40]!r} is not an OSI symbol, such as SPY270115C00590000")
    root, year, month, day, right, strike = match.groups()
    try:
        expiry = date(2000 + int(year), int(month), int(day))
    except ValueError:
        raise ValueError(f"{text.strip()} expires on {year}{month}{day}, not a date") from None
    if int(strike) == 0:
        raise ValueError(f"{text.strip()} has a strike of zero")
    return OsiSymbol(root, expiry, right == "C", int(strike))
