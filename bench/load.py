"""A load source that costs almost nothing: it writes prepared bytes, and keeps what comes back."""

import selectors
import socket
import time
from collections.abc import Iterable

from callput_protocol import (
    VERSION,
    FrameReader,
    Logon,
    Message,
    Ping,
    Pong,
    Subscribe,
    Topic,
    decode_from_server,
    encode_frames,
)

from .pairs import require
from .servers import PASSWORD

_TOKEN = 0x7E57_AB1E_0F_BE_AC_11
_PING = encode_frames([Ping(_TOKEN)])
_PONG = encode_frames([Pong(_TOKEN)])[5:]
_PATIENCE_S = 60
_ROUNDS_IN_FLIGHT = 2


def one_a_frame(messages: Iterable[Message]) -> bytes:
    return b"".join(encode_frames([message]) for message in messages)


class Connection:
    """In any dialect. The answer to `ping` has the bytes of `pong` in it."""

    ping, pong = _PING, _PONG

    def __init__(self, port: int, *, keeps: bool = True) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.setblocking(False)
        self.received: list[bytes] = []
        self._keeps = keeps
        self._tail = b""

    def _receive(self) -> bytes:
        data = self.socket.recv(1 << 20)
        require(data != b"", "the server closed a connection")
        if self._keeps:
            self.received.append(data)
        return data

    def send_some(self, data: bytes) -> bytes:
        """Returns what the socket has no room for."""
        try:
            return data[self.socket.send(data) :]
        except BlockingIOError:
            return data

    def read_and_count_pongs(self) -> int:
        """For a connection that may have several pings unanswered."""
        data = self._tail + self._receive()
        self._tail = data[1 - len(self.pong) :]
        return data.count(self.pong)

    def read(self) -> bool:
        """Take what has arrived. True if it holds the answer to a ping."""
        data = self._receive()
        # The answer is the last thing sent, or near it.
        self._tail = (self._tail + data[-4096:])[-4096:]
        if self.pong not in self._tail:
            return False
        self._tail = b""
        return True


class Peer(Connection):
    def __init__(self, port: int, login: str, *topics: Topic, keeps: bool = True) -> None:
        super().__init__(port, keeps=keeps)
        self._frames = FrameReader()
        hello = [Logon(VERSION, login, PASSWORD, heartbeat_ms=60_000)]
        exchange_all({self: one_a_frame(hello + ([Subscribe(list(topics))] if topics else []))})
        self.received.clear()

    def round_trip(self, frame: bytes) -> None:
        """Send, and wait for the first bytes back, which for one request are all of them."""
        self.socket.setblocking(True)
        self.socket.send(frame)
        self.socket.recv(1 << 16)

    def messages(self) -> list[Message]:
        data, self.received = b"".join(self.received), []
        return [one for payload in self._frames.feed(data) for one in decode_from_server(payload)]


def exchange_all(outgoing: dict[Connection, bytes], listeners: Iterable[Peer] = ()) -> float:
    """Seconds until every sender is answered, and every listener has had all that it caused."""
    listeners = list(listeners)
    unsent = {peer: memoryview(data + peer.ping) for peer, data in outgoing.items()}
    start = time.perf_counter()
    _pump(unsent, listeners)
    _pump({peer: memoryview(peer.ping) for peer in listeners}, [])
    return time.perf_counter() - start


def exchange_in_rounds(rounds: list[dict[Peer, bytes]], listeners: list[Peer]) -> float:
    """As `exchange_all`, but a round is sent only once the last but one has been answered.

    That keeps the senders in step with each other, and still leaves the server work to do.
    """
    unsent = {peer: bytearray() for peer in rounds[0]}
    answered = dict.fromkeys(unsent, 0)
    begun, start = 0, time.perf_counter()
    with selectors.DefaultSelector() as selector:
        for peer in [*unsent, *listeners]:
            selector.register(peer.socket, selectors.EVENT_READ, peer)
        while min(answered.values()) < len(rounds):
            while begun < min(len(rounds), min(answered.values()) + _ROUNDS_IN_FLIGHT):
                for peer, data in rounds[begun].items():
                    unsent[peer] += data + peer.ping
                    selector.modify(peer.socket, selectors.EVENT_READ | selectors.EVENT_WRITE, peer)
                begun += 1
            ready = selector.select(_PATIENCE_S)
            require(ready != [], "the server stopped answering")
            for key, events in ready:
                peer = key.data
                if events & selectors.EVENT_READ and peer not in answered:
                    peer.read()
                elif events & selectors.EVENT_READ:
                    answered[peer] += peer.read_and_count_pongs()
                if events & selectors.EVENT_WRITE:
                    del unsent[peer][: peer.socket.send(unsent[peer])]
                    if not unsent[peer]:
                        selector.modify(peer.socket, selectors.EVENT_READ, peer)
    _pump({peer: memoryview(peer.ping) for peer in listeners}, [])
    return time.perf_counter() - start


def _pump(unsent: dict[Connection, memoryview], listeners: list[Peer]) -> None:
    waiting = set(unsent)
    with selectors.DefaultSelector() as selector:
        for peer in [*unsent, *listeners]:
            writes = selectors.EVENT_WRITE if peer in unsent else 0
            selector.register(peer.socket, selectors.EVENT_READ | writes, peer)
        while waiting:
            ready = selector.select(_PATIENCE_S)
            require(ready != [], "the server stopped answering")
            for key, events in ready:
                peer = key.data
                if events & selectors.EVENT_READ and peer.read():
                    waiting.discard(peer)
                if events & selectors.EVENT_WRITE:
                    unsent[peer] = unsent[peer][peer.socket.send(unsent[peer]) :]
                    if not unsent[peer]:
                        selector.modify(peer.socket, selectors.EVENT_READ, peer)
