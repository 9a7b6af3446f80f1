"""The snapshot from which a standby starts, if the stream lacks the beginning of the journal.

It is in a stream of its own. An upload is a run of parts and then a manifest, under a subject of
its own. Each message expects the one before, so two uploads cannot mix, and none can finish once
another has begun. So even a deposed primary can only put a later snapshot in place of an earlier.
"""

import asyncio
import secrets
from collections.abc import Awaitable, Callable, Iterable
from typing import NamedTuple

import msgspec

from callput_protocol.framing import DECODE_ERRORS

from ...errors import JournalError
from ...storage.journal.disk import Disk
from ...storage.journal.records import segment_name, snapshot_name
from .chunks import Position, encode
from .index import Displaced
from .jetstream import JetStream


class File(NamedTuple):
    is_snapshot: bool  # or else a segment
    number: int

    @property
    def name(self) -> str:
        return snapshot_name(self.number) if self.is_snapshot else segment_name(self.number)


class Part(msgspec.Struct, array_like=True, tag=1):
    """The next bytes of a file."""

    file: File
    data: bytes


class Manifest(msgspec.Struct, array_like=True, tag=2):
    """The files of messages `first` to `last` are a journal that ends at `end`."""

    exchange: str
    origin: str
    end: Position
    first: int = 0
    last: int = 0
    size: int = 0

    @property
    def history(self) -> tuple[str, str]:
        return self.exchange, self.origin

    def reaches(self, history: tuple[str, str], position: Position) -> bool:
        """Whether it stands in for all of that journal up to there."""
        return self.history == history and self.end >= position


class _Contents(NamedTuple):
    last_seq: int
    subjects: list[str]
    latest: Manifest | None
    latest_subject: str


_decode = msgspec.msgpack.Decoder(Part | Manifest).decode


class SnapshotStore:
    def __init__(self, journal: JetStream) -> None:
        self._prefix = f"callput.snapshots.{journal.name}"
        self._stream = journal.sibling(f"{journal.name}-snapshots", f"{self._prefix}.*")

    async def latest(self) -> Manifest | None:
        return (await self._contents()).latest

    async def upload(
        self,
        wanted: Manifest,
        files: Iterable[tuple[File, Callable[[], bytes]]],
        check_history: Callable[[], Awaitable[None]],
    ) -> Manifest:
        """Store the files, unless later ones are there. Each file is read in another thread.

        `check_history` must raise if the journal's stream is no longer that of `wanted`.
        """
        stream, before = self._stream, await self._contents()
        latest = before.latest
        if latest is not None and latest.reaches(wanted.history, wanted.end):
            return latest
        await check_history()
        subject, seq, size = f"{self._prefix}.{secrets.token_hex(8)}", before.last_seq, 0
        unfinished = [one for one in before.subjects if one != before.latest_subject]
        for file, read in files:
            data, sent = await asyncio.to_thread(read), 0
            while sent < len(data):
                sent += await self._send_part(file, memoryview(data)[sent:], seq, subject)
                seq += 1
                while unfinished:  # none of them can finish now
                    await stream.purge_subject(unfinished.pop())
            size += sent
        manifest = msgspec.structs.replace(wanted, first=before.last_seq + 1, last=seq, size=size)
        await stream.append(lambda: encode(manifest), seq, subject)
        if latest is not None:
            await stream.purge_subject(before.latest_subject)
        return manifest

    async def download(self, manifest: Manifest, disk: Disk) -> None:
        """Write its files into an empty folder."""
        names: dict[str, None] = {}
        for seq in range(manifest.first, manifest.last + 1):
            message = await self._stream.read(seq)
            if message is None and await self.latest() != manifest:
                raise Displaced("a later snapshot has taken its place")
            part = None if message is None else self._decoded(message, seq)
            if not isinstance(part, Part):
                raise JournalError(f"stream {self._stream.name} lacks message {seq} of a snapshot")
            disk.append(part.file.name, part.data)
            names[part.file.name] = None
        for name in names:
            disk.sync(name)

    async def _send_part(self, file: File, rest: memoryview, after: int, subject: str) -> int:
        stream = self._stream
        stored = await stream.append(
            lambda: encode(Part(file, bytes(rest[: stream.chunk_bytes]))), after, subject
        )
        return len(msgspec.msgpack.decode(stored, type=Part).data)

    async def _contents(self) -> _Contents:
        stream = self._stream
        await stream.find_or_make()
        while True:
            state, latest, latest_subject = await stream.state(with_subjects=True), None, ""
            subjects = list(state.subjects or ())
            for subject in subjects:
                found = await stream.read_last(subject)
                if found is None:  # a later upload has finished meanwhile
                    break
                last = self._decoded(found.data or b"", found.seq or 0)
                if isinstance(last, Manifest) and (latest is None or last.last > latest.last):
                    latest, latest_subject = last, subject
            else:
                return _Contents(state.last_seq, subjects, latest, latest_subject)

    def _decoded(self, message: bytes, seq: int) -> Part | Manifest:
        try:
            decoded: Part | Manifest = _decode(message)
        except DECODE_ERRORS as error:
            raise JournalError(
                f"message {seq} of stream {self._stream.name} is not a snapshot's: {error}"
            ) from None
        return decoded
