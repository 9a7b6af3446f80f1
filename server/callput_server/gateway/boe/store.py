"""What a port has in the journal: its sequenced messages, its numbers and its tickets."""

from collections.abc import Callable

import msgspec

from ...commands import Remember
from ...engine import Unit
from ..durable.store import SessionStore
from .codes import as_number
from .fast.outgoing import Outgoing
from .fast.queue import Queue
from .fast.tickets import Tickets

_NUMBERS = ""  # the key of that note, which no ClOrdID can be


class Numbers(msgspec.Struct):
    last_in: int = 0
    base: int = 0  # the number in the ledger's stream that comes before today's first


def ledger_name(port: str) -> str:
    return f"boe/{port}"


class PortStore(SessionStore):
    """The hot path writes to `out`, `queue` and `tickets`. Call `touch` after it has."""

    def __init__(self, unit: Unit, port: str, changed: Callable[[SessionStore], None]) -> None:
        """Its ledger must exist."""
        super().__init__(unit, ledger_name(port), changed)
        numbers, today = self.read(_NUMBERS, Numbers) or Numbers(), as_number(unit.trading_date)
        self.out = Outgoing(unit.market.unit or 1, self.last_seq, numbers.base, today)
        self.queue = Queue(numbers.last_in)
        self.tickets = Tickets(unit.ledgers[self.name].notes)

    def take_changes(self) -> Remember:
        out, tickets = self.out, self.tickets
        numbers = Numbers(self.queue.last_number, out.base)
        tickets.changes[_NUMBERS] = msgspec.msgpack.encode(numbers)
        changes = Remember(self.name, tickets.changes, out.take_kept())
        tickets.changes = {}
        return changes
