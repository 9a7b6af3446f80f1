"""Reading the drop copy and market data."""

import ssl
from collections.abc import Iterable
from typing import Any, Self

import callput_protocol as wire

from .endpoint import Endpoint
from .errors import CallputError, Rejected
from .events import Event, Reconnected
from .reply import Reply
from .session import Listener, Terms
from .stream import EventStream


class _Inbox:
    def __init__(self, events: EventStream[Event]) -> None:
        self._events = events
        self.refusal: Rejected | None = None

    def on_message(self, message: wire.Message) -> None:
        if isinstance(message, wire.NotSubscribed):
            self.refusal = Rejected(message.code, message.text)
            self._events._end(self.refusal)
        else:
            self._events._put(message)

    def before_delisting(self) -> None:
        self._events._translate_all()

    def on_reconnect(self, lost: list[Reply[Any]]) -> None:
        self._events._put(Reconnected(()))

    def on_end(self, error: CallputError | None) -> None:
        self._events._end(error or self.refusal)


class Subscriber(Endpoint):
    def __init__(self, terms: Terms, subscription: wire.Subscribe) -> None:
        super().__init__(terms)
        self._subscription = subscription
        self._events: EventStream[Event] = EventStream(self._translate, self._pause)
        self._inbox = _Inbox(self._events)

    async def __aenter__(self) -> Self:
        await super().__aenter__()
        try:
            await self._session.subscribe(self._subscription)
        except BaseException:
            await self.close()
            raise
        if self._inbox.refusal is not None:
            await self.close()
            raise self._inbox.refusal
        return self

    def events(self) -> EventStream[Event]:
        """The snapshot, and then each change. No fill is ever missed, however slowly you read."""
        return self._events

    def _listener(self) -> Listener:
        return self._inbox

    def _pause(self, paused: bool) -> None:
        self._session.pause(paused)


def subscribe(
    address: str = "127.0.0.1:9002",
    *,
    login: str,
    password: str,
    topics: Iterable[wire.Topic | str] = ("bbo", "trades", "status"),
    classes: Iterable[str] | None = None,
    last_seq: int | None = None,
    tls: ssl.SSLContext | bool = False,
    heartbeat: float = 5.0,
    reconnect_for: float = 60.0,
) -> Subscriber:
    """Follow the publisher. `topics` are any of fills, bbo, trades, status and rfrs.

    `classes` narrows the market data. The fills are the firm's, from after number `last_seq`,
    or from now if that is `None`.
    """
    subscription = wire.Subscribe(
        [wire.Topic(topic) for topic in _listed(topics)],
        None if classes is None else _listed(classes),
        last_seq,
    )
    return Subscriber(
        Terms(address, login, password, tls, heartbeat, reconnect_for, for_orders=False),
        subscription,
    )


def _listed(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
