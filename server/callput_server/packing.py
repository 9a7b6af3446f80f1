"""MessagePack, written straight into a buffer. The bytes are those that msgspec would write.

The commonest events are written with these, which spares making a struct, encoding it and freeing
it. Tests hold each such event equal to its struct's encoding.
"""

from typing import Any, Final

import msgspec
from librt.strings import (
    BytesWriter,
    write_i8,
    write_i16_be,
    write_i32_be,
    write_i64_be,
    write_i64_le,
    write_u16_be,
    write_u32_be,
    write_u32_le,
)
from mypy_extensions import i64, mypyc_attr

from callput_protocol import Message, limits

NIL: Final = 0xC0
MAX_FRAME_BYTES: Final[int] = limits.MAX_FRAME_BYTES
encode: Final = msgspec.msgpack.Encoder().encode
_WORDS: Final[dict[str, bytes]] = {}


@mypyc_attr(acyclic=True)
class Packed:
    """Consecutive messages that were written as bytes, and have never been structs."""

    def __init__(self, count: int, data: bytes) -> None:
        self.count = count
        self.data = data


def count_of(parts: list[Any]) -> int:
    """How many messages these structs and `Packed` hold."""
    count = 0
    for part in parts:
        count += part.count if isinstance(part, Packed) else 1
    return count


def head_of(kind: type[Message]) -> bytes:
    """What comes before a message's fields: the start of its array, and its tag."""
    fields = len(kind.__struct_fields__)
    return encode([kind.__struct_config__.tag] + [0] * fields)[:-fields]


def pack_int(out: BytesWriter, number: i64) -> None:
    if number < 0:
        _pack_negative(out, number)
    elif number < 0x80:
        out.append(int(number))
    elif number < 0x100:
        write_u16_be(out, int(0xCC00 + number))
    elif number < 0x1_0000:
        out.append(0xCD)
        write_u16_be(out, int(number))
    elif number < 0x1_0000_0000:
        out.append(0xCE)
        write_u32_be(out, int(number))
    else:
        out.append(0xCF)
        write_i64_be(out, number)


def pack_ref(out: BytesWriter, ref: int) -> None:
    """A request's number is its sender's, and may need all 64 bits."""
    if ref < 1 << 60:
        pack_int(out, ref)
    else:
        out.write(encode(ref))


def _pack_negative(out: BytesWriter, number: int) -> None:
    if number >= -0x20:
        write_i8(out, number)
    elif number >= -0x80:
        out.append(0xD0)
        write_i8(out, number)
    elif number >= -0x8000:
        out.append(0xD1)
        write_i16_be(out, number)
    elif number >= -0x8000_0000:
        out.append(0xD2)
        write_i32_be(out, number)
    else:
        out.append(0xD3)
        write_i64_be(out, number)


def pack_text(out: BytesWriter, text: str | None) -> None:
    if text is None:
        out.append(NIL)
    elif len(text) < 8 and (word := _as_word(text)) != 0:
        end = len(out) + 1 + len(text)
        write_i64_le(out, word)
        out.truncate(end)
    elif len(data := text.encode()) < 32:
        out.append(0xA0 + len(data))
        out.write(data)
    else:
        out.write(encode(text))


def _as_word(text: str) -> i64:
    """Up to seven characters with their length, as eight bytes. It is 0 unless they are ASCII."""
    size: i64 = len(text)
    word = 0xA0 + size
    for index in range(size):
        code: i64 = ord(text[index])
        if code > 0x7F:
            return 0
        word |= code << 8 * (index + 1)
    return word


def pack_bytes(out: BytesWriter, data: bytes) -> None:
    if len(data) < 0x100:
        write_u16_be(out, 0xC400 + len(data))
        out.write(data)
    else:
        out.write(encode(data))


def pack_count(out: BytesWriter, count: int) -> None:
    """The start of an array."""
    if count < 16:
        out.append(0x90 + count)
    elif count < 0x1_0000:
        out.append(0xDC)
        write_u16_be(out, count)
    else:
        out.append(0xDD)
        write_u32_be(out, count)


def pack_word(out: BytesWriter, word: str) -> None:
    """For a text of which there are few, such as a reason or a login. Each is encoded once."""
    data = _WORDS.get(word)
    if data is None:
        data = _WORDS[word] = encode(word)
    out.write(data)


def frame_of(count: int, messages: bytes) -> bytes | None:
    """One frame of these packed messages, or `None` if they are too many for one."""
    size = len(messages) + (1 if count < 16 else 3 if count < 0x1_0000 else 5)
    if size > MAX_FRAME_BYTES:
        return None
    head = BytesWriter()
    write_u32_le(head, size)
    pack_count(head, count)
    return head.getvalue() + messages


def array_of(count: int, messages: bytes) -> bytes:
    """These packed messages as one array, for a decoder."""
    head = BytesWriter()
    pack_count(head, count)
    return head.getvalue() + messages
