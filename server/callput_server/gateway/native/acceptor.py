"""The native protocol's entry in the list of dialects."""

from ..durable.sessions import DurableSessions
from ..transport import Transport
from .connection import NativeConnection


class Acceptor:
    """It keeps nothing itself, since the engine's own streams are its durable sessions."""

    def __init__(self, sessions: DurableSessions) -> None:
        self._gateway = sessions.gateway

    def connection(self, port: str) -> Transport:
        return NativeConnection(self._gateway, takes_orders=port == "order_port")
