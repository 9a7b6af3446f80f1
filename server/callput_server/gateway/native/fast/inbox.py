"""From a connection's bytes to its messages, decoded only as they are taken."""

from typing import Any, Final

from librt.strings import read_u32_le

import callput_protocol as wire
from callput_protocol import ProtocolError, framing
from callput_protocol.limits import MAX_LOGON_BYTES

from ....commands import Refused
from ..salvage import salvage

# The most requests, or quote entries, taken from one connection before others get a turn.
TURN: Final = 256
_NEW_ORDER: Final = wire.NewOrder
_CANCEL: Final = wire.Cancel
_LIGHT: Final = frozenset(
    (wire.Replace, wire.Modify, wire.Respond, wire.NewComplexOrder, wire.Aim, wire.Sam)
) | {wire.SetUnderlying, Refused}
_WITH_ENTRIES: Final = frozenset((wire.BulkQuote, wire.UpdateQuotes, wire.SetAway))
_decode: Final = framing.client_messages_in


def _weight(message: Any) -> int:
    """How much of a turn a request takes, or 0 for a message that the connection must see to."""
    kind = type(message)
    if kind is _NEW_ORDER or kind is _CANCEL or kind in _LIGHT:
        return 1
    if kind in _WITH_ENTRIES:
        return len(message.entries) + 1
    # Any other request may walk a whole class, or all of a login's orders, so it ends the turn.
    is_plain = isinstance(message, wire.Request) and not isinstance(message, wire.BustTrade)
    return TURN if is_plain else 0


class Inbox:
    def __init__(self) -> None:
        self.max_bytes: int = MAX_LOGON_BYTES  # of a frame's payload
        self.room = TURN  # what is left of this turn
        self._data = b""
        self._at = 0
        self._later: list[bytes] = []  # joined on only once a frame needs them, and is whole
        self._later_bytes = 0
        self._messages: list[Any] = []  # of the last frame
        self._taken = 0

    def add(self, data: bytes) -> None:
        self._later.append(data)
        self._later_bytes += len(data)

    def clear(self) -> None:
        """For a closed connection, which may wait a day to be collected."""
        self._data, self._later, self._messages = b"", [], []
        self._at = self._later_bytes = self._taken = 0

    def take(self, requests: list[Any] | None) -> Any:
        """Add requests to the list while there is `room`, and return the first other message.

        With no list, any message is returned. It gives `None` when the room or the input has run
        out, and raises `ProtocolError` at a bad frame.
        """
        while self.room > 0 and (self._taken < len(self._messages) or self._read_frame()):
            message = self._messages[self._taken]
            self._taken += 1
            weight = _weight(message)
            if requests is None or weight == 0:
                self.room -= 1
                return message
            requests.append(message)
            self.room -= weight
        return None

    def _read_frame(self) -> bool:
        if not self._holds(4):
            return False
        length = int(read_u32_le(self._data, self._at))
        if not 0 < length <= self.max_bytes:
            raise framing.bad_length(length, self.max_bytes)
        if not self._holds(4 + length):
            return False
        start = self._at + 4
        self._at = start + length
        payload = self._data[start : self._at]
        try:
            self._messages = _decode(payload)
        except framing.DECODE_ERRORS:
            self._messages = salvage(payload)
        self._taken = 0
        if not self._messages:
            raise ProtocolError("a frame holds at least one message")
        return True

    def _holds(self, size: int) -> bool:
        """Whether this many unread bytes have come. If so, `_data` has them."""
        unread = len(self._data) - self._at
        if unread < size <= unread + self._later_bytes:
            if unread > 0:
                self._later.insert(0, self._data[self._at :])
            self._data, self._at = b"".join(self._later), 0
            self._later, self._later_bytes = [], 0
            return True
        return size <= unread
