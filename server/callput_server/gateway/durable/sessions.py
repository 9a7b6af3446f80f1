"""Adds the changes of every dialect's durable sessions to each batch before it closes."""

from collections.abc import Callable
from datetime import date

from ...commands import Command, Entry
from ...engine import Login
from ..gateway import Gateway
from .outbox import Outbox
from .store import SessionStore


class DurableSessions:
    """There is one for a unit. It costs a batch nothing until a session exists."""

    def __init__(self, gateway: Gateway) -> None:
        self.gateway = gateway
        self._sequencer = gateway.sequencer
        self._followers: dict[str, list[Callable[[], None]]] = {}  # by the login's stream
        self._changed: dict[SessionStore, None] = {}
        self._outboxes: dict[Outbox, None] = {}
        self._date_before: date | None = None  # while an entry of the start is reported
        self._dated_second, self._date = -1, date.min

    def follow(self, login: Login, catch_up: Callable[[], None]) -> None:
        """Call `catch_up` before the close of any batch that has events for this login."""
        self._followers.setdefault(login.stream.name, []).append(catch_up)
        self._sequencer.before_seal = self._before_seal

    def submit_at_start(self, entry: Entry) -> None:
        """Apply an entry of the start, and report it before the next one moves the date on.

        What it ends belongs to the date before it, which the calendar may no longer know.
        """
        self._date_before = self._sequencer.unit.trading_date
        self._sequencer.submit_stamped(entry)
        self._catch_up()
        self._date_before = None

    def trading_date_at(self, time_ns: int) -> date:
        """The date of an event that is being reported. One batch can span several dates."""
        if self._date_before is not None:
            return self._date_before
        second = time_ns // 1_000_000_000
        if second != self._dated_second:  # asking the calendar takes as long as making a report
            self._dated_second, self._date = second, self._sequencer.calendar.date_at(time_ns)
        return self._date

    def note_change(self, store: SessionStore) -> None:
        self._changed[store] = None
        self._commit_soon()

    def note_post(self, outbox: Outbox) -> None:
        self._outboxes[outbox] = None
        self._commit_soon()

    def _commit_soon(self) -> None:
        self._sequencer.before_seal = self._before_seal
        self._sequencer.commit_soon()

    def _catch_up(self) -> None:
        for stream in self._sequencer.unit.busy_streams:
            for catch_up in self._followers.get(stream.name, ()):
                catch_up()

    def _before_seal(self) -> list[Callable[[], None]]:
        unit = self._sequencer.unit
        while True:  # a command first fires what is due, which could be more to report
            self._catch_up()
            if not self._changed:
                break
            changes: list[Command] = [store.take_changes() for store in list(self._changed)]
            for store in self._changed:
                store.is_touched = False
            self._changed = {}
            self._sequencer.submit_stamped(Entry(unit.now_ns, None, changes))
        outboxes, self._outboxes = self._outboxes, {}
        return [outbox.seal() for outbox in outboxes]
