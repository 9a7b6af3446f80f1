"""Sends each request to its unit. One that concerns several is split, and answered as one."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from msgspec.structs import replace

import callput_protocol as wire
from callput_protocol import unit_of_id, unit_of_instrument
from callput_protocol.units import FIRST_UNIT

from .errors import CallputError
from .outbox import encoded
from .reply import Reply
from .splitting import PARTIAL, Part, divided, merged
from .unit_sessions import UnitSessions

Convert = Callable[[int, Any], Any]  # from a unit's number and its answer


class Router:
    """Chooses the unit for each request, and joins the answers of one that was split."""

    def __init__(
        self, units: UnitSessions, queue_event: Callable[[int, wire.Message], None]
    ) -> None:
        self._units = units
        self._queue_event = queue_event
        # The unit and the symbol of each live order seen so far, by id.
        self._orders: dict[str, tuple[int, str]] = {}
        self._split: set[tuple[int, int]] = set()  # the unit and ref of each unanswered part
        self._tasks: set[asyncio.Task[None]] = set()

    def send(self, request: wire.Request, convert: Convert) -> Reply[Any]:
        """Send a request. `convert` makes the reply's result from a unit's number and answer."""
        if len(self._units.sessions) == 1:
            return self._units.first.send(request, partial(convert, FIRST_UNIT))
        parts = self._parts(request)
        if len(parts) > 1:
            return self._send_split(request, parts, convert)
        ((unit, part),) = parts.items()
        reply = self._units.sessions[unit].send(part.request, partial(convert, unit))
        return self._once_known_to_all(reply) if type(request) is wire.Decide else reply

    def admits(self, unit: int, event: wire.Event) -> bool:
        """Note an event. False if it is only part of an answer."""
        if not self._units.first.welcome.units:
            return True
        if type(event) is wire.Accepted:
            self._orders[event.id] = unit, event.symbol
        elif type(event) is wire.Modified:
            _, symbol = self._orders.pop(event.old_id, (unit, ""))
            if event.remaining:
                self._orders[event.id] = unit, symbol
        elif isinstance(event, wire.Fill | wire.Cancelled) and event.id and not event.remaining:
            self._orders.pop(event.id, None)
        if self._split and isinstance(event, wire.Answer) and (unit, event.ref) in self._split:
            self._split.remove((unit, event.ref))
            return not isinstance(event, PARTIAL)
        return True

    def _parts(self, request: wire.Request) -> dict[int, Part]:
        sessions = self._units.sessions
        if isinstance(request, wire.BulkQuote | wire.UpdateQuotes | wire.SetAway):
            units = [unit_of_instrument(entry.instrument) for entry in request.entries]
            if len(units) > wire.MAX_QUOTE_ENTRIES or len(set(units)) < 2:
                return {units[0] if units else FIRST_UNIT: Part(request)}
            return divided(request, "entries", units)
        if isinstance(request, wire.ListSeries):
            return divided(request, "symbols", self._units_of_symbols(request)) or {
                FIRST_UNIT: Part(request)
            }
        unit = self._unit_for(request)
        if unit is None:
            return {number: Part(replace(request)) for number in sessions}
        return {unit if unit in sessions else FIRST_UNIT: Part(request)}

    def _unit_for(self, request: wire.Request) -> int | None:
        """The unit that a request goes to, or `None` if it goes to all of them."""
        if isinstance(request, wire.NewOrder | wire.Aim | wire.Sam):
            return unit_of_instrument(request.instrument)
        if isinstance(request, wire.Cancel) or (
            isinstance(request, wire.Modify)
            and (request.new_id != request.id or not request.quantity)
        ):  # the id may next be used on any unit
            return self._present_unit(self._orders.pop(request.id, None))
        if isinstance(request, wire.Replace | wire.Modify):
            return self._present_unit(self._orders.get(request.id))
        if isinstance(request, wire.NewComplexOrder | wire.CreateStrategy):
            return unit_of_instrument(request.legs[0].instrument)
        if isinstance(request, wire.Respond):
            return unit_of_id(request.auction)
        if isinstance(request, wire.BustTrade):
            return unit_of_id(request.trade_id)
        if isinstance(request, wire.Decide):
            return FIRST_UNIT
        class_name: str | None = request.class_name  # type: ignore[attr-defined]
        return None if class_name is None else self._units.unit_of_class(class_name)

    def _present_unit(self, order: tuple[int, str] | None) -> int | None:
        """A regroup may have moved the order since its unit last spoke of it."""
        if order is None:
            return None
        unit, series = order[0], order[1].rpartition(" ")[2]  # or a strategy's last leg
        listed = self._units.shared.directory.series.get(series)
        return self._units.unit_of_root(series[:-15]) or (
            unit if listed is None else unit_of_instrument(listed)
        )

    def _units_of_symbols(self, request: wire.ListSeries) -> list[int]:
        """The unit for each symbol. A root in use stays on its unit; a new one joins its class."""
        units = self._units
        directory, default = units.shared.directory, units.unit_of_class(request.class_name or "")
        # An OSI symbol has 15 characters after its root.
        in_use = {symbol[:-15]: unit_of_instrument(id) for symbol, id in directory.series.items()}
        roots = [symbol.strip().upper()[:-15].strip() for symbol in request.symbols]
        return [units.unit_of_root(root) or in_use.get(root, default) for root in roots]

    def _send_split(
        self, request: wire.Request, parts: dict[int, Part], convert: Convert
    ) -> Reply[Any]:
        refs = self._units.shared.refs
        encoded(request)  # so that a bad value fails before any part is sent
        refs.last = ref = refs.last + 1
        whole: Reply[Any] = Reply(ref, getattr(request, "id", None), partial(convert, FIRST_UNIT))
        outcomes: dict[int, Any] = {}

        def settle(unit: int, outcome: object) -> None:
            outcomes[unit] = outcome
            if isinstance(outcome, CallputError):
                self._split.discard((unit, ref))
            is_decisive = isinstance(outcome, wire.Message) and not isinstance(outcome, PARTIAL)
            if not whole.done() and (is_decisive or len(outcomes) == len(parts)):
                home, answer = (unit, outcome) if is_decisive else merged(parts, outcomes)
                if isinstance(answer, PARTIAL) and isinstance(outcome, PARTIAL):
                    # It takes the last part's place in the stream, so that no seq goes back.
                    home, answer = unit, replace(answer, seq=outcome.seq, time_ns=outcome.time_ns)
                if isinstance(answer, PARTIAL):
                    self._queue_event(home, answer)
                whole._convert = partial(convert, home)
                whole._settle(answer)  # type: ignore[arg-type]

        for unit, part in parts.items():
            try:
                reply = self._units.sessions[unit].send(part.request, partial(convert, unit), ref)
            except CallputError as error:
                settle(unit, error)
                continue
            self._split.add((unit, ref))
            reply._when_done(partial(lambda unit, one: settle(unit, one._outcome), unit, reply))
        return whole

    def _once_known_to_all(self, reply: Reply[Any]) -> Reply[Any]:
        """Hold a decision's answer until every unit has it, so that it binds the next step (D2)."""
        whole: Reply[Any] = Reply(reply.ref, None, reply._convert)

        async def settle() -> None:
            assert reply._outcome is not None
            if isinstance(reply._outcome, wire.Decided):
                with suppress(CallputError, TimeoutError):
                    await asyncio.wait_for(self._units.sync(reply._outcome.number), 3)
            whole._settle(reply._outcome)

        def start() -> None:
            self._tasks.add(task := asyncio.create_task(settle()))
            task.add_done_callback(self._tasks.discard)

        reply._when_done(start)
        return whole
