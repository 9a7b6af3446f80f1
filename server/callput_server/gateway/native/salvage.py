"""What can be read of a frame that does not decode whole."""

from typing import get_args

import msgspec

from callput_protocol import Heartbeat, ProtocolError, RejectCode, decode_from_client
from callput_protocol.framing import DECODE_ERRORS, AnyRequest, ClientMessage, ServerMessage, tag_of
from callput_protocol.limits import SESSION_TAGS

from ...commands import Refused

Incoming = ClientMessage | Refused

_REQUESTS = {kind.__struct_config__.tag: kind for kind in get_args(AnyRequest)}
_FIRST_REQUEST_TAG = min(_REQUESTS)
_LATER_SESSION_TAGS = set(SESSION_TAGS) - {
    kind.__struct_config__.tag for kind in get_args(ClientMessage | ServerMessage)
}
_MOST_MALFORMED = 100  # in one frame
_split = msgspec.msgpack.Decoder(list[msgspec.Raw]).decode
_decode_one = msgspec.msgpack.Decoder(ClientMessage).decode


class _Head(msgspec.Struct, array_like=True):
    tag: int
    ref: int


def salvage(payload: bytes) -> list[Incoming]:
    """It raises `ProtocolError` if the frame is spoilt."""
    try:
        return list(decode_from_client(payload))
    except ProtocolError as error:
        return _one_by_one(payload, error)


def _one_by_one(payload: bytes, error: ProtocolError) -> list[Incoming]:
    """A bad or unknown request that still has its `ref` can be answered, and a session message of
    a later version counts as a heartbeat. Anything else spoils the frame."""
    messages: list[Incoming] = []
    refused = 0
    try:
        for raw in _split(payload):
            try:
                messages.append(_decode_one(raw))
            except DECODE_ERRORS as problem:
                refused += 1
                if refused > _MOST_MALFORMED:
                    raise error from None
                if tag_of(raw) in _LATER_SESSION_TAGS:
                    messages.append(Heartbeat())
                    continue
                head = msgspec.msgpack.decode(raw, type=_Head)
                if head.tag < _FIRST_REQUEST_TAG:
                    raise error from None
                name = _REQUESTS[head.tag].__name__ if head.tag in _REQUESTS else "request"
                text = f"this {name} cannot be read: {str(problem)[:200]}"
                messages.append(Refused(head.ref, RejectCode.MALFORMED, text))
    except DECODE_ERRORS:
        raise error from None
    return messages
