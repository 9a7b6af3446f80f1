"""FIX's entry in the list of dialects."""

from ..transport import Transport
from .sessions import FixSessions


class Acceptor(FixSessions):
    def connection(self, port: str) -> Transport:
        from .connection import FixConnection  # only now, since its tables are slow to build

        return FixConnection(self)
