"""Carries a connection's bytes in memory for a while, so that they arrive in a repeatable order."""

import asyncio
from typing import Any, cast

from callput_protocol import Pong, encode_frames
from callput_server.gateway.gateway import Gateway
from callput_server.gateway.native.connection import NativeConnection

from ..client.connection import Connection


class HeldWrites:
    """Stands in for one end's transport, and keeps what is written until it is taken."""

    def __init__(self, end: Connection | NativeConnection) -> None:
        self.held: list[bytes] = []
        self.real = end._transport
        self.is_closing = self.real.is_closing
        self._end = end
        end._transport = cast(asyncio.Transport, self)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.real, name)

    def write(self, data: bytes) -> None:
        """Keep the bytes."""
        self.held.append(data)

    def take(self) -> bytes:
        """Remove and return all that is held."""
        held, self.held = self.held, []
        return b"".join(held)

    def release(self) -> None:
        """Go back to the socket, starting with what is held."""
        self._end._transport = self.real
        if self.held and not self.real.is_closing():
            self.real.write(self.take())

    def write_eof(self) -> None:
        """Release first, so that the last words are not lost."""
        self.release()
        self.real.write_eof()

    def abort(self) -> None:
        """Release first, as a socket would already have sent what is held."""
        self.release()
        self.real.abort()


class Link:
    """Both ends of one native connection. The server's end is touched only in its own thread."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.requests = HeldWrites(connection)
        self.peer: NativeConnection | None = None
        self.answers: HeldWrites | None = None
        self._address = self.requests.get_extra_info("sockname")

    def hold_answers(self, gateway: Gateway, token: int) -> None:
        """Find the server's end. The last thing that it sends by socket is a pong of this token."""
        for peer in gateway.peers:
            if not isinstance(peer, NativeConnection) or peer.is_closed:
                continue
            if peer._transport.get_extra_info("peername") == self._address:
                peer.send(encode_frames([Pong(token)]))
                self.peer, self.answers = peer, HeldWrites(peer)

    def is_broken(self) -> bool:
        """Whether either end has closed."""
        return self.peer is None or self.peer.is_closed or self.requests.is_closing()

    async def hand_to_server(self, data: bytes) -> None:
        """Return once the server has taken all of it, so that no other login's comes between."""
        assert self.peer is not None
        self.peer.data_received(data)
        while self.peer._is_waiting and not self.peer.is_closed:
            await asyncio.sleep(0)

    def release_answers(self) -> None:
        """Go back to the socket. If the client has gone, the server learns of it now."""
        if self.answers is not None:
            self.answers.release()
        if self.peer is not None and self.requests.is_closing():
            self.peer.abort()
            self.peer._end_order_entry()
