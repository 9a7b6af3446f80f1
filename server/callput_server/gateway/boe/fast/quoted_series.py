"""The series that a port has quoted, and the QuoteUpdate that last touched each of their sides.

They lie in flat lists, in pages of neighbouring symbols. An object for each would miss the cache.
"""

from collections.abc import Callable
from typing import Final

from librt.strings import read_u16_le, read_u32_le
from mypy_extensions import i64

from .queue import AskedQuotes

_SYMBOL_SIZE: Final = 6
_ALL_BUT_LAST: Final = 0xFF_FFFF_FFFF
_PAGE_BITS: Final = 8
_PAGE_SIZE: Final = 256


def _number_of(symbol: i64, length: i64) -> i64:
    """Its characters as digits in base 62, or -1 if they are not all letters and digits."""
    number: i64 = 0
    for shift in range(i64(0), 8 * length, 8):
        code = symbol >> shift & 0xFF
        if 48 <= code <= 57:
            number = number * 62 + code - 48
        elif 65 <= code <= 90:
            number = number * 62 + code - 55
        elif 97 <= code <= 122:
            number = number * 62 + code - 61
        else:
            return -1
    return number


def symbol_at(data: bytes, at: i64) -> i64:
    """A symbol's six bytes, as one little-endian number."""
    return i64(read_u32_le(data, at)) | i64(read_u16_le(data, at + 4)) << 32


class QuotedSeries:
    """For one acronym. `find` gives a symbol's instrument and class number, or zeros."""

    def __init__(self, find: Callable[[bytes], tuple[int, int]]) -> None:
        self._find = find
        self._starts: dict[int, int] = {}  # of each page in the lists
        self._page: i64 = -1
        self._start: i64 = 0
        # By place. The first page is for symbols that are not listed, and stays empty.
        self.classes = [0] * _PAGE_SIZE
        self.updates: list[AskedQuotes | None] = [None] * (2 * _PAGE_SIZE)  # bid, then offer
        self._stem: i64 = -1
        self._stem_number: i64 = 0
        self._number: i64 = 0
        self._to_instrument: i64 = (
            0  # what turns a symbol's number into its instrument, on this unit
        )

    def place_of(self, symbol: i64) -> i64:
        """For what `symbol_at` gives. It is 0 if that is not listed."""
        if symbol & _ALL_BUT_LAST != self._stem:  # neighbours differ only in their last character
            self._stem = symbol & _ALL_BUT_LAST
            self._stem_number = _number_of(self._stem, _SYMBOL_SIZE - 1)
        last = _number_of(symbol >> 8 * (_SYMBOL_SIZE - 1), 1)
        number = self._stem_number * 62 + last
        if last < 0 or self._stem_number < 0:
            number = -1
        self._number = number
        if number >> _PAGE_BITS != self._page:
            self._page = number >> _PAGE_BITS
            self._start = self._starts.get(self._page, 0)
        place = self._start + (number & (_PAGE_SIZE - 1))
        return place if self.classes[place] != 0 else self._learn(symbol)

    def instrument_at(self, last_place: i64) -> i64:
        """For what `place_of` has just given. It is 0 if that was."""
        if last_place == 0:
            return 0
        return self._number + self._to_instrument

    def _learn(self, symbol: i64) -> i64:
        instrument, class_number = self._find(int(symbol).to_bytes(_SYMBOL_SIZE, "little"))
        if class_number == 0:
            return 0
        if self._start == 0:
            self._start = self._starts[self._page] = len(self.classes)
            self.classes += [0] * _PAGE_SIZE
            self.updates += [None] * (2 * _PAGE_SIZE)
        place = self._start + (self._number & (_PAGE_SIZE - 1))
        self.classes[place], self._to_instrument = class_number, instrument - self._number
        return place
