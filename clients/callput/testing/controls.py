"""What a test does to its exchange: move the clock, break things, and act as an operator."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import callput_protocol as wire

from ..client.arguments import Duration, Price, cents, duration_ns
from ..client.background import Background
from ..client.endpoint import Endpoint
from ..client.errors import ConnectionFailed, Rejected
from .server_control import ServerControl


class Controls:
    """The part of `Exchange` that steers the clock, the connections and the classes."""

    _server: ServerControl
    _background: Background
    _endpoints: list[Endpoint]
    _controls_running = 0  # flow stands still while there are any

    async def sync(self) -> None:
        """Wait until the clients from `connect` and `subscribe` have heard all that has happened.

        It does so twice, so that a request which a task makes in reaction to an event counts too.
        """
        for _ in range(2):
            for endpoint in self._endpoints:
                if endpoint._session.is_running_here():
                    with suppress(ConnectionFailed):  # its own next call will say so
                        await endpoint.sync()

    async def advance(self, duration: Duration) -> None:
        """Move the clock forward. Auctions end, and delayed requests arrive, as they fall due.

        It raises `ValueError` for a negative duration.

        Examples:
            >>> before = exchange.now_ns
            >>> await exchange.advance("75ms")
            >>> exchange.now_ns - before
            75000000
        """
        if duration_ns(duration) < 0:
            raise ValueError("the clock cannot go back")
        await self._control(lambda: self._server.advance(duration_ns(duration)))

    async def delay(self, login: str, duration: Duration) -> None:
        """From now on, make this login's requests take this long on the clock to arrive.

        Call `advance` before you await such a request. A duration of 0 ends the delay, which never
        applies to FIX or BOE. An unknown login raises `CallputError`.
        """
        await self._control(lambda: self._server.delay(login, duration_ns(duration)))

    async def drop(self, login: str) -> None:
        """Cut the login's connections with no logout, which cancels its quotes.

        Its BOE ports are cut too. To cut one alone, name it, as "MM1@0002". The client library
        reconnects by itself. An unknown login raises `CallputError`.
        """
        await self._control(lambda: self._server.drop(login))

    async def restart(self, *, down_for: Duration = 0) -> None:
        """Stop the server, and start it again on the same ports and data.

        The clock moves on by `down_for` in between. Clients reconnect, and their quotes are gone.
        """
        await self._control(lambda: self._server.restart(duration_ns(down_for)))

    async def halt(self, class_name: str) -> None:
        """Halt a class, as `Client.halt_class` does. An unknown class raises `Rejected`."""
        await self._operate(wire.HaltClass(0, class_name))

    async def open(self, class_name: str, *, force: bool = False) -> None:
        """Open a class, as `Client.open_class` does. An unknown class raises `Rejected`.

        Each series opens once a maker has a two-sided quote in it, or at once with `force`.
        """
        await self._operate(wire.OpenClass(0, class_name, force))

    async def close(self, class_name: str) -> None:
        """Close a class, as `Client.close_class` does. An unknown class raises `Rejected`.

        The server keeps running.
        """
        await self._operate(wire.CloseClass(0, class_name))

    async def bust(self, trade_id: int, *, reason: str = "a test") -> None:
        """Bust a trade, as `Client.bust` does. A `Fill` has the id. A refusal raises `Rejected`."""
        await self._operate(wire.BustTrade(0, trade_id, reason))

    async def correct(
        self,
        trade_id: int,
        *,
        quantity: int | None = None,
        price: Price | None = None,
        reason: str = "a test",
    ) -> None:
        """Cut a trade's size or change its price, as `Client.correct` does."""
        await self._operate(wire.CorrectTrade(0, trade_id, reason, quantity, cents(price)))

    async def _operate(self, request: wire.Request) -> None:
        answer = await self._control(lambda: self._server.operate(request))
        if isinstance(answer, wire.Rejected):
            raise Rejected(answer.code, answer.text)

    async def _control(self, call: Callable[[], Any]) -> Any:
        await self.sync()
        self._controls_running += 1
        try:
            result = await asyncio.wrap_future(self._background.start(call))
        finally:
            self._controls_running -= 1
        await self.sync()
        return result
