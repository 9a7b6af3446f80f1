"""Whether an exchange has ever taken a request. One that has not may give way to a folder's.

Such an exchange is what a standby with an empty folder begins, if it is started too early.
"""

from collections.abc import Iterable

import msgspec

from callput_protocol.framing import DECODE_ERRORS

from ...commands import AddPort, Connect, Disconnect
from ...storage.journal.disk import Disk
from ...storage.journal.records import RECORD_HEAD, Batch
from ...storage.recovery import read_batches, segment_numbers
from .index import read_chunk
from .jetstream import JetStream

_decode = msgspec.msgpack.Decoder(list[Batch]).decode


def is_folder_unused(disk: Disk) -> bool:
    return segment_numbers(disk)[0] == 1 and not _has_request(read_batches(disk))


async def is_stream_unused(stream: JetStream, first: int, last: int) -> bool:
    """It reads as far as the first request."""
    if first > 1:
        return False
    write = b""
    for seq in range(first, last + 1):
        chunk = await read_chunk(stream, seq)
        write = write[: chunk.start] + chunk.data
        is_record = chunk.offset and 0 < chunk.length == len(write)
        try:
            if chunk.origin or (is_record and _has_request(_decode(write[RECORD_HEAD.size :]))):
                return False
        except DECODE_ERRORS:
            return False
    return True


def _has_request(batches: Iterable[Batch]) -> bool:
    """Logging in does not count, since a client may well do that by itself."""
    return any(
        entry.login and not isinstance(command, Connect | Disconnect | AddPort)
        for batch in batches
        for entry in batch.entries
        for command in entry.commands
    )
