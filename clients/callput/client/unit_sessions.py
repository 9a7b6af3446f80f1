"""One session for each of the exchange's units. Most exchanges have one."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal

import callput_protocol as wire
from callput_protocol.addresses import format_address
from callput_protocol.units import FIRST_UNIT

from .connection import parse_address
from .errors import ConnectionFailed
from .options import ConnectOptions, Listener, Shared
from .session import Session

Position = int | Mapping[int, int] | None


class UnitSessions:
    """A client's sessions by unit number. `first` is the one at the address that it was given."""

    def __init__(
        self, options: ConnectOptions, listener_for: Callable[[Callable[[], int]], Listener]
    ) -> None:
        """`listener_for` gets the unit's number as a function, since only a login reveals it."""
        self.shared = Shared(self._has_other, self._end_all, self._note_units)
        self.first = Session(options, listener_for(lambda: self.first.unit), self.shared)
        self.sessions: dict[int, Session] = {}
        self._options = options
        self._listener_for = listener_for
        self._by_class: dict[str, int] = {}
        self._by_root: dict[str, int] = {}
        self._wanted: tuple[list[wire.Topic], list[str] | None] | None = None
        self._is_open = False

    async def open(self, last_seq: Position = None) -> None:
        """Log in to every unit. One that is down is joined when it comes back."""
        try:
            await self._open_first(last_seq)
            joining = [
                self._add(info, last_seq).join()
                for info in self.first.welcome.units
                if info.number != self.first.unit
            ]
            for outcome in await asyncio.gather(*joining, return_exceptions=True):
                if outcome is not None:
                    raise outcome
        except BaseException:
            await self.close()
            raise
        self.sessions = dict(sorted(self.sessions.items()))
        self._is_open = True

    async def close(self) -> None:
        """Log out of every unit, and end the streams only once the last has answered."""
        self._is_open = False
        try:
            await asyncio.gather(*(session.log_out() for session in self.sessions.values()))
        finally:
            self._end_all(None)

    async def sync(self, decision: int = 0) -> None:
        """Wait for a pong from each unit that can be reached."""
        if len(self.sessions) == 1:
            return await self.first.sync()
        await asyncio.gather(*(session.sync(decision) for session in self._reachable()))
        return None

    async def subscribed(self) -> None:
        """Wait until each unit that can be reached has answered the subscription."""
        await asyncio.gather(*(session.subscription.subscribed for session in self._reachable()))

    def subscribe(
        self,
        topics: list[wire.Topic],
        classes: list[str] | None,
        after: Position | Literal["oldest"],
    ) -> None:
        """Subscribe on every unit, to those of `classes` that it has."""
        self._wanted = topics, classes
        for unit in self.sessions:
            if after == "oldest":
                self._subscribe_on(unit, 0, skips_deleted=True)
            else:
                self._subscribe_on(unit, self._seq_on(unit, after))

    def unit_of_class(self, name: str) -> int:
        """The unit of a class. One that is not configured belongs to the first."""
        return self._by_class.get(name, FIRST_UNIT)

    def unit_of_root(self, root: str) -> int | None:
        """The unit of a configured root, or `None`."""
        return self._by_root.get(root)

    async def _open_first(self, last_seq: Position) -> None:
        if isinstance(last_seq, Mapping):  # log in once to learn which unit this address is
            options = replace(
                self._options,
                cancel_orders_on_disconnect=False,
                cancel_day_orders_on_disconnect=False,
            )
            await (probe := Session(options, _NoListener())).open()
            await probe.close()
            self.first.start_after(last_seq.get(probe.unit, 0))
        else:
            self.first.start_after(last_seq)
        await self.first.open()
        self.sessions[self.first.unit] = self.first

    def _note_units(self, units: list[wire.UnitInfo]) -> None:
        """Note the classes and units that a login reports, since a restart may have added some.

        A new unit's events are replayed from its first. A regroup may have moved a class too.
        """
        for info in units:
            for name, roots in info.classes.items():
                self._by_class[name] = info.number
                self._by_root |= dict.fromkeys(roots, info.number)
        for number, session in self.sessions.items():
            session.subscription.change_classes(self._wanted_on(number))
        for info in units if self._is_open else ():
            if info.number not in self.sessions:
                session = self._add(info, 0 if self._options.for_orders else None)
                session.join_later(ConnectionFailed(f"new unit {info.number} is not yet reached"))
                self._subscribe_on(info.number, 0)

    def _subscribe_on(self, unit: int, after: int | None, *, skips_deleted: bool = False) -> None:
        if self._wanted is not None:
            topics, _ = self._wanted
            own = self._wanted_on(unit)
            self.sessions[unit].subscribe(wire.Subscribe(topics, own, after, skips_deleted))

    def _wanted_on(self, unit: int) -> list[str] | None:
        classes = None if self._wanted is None else self._wanted[1]
        return classes and [name for name in classes if self.unit_of_class(name) == unit]

    def _add(self, info: wire.UnitInfo, last_seq: Position) -> Session:
        hosts = info.hosts or [parse_address(one)[0] for one in self._options.addresses]
        port = info.order_port if self._options.for_orders else info.publisher_port
        places = [format_address(host, port) for host in hosts]
        options = replace(self._options, address=",".join(dict.fromkeys(places)))
        session = Session(
            options, self._listener_for(lambda: info.number), self.shared, info.number
        )
        session.start_after(self._seq_on(info.number, last_seq))
        self.sessions[info.number] = session
        return session

    def _seq_on(self, unit: int, position: Position) -> int | None:
        if isinstance(position, Mapping):
            return position.get(unit, 0)
        if position and len(self.first.welcome.units) > 1:
            raise ConnectionFailed(
                "each unit numbers its own events, so last_seq must be 0, or a number by unit"
            )
        return position

    def _reachable(self) -> list[Session]:
        """The sessions that have no outage, or all of them if every one has."""
        sessions = list(self.sessions.values())
        return [session for session in sessions if session.outage is None] or sessions

    def _end_all(self, error: ConnectionFailed | None) -> None:
        """A client whose events have ended must not stay in the market on another unit."""
        for session in self.sessions.values():
            session.abandon(error)

    def _has_other(self, unit: int) -> bool:
        return any(one.outage is None for number, one in self.sessions.items() if number != unit)


class _NoListener:
    def on_message(self, *_: object) -> None:
        pass

    before_delisting = on_reconnect = on_end = on_message
