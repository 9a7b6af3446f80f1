"""A firm's fills from every unit, numbered only as fast as the client takes them.

How far each unit's have come is journalled with the messages, so each fill is numbered once.
"""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import aclosing

from callput_protocol import LogoutCode

from ...engine import Refusal
from ...errors import ServerError
from ...logs import log
from ..access import Denied
from ..durable.outbox import Outbox
from .corrections import chained
from .fills import Copy, FillsLost
from .session import Session
from .session_state import Position
from .tags import Tag
from .units import MatchingUnit

Units = Mapping[int, MatchingUnit]
Starts = dict[int, Position] | Denied


async def starting_points(session: Session, units: Units, *, resets: bool) -> Starts:
    """Where the fills stand now, on each unit whose copy starts with this Logon.

    A refusal is returned, to be raised once the session can number its Logout.
    """
    state, firm = session.state, session.login.firm
    if firm is None:
        return {}
    numbers = [n for n in units if not state.copied or (resets and n == state.stranded)]
    try:
        return {number: await units[number].last_fill(firm) for number in numbers}
    except (ServerError, Refusal) as error:
        return Denied(LogoutCode.CANNOT_RESUME, f"a drop copy cannot start yet: {error}")


def part_key(unit: int) -> str:
    """The key of the note that counts how many reports of the unit's next fill are numbered."""
    return f"part{unit}"


class DropCopy:
    def __init__(
        self,
        session: Session,
        units: Units,
        starts: dict[int, Position],
        outbox: Outbox,
        log_out: Callable[[str, str], None],
    ) -> None:
        self._session = session
        self._outbox = outbox
        self._log_out = log_out
        state = session.state
        for number, position in starts.items():
            if number not in state.copied or number == state.stranded:
                state.copied[number] = position
                session.write(part_key(number), None)
        state.stranded = None
        session.touch()
        self._tasks = [asyncio.create_task(self._copy(*one)) for one in units.items()]

    def stop(self) -> None:
        for task in self._tasks:
            task.cancel()

    async def _copy(self, number: int, unit: MatchingUnit) -> None:
        session, state = self._session, self._session.state
        after = state.copied.get(number, Position())  # a new unit is copied from its start
        try:
            async with aclosing(unit.copies(session.login.firm or "", after)) as copies:
                async for copy in copies:
                    await self._room()
                    self._number(number, copy)
        except FillsLost as loss:
            state.stranded = number  # its fills are skipped only once the client has been told
            advice = f"log on with {Tag.ResetSeqNumFlag} to start from now"
            self._log_out(LogoutCode.CANNOT_RESUME, f"{loss}; {advice}")
        except Exception:  # or the session would look well, and lack this unit's fills
            log.error("a drop copy failed", login=session.login.name, exc_info=True)
            text = f"the fills of unit {number} cannot be copied; see the server's log"
            self._log_out(LogoutCode.CANNOT_RESUME, text)

    def _number(self, unit: int, copy: Copy) -> None:
        """A fill that was cut off part way comes again from its start, so that part is skipped."""
        session, key = self._session, part_key(unit)
        numbered = session.read(key, int) or 0
        for report in copy.reports[max(0, numbered - copy.first) :]:
            session.send("8", chained(session, report))
        if copy.is_partial:
            session.write(key, max(numbered, copy.first + len(copy.reports)))
        elif numbered:
            session.write(key, None)
        session.state.copied[unit] = copy.position

    async def _room(self) -> None:
        if self._outbox.is_busy():
            free = asyncio.Event()
            self._outbox.when_free(free.set)
            await free.wait()
