"""Giving a payload the head that makes it a record. `records.py` describes the format."""

import zlib
from typing import Final

from librt.strings import BytesWriter, write_u32_le

MARKER: Final = b"\xc1REC"  # MessagePack never starts a value with this byte
_crc32: Final = zlib.crc32


def record(*payload: bytes) -> bytes:
    """The payload may be given in parts, which spares copying it twice."""
    checksum = length = 0
    for part in payload:
        checksum, length = _crc32(part, checksum), length + len(part)
    head = BytesWriter()
    head.write(MARKER)
    write_u32_le(head, length)
    write_u32_le(head, checksum)
    write_u32_le(head, _crc32(head.getvalue()))
    return b"".join([head.getvalue(), *payload])
