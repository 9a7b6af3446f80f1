"""A report with blanks in it, to be filled in for others that differ only there.

A report is needed twice: as FIX, and as the journal's MessagePack array of tags and texts. Making
both from prepared pieces is several times quicker than making them from a list of fields. Text
joins quicker than bytes do, so each piece is held as the Latin-1 reading of its bytes.
"""

from typing import Final

from msgspec import msgpack

from .codec import encode_fields
from .tags import Fields, Tag

_LONGEST_VALUE: Final = 255
_TEXT_HEADS: Final = [
    msgpack.encode(" " * length).removesuffix(b" " * length).decode("latin-1")
    for length in range(_LONGEST_VALUE + 1)
]
_SYMBOL: Final[int] = Tag.Symbol
_AFTER_THE_SERIES: Final[int] = Tag.Side


def fits_a_blank(text: str) -> bool:
    """Whether it is the same bytes in FIX and in the journal."""
    return 0 < len(text) <= _LONGEST_VALUE and text.isascii() and "\x01" not in text


class Piece:
    """Some whole fields, both ways."""

    def __init__(self, fields: Fields) -> None:
        self.wire = encode_fields(fields).decode("latin-1")
        self.packed: str = b"".join([msgpack.encode(one) for one in fields]).decode("latin-1")


class Form:
    """Its blanks are the values in `sample` that have one of `blank_tags`, and any series."""

    def __init__(self, sample: Fields, blank_tags: frozenset[int]) -> None:
        array_head = msgpack.encode([0] * len(sample))[: -len(sample)]
        self._wire = [""]  # fixed pieces, with a blank between each two
        self._packed = [array_head.decode("latin-1")]  # the same, but a blank is a head and a text
        self._filled = 0
        is_in_series = False
        for tag, text in sample:
            is_in_series = tag == _SYMBOL or (is_in_series and tag != _AFTER_THE_SERIES)
            if tag == _SYMBOL:
                self._wire += ["", ""]
                self._packed += ["", "", ""]
            elif tag in blank_tags:
                self._wire[-1] += f"{tag}="
                self._wire += ["", "\x01"]
                self._packed[-1] += Piece([(tag, "")]).packed[:-1]
                self._packed += ["", "", ""]
            elif not is_in_series:
                piece = Piece([(tag, text)])
                self._wire[-1] += piece.wire
                self._packed[-1] += piece.packed

    def put(self, text: str) -> None:
        """Fill in the next blank. The text must be one that `fits_a_blank`."""
        blank = self._filled
        self._filled = blank + 1
        self._wire[2 * blank + 1] = self._packed[3 * blank + 2] = text
        self._packed[3 * blank + 1] = _TEXT_HEADS[len(text)]

    def put_series(self, series: Piece) -> None:
        """Fill in the next blank, which is the series. Every series has as many fields."""
        blank = self._filled
        self._filled = blank + 1
        self._wire[2 * blank + 1], self._packed[3 * blank + 2] = series.wire, series.packed

    def finish(self) -> tuple[bytes, bytes]:
        """The fields as FIX and as MessagePack, once every blank has been filled in."""
        assert 2 * self._filled + 1 == len(self._wire)
        self._filled = 0
        return "".join(self._wire).encode("latin-1"), "".join(self._packed).encode("latin-1")
