"""What a connection does in any dialect: it is counted, it logs in on time, and it takes turns."""

import asyncio
from collections.abc import Callable, Coroutine
from functools import partial

from mypy_extensions import mypyc_attr

from callput_protocol import LogoutCode

from ..dialects import Dialect
from ..engine import Login
from ..logs import log
from .gateway import SPARE_CONNECTIONS, Gateway
from .transport import Transport


@mypyc_attr(allow_interpreted_subclasses=True)
class Connection(Transport):
    def __init__(self, gateway: Gateway, dialect: Dialect) -> None:
        super().__init__(gateway.limits.unsent_bytes)
        self.dialect = dialect.name
        self._gateway = gateway
        self._sequencer = gateway.sequencer
        self._publisher = gateway.publisher
        self._login: Login | None = None
        self._is_waiting = False  # with reading paused, for something that will call `_resume`
        self._is_paused = False
        self._silent_intervals = 0
        self._task: asyncio.Task[None] | None = None

    def log_out(self, code: str, text: str) -> None:
        raise NotImplementedError

    def _buffer_input(self, data: bytes) -> None:
        """Hold received bytes until `_take_turn` acts on them."""
        raise NotImplementedError

    def _take_turn(self) -> None:
        """Act on what is held, and `_yield_turn` if that is more than one turn's work."""
        raise NotImplementedError

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        limits = self._gateway.limits
        if len(self._gateway.peers) >= limits.connections:
            self.log_out(LogoutCode.TOO_MANY, f"the limit is {limits.connections} connections")
            # Refusals that linger must not use up the files that the journal needs.
            if len(self._gateway.peers) >= limits.connections + SPARE_CONNECTIONS:
                self.abort()
            else:
                self._gateway.peers[self] = None
            return
        self._gateway.peers[self] = None
        text = f"no login within {limits.logon_s:g} s"
        self._set_timer(self._loop.call_later(limits.logon_s, self.log_out, LogoutCode.IDLE, text))

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._gateway.forget(self)
        self._end_order_entry()
        if self._login is not None:
            log.info("disconnected", login=self.name, address=self.address)

    def is_logged_in(self) -> bool:
        return self._login is not None and not self.is_closed

    def data_received(self, data: bytes) -> None:
        if self.is_closed:
            return
        self._buffer_input(data)
        if not self._is_waiting:
            self._resume()
            if not self._is_waiting:
                self._sequencer.commit_early()

    def _end_order_entry(self) -> None:
        """Quotes must not outlive the session while its last bytes wait to be read."""
        if self._login is not None:
            self._gateway.end_order_entry(self, self._login.name)

    def _log_logout(self, code: str, text: str) -> None:
        if code not in (LogoutCode.REQUESTED, LogoutCode.SHUTDOWN):
            log.warning("logged out", login=self.name, address=self.address, code=code, text=text)

    def _is_listening(self) -> bool:
        """Silence does not count against a peer while the server has chosen not to read from it."""
        return self._transport.is_reading() or self.is_congested

    def _wait(self) -> None:
        self._is_waiting = True
        if not self._is_paused and not self.is_closed:
            self._is_paused = True
            self._transport.pause_reading()

    def _wait_for(self, work: Coroutine[None, None, None]) -> None:
        """Take no message until it is done."""
        self._wait()
        self._task = asyncio.create_task(work)
        self._task.add_done_callback(lambda _: self._resume())

    def _yield_turn(self, rounds: int = 1) -> None:
        """Let every other connection have this many turns. That is no delay if they are idle."""
        self._wait()
        self._loop.call_soon(self._resume if rounds == 1 else partial(self._yield_turn, rounds - 1))

    def _resume_soon(self) -> None:
        self._loop.call_soon(self._resume)

    def _resume(self) -> None:
        self._sequencer.run_overdue()
        self._is_waiting = False
        if self.is_closed or self._gateway.is_closing:
            return self._wait()
        self._silent_intervals = 0
        if self._sequencer.is_backed_up():
            self._wait()
            return self._sequencer.then(self._resume_soon)
        self._take_turn()
        if self._is_paused and not self._is_waiting and not self.is_closed:
            self._is_paused = False
            self._transport.resume_reading()
        return None

    def _after_commit(self, action: Callable[[], None]) -> None:
        """Take no message until the state as it is now is journalled and `action` has run."""

        def release() -> None:
            if not self.is_closed:
                action()
                self._resume_soon()

        self._wait()
        self._sequencer.then(release)
