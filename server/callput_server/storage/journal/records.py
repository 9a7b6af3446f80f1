"""The stored format. A file is a preamble and then checksummed records.

preamble  8 bytes of magic, and the format version (u32)
record    marker, payload length, CRC-32 of the payload, CRC-32 of those 12 bytes; the payload

Integers are little-endian and payloads are MessagePack. A segment's first record is its
`SegmentHeader`, and each later one is an array of `Batch`. A snapshot has one record.
"""

import re
import struct
import zlib

import msgspec

from callput_protocol.framing import DECODE_ERRORS

from ...commands import Entry
from ...errors import JournalError
from ...quote_sides import SideUpdates
from .checksums import MARKER, record
from .disk import Disk

FORMAT_VERSION = 2  # it only adds commands and trailing fields, so one reader serves 1 and 2
SEGMENT_MAGIC = b"callputJ"
SNAPSHOT_MAGIC = b"callputS"
PREAMBLE = struct.Struct("<8sI")
RECORD_HEAD = struct.Struct("<4sIII")

_NUMBERED = re.compile(r"(journal|snapshot)-([0-9]{8,})\.(?:log|snap)")


class SegmentHeader(msgspec.Struct, frozen=True, omit_defaults=True):
    exchange: str
    number: int
    streams: dict[str, int]  # the last number in each stream before this segment
    time_ns: int = 0  # the exchange's time at the end of the segment before, if that is known


class StreamSlice(msgspec.Struct, array_like=True, gc=False):
    """Numbers `first` to `last` of a stream, as the exact frames that were sent."""

    name: str
    first: int
    last: int
    frames: bytes


class Batch(msgspec.Struct, array_like=True, gc=False):
    entries: list[Entry]
    slices: list[StreamSlice]
    listed: list[tuple[int, str]]  # new series, since requests name them only by number


class SlicesOnly(msgspec.Struct, array_like=True, gc=False):
    """A `Batch` whose commands are skipped over."""

    entries: msgspec.Raw
    slices: list[StreamSlice]


encode = msgspec.msgpack.Encoder(enc_hook=SideUpdates.as_stored).encode


def segment_name(number: int) -> str:
    return f"journal-{number:08d}.log"


def snapshot_name(number: int) -> str:
    """Snapshot N is the state at the start of segment N."""
    return f"snapshot-{number:08d}.snap"


def numbers_of(disk: Disk, kind: str) -> list[int]:
    matches = [_NUMBERED.fullmatch(name) for name in disk.names()]
    return sorted(int(match[2]) for match in matches if match and match[1] == kind)


def file_start(magic: bytes, payload: bytes) -> bytes:
    return PREAMBLE.pack(magic, FORMAT_VERSION) + record(payload)


class Damage(JournalError):
    def __init__(self, path: str, offset: int, problem: str) -> None:
        super().__init__(f"{path} is damaged at byte {offset}: {problem}")
        self.offset = offset


class TornRecord(Damage):
    """A bad record with nothing after it, as a crash part way through a write leaves."""


class MissingFile(JournalError):
    def __init__(self, path: str) -> None:
        super().__init__(f"{path} is missing")


class NewerFormat(JournalError):
    pass


class RecordFile:
    """Reads the records of one file, up to `end` or else to its present size."""

    def __init__(self, disk: Disk, name: str, magic: bytes) -> None:
        self._disk = disk
        self.name = name
        self.path = disk.path(name)
        self.offset = self.record_offset = PREAMBLE.size
        preamble = disk.read(name, 0, PREAMBLE.size)
        if len(preamble) < PREAMBLE.size or not preamble.startswith(magic):
            raise Damage(self.path, 0, "it does not start as callput's files do")
        version = PREAMBLE.unpack(preamble)[1]
        if not 1 <= version <= FORMAT_VERSION:
            raise NewerFormat(
                f"{self.path} has format {version} at byte 8, and this callput reads formats"
                f" 1 to {FORMAT_VERSION}; if a later callput wrote it, upgrade"
            )

    def read(self, end: int) -> bytes | None:
        """The next payload, or `None` at `end`."""
        if self.offset >= end:
            return None
        self.record_offset = start = self.offset
        head = self._disk.read(self.name, start, RECORD_HEAD.size)
        if not is_head(head):
            kind = Damage if self._has_record_after(start, end) else TornRecord
            raise kind(self.path, start, "a record's header fails its checksum")
        _, length, checksum, _ = RECORD_HEAD.unpack(head)
        stop = start + RECORD_HEAD.size + length
        if stop > end:
            raise TornRecord(self.path, start, "the file ends inside a record")
        payload = self._disk.read(self.name, start + RECORD_HEAD.size, length)
        if zlib.crc32(payload) != checksum:
            kind = Damage if stop < end else TornRecord
            raise kind(self.path, start, "a record fails its checksum")
        self.offset = stop
        return payload

    def unreadable(self, error: Exception) -> Damage:
        return Damage(self.path, self.record_offset, f"a record cannot be decoded: {error}")

    def _has_record_after(self, start: int, end: int) -> bool:
        rest = self._disk.read(self.name, start + 1, end - start - 1)
        found = re.finditer(re.escape(MARKER), rest)
        return any(is_head(rest[one.start() : one.start() + RECORD_HEAD.size]) for one in found)


def is_head(head: bytes) -> bool:
    return (
        len(head) == RECORD_HEAD.size
        and head.startswith(MARKER)
        and zlib.crc32(head[:-4]) == RECORD_HEAD.unpack(head)[3]
    )


class Segment(RecordFile):
    _header = msgspec.msgpack.Decoder(SegmentHeader)
    _batches = msgspec.msgpack.Decoder(list[Batch])
    _slices = msgspec.msgpack.Decoder(list[SlicesOnly])

    def __init__(self, disk: Disk, number: int) -> None:
        name = segment_name(number)
        try:
            self.size = disk.size(name)
        except FileNotFoundError:
            raise MissingFile(disk.path(name)) from None
        super().__init__(disk, name, SEGMENT_MAGIC)
        try:
            self.header = self._header.decode(self.read(self.size) or b"")
        except DECODE_ERRORS as error:
            raise self.unreadable(error) from None
        if self.header.number != number:
            raise JournalError(f"{self.path} holds segment {self.header.number}, not {number}")

    def batches(self) -> list[Batch] | None:
        payload = self.read(self.size)
        try:
            return None if payload is None else self._batches.decode(payload)
        except DECODE_ERRORS as error:
            raise self.unreadable(error) from None

    def slices(self, end: int) -> list[StreamSlice] | None:
        payload = self.read(end)
        if payload is None:
            return None
        try:
            return [one for batch in self._slices.decode(payload) for one in batch.slices]
        except DECODE_ERRORS as error:
            raise self.unreadable(error) from None
