"""FIX's data types, from text and to it."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import lru_cache
from typing import Final

# Values are echoed and journalled, some of them many times over.
MAX_VALUE_BYTES: Final = 200
_MAX_WHOLE_DIGITS: Final = 18
_match_decimal: Final = re.compile(r"-?(?=\.?[0-9])0*[0-9]{0,15}(?:\.[0-9]*)?").fullmatch
_SECOND: Final = re.compile(r"([0-9]{8}-[0-9]{2}:[0-9]{2}):([0-5][0-9]|60)")
_SECOND_LENGTH: Final = 17
_AVERAGE_PLACES: Final = 8
_SHORT_DECIMAL: Final = 8
_MAX_DIGITS: Final = 28  # `Decimal` would round a longer number


def _is_digits(text: str) -> bool:
    return text.isascii() and text.isdigit()


def _character(text: str) -> str:
    if len(text) != 1 or text == "\n":
        raise ValueError(text)
    return text


def _whole(text: str) -> int:
    return -parse_count(text[1:]) if text.startswith("-") else parse_count(text)


def _decimal(text: str) -> str:
    """A short one is left as it is, and a long one loses its padding."""
    if _match_decimal(text) is None:
        raise ValueError(text)
    if len(text) <= _SHORT_DECIMAL:
        return text
    whole, _, fraction = text.lstrip("-").partition(".")
    digits = f"{whole.lstrip('0') or 0}.{fraction}".rstrip("0").rstrip(".")
    if len(digits.replace(".", "")) > _MAX_DIGITS:
        raise ValueError(text)
    return f"-{digits}" if text[0] == "-" else digits


def parse_count(text: str) -> int:
    """A sequence number, a length or a group's count. FIX lets it be padded with zeros."""
    is_long = len(text) > _MAX_WHOLE_DIGITS and len(text.lstrip("0")) > _MAX_WHOLE_DIGITS
    if is_long or not _is_digits(text):
        raise ValueError(text)
    return int(text)


def _boolean(text: str) -> bool:
    return bool(("N", "Y").index(text))


@lru_cache(maxsize=64)
def _second_ns(text: str) -> int:
    match = _SECOND.fullmatch(text)
    if match is None:
        raise ValueError(text)
    minute = datetime.strptime(match[1], "%Y%m%d-%H:%M").replace(tzinfo=UTC)
    return (int(minute.timestamp()) + int(match[2])) * 10**9


def parse_time(text: str) -> int:
    """Nanoseconds since 1970. Later versions of FIX allow more decimals, so this does too."""
    time_ns = _second_ns(text[:_SECOND_LENGTH])
    if len(text) == _SECOND_LENGTH:
        return time_ns
    fraction = text[_SECOND_LENGTH + 1 :]
    if text[_SECOND_LENGTH] != "." or not _is_digits(fraction):
        raise ValueError(text)
    return time_ns + int((fraction + "00000000")[:9])


@lru_cache(maxsize=64)
def _second_text(seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y%m%d-%H:%M:%S}"


@lru_cache(maxsize=64)
def _millisecond_text(time_ms: int) -> str:
    return f"{_second_text(time_ms // 1000)}.{time_ms % 1000:03d}"


def format_time(time_ns: int) -> str:
    return _millisecond_text(time_ns // 1_000_000)


def format_average(cost_cents: int, quantity: int) -> str:
    if quantity == 0:
        return "0"
    scaled = (2 * abs(cost_cents) * 10 ** (_AVERAGE_PLACES - 2) + quantity) // (2 * quantity)
    dollars, fraction = divmod(scaled, 10**_AVERAGE_PLACES)
    digits = f"{fraction:0{_AVERAGE_PLACES}d}".rstrip("0").ljust(2, "0")
    return f"{'-' if cost_cents < 0 and scaled else ''}{dollars}.{digits}"


# Each raises `ValueError`. Prices and quantities stay as text, since a fraction that the exchange
# cannot take is good FIX, and is for the application to reject.
READERS: dict[str, Callable[[str], object]] = {
    "BOOLEAN": _boolean,
    "CHAR": _character,
    "INT": _whole,
    "UTCTIMESTAMP": parse_time,
    **dict.fromkeys(("SEQNUM", "NUMINGROUP", "LENGTH"), parse_count),
    **dict.fromkeys(("PRICE", "QTY", "FLOAT"), _decimal),
}
