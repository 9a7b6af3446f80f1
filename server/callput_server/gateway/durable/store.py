"""What outlives a connection: the messages that a session has numbered, and its own notes.

Changes go into the journal with the batch that is being made. So a request, the number that it
came under and the reports that it caused are stored together or not at all.
"""

import time
from collections.abc import Callable
from typing import Any, Final, Protocol, TypeVar

import msgspec
from mypy_extensions import mypyc_attr

from ...commands import Remember, Sent
from ...engine import Unit

T = TypeVar("T")

_encode: Final = msgspec.msgpack.Encoder().encode
_RAW: Final = msgspec.Raw
_SENT: Final = Sent
_NO_FIELDS: Final[list[tuple[int, str]]] = []
_DECODERS: Final[dict[object, Callable[[bytes], Any]]] = {}  # by the type of a note
_UNCHANGED: Final = b"unchanged"


class Listener(Protocol):
    def post(self, number: int, sent: Sent) -> None: ...

    def allow_burst(self, messages: int) -> None: ...


@mypyc_attr(allow_interpreted_subclasses=True)
class SessionStore:
    """One session's ledger. `name` is stored in journals, and starts with its dialect's prefix."""

    def __init__(self, unit: Unit, name: str, changed: Callable[["SessionStore"], None]) -> None:
        self.name = name
        self.listener: Listener | None = None  # the outbox of its connection, while it has one
        self.last_seq = unit.ledgers[name].stream.seq if name in unit.ledgers else 0
        self.is_touched = False  # until the batch that is being made has taken its changes
        self._changed = changed
        # A new ledger is made by the first `Remember`, so that a replay makes it at the same point.
        self._ledgers = unit.ledgers
        self._stored: dict[str, bytes] = {}
        self._notes: dict[str, bytes | None] = {}
        self._sent: list[Sent] = []

    def touch(self) -> None:
        """Have the batch that is being made call `take_changes`."""
        if not self.is_touched:
            self.is_touched = True
            self._changed(self)

    def append(
        self, kind: str, fields: list[tuple[int, str]], data: bytes = b"", *, is_kept: bool = True
    ) -> None:
        """Number a message, connected or not. Unless it `is_kept`, a replay skips it."""
        self.last_seq += 1
        sent = Sent(self.last_seq, time.time_ns(), kind, fields, data)
        self._sent.append(sent if is_kept else Sent(sent.seq, sent.time_ns, kind, []))
        self.touch()
        if self.listener is not None:
            self.listener.post(self.number_of(sent.seq), sent)

    def append_packed(self, kind: str, packed_fields: bytes, data: bytes) -> None:
        """As `append`, for fields that are in MessagePack already. The listener gets `data`."""
        self.last_seq += 1
        seq, time_ns = self.last_seq, time.time_ns()
        fields: Any = _RAW(packed_fields)
        self._sent.append(_SENT(seq, time_ns, kind, fields))
        self.touch()
        if self.listener is not None:
            self.listener.post(self.number_of(seq), _SENT(seq, time_ns, kind, _NO_FIELDS, data))

    def number_of(self, seq: int) -> int:
        """The number that the client sees. It differs in a dialect whose numbers can restart."""
        return seq

    def read(self, key: str, kind: type[T]) -> T | None:
        """A note, as this batch has left it."""
        note = self.read_encoded(key)
        if note is None:
            return None
        decode = _DECODERS.get(kind)
        if decode is None:
            decode = _DECODERS[kind] = msgspec.msgpack.Decoder(kind).decode
        value: T = decode(note)
        return value

    def read_encoded(self, key: str) -> bytes | None:
        """The same in MessagePack, for a caller that has a decoder at hand."""
        note = self._notes.get(key, _UNCHANGED)
        return self._stored_notes().get(key) if note is _UNCHANGED else note

    def has_key_starting(self, start: str) -> bool:
        """Among the notes of earlier batches. It reads every key."""
        return any(key.startswith(start) for key in self._stored_notes())

    def write(self, key: str, value: object) -> None:
        """`None` deletes the note."""
        self._notes[key] = None if value is None else _encode(value)
        self.touch()

    def _stored_notes(self) -> dict[str, bytes]:
        if not self._stored and self.name in self._ledgers:
            self._stored = self._ledgers[self.name].notes
        return self._stored

    def take_changes(self) -> Remember:
        changes = Remember(self.name, self._notes, self._sent)
        self._notes, self._sent = {}, []
        return changes
