"""A data folder for tools that read whole segments."""

from .disk import Folder

_READ_AHEAD_BYTES = 1 << 20


class ReadAhead(Folder):
    """A quiet exchange writes a record for each request, and opening the file for each is slow."""

    _name, _start, _data = "", 0, b""

    def read(self, name: str, offset: int, size: int) -> bytes:
        place = offset - self._start
        if name != self._name or place < 0 or place + size > len(self._data):
            self._data = super().read(name, offset, max(size, _READ_AHEAD_BYTES))
            self._name, self._start, place = name, offset, 0
        return self._data[place : place + size]
