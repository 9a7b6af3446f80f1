"""A report with blanks in it, to be filled in for others that differ only there.

A report is needed twice: as FIX, and as the journal's MessagePack array of tags and texts. Making
both from prepared pieces is several times quicker than making them from a list of fields.
"""

from typing import Final

from librt.strings import BytesWriter
from msgspec import msgpack

from .codec import encode_fields
from .tags import Fields, Tag

_LONGEST_VALUE: Final = 255
_TEXT_HEADS: Final = [
    msgpack.encode(" " * length).removesuffix(b" " * length) for length in range(_LONGEST_VALUE + 1)
]
_SYMBOL: Final[int] = Tag.Symbol
_AFTER_THE_SERIES: Final[int] = Tag.Side


def fits_a_blank(text: str) -> bool:
    """Whether it is the same bytes in FIX and in the journal."""
    return 0 < len(text) <= _LONGEST_VALUE and text.isascii() and "\x01" not in text


class Piece:
    """A stretch of a report, both ways."""

    def __init__(self, fields: Fields) -> None:
        self.wire = self.packed = b""
        self.add(fields)

    def add(self, fields: Fields) -> None:
        """Put whole fields at its end."""
        self.wire += encode_fields(fields)
        self.packed += b"".join([msgpack.encode(one) for one in fields])


class Form:
    """Its blanks are the values in `sample` that have one of `blank_tags`, and any series."""

    def __init__(self, sample: Fields, blank_tags: frozenset[int]) -> None:
        piece = Piece([])
        piece.packed = msgpack.encode([0] * len(sample))[: -len(sample)]
        self._fixed = [piece]  # there is a blank between each two
        self._filled = 0
        self._wire, self._packed = BytesWriter(), BytesWriter()
        is_in_series = False
        for tag, text in sample:
            is_in_series = tag == _SYMBOL or (is_in_series and tag != _AFTER_THE_SERIES)
            if tag == _SYMBOL:
                self._fixed.append(piece := Piece([]))
            elif tag in blank_tags:
                piece.add([(tag, "")])  # and then take back the delimiter, and the empty text
                piece.wire, piece.packed = piece.wire[:-1], piece.packed[:-1]
                self._fixed.append(piece := Piece([]))
                piece.wire = b"\x01"
            elif not is_in_series:
                piece.add([(tag, text)])

    def put(self, value: bytes) -> None:
        """Fill in the next blank, with a text that `fits_a_blank`."""
        self._put_fixed()
        self._wire.write(value)
        self._packed.write(_TEXT_HEADS[len(value)])
        self._packed.write(value)

    def put_series(self, series: Piece) -> None:
        """Fill in the next blank, which is the series. Every series has as many fields."""
        self._put_fixed()
        self._wire.write(series.wire)
        self._packed.write(series.packed)

    def finish(self) -> tuple[bytes, bytes]:
        """The fields as FIX and as MessagePack, once every blank has been filled in."""
        self._put_fixed()
        assert self._filled == len(self._fixed)
        both = self._wire.getvalue(), self._packed.getvalue()
        self._wire.truncate(0)
        self._packed.truncate(0)
        self._filled = 0
        return both

    def _put_fixed(self) -> None:
        piece = self._fixed[self._filled]
        self._filled += 1
        self._wire.write(piece.wire)
        self._packed.write(piece.packed)
