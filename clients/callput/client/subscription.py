"""What a session asks for again at each login: its subscription, and pings not yet answered."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

import callput_protocol as wire

from .errors import CallputError
from .reply import resolve


class Subscription:
    """A session's subscription and unanswered pings, kept to be sent again at each login."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._subscription: wire.Subscribe | None = None
        self.subscribed: asyncio.Future[None] = self._loop.create_future()
        self._pings: dict[int, tuple[wire.Ping, asyncio.Future[None]]] = {}
        self._last_ping = 0
        self._next_of_all_firms = 0

    def subscribe(self, subscription: wire.Subscribe) -> None:
        """Replace the subscription. `subscribed` is done when the exchange has answered it."""
        self._subscription, self.subscribed = subscription, self._loop.create_future()

    def change_classes(self, classes: list[str] | None) -> None:
        """Ask for these from the next login on."""
        if self._subscription is not None:
            self._subscription.classes = classes

    @contextmanager
    def ping(self, decision: int) -> Iterator[tuple[wire.Ping, asyncio.Future[None]]]:
        """Give a new ping and the future of its pong, and keep them until the block ends."""
        self._last_ping = token = self._last_ping + 1
        self._pings[token] = wire.Ping(token, decision), self._loop.create_future()
        try:
            yield self._pings[token]
        finally:
            del self._pings[token]

    def are_awaited(self) -> bool:
        """Whether a ping or the subscription has yet to be answered."""
        return bool(self._pings) or not self.subscribed.done()

    def messages(self) -> list[wire.Message]:
        """What to send after a login."""
        pings: list[wire.Message] = [ping for ping, _ in self._pings.values()]
        return pings if self._subscription is None else [self._subscription, *pings]

    def on_message(self, message: wire.Message) -> None:
        """Note an answer, or how far the drop copy has come. It numbers all firms' copies."""
        subscription = self._subscription
        if isinstance(message, wire.FillCopy | wire.CorrectionCopy) and subscription is not None:
            if subscription.wants_all_firms():  # it came with its own firm's number
                message.seq = self._next_of_all_firms
                self._next_of_all_firms += 1
            subscription.last_seq, subscription.skips_deleted = message.seq, False
        elif isinstance(message, wire.FirmCopies):
            self._next_of_all_firms = message.first_seq
        elif isinstance(message, wire.Subscribed):
            if subscription is not None and subscription.last_seq is None:
                subscription.last_seq = message.last_seq
            resolve(self.subscribed)
        elif isinstance(message, wire.NotSubscribed):
            self._subscription = None
            resolve(self.subscribed)
        elif isinstance(message, wire.Pong) and message.token in self._pings:
            resolve(self._pings[message.token][1])

    def release(self, error: CallputError | None = None) -> None:
        """Stop everyone's waiting. Pings raise `error`, if there is one."""
        for _, pong in self._pings.values():
            if error is not None and not pong.done():
                pong.set_exception(error)
            resolve(pong)
        resolve(self.subscribed)
