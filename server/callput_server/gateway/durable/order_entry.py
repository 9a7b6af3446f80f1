"""An order-entry session's side of the engine: it makes requests, and reads the login's events.

It runs whether or not the client is connected, so that what happens meanwhile can be replayed.
"""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Final, cast

from mypy_extensions import mypyc_attr

import callput_protocol as wire
from callput_protocol import Cancelled, CancelReason, Rejected

from ...commands import Command, Declined
from ...engine import Login
from ..rate_limit import TokenBucket
from .sessions import DurableSessions

_EXPIRED: Final[str] = CancelReason.EXPIRED


@mypyc_attr(allow_interpreted_subclasses=True)
class DurableOrderEntry:
    """A dialect overrides `report`, which sees each event in the batch that caused it."""

    def __init__(self, sessions: DurableSessions, login: Login) -> None:
        self.login = login
        self.gateway = sessions.gateway
        self.unit = self.gateway.sequencer.unit
        self.calendar = self.gateway.sequencer.calendar
        self._sessions = sessions
        self._seen = login.stream.seq
        self._declines = TokenBucket(self.gateway.limits.requests_per_second, self.now_ns())
        sessions.follow(login, self.catch_up)

    def report(self, event: wire.Message) -> None:
        """Turn one of the login's events into the dialect's messages, if it has any for it."""
        raise NotImplementedError

    def now_ns(self) -> int:
        """The exchange's time. The engine's own stands still between commands."""
        return self.gateway.sequencer.clock.now_ns()

    def date_of(self, event: wire.Event) -> date:
        """Its trading date. An order that expires at midnight belongs to the day that ends."""
        expires = type(event) is Cancelled and event.reason == _EXPIRED
        return self._sessions.trading_date_at(event.time_ns - 1 if expires else event.time_ns)

    def ask_all(
        self,
        requests: Sequence[wire.Request],
        answered: Callable[[wire.Answer], None] | None = None,
    ) -> wire.Rejected | None:
        """Run the requests of one message: all of them, or none if the first is rejected.

        The caller sees to it that only the first can be. For that reason the rate limit counts
        only the first. `answered` gets the answer to the last, before what it caused is reported.
        """
        self.catch_up()
        for index, request in enumerate(requests, 1):
            submit = self.gateway.admit if index == 1 else self.gateway.sequencer.submit
            is_last = index == len(requests)
            if rejection := self._run(request, submit, answered if is_last else None):
                return rejection
        return None

    def _run(
        self,
        request: wire.Request,
        submit: Callable[[str, list[Command]], None],
        answered: Callable[[wire.Answer], None] | None,
    ) -> wire.Rejected | None:
        ref = request.ref = self.login.next_ref()
        submit(self.login.name, [cast(Command, request)])
        rejection = None
        for event in self.to_report(may_wait=answered is None):
            if type(event) is Rejected:
                rejection = event if event.ref == ref else rejection
            elif answered is not None and isinstance(event, wire.Answer) and event.ref == ref:
                answered(event)
            self.report(event)
        return rejection

    def decline(self, code: str, text: str, *, is_response: bool = False) -> None:
        """Journal a rejection that the engine never saw, so that a maker's scorecard has it.

        These have an allowance of their own, so that they use up none of the login's requests.
        """
        self._declines.refill(self.now_ns())
        if self._declines.take_one():
            declined = Declined(code, text[:200], is_response)
            self.gateway.sequencer.submit(self.login.name, [declined])

    def catch_up(self) -> None:
        for event in self.to_report(may_wait=True):
            self.report(event)

    def to_report(self, *, may_wait: bool) -> list[wire.Message]:
        """The unseen events. If they `may_wait`, a dialect can keep some for a later batch."""
        return self.unseen()

    def unseen(self) -> list[wire.Message]:
        """No batch is sealed until this has been called, so they are all still pending."""
        count = self.count_unseen()
        return self.login.stream.latest(count) if count else []

    def count_unseen(self) -> int:
        """How many events have come since the last call. The caller must now report them."""
        seq = self.login.stream.seq
        count, self._seen = seq - self._seen, seq
        return count
