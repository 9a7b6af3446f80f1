"""The recovery services' entry in the list of dialects."""

from collections import defaultdict

from ...dialects import RECOVERY_PORTS
from ..durable.sessions import DurableSessions
from ..transport import Transport
from .connection import Sessions
from .gap_proxy import Allowance, GapConnection
from .spin_server import SpinConnection


class Acceptor:
    def __init__(self, sessions: DurableSessions) -> None:
        self._gateway = sessions.gateway
        # Each port has its own sessions, and its own count of their requests.
        self._sessions: dict[str, Sessions] = defaultdict(dict)
        self._allowances: dict[str, dict[str, Allowance]] = defaultdict(dict)

    def connection(self, port: str) -> Transport:
        name, service = RECOVERY_PORTS[port]
        gateway, sessions = self._gateway, self._sessions[port]
        feed = gateway.feeds.feeds[name]
        if service == "spin":
            return SpinConnection(gateway, feed, sessions)
        return GapConnection(gateway, feed, sessions, self._allowances[port])
