"""Finding a place in the stream, whose chunks are in the order of their positions."""

from ...errors import JournalError
from .chunks import Chunk, Position, decode
from .jetstream import JetStream


class Displaced(JournalError):
    """The stream has been trimmed or begun again under a reader, which must find its place anew."""


async def read_chunk(stream: JetStream, seq: int) -> Chunk:
    """Read a message that the stream is known to have had."""
    message = await stream.read(seq)
    if message is not None:
        return decode(message, stream.name, seq)
    first, _ = await stream.bounds()
    kind = Displaced if first > seq else JournalError
    raise kind(f"message {seq} of stream {stream.name} is missing")


async def last_before(stream: JetStream, position: Position, first: int, last: int) -> int:
    """The last of these messages that belongs to a write before `position`, or `first - 1`."""
    low, high = first, last + 1
    while low < high:
        middle = (low + high) // 2
        if await _position_of(stream, middle, last) < position:
            low = middle + 1
        else:
            high = middle
    return low - 1


async def read_write(stream: JetStream, seq: int) -> bytes:
    """The whole of the write that ends with this message."""
    parts = [await read_chunk(stream, seq)]
    while parts[-1].start:
        parts.append(await read_chunk(stream, seq - len(parts)))
    return b"".join(part.data for part in reversed(parts))


async def _position_of(stream: JetStream, seq: int, last: int) -> Position:
    """A segment's start that was left unfinished is out of order, so look past it."""
    chunk = await read_chunk(stream, seq)
    while not chunk.offset and chunk.start + len(chunk.data) < chunk.length and seq < last:
        seq += 1
        chunk = await read_chunk(stream, seq)
    return chunk.position
