"""A queue that keeps its middle on disk, so that a burst of fills takes no more memory."""

import tempfile
from collections import deque
from typing import IO, Any

import msgspec

CHUNK = 20_000


class SpillQueue:
    """First in, first out, for rows of plain values. Take from `head`, and `refill` it if empty."""

    def __init__(self) -> None:
        self.head: deque[Any] = deque()
        self._tail: list[Any] = []
        self._file: IO[bytes] | None = None
        self._chunks: deque[tuple[int, int]] = deque()  # the offset and size of each in the file

    def append(self, row: Any) -> None:
        if not self._tail and not self._chunks and len(self.head) < CHUNK:
            self.head.append(row)
            return
        self._tail.append(row)
        if len(self._tail) == CHUNK:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 - see `close`
            offset = self._file.seek(sum(self._chunks[-1]) if self._chunks else 0)
            self._chunks.append((offset, self._file.write(msgspec.msgpack.encode(self._tail))))
            self._tail = []

    def refill(self) -> None:
        if self._file is not None and self._chunks:
            offset, size = self._chunks.popleft()
            self._file.seek(offset)
            self.head.extend(msgspec.msgpack.decode(self._file.read(size)))
        else:
            self.head.extend(self._tail)
            self._tail = []

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
