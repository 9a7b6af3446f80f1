"""BOE's entry in the list of dialects."""

from callput_protocol import FillCopy

from ...storage.journal.records import StreamSlice
from ..durable.sessions import DurableSessions
from ..transport import Transport
from .connection import BoeConnection
from .corrections import executions_in
from .port import Port


class Acceptor:
    """Ports run even with no BOE listener, so that their orders are still reported."""

    def __init__(self, sessions: DurableSessions) -> None:
        self._sessions = sessions
        unit = sessions.gateway.sequencer.unit
        self._ports = {login.name: Port(sessions, login) for login in unit.ports}
        sessions.gateway.trade_readers.append(self._read_trade)

    def connection(self, port: str) -> Transport:
        return BoeConnection(self._sessions, self._ports)

    def _read_trade(self, copies: list[FillCopy], slices: list[StreamSlice]) -> None:
        for name in {copy.login for copy in copies} & self._ports.keys():
            port = self._ports[name]
            frames = b"".join(one.frames for one in slices if one.name == port.store.name)
            port.executions.appendleft(executions_in(frames, copies))
