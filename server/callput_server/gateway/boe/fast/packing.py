"""Reading and writing only some fields of a message, at the offsets that the codec's table has."""

from collections.abc import Callable
from struct import Struct
from typing import Any, Final

import msgspec
from librt.strings import BytesWriter
from msgspec.structs import astuple
from mypy_extensions import i64

from callput_protocol import Side
from callput_protocol.cboe import boe
from callput_protocol.cboe.boe.codec import layout

fields_of: Final = astuple  # one call reads them all in the time that three take by name
_BUY: Final = Side.BUY
_PADDING: Final = [bytes(length) for length in range(21)]


def reader(kind: type[boe.Message], names: str) -> Callable[[bytes, int], Any]:
    """It gives those fields of the message at an offset, and then the counts of any groups."""
    return Struct("<" + layout(kind).codes(names)).unpack_from


def type_of(kind: type[msgspec.Struct]) -> int:
    number = kind.__struct_config__.tag
    assert isinstance(number, int)
    return number


def start_of(blank: boe.Message) -> bytes:
    """Its marker, its length and its type."""
    return boe.encode(blank)[:6]


class Writer:
    """`pack` takes `start`, the unit, the sequence number, and the named fields. Others are 0."""

    def __init__(self, blank: boe.Message, names: str) -> None:
        form = layout(type(blank))
        self.start = start_of(blank)
        self.pack: Callable[..., bytes] = Struct("<6sBxI" + form.codes(names, form.start)).pack


def as_bytes(letters: dict[Any, str]) -> dict[Any, bytes]:
    return {key: text.encode() for key, text in letters.items()}


def write_text(out: BytesWriter, text: bytes, length: i64) -> None:
    """A text field of this length, which the text fits."""
    out.write(text)
    if len(text) < length:
        out.write(_PADDING[length - len(text)])


def side_letter(side: object) -> bytes:
    return b"1" if side is _BUY else b"2"


def id_in(field: bytes) -> str | None:
    """A ClOrdID: visible ASCII but for a few marks, with no leading tilde. `None` if it is not."""
    length: i64 = 0
    size: i64 = len(field)
    while length < size and field[length] != 0:
        code: i64 = field[length]
        if code < 33 or code > 126:
            return None
        if code == 34 or code == 44 or code == 59 or code == 64 or code == 124:
            return None
        length += 1
    if length == 0 or field[0] == 126 or not field.endswith(_PADDING[size - length]):
        return None
    return field[:length].decode("ascii")
