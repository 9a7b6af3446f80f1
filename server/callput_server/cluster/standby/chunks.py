"""What the stream holds: the journal's files, byte for byte, in chunks.

As in the journal, the struct grows only by fields with defaults.
"""

import msgspec

from callput_protocol.framing import DECODE_ERRORS

from ...errors import JournalError

Position = tuple[int, int]  # a segment, and an offset in it


class Chunk(msgspec.Struct, array_like=True, gc=False, omit_defaults=True):
    """Part of one write to a segment: its start if `offset` is 0, and otherwise one record.

    A write of no bytes is a takeover, which voids any write that was left unfinished. One with
    `data` is a seed: it starts the stream from a folder that ends there and has that digest.
    """

    exchange: str
    segment: int
    offset: int
    length: int  # of the whole write
    start: int  # of `data`, within the write
    data: bytes
    origin: str = ""  # made up for each seed, since copies of one folder can go different ways

    @property
    def position(self) -> Position:
        return self.segment, self.offset

    @property
    def end(self) -> Position:
        """Where the journal ends, with this chunk in it."""
        return self.segment, self.offset + self.start + min(self.length, len(self.data))

    @property
    def history(self) -> tuple[str, str]:
        """Two chunks with the same are parts of one journal."""
        return self.exchange, self.origin

    @property
    def is_seed(self) -> bool:
        return not self.length and bool(self.data)


encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(Chunk).decode


def decode(message: bytes, stream: str, seq: int) -> Chunk:
    try:
        return _decode(message)
    except DECODE_ERRORS as error:
        raise JournalError(
            f"message {seq} of stream {stream} is not a journal's: {error}"
        ) from None


def chunk_of(
    exchange: str, position: Position, write: bytes, start: int, most: int, origin: str = ""
) -> bytes:
    """The message that holds up to `most` bytes of a write, from `start` on."""
    data = write[start : start + most]
    return encode(Chunk(exchange, *position, len(write), start, data, origin))
