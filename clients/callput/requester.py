"""The plumbing under `Client`: sending requests, and sorting what comes back."""

import itertools
from collections.abc import Callable
from typing import Any

import callput_protocol as wire

from .endpoint import Endpoint
from .errors import CallputError, Rejected
from .events import Event, Reconnected, Rfr
from .reply import Reply
from .session import Listener, Terms
from .stream import EventStream


class _Inbox:
    def __init__(self, translate: Callable[[wire.Message], Any]) -> None:
        self.events: EventStream[Event] = EventStream(translate)
        self.rfrs: EventStream[Rfr] = EventStream(translate)
        # A reconnection's snapshot repeats running auctions, which must not be answered twice.
        self._running: set[int] = set()
        self._running_before: set[int] = set()

    def on_message(self, message: wire.Message) -> None:
        if isinstance(message, wire.Event):
            is_bare = type(message) is wire.QuotesAccepted and not message.rejects
            if not is_bare and type(message) is not wire.Done:
                self.events._put(message)
        elif isinstance(message, wire.Rfr):
            if message.auction not in self._running and message.auction not in self._running_before:
                self.rfrs._put(message)
            self._running.add(message.auction)
        elif isinstance(message, wire.RfrEnded):
            self._running.discard(message.auction)
        elif isinstance(message, wire.NotSubscribed):
            self.rfrs._end(Rejected(message.code, message.text))

    def before_delisting(self) -> None:
        self.events._translate_all()
        self.rfrs._translate_all()

    def on_reconnect(self, lost: list[Reply[Any]]) -> None:
        self._running, self._running_before = set(), self._running
        self.events._put(Reconnected(tuple(reply.ref for reply in lost)))

    def on_end(self, error: CallputError | None) -> None:
        self.events._end(error)
        self.rfrs._end(error)


class Requester(Endpoint):
    def __init__(self, terms: Terms) -> None:
        super().__init__(terms)
        self._inbox = _Inbox(self._translate)
        self._ids = itertools.count(1)

    def events(self) -> EventStream[Event]:
        """This login's events, in order, with none missed or doubled across reconnections."""
        return self._inbox.events

    def rfrs(self, *classes: str) -> EventStream[Rfr]:
        """Subscribe to auctions in these classes, or in all, starting with those now running."""
        self._inbox.rfrs._reopen()
        self._session.subscribe(wire.Subscribe([wire.Topic.RFRS], list(classes) or None))
        return self._inbox.rfrs

    def _listener(self) -> Listener:
        return self._inbox

    def _new_id(self, id: str | None) -> str:
        return f"{self._session.token[:8]}-{next(self._ids)}" if id is None else id

    def _send(self, request: wire.Request) -> Reply[Any]:
        return self._session.send(request, self._answer)

    def _send_entry(self, request: wire.BulkQuote | wire.SetAway) -> Reply[None]:
        return self._session.send(request, self._only_entry)

    def _answer(self, answer: wire.Answer) -> Any:
        if isinstance(answer, wire.Rejected):
            raise Rejected(answer.code, answer.text)
        return None if isinstance(answer, wire.Done) else self._translate(answer)

    def _only_entry(self, answer: wire.Answer) -> None:
        for reject in self._answer(answer).rejects:
            raise Rejected(reject.code, reject.text)
