"""Prepared FIX messages, and a session that sends them."""

import re
import time

from callput_protocol import NewOrder, Side, format_cents
from callput_server.gateway.fix.codec import encode
from callput_server.gateway.fix.outbox import addressed
from callput_server.gateway.fix.tags import Fields
from callput_server.gateway.fix.values import format_time

from .load import Connection
from .pairs import require
from .servers import PASSWORD
from .workloads import order_flow, symbols

Body = tuple[str, Fields]

LOGON: Body = ("A", [(98, "0"), (108, "300"), (554, PASSWORD)])
PING: Body = ("1", [(112, "ping")])
# One for each request: an acceptance, a cancellation, or the rejection of a cancel.
_ANSWER = re.compile(rb"\x01(?:150=[04]|35=9)\x01")


def order_bodies(count: int) -> list[Body]:
    """The order workload."""
    sides, bodies = {}, []
    common = [(55, symbols(1)[0]), (60, format_time(time.time_ns()))]
    for one in order_flow(count):
        if isinstance(one, NewOrder):
            sides[one.id] = side = (54, "1" if one.side is Side.BUY else "2")
            terms = [(38, str(one.quantity)), (40, "2"), (44, format_cents(one.price))]
            bodies.append(("D", [(11, one.id), side, *common, *terms]))
        else:
            bodies.append(("F", [(11, str(one.ref)), (41, one.id), sides[one.id], *common]))
    return bodies


def numbered(bodies: list[Body]) -> list[bytes]:
    """From 1. They are stamped now, and a server takes them for two minutes."""
    now_ns = time.time_ns()
    return [
        encode(kind, addressed("M1", "CALLPUT", number, now_ns) + body)
        for number, (kind, body) in enumerate(bodies, 1)
    ]


def count_answers(received: list[bytes]) -> int:
    text = b"".join(received)
    require(not re.search(rb"\x01(35=[35j]|150=8)\x01", text), "FIX was refused")
    return len(_ANSWER.findall(text))


class FixPeer(Connection):
    """A ping needs a number, so whatever is sent must end with its own `PING`."""

    ping, pong = b"", b"\x01112=ping\x01"

    def __init__(self, port: int, logon: bytes) -> None:
        super().__init__(port)
        self.socket.setblocking(True)
        self.socket.sendall(logon)
        require(b"\x0135=A\x01" in self.socket.recv(1 << 16), "the Logon was refused")
        self.socket.setblocking(False)
