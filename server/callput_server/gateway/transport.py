"""One socket's sending side: the limit on unsent bytes, and closing."""

import asyncio
from contextlib import suppress
from typing import cast

from mypy_extensions import mypyc_attr

from ..logs import log

CONGESTED_BYTES = 1 << 20
# How long a peer that has been logged out gets to read its last messages.
LINGER_S = 5.0


@mypyc_attr(allow_interpreted_subclasses=True)
class Transport:
    """An `asyncio.Protocol`, though a compiled class cannot inherit from that."""

    def __init__(self, max_unsent_bytes: int) -> None:
        self.is_congested = False
        self.is_closed = False
        self.address = ""
        self.name: str | None = None
        self._max_unsent_bytes = max_unsent_bytes
        self._congested_bytes = min(CONGESTED_BYTES, max_unsent_bytes // 4)
        # One request's effects can be over the limit by themselves, and so can a listing. The
        # largest write since the peer last caught up is not held against it.
        self._largest_write = 0
        self._loop = asyncio.get_running_loop()
        self._uncongested = asyncio.Event()
        self._uncongested.set()
        self._timer: asyncio.TimerHandle | None = None
        self.has_sent = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._transport.set_write_buffer_limits(self._congested_bytes)
        self.address = (transport.get_extra_info("peername") or ("",))[0]

    def connection_lost(self, exc: Exception | None) -> None:
        self.is_closed = True
        self._set_timer(None)

    def eof_received(self) -> None:
        """The socket then closes."""

    def pause_writing(self) -> None:
        self.is_congested = True
        self._uncongested.clear()

    def resume_writing(self) -> None:
        self.is_congested = False
        self._largest_write = 0
        self._uncongested.set()

    def is_far_behind(self) -> bool:
        if not self.is_congested or self._transport.is_closing():
            return False
        return self._transport.get_write_buffer_size() > 2 * self._congested_bytes

    async def uncongested(self) -> None:
        await asyncio.sleep(0)  # let others have a turn
        await self._uncongested.wait()

    def send(self, frames: bytes) -> None:
        if self.is_closed or self._transport.is_closing():
            return
        if self.is_congested and self._is_too_far_behind():
            log.warning("disconnected for not reading", login=self.name, address=self.address)
            self.abort()
            return
        self.has_sent = True
        self._transport.write(frames)
        if len(frames) > self._largest_write:
            self._largest_write = len(frames)

    def _is_too_far_behind(self) -> bool:
        unsent = self._transport.get_write_buffer_size()
        return unsent > self._max_unsent_bytes + self._largest_write

    def hang_up(self) -> None:
        if self.is_closed:
            return
        self.is_closed = True
        # Closing with input unread would reset the connection, and could take the peer's last
        # answers with it. So go on reading, and discarding, until the peer closes.
        if not self._transport.is_closing():
            self._transport.resume_reading()
            if self._transport.can_write_eof():
                with suppress(OSError):  # asyncio's own loop raises it if the peer has just gone
                    self._transport.write_eof()
        self._set_timer(self._loop.call_later(LINGER_S, self.abort))

    def abort(self) -> None:
        self.is_closed = True
        self._transport.abort()

    def _set_timer(self, timer: asyncio.TimerHandle | None) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer = timer
