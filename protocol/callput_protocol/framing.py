"""Frames: a 4-byte little-endian length, then a MessagePack array of messages."""

import struct
from collections.abc import Callable, Iterator, Sequence
from typing import get_args

import msgspec

from .auctions import Aim, Respond, Sam
from .base import Message
from .depth import BookSnapshot, OrderAdded, OrderReduced
from .drop_copy import CorrectionCopy, FillCopy, FirmCopies
from .events import (
    Accepted,
    AuctionEnded,
    AuctionStarted,
    Cancelled,
    CancelPending,
    Decided,
    Done,
    QrmTripped,
    QuotesAccepted,
    Rejected,
    Replaced,
    Repriced,
    Standing,
)
from .feed import Bbo, Delisting, Listing, Rfr, RfrEnded, SeriesStatus, Trade, TradeCorrection
from .fills import Correction, Fill
from .limits import EVENT_TAGS, MAX_FRAME_BYTES
from .modify import Modified, Modify
from .operator import OperatorRequest
from .other_markets import Nbbo, SetUnderlying, UnderlyingPrice
from .purges import Purge, Purged, Unlock
from .quote_updates import QuotesUpdated, UpdateQuotes
from .requests import (
    AskStanding,
    BulkQuote,
    Cancel,
    MassCancel,
    NewComplexOrder,
    NewOrder,
    Replace,
    ResetQrm,
    SetAway,
    SetQrm,
)
from .session import (
    Heartbeat,
    LoggedOn,
    Logon,
    Logout,
    NotSubscribed,
    Ping,
    Pong,
    Subscribe,
    Subscribed,
)
from .strategies import CreateStrategy, StrategyCreated

AnyEvent = (
    Accepted
    | Replaced
    | Cancelled
    | CancelPending
    | Rejected
    | Done
    | QuotesAccepted
    | Decided
    | Standing
    | Fill
    | QrmTripped
    | AuctionStarted
    | AuctionEnded
    | Repriced
    | Correction
    | Modified
    | QuotesUpdated
    | Purged
    | StrategyCreated
)
TradingRequest = (
    NewOrder
    | Replace
    | Cancel
    | MassCancel
    | BulkQuote
    | SetQrm
    | ResetQrm
    | Aim
    | Sam
    | Respond
    | NewComplexOrder
    | AskStanding
    | SetAway
    | SetUnderlying
    | Modify
    | UpdateQuotes
    | Purge
    | Unlock
    | CreateStrategy
)
AnyMarketData = (
    Bbo
    | Trade
    | TradeCorrection
    | SeriesStatus
    | Rfr
    | RfrEnded
    | Nbbo
    | UnderlyingPrice
    | BookSnapshot
    | OrderAdded
    | OrderReduced
)
AnyRequest = TradingRequest | OperatorRequest
ClientMessage = Logon | Logout | Heartbeat | Ping | Subscribe | AnyRequest
ServerMessage = (
    LoggedOn
    | Logout
    | Heartbeat
    | Pong
    | Subscribed
    | NotSubscribed
    | AnyEvent
    | FillCopy
    | CorrectionCopy
    | FirmCopies
    | Listing
    | Delisting
    | AnyMarketData
)

_LENGTH = struct.Struct("<I")
_encode = msgspec.msgpack.Encoder().encode
client_messages_in = msgspec.msgpack.Decoder(list[ClientMessage]).decode
_from_server = msgspec.msgpack.Decoder(list[ServerMessage]).decode
_one_from_server: Callable[[msgspec.Raw], ServerMessage] = msgspec.msgpack.Decoder(
    ServerMessage
).decode
_split = msgspec.msgpack.Decoder(list[msgspec.Raw]).decode
_SERVER_TAGS = frozenset(kind.__struct_config__.tag for kind in get_args(ServerMessage))

# Everything that msgspec raises on bytes that are not what they should be.
DECODE_ERRORS = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)


class ProtocolError(Exception):
    """Bytes that are not the native protocol, or a message too large for it."""


class _Head(msgspec.Struct, array_like=True):
    tag: int


class _EventHead(_Head):
    seq: int
    time_ns: int


def encode_frames(messages: Sequence[Message]) -> bytes:
    """Encode messages as one frame, or as several if one would be too large.

    It raises `ProtocolError` if a single message is over `MAX_FRAME_BYTES`.

    Examples:
        >>> callput_protocol.encode_frames([callput_protocol.Cancel(ref=7, id="a")]).hex(" ")
        '06 00 00 00 91 93 16 07 a1 61'
    """
    payload = _encode(messages)
    if len(payload) <= MAX_FRAME_BYTES:
        return _LENGTH.pack(len(payload)) + payload
    if len(messages) == 1:
        raise ProtocolError(
            f"a message of {len(payload):,} bytes is over the limit of {MAX_FRAME_BYTES:,}"
        )
    # Aim at frames three quarters full, so that most need no second try.
    step = max(1, len(messages) * (MAX_FRAME_BYTES * 3 // 4) // len(payload))
    starts = range(0, len(messages), step)
    return b"".join([encode_frames(messages[start : start + step]) for start in starts])


def decode_from_client(payload: bytes) -> list[ClientMessage]:
    """Read a client's messages from one payload of a `FrameReader`, or raise `ProtocolError`."""
    try:
        return client_messages_in(payload)
    except DECODE_ERRORS as error:
        raise ProtocolError(f"the frame is not an array of messages: {error}") from None


def decode_from_server(payload: bytes) -> list[ServerMessage]:
    """Read the exchange's messages from one payload of a `FrameReader`, or raise `ProtocolError`.

    A message whose tag is of a later version is passed over. If it is an event, a `Done` that
    answers nothing takes its place, so that `seq` has no gap.
    """
    try:
        try:
            return _from_server(payload)
        except msgspec.ValidationError:
            return [one for raw in _split(payload) if (one := _from_later_server(raw)) is not None]
    except DECODE_ERRORS as error:
        raise ProtocolError(f"the frame is not an array of messages: {error}") from None


def _from_later_server(raw: msgspec.Raw) -> ServerMessage | None:
    tag = tag_of(raw)
    if tag in _SERVER_TAGS:
        return _one_from_server(raw)
    if tag not in EVENT_TAGS:
        return None
    event = msgspec.msgpack.decode(raw, type=_EventHead)
    return Done(event.seq, event.time_ns, 0)


def tag_of(raw: msgspec.Raw) -> int:
    """The tag of one encoded message, known or not."""
    return msgspec.msgpack.decode(raw, type=_Head).tag


def frames_for_version(frames: bytes, version: int) -> bytes:
    """What the exchange sends in place of these frames to a client of an earlier version."""
    messages = [one for payload in FrameReader().feed(frames) for one in _from_server(payload)]
    if all(one.version_needed() <= version for one in messages):
        return frames
    earlier = [
        one if one.version_needed() <= version else one.for_version(version) for one in messages
    ]
    kept = [one for one in earlier if one is not None]
    return encode_frames(kept) if kept else b""


def bad_length(length: int, max_bytes: int) -> ProtocolError:
    """The error for a frame that is empty or too long."""
    return ProtocolError(f"a frame of {length:,} bytes is outside the limits of 1 to {max_bytes:,}")


class FrameReader:
    """Cuts a byte stream into frame payloads. It holds at most one incomplete frame.

    Args:
        max_bytes: The longest payload to accept.

    Examples:
        >>> frame = callput_protocol.encode_frames([callput_protocol.Pong(token=1)])
        >>> reader = callput_protocol.FrameReader()
        >>> list(reader.feed(frame[:5]))
        []
        >>> [callput_protocol.decode_from_server(payload) for payload in reader.feed(frame[5:])]
        [[Pong(token=1)]]
    """

    def __init__(self, max_bytes: int = MAX_FRAME_BYTES) -> None:
        self.max_bytes = max_bytes
        self._held = bytearray()
        self._needed = 0

    def feed(self, data: bytes) -> Iterator[bytes]:
        """Yield each payload that `data` completes. Exhaust the result before feeding more.

        It raises `ProtocolError` at a frame that is empty or longer than `max_bytes`.
        """
        if self._held:
            self._held += data
            if len(self._held) < self._needed:
                return
            data = bytes(self._held)
            self._held.clear()
        start, size = 0, len(data)
        self._needed = _LENGTH.size
        while size - start >= 4:
            (length,) = _LENGTH.unpack_from(data, start)
            if not 0 < length <= self.max_bytes:
                raise bad_length(length, self.max_bytes)
            end = start + 4 + length
            if end > size:
                self._needed = end - start
                break
            yield data[start + 4 : end]
            start = end
        self._held += data[start:]
