"""What a port keeps about each live order: the fields that its replies echo.

A ticket is bytes, which are journalled: the Cboe symbol, a mark, and an echo. An echo is the
ClearingFirm, the RoutingFirmID, and then a MessagePack map of the request's other fields.
"""

from typing import Any, Final

import msgspec
from librt.strings import BytesWriter, read_i32_le, read_i64_le, write_i32_le, write_i64_le

_UNCHANGED: Final = b"?"
PLAIN: Final = b" "
AGENCY: Final = b"A"  # the first order of a cross
CANCELLING: Final = b"X"  # its cancel waits for an auction's end, and has had no answer
_MARKS: Final = [bytes([code]) for code in range(128)]


def make_echo(fields: dict[str, Any]) -> bytes:
    rest = {name: value for name, value in fields.items() if value}
    firms: list[str] = [rest.pop(name, "") for name in ("ClearingFirm", "RoutingFirmID")]
    return "".join([one.ljust(4, "\0") for one in firms]).encode() + msgspec.msgpack.encode(rest)


def make_ticket(fields: dict[str, Any], mark: bytes = PLAIN) -> bytes:
    """The reverse of `fields_in`."""
    symbol: str = fields["Symbol"]
    return symbol.encode() + mark + make_echo(fields | {"Symbol": ""})


def symbol_in(ticket: bytes) -> bytes:
    return ticket[:6]


def mark_in(ticket: bytes) -> bytes:
    return _MARKS[ticket[6]]


def efid_in(ticket: bytes) -> bytes:
    return ticket[7:11]


def routing_firm_in(ticket: bytes) -> bytes:
    return ticket[11:15]


def write_symbol(out: BytesWriter, ticket: bytes) -> None:
    """As a field of eight bytes. Like the next two, it spares making a slice."""
    write_i64_le(out, read_i64_le(ticket, 0) & 0xFFFF_FFFF_FFFF)


def write_efid(out: BytesWriter, ticket: bytes) -> None:
    write_i32_le(out, read_i32_le(ticket, 7))


def write_routing_firm(out: BytesWriter, ticket: bytes) -> None:
    write_i32_le(out, read_i32_le(ticket, 11))


def names_in(ticket: bytes) -> dict[str, Any]:
    """The three fields that nearly every reply has."""
    return {
        "Symbol": symbol_in(ticket).rstrip(b"\0").decode(),
        "ClearingFirm": efid_in(ticket).rstrip(b"\0").decode(),
        "RoutingFirmID": routing_firm_in(ticket).rstrip(b"\0").decode(),
    }


def fields_in(ticket: bytes) -> dict[str, Any]:
    """By Cboe's names. Those that were zero or blank are left out, but for those of `names_in`."""
    fields: dict[str, Any] = msgspec.msgpack.decode(ticket[15:])
    return fields | names_in(ticket)


class Tickets:
    """By ClOrdID. They are the notes of the port's ledger, and the `changes` on their way to it."""

    def __init__(self, notes: dict[str, bytes]) -> None:
        self._notes = notes
        self.changes: dict[str, bytes | None] = {}

    def get(self, id: str) -> bytes | None:
        ticket = self.changes.get(id, _UNCHANGED)
        return self._notes.get(id) if ticket is _UNCHANGED else ticket

    def of(self, id: str) -> bytes:
        """For an order that is known to be live."""
        ticket = self.get(id)
        assert ticket is not None, id
        return ticket

    def put(self, id: str, ticket: bytes) -> None:
        self.changes[id] = ticket

    def take(self, id: str) -> bytes | None:
        ticket = self.get(id)
        self.changes[id] = None
        return ticket
