"""A trader's FIX session."""

import time

from callput_server.gateway.fix.codec import MAX_MESSAGE_BYTES, Decoder, Garbled, encode
from callput_server.gateway.fix.logon import MAX_HEARTBEAT_S
from callput_server.gateway.fix.outbox import addressed
from callput_server.gateway.fix.session import ORDER_ENTRY
from callput_server.gateway.fix.tags import Fields, Tag, fields
from callput_server.gateway.fix.text import to_text

from ..link import Link, LinkError


class Message(dict[int, str]):
    """A received message's fields, by tag."""

    def __init__(self, pairs: Fields) -> None:
        super().__init__(reversed(pairs))
        self._pairs = pairs

    def __str__(self) -> str:
        return "|".join(f"{tag}={value}" for tag, value in self._pairs)

    def every(self, tag: Tag) -> list[str]:
        """A field's values in all the entries of its group."""
        return [value for number, value in self._pairs if number == tag]


class FixSession:
    """Its numbers go on from one connection to the next."""

    def __init__(self, login: str, port: int, password: str) -> None:
        self.received: list[Message] = []  # and not yet taken. Session messages are left out
        self._login = login
        self._port = port
        self._password = password
        self._link: Link | None = None
        self._decoder = Decoder()
        self._decoder.max_bytes = MAX_MESSAGE_BYTES
        self._last_sent = self._last_received = 0

    async def log_on(self, *, cancels_orders: bool) -> None:
        """Connect, and wait for the server's Logon."""
        self._link = await Link.open(self._login, self._port)
        logon = fields(
            (Tag.EncryptMethod, 0),
            (Tag.HeartBtInt, MAX_HEARTBEAT_S),
            (Tag.Password, self._password),
            (Tag.CancelOrdersOnDisconnect, cancels_orders),
        )
        self.send("A", logon)
        await self._read_until("A")

    async def log_out(self) -> None:
        """The server reports what that cancels before its own Logout."""
        self.send("5", [])
        await self._read_until("5")
        self.close()

    async def sync(self) -> None:
        """Receive all that the session has been sent so far."""
        self.send("1", fields((Tag.TestReqID, self._last_sent)))
        await self._read_until("0")

    def send(self, kind: str, body: Fields) -> None:
        """Number a message, and send it."""
        assert self._link is not None
        self._last_sent += 1
        header = addressed(self._login, ORDER_ENTRY, self._last_sent, time.time_ns())
        self._link.write(encode(kind, header + body))

    def close(self) -> None:
        """Drop the connection."""
        if self._link is not None:
            self._link.close()

    async def _read_until(self, kind: str) -> None:
        while (message := await self._next())[Tag.MsgType] != kind:
            if message[Tag.MsgType] == "5":
                raise LinkError(f"{self._login} was logged out: {message.get(Tag.Text)}")
            self.received.append(message)

    async def _next(self) -> Message:
        """The next message, other than a heartbeat that only passes the time."""
        assert self._link is not None
        while True:
            taken = self._decoder.take()
            if taken is None:
                self._decoder.add(await self._link.read())
            elif isinstance(taken, Garbled):
                raise LinkError(f"{self._login} got a garbled message: {taken.problem}")
            else:
                message = Message([(tag, to_text(value)) for tag, value in taken.pairs])
                self._count(message)
                if message[Tag.MsgType] != "0" or Tag.TestReqID in message:
                    return message

    def _count(self, message: Message) -> None:
        self._last_received += 1
        if message.get(Tag.MsgSeqNum) != str(self._last_received):
            raise LinkError(f"{self._login} expected message {self._last_received}: {message}")
