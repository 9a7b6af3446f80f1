"""FIX's entry in the list of dialects."""

import asyncio

from .sessions import FixSessions


class Acceptor(FixSessions):
    def connection(self, port: str) -> asyncio.Protocol:
        from .connection import FixConnection  # only now, since its tables are slow to build

        return FixConnection(self)
