"""Runs a test's event loop and the server's in turn, and moves the clock when both are idle.

Sockets and threads deliver in an order that differs from run to run. So while flow runs, the bytes
of every client in the test's loop are carried in memory: first all that the clients have written,
in the order of their logins, and then all that the server has.
"""

import asyncio
import heapq
import itertools
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any

from callput_protocol import encode_frames

from ..client.background import Background
from ..client.connection import parse_address
from ..client.errors import CallputError
from ..client.reply import resolve
from ..client.session import Session
from .links import Link
from .server_control import ServerControl

_MOST_PASSES = 50  # of the event loop in one turn, since some task may never be idle
_MOST_TURNS = 20_000  # at one instant
_POLL_S = 0.001  # for what takes real time, such as a login


class Lockstep:
    """The bots' clock in a test exchange. Make it in the test's event loop."""

    auction_patience_s = 0.0

    def __init__(
        self, server: ServerControl, background: Background, is_paused: Callable[[], bool]
    ) -> None:
        self._server = server
        self._background = background
        self._is_paused = is_paused
        self._loop = asyncio.get_running_loop()
        self._addresses = {
            parse_address(address)
            for address in (server.server.order_address, server.server.publisher_address)
        }
        # The server's clock is brought up to this only when the server next has a turn.
        self._now_ns = self._origin_ns = server.clock.now_ns()
        self._server_due_ns: int | None = None
        self._sleepers: list[tuple[int, int, asyncio.Future[None]]] = []
        self._order = itertools.count()
        self._links: dict[Session, Link] = {}
        self._is_ours: dict[Session, bool] = {}

    def now(self) -> float:
        """Seconds on the exchange's clock since this was made."""
        return (self._now_ns - self._origin_ns) / 1e9

    async def wait_until(self, due: float) -> None:
        """Return when the clock is there, and all that was sent before has had its effects."""
        woken = self._loop.create_future()
        due_ns = self._origin_ns + round(due * 1e9)
        heapq.heappush(self._sleepers, (due_ns, next(self._order), woken))
        await woken

    async def run(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Keep the clock moving until `work` is done."""
        task = asyncio.create_task(self._when_settled(work))
        try:
            await self._settle(must_turn=True)
            while not task.done():
                await self._step()
            await self._settle(must_turn=True)
        finally:
            self._unlink(list(self._links))
            task.cancel()
            await asyncio.wait([task])
        task.result()

    async def _when_settled(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        await self.wait_until(0)  # a quoter may still be logging in
        await work()

    async def _step(self) -> None:
        """Go to the next thing that is due, which is the server's if there is a tie."""
        due_ns = self._server_due_ns
        if self._sleepers:
            if is_servers := due_ns is not None and due_ns <= self._sleepers[0][0]:
                self._now_ns = max(self._now_ns, due_ns or 0)
            else:
                due_ns, _, woken = heapq.heappop(self._sleepers)
                self._now_ns = max(self._now_ns, due_ns)
                resolve(woken)
            return await self._settle(must_turn=is_servers)
        # The bots await an answer, and so only a delay on one of their logins needs the clock.
        if (due_ns := self._background.run(self._server.next_arrival_ns)) is None:
            await asyncio.sleep(_POLL_S)
        self._now_ns = max(self._now_ns, due_ns or 0)
        return await self._settle(must_turn=True)

    async def _settle(self, *, must_turn: bool) -> None:
        """Take turns until nobody has anything more to say at this instant."""
        for _ in range(_MOST_TURNS):
            await self._run_tasks()
            while await self._relink():
                await self._run_tasks()
                must_turn = True
            sent = [(one, one.requests.take()) for one in self._links.values() if one.requests.held]
            if not sent and not must_turn and not self._is_paused():
                return
            if must_turn := self._is_paused():
                await asyncio.sleep(_POLL_S)
            # This blocks the test's loop on purpose: nothing there may race with the server.
            for link, data in self._background.run(partial(self._servers_turn, sent)):
                link.connection.data_received(data)
        senders = {link for link, _ in sent}
        names = ", ".join(one.options.login for one, link in self._links.items() if link in senders)
        raise CallputError(
            f"the clock cannot move, because {names or 'a control'} never stops sending;"
            " send only in answer to an event, and not to the answer to your own request"
        )

    async def _run_tasks(self) -> None:
        # Only asyncio's own loop shows whether it has work. Any other gets every pass.
        ready = getattr(self._loop, "_ready", True)
        for _ in range(_MOST_PASSES):
            await asyncio.sleep(0)
            if not ready:
                break

    async def _servers_turn(self, sent: list[tuple[Link, bytes]]) -> list[tuple[Link, bytes]]:
        server = self._server
        self._now_ns = max(self._now_ns, server.clock.now_ns())
        server.move_clock(self._now_ns)
        for link, data in sent:
            await link.hand_to_server(data)
        await server.server.exchange.sequencer.drain()
        self._server_due_ns = server.next_due_ns()
        return [
            (link, link.answers.take())
            for link in self._links.values()
            if link.answers is not None and link.answers.held
        ]

    async def _relink(self) -> bool:
        """Follow logins, logouts and broken connections. False if there was nothing to wait for."""
        # A subscriber that has stopped reading is left to its socket, which holds back the server.
        if ended := [
            session
            for session, link in self._links.items()
            if link.is_broken() or link.connection._is_paused
        ]:
            self._unlink(ended)
        sessions = [one for one in Session.live() if one not in self._links and self._has(one)]
        if any(session.is_changing_connection() for session in sessions):
            await asyncio.sleep(_POLL_S)
            return True
        for session in sessions:
            if self._can_link(session):
                await self._link(session)
                return True
        return bool(ended)

    def _has(self, session: Session) -> bool:
        """Whether it is in this event loop, and names one of this exchange's ports."""
        if session not in self._is_ours:
            ports = {address.rpartition(":")[2] for address in session.options.addresses}
            is_here = any(str(port) in ports for _, port in self._addresses)
            self._is_ours[session] = is_here and session._loop is self._loop
        return self._is_ours[session]

    def _can_link(self, session: Session) -> bool:
        """A session with several addresses may be connected to another exchange."""
        if not session.is_logged_on or (connection := session.connection) is None:
            return False
        peer = connection._transport.get_extra_info("peername")
        return not connection._is_paused and peer in self._addresses

    async def _link(self, session: Session) -> None:
        """Each direction's socket is emptied before anything is carried past it."""
        assert session.connection is not None
        ended = session.connection.ended
        self._links[session] = link = Link(session.connection)

        async def heard(pong: asyncio.Future[None]) -> None:
            outcomes: list[asyncio.Future[Any]] = [pong, ended]
            await asyncio.wait(outcomes, return_when=asyncio.FIRST_COMPLETED)
            if pong.done():
                pong.exception()  # if the session has ended, its own calls will say so

        with session.subscription.ping(0) as (ping, pong):
            if not link.requests.is_closing():
                link.requests.real.write(encode_frames([ping]))
            await heard(pong)
        with session.subscription.ping(0) as (ping, pong):
            gateway = self._server.server.exchange.gateway
            self._background.run(partial(link.hold_answers, gateway, ping.token))
            await heard(pong)
        self._links = {one: self._links[one] for one in Session.live() if one in self._links}

    def _unlink(self, sessions: list[Session]) -> None:
        for session in sessions:
            link = self._links.pop(session)
            self._background.run(link.release_answers)
            link.requests.release()
