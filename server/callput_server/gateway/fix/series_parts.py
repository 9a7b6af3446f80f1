"""The fields that describe a series beside `Symbol`: maturity, strike, put or call and so on."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from callput_protocol import parse_symbol
from callput_protocol.symbols import OsiSymbol

from .parsing import Parsed
from .tags import Tag

CURRENCY = "USD"
_STANDARD_MULTIPLIER = 100
_ANY_OPTION = re.compile("O(X.*)?")  # a CFICode that says neither put nor call


def root_with_parts(named: Parsed) -> str | None:
    """The OSI symbol that a root and its parts spell, or `None` if a part is missing."""
    day = named.get(Tag.MaturityDate) or named.get(Tag.MaturityMonthYear, "")
    if len(day) == 6 and Tag.MaturityDay in named:
        day += str(named[Tag.MaturityDay]).zfill(2)
    rights = {0: "P", 1: "C", "OP": "P", "OC": "C"}
    right = rights.get(named.get(Tag.PutOrCall, named.get(Tag.CFICode, "")[:2]))
    strike = Fraction(named.get(Tag.StrikePrice, 0)) * 1000
    if len(day) == 8 and day.startswith("20") and right and strike > 0 and strike.denominator == 1:
        return f"{named[Tag.Symbol].strip()} {day[2:]}{right}{int(strike):08d}"
    return None


def _is_month(text: str, series: OsiSymbol) -> bool:
    """FIX writes a month as YYYYMM, and may add the day, or a week such as `w3`."""
    expiry = f"{series.expiry:%Y%m%d}"
    return text[:6] == expiry[:6] and (not text[6:].isdigit() or text == expiry)


def _is_id(text: str, series: OsiSymbol) -> bool:
    try:
        return parse_symbol(text) == series
    except ValueError:
        return True  # an id of another scheme, which the exchange cannot look up


def _is_kind(code: str, series: OsiSymbol) -> bool:
    return code.startswith("OC" if series.is_call else "OP") or bool(_ANY_OPTION.fullmatch(code))


def _is_multiplier(text: str, series: OsiSymbol) -> bool:
    """A root that ends in a digit is an adjusted or a mini option, which may have any."""
    return Fraction(text) == _STANDARD_MULTIPLIER or series.root[-1].isdigit()


_AGREES: dict[Tag, Callable[[Any, OsiSymbol], bool]] = {
    Tag.SecurityType: lambda text, _: text == "OPT",
    Tag.CFICode: _is_kind,
    Tag.SymbolSfx: lambda text, series: series.root.endswith(text.upper()),
    Tag.SecurityID: _is_id,
    Tag.MaturityMonthYear: _is_month,
    Tag.MaturityDay: lambda day, series: str(day).zfill(2) == f"{series.expiry:%d}",
    Tag.MaturityDate: lambda text, series: text == f"{series.expiry:%Y%m%d}",
    Tag.PutOrCall: lambda code, series: code == int(series.is_call),
    Tag.StrikePrice: lambda text, series: Fraction(text) * 1000 == series.strike_mills,
    Tag.StrikeCurrency: lambda text, _: text == CURRENCY,
    Tag.Currency: lambda text, _: text == CURRENCY,
    Tag.ContractMultiplier: _is_multiplier,
}
PART_TAGS = tuple(_AGREES)


def contradiction(named: Parsed, series: OsiSymbol) -> Tag | None:
    """The first field that is not true of this series."""
    if named.keys().isdisjoint(_AGREES):  # as in most messages
        return None
    for tag, agrees in _AGREES.items():
        if tag in named and not agrees(named[tag], series):
            return tag
    return None


def restriction(named: Parsed) -> Tag | None:
    """The first field that is not true of every series in a class."""
    for tag in _AGREES:
        if tag in named and not _is_true_of_all(tag, named[tag]):
            return tag
    return None


def _is_true_of_all(tag: Tag, value: Any) -> bool:
    if tag is Tag.CFICode:
        return bool(_ANY_OPTION.fullmatch(value))
    if tag is Tag.ContractMultiplier:
        return Fraction(value) == _STANDARD_MULTIPLIER
    if tag is Tag.SecurityType:
        return bool(value == "OPT")
    return tag in (Tag.Currency, Tag.StrikeCurrency) and value == CURRENCY
