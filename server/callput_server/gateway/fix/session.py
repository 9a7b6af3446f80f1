"""A FIX session's journalled state: its numbers on both sides, and how far it has got."""

import time
from collections.abc import Callable

from callput_protocol.units import ID_BLOCK

from ...commands import Remember
from ...engine import Login, Unit
from ..durable.store import SessionStore
from .routing import Router
from .session_state import State
from .tags import Fields

ORDER_ENTRY = "CALLPUT"
DROP_COPY = "CALLPUT-DC"
PREFIXES = {ORDER_ENTRY: "fix/", DROP_COPY: "fix-copy/"}


class Session(SessionStore):
    def __init__(
        self, unit: Unit, comp_id: str, login: Login, changed: Callable[[SessionStore], None]
    ) -> None:
        super().__init__(unit, PREFIXES[comp_id] + login.name, changed)
        self.comp_id = comp_id
        self.login = login
        self.first_exec_id: int = (login.former_number or login.number) * ID_BLOCK
        self.state = self.read("", State) or State()
        self.router = Router(self, takes_orders=comp_id == ORDER_ENTRY)

    @property
    def next_out(self) -> int:
        return self.number_of(self.last_seq + 1)

    def number_of(self, seq: int) -> int:
        return seq - self.state.base

    def expect(self, number: int) -> None:
        self.state.next_in = number
        self.touch()

    def reset(self) -> None:
        """Start both sides at 1, and give up the reports that the client has missed."""
        self.state.undelivered = 0
        self.renumber()

    def renumber(self, first: int = 1) -> None:
        """Start both sides again. The reports that the client has missed count from `first`."""
        state = self.state
        state.base = (state.undelivered or self.last_seq + 1) - first
        state.began_ns = time.time_ns()
        self.expect(1)

    def note_undelivered(self, seq: int) -> None:
        """The client has not been sent this message of the ledger's stream."""
        if seq > self.state.base and not 0 < self.state.undelivered <= seq:
            self.state.undelivered = seq
            self.touch()

    def send(
        self, kind: str, fields: Fields, *, is_kept: bool = True, route: Fields | None = None
    ) -> None:
        """Number a message, connected or not. Unless it `is_kept`, a resend skips it.

        `route` takes the place of the routing tags that the router would pick.
        """
        if route is None:
            route = self.router.route_for(kind, fields)
        # Routing tags are stored as the first fields, which puts them at the end of the header.
        self.append(kind, route + fields if route else fields, is_kept=is_kept)
        if self.listener is None and is_kept:
            self.note_undelivered(self.last_seq)

    def send_encoded(self, kind: str, encoded: bytes, packed: bytes) -> None:
        """As `send`, given the fields, routing tags first, both as FIX and as MessagePack."""
        self.append_packed(kind, packed, encoded)
        if self.listener is None:
            self.note_undelivered(self.last_seq)

    def take_changes(self) -> Remember:
        """`state` is stored too, so call `touch` after changing it."""
        self.router.forget_ended_orders()
        self.write("", self.state)
        return super().take_changes()
