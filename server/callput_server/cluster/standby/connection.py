"""The connection to NATS. nats-py reconnects by itself, and a new client is made when it cannot."""

import asyncio
import random
import ssl
import time
from urllib.parse import urlsplit

import nats.errors
from nats.aio.client import Client
from nats.js import JetStreamContext

from ...config.model import Replication
from ...errors import ConfigError, JournalError
from ...logs import log
from .answers import cause_of, is_passing
from .credentials import connect_options

REQUEST_S = 1.0
RETRY_S = 0.05
_MOVE_AFTER_S = 1.5 * REQUEST_S  # from a first failure: two more time-outs, if nothing answers


def raise_if_cancelled() -> None:
    """In Python 3.11, nats-py's `wait_for` loses a cancellation that arrives with the answer."""
    task = asyncio.current_task()
    if task is not None and task.cancelling():
        raise asyncio.CancelledError


class Connection:
    """To any one of the servers."""

    def __init__(self, settings: Replication) -> None:
        self._settings = settings
        self._servers = servers = settings.servers
        self._places = ", ".join(url.rpartition("@")[2] for url in servers)  # never a password
        self._client = Client()
        self.jetstream: JetStreamContext = self._client.jetstream(timeout=REQUEST_S)
        self._version = (0, 0, 0)
        self._has_socket = False
        self._last_error = ""
        self._is_refused = False  # nats-py has tried to reconnect, and been turned away
        self._denial = ""  # of a request, which then only times out
        self._failing_since: float | None = None
        self._replacing: asyncio.Task[None] | None = None

    @property
    def max_payload(self) -> int:
        """The largest message, with its headers, that the present server takes."""
        return self._client.max_payload

    @property
    def version(self) -> tuple[int, int, int]:
        """That of the present server, or of the last one while there is none."""
        found = self._client.connected_server_version
        if found.major:
            self._version = found.major, found.minor, found.patch
        return self._version

    async def open(self, patience_s: float) -> None:
        """Connect, or raise the cause."""
        try:
            for url in self._servers:  # nats-py would find a bad port late, and quote it
                _ = urlsplit(url if "://" in url else f"//{url}").port
            async with asyncio.timeout(patience_s):
                await self._connect()
        except OSError as error:
            cause = self._last_error or str(error) or "no answer"
            raise JournalError(f"cannot connect to NATS at {self._places}: {cause}") from None
        except (nats.errors.Error, ValueError):
            # It is not quoted, since in a bad one there is no telling which part is a password.
            raise ConfigError("a NATS URL is not like nats://host:4222") from None

    def repair(self) -> None:
        """Call this after a request fails. It raises if NATS refuses our login or the request.

        nats-py gives up for good after most protocol errors. And before it reconnects, it waits
        for the old socket to send all that it holds, which a lost server never lets it do.
        A new client also reads the credentials and certificates again, which may have been renewed.
        """
        if self._denial:
            denial, self._denial = self._denial, ""
            raise JournalError(f"our NATS user needs another permission: {denial}")
        if self._replacing is not None:
            if not self._replacing.done():
                return
            error, self._replacing = self._replacing.exception(), None
            if error is not None and not is_passing(error):
                raise JournalError(f"NATS has closed the connection: {cause_of(error)}")
        is_stuck = self._client.is_reconnecting and (self._has_socket or self._is_refused)
        if self._client.is_closed or is_stuck or self._should_move():
            self._replacing = asyncio.create_task(self._replace())

    def note_success(self) -> None:
        """Call this after a request that shows this server to be in touch with the others."""
        self._failing_since = None

    def _should_move(self) -> bool:
        """A server that is cut off from the others still answers pings, so nats-py stays on it."""
        if len(self._servers) == 1 or not self._client.is_connected:
            self._failing_since = None
            return False
        self._failing_since = self._failing_since or time.monotonic()
        return time.monotonic() - self._failing_since > _MOVE_AFTER_S

    async def close(self) -> None:
        """Disconnect, without waiting long for a server that does not answer."""
        if self._replacing is not None:
            self._replacing.cancel()
            await asyncio.gather(self._replacing, return_exceptions=True)
        await _discard(self._client, REQUEST_S)

    async def _replace(self) -> None:
        error = self._client.last_error
        log.warning("connecting to NATS again", cause=cause_of(error) if error else "no answer")
        present = self._client.connected_url
        await _discard(self._client, RETRY_S)
        await self._connect(last_choice=present.netloc if present else None)
        self._failing_since = None

    async def _connect(self, last_choice: str | None = None) -> None:
        servers = random.sample(self._servers, len(self._servers))
        servers.sort(key=lambda url: last_choice is not None and last_choice in url)
        client, options = Client(), connect_options(self._settings)
        self._last_error, handshakes_failed = "", 0

        async def note_error(error: Exception) -> None:
            nonlocal handshakes_failed
            if client is self._client:
                return self._note_later_error(error)
            raise_if_cancelled()
            if _is_bad_login(error):
                raise ConfigError(f"NATS at {self._places} refuses the login: {error}")
            # One server with a bad certificate is only a server that is down.
            handshakes_failed = handshakes_failed + 1 if _is_bad_handshake(error) else 0
            if handshakes_failed >= len(self._servers):
                raise ConfigError(f"cannot use TLS with NATS at {self._places}: {_advice(error)}")
            is_first, self._last_error = not self._last_error, cause_of(error)
            if is_first:
                log.warning("waiting for NATS", cause=self._last_error)
            return None

        async def note_socket() -> None:
            if client is self._client:
                self._has_socket = client.is_connected

        try:
            await client.connect(
                servers,
                dont_randomize=True,
                error_cb=note_error,
                disconnected_cb=note_socket,
                reconnected_cb=note_socket,
                max_reconnect_attempts=-1,
                reconnect_time_wait=RETRY_S,  # type: ignore[arg-type]
                connect_timeout=1,
                ping_interval=1,
                pending_size=0,  # so that nothing is sent long after its caller has given up
                **options,
            )
        except BaseException:
            await _discard(client, RETRY_S)
            raise
        self._client, self._has_socket, self._is_refused = client, True, False
        self.jetstream = client.jetstream(timeout=REQUEST_S)

    def _note_later_error(self, error: Exception) -> None:
        if "permissions violation" in str(error):
            self._denial = str(error).removeprefix("nats: ")
        elif _is_bad_login(error) or _is_bad_handshake(error):
            self._is_refused = True


def _is_bad_login(error: Exception) -> bool:
    return "authorization" in str(error).lower()


def _is_bad_handshake(error: Exception) -> bool:
    """A server that dies during a handshake has not refused it."""
    is_refusal = isinstance(error, ssl.SSLError | nats.errors.SecureConnWantedError)
    return is_refusal and not isinstance(error, ssl.SSLEOFError)


def _advice(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        problem = error.verify_message.rstrip(".")
        return f"its certificate is not trusted ({problem}); check the host's name and tls_ca"
    if isinstance(error, ssl.SSLError):
        problem = (error.reason or str(error)).lower().replace("_", " ")
        return f"the handshake failed ({problem}); check tls_certificate and tls_key, in [nats]"
    return "it does not offer TLS"


async def _discard(client: Client, patience_s: float) -> None:
    """Close it as far as it can be. A broken client's `close` may hang, fail or be cancelled."""
    closing = asyncio.create_task(client.close())
    closing.add_done_callback(lambda task: task.cancelled() or task.exception())
    try:
        await asyncio.wait([closing], timeout=patience_s)
    finally:
        closing.cancel()
