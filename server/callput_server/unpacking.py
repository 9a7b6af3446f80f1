"""Reads what `packing.py` has written, without making an object of each field.

It knows the fields of the engine's packed events, which are numbers, texts and nils.
"""

from librt.strings import read_i8, read_i16_be, read_i32_be, read_i64_be, read_u16_be, read_u32_be
from mypy_extensions import i64


def after(data: bytes, at: i64, fields: i64) -> i64:
    """Where the data goes on, after this many fields from `at`."""
    for _ in range(fields):
        code: i64 = data[at]
        at += 1
        if code < 0xC0:
            if code >= 0xA0:  # a short text
                at += code - 0xA0
        elif 0xCC <= code <= 0xD3:  # a number of 1, 2, 4 or 8 bytes
            at += 1 << (code & 3)
        elif code == 0xD9:
            at += 1 + i64(data[at])
        elif code == 0xDA:
            at += 2 + i64(read_u16_be(data, at))
    return at


def number_at(data: bytes, at: i64) -> i64:
    """A nil is read as 0."""
    code: i64 = data[at]
    if code < 0x80:
        return code
    if code == 0xCF or code == 0xD3:
        return read_i64_be(data, at + 1)
    if code == 0xCD:
        return i64(read_u16_be(data, at + 1))
    if code == 0xCE:
        return i64(read_u32_be(data, at + 1))
    if code == 0xCC:
        return i64(data[at + 1])
    if code == 0xD0:
        return i64(read_i8(data, at + 1))
    if code == 0xD1:
        return i64(read_i16_be(data, at + 1))
    if code == 0xD2:
        return i64(read_i32_be(data, at + 1))
    return i64(read_i8(data, at)) if code >= 0xE0 else i64(0)


def after_event(data: bytes, at: i64) -> i64:
    """Where the next event starts."""
    code: i64 = data[at]
    if code < 0xA0:
        return after(data, at + 1, code - 0x90)
    return after(data, at + 3, i64(read_u16_be(data, at + 1)))
