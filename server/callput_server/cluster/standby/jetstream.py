"""A unit's stream on NATS.

Each fact relied on here is listed, with its source, in the manual's page on the standby.
"""

import asyncio
import copy
import itertools
import secrets
import time
from collections.abc import Awaitable, Callable
from functools import partial
from typing import TypeVar

from nats.js import JetStreamContext, api, errors

from ...config.model import Replication
from ...errors import ConfigError, JournalError
from ...logs import log
from . import answers
from .answers import cause_of, code_of, is_passing
from .connection import REQUEST_S, RETRY_S, Connection, raise_if_cancelled

T = TypeVar("T")

PATIENCE_S = 30.0  # longer than an election
DUPLICATE_WINDOW_S = 60.0
# NATS 2.10 calls a retry a duplicate even if it has dropped the first try, so ids are changed.
ID_LIFE_S = 3 * REQUEST_S
_LONGEST_TRY_S = 2 * REQUEST_S  # a longer try means that this process paused, not NATS
_MOST_BYTES = 256 << 10
_LEAST_PAYLOAD_BYTES = 1_024
_HEADROOM_BYTES = 256  # for the headers, and for the fields of a chunk other than its data
# An earlier server in a cluster repeats a purge when it restarts, as a purge of all that it had.
_PURGES_SAFELY_FROM = (2, 9, 18)
_SURVIVES_PARTITIONS_FROM = (2, 11, 0)  # earlier ones have been seen not to
_MSG_ID = api.Header.MSG_ID.value


class Fenced(JournalError):
    """The stream has something in it that this process did not put there."""


class Unavailable(JournalError):
    """JetStream has given nothing but passing errors for `PATIENCE_S`."""


class JetStream:
    """Appends to one stream and reads it, through reconnections and elections."""

    def __init__(self, settings: Replication, name: str) -> None:
        self.name = name
        self.replicas = settings.replicas
        self.setbacks = 0  # requests that had to be made again
        self._connection = Connection(settings)
        self._subject = f"callput.journal.{name}"
        self._writer = secrets.token_hex(8)
        self._appends = itertools.count()
        self._max_msg_size: int | None = None

    def sibling(self, name: str, subjects: str) -> "JetStream":
        """Another stream with as many replicas, on the same connection."""
        other = copy.copy(self)
        other.name, other._subject, other._max_msg_size = name, subjects, None
        return other

    @property
    def jetstream(self) -> JetStreamContext:
        """Do not keep it, since the connection may be replaced."""
        return self._connection.jetstream

    @property
    def chunk_bytes(self) -> int:
        """The most journal bytes for one message. Half the limit, as it is read in base 64."""
        limit = self._connection.max_payload
        limit = min(limit, self._max_msg_size or limit)
        if limit < _LEAST_PAYLOAD_BYTES:
            raise JournalError(
                f"NATS takes messages of only {limit} bytes; its max_payload, and any max_msg_size"
                f" of stream {self.name}, must be at least {_LEAST_PAYLOAD_BYTES}"
            )
        return min(_MOST_BYTES, limit // 2 - _HEADROOM_BYTES)

    def warn_if_unsafe(self) -> None:
        """Nothing else shows that a copy of the stream is stuck, until that copy leads."""
        version = self._connection.version
        if self.replicas > 1 and version < _SURVIVES_PARTITIONS_FROM:
            log.warning(
                "this NATS can lose records after a network partition between its servers",
                version=".".join(map(str, version)),
                advice="use NATS 2.15 or later",
            )

    @property
    def can_purge(self) -> bool:
        """Whether NATS can be trusted to purge no more than it is asked to."""
        return self.replicas == 1 or self._connection.version >= _PURGES_SAFELY_FROM

    def check_can_purge(self) -> None:
        """Raise the reason, if it cannot."""
        if not self.can_purge:
            raise JournalError(
                f"NATS before {'.'.join(map(str, _PURGES_SAFELY_FROM))} loses messages of a"
                " replicated stream if it restarts after a purge; upgrade every NATS server"
            )

    def prepare_retry(self, error: Exception) -> None:
        """Prepare to try again after a passing error, and raise any other."""
        if not is_passing(error):
            raise error
        self._connection.repair()

    def note_success(self) -> None:
        """Say that a request has worked, so that there is no need to try another server."""
        self._connection.note_success()

    async def with_retries(self, call: Callable[[], Awaitable[T]]) -> T:
        """Try again after each passing error, for up to `PATIENCE_S`."""
        waited_s, last_at = 0.0, time.monotonic()
        while True:
            try:
                result = await call()
                self.note_success()
                return result
            except Exception as error:
                self.prepare_retry(error)
                self.setbacks += 1
                now = time.monotonic()
                waited_s += min(now - last_at, _LONGEST_TRY_S)
                last_at = now
                if waited_s > PATIENCE_S:
                    if code_of(error) == answers.NO_STREAM:
                        raise
                    raise Unavailable(
                        f"JetStream has been unavailable for {PATIENCE_S:g} s; it must be enabled,"
                        f" with most of its servers up and not full: {cause_of(error)}"
                    ) from None
            finally:
                raise_if_cancelled()
            await asyncio.sleep(RETRY_S)

    async def open(self) -> None:
        """Connect, and find the stream or make it."""
        await self.connect()
        await self.find_or_make()

    async def connect(self) -> None:
        await self._connection.open(PATIENCE_S)

    async def find_or_make(self) -> None:
        self._check_limits()
        wanted = api.StreamConfig(
            name=self.name,
            subjects=[self._subject],
            num_replicas=self.replicas,
            storage=api.StorageType.FILE,
            discard=api.DiscardPolicy.NEW,
            duplicate_window=DUPLICATE_WINDOW_S,
            deny_delete=True,
        )

        async def find_or_add() -> api.StreamInfo:
            try:
                return await self.jetstream.stream_info(self.name)
            except errors.NotFoundError:
                return await self.jetstream.add_stream(wanted)

        try:
            found = (await self.with_retries(find_or_add)).config
        except errors.APIError as error:
            raise ConfigError(
                f"cannot make stream {self.name} with {self.replicas} replicas:"
                f" {cause_of(error)}; --nats-replicas sets how many"
            ) from None
        has_limit = found.max_age or (found.max_msgs_per_subject or 0) > 0
        keeps_all = not has_limit and (found.discard, found.retention) == ("new", "limits")
        if not keeps_all or found.storage != "file" or found.subjects != wanted.subjects:
            raise ConfigError(f"stream {self.name} is not a journal's: it could drop messages")
        self.replicas = found.num_replicas or 1
        self._max_msg_size = max(0, found.max_msg_size or 0) or None
        self._check_limits()

    def _check_limits(self) -> None:
        try:
            _ = self.chunk_bytes
        except JournalError as error:
            raise ConfigError(str(error)) from None

    async def close(self) -> None:
        """Disconnect."""
        await self._connection.close()

    async def append(
        self, make_message: Callable[[], bytes], after: int, subject: str = ""
    ) -> bytes:
        """Store one message as number `after + 1`, or raise `Fenced`. Send one at a time.

        Each try makes its message anew, since it may go to a server with a lower limit. The one
        that was stored is returned, and only once a quorum is known to hold it.
        """
        subject = subject or self._subject
        own_id, began_at = f"{self._writer}-{next(self._appends)}-", time.monotonic()

        async def attempt() -> bytes:
            message = make_message()
            headers = {
                # This is what keeps a retry from being stored twice, whatever its id.
                api.Header.EXPECTED_LAST_SEQUENCE.value: str(after),
                _MSG_ID: f"{own_id}{int((time.monotonic() - began_at) / ID_LIFE_S)}",
            }
            try:
                answer = await self.jetstream.publish(subject, message, headers=headers)
                if answer.seq == after + 1 and not answer.duplicate:
                    return message
            except errors.APIError as error:
                if code_of(error) not in answers.WRONG_LAST_SEQUENCE:
                    raise
            return await self._read_back(after + 1, own_id)

        try:
            return await self.with_retries(attempt)
        except errors.APIError as error:
            raise JournalError(f"stream {self.name} refuses a write: {cause_of(error)}") from None

    async def _read_back(self, seq: int, own_id: str) -> bytes:
        """Settle a publish whose answer proves nothing. A read shows only what has its quorum."""
        found = await self._get(seq)
        if found is None:
            state = await self._state(at_least=seq)
            found = await self._get(seq)
            if found is None and state.first_seq <= seq:
                raise TimeoutError(f"stream {self.name} lacks message {seq}, which it has numbered")
        # Comparing the data would not do, since two standbys take over with the same bytes.
        if found is None or not (found.headers or {}).get(_MSG_ID, "").startswith(own_id):
            raise Fenced(f"another server has written to stream {self.name}")
        return found.data or b""

    async def read(self, seq: int) -> bytes | None:
        """`None` if there is no such message. Only the stream's leader answers."""
        found = await self.asking("read", partial(self._get, seq))
        return None if found is None else found.data or b""

    async def read_many(self, first: int, count: int) -> list[bytes | None]:
        """Read `count` messages at once, but end with the first that has to be asked for again.

        To ask for all of them again could overload a slow connection in the same way, for ever.
        """
        asked = map(self._get, range(first, first + count))
        results = await asyncio.gather(*asked, return_exceptions=True)
        raise_if_cancelled()
        messages: list[bytes | None] = []
        for found in results:
            if isinstance(found, BaseException):
                self.setbacks += 1
                return [*messages, await self.read(first + len(messages))]
            messages.append(None if found is None else found.data or b"")
        return messages

    async def bounds(self, at_least: int = 0) -> tuple[int, int]:
        """The first and last numbers, once the last is `at_least` or more."""
        state = await self.asking("read", partial(self._state, at_least))
        return max(1, state.first_seq), state.last_seq

    async def state(self, *, with_subjects: bool = False) -> api.StreamState:
        return await self.asking("read", partial(self._state, 0, ">" if with_subjects else None))

    async def read_last(self, subject: str) -> api.RawStreamMsg | None:
        return await self.asking("read", partial(self._get, None, subject))

    async def purge_before(self, seq: int, message: bytes) -> None:
        """Only if number `seq` is that message, since the stream may have been made again."""

        async def attempt() -> None:
            found = await self._get(seq)
            if found is None or found.data != message:
                raise Fenced(f"message {seq} of stream {self.name} is no longer there")
            self.check_can_purge()
            await self.jetstream.purge_stream(self.name, seq=seq)

        await self.asking("purge", attempt)

    async def purge_subject(self, subject: str) -> None:
        """Drop messages that are no longer wanted, if that is safe."""
        if self.can_purge:
            await self.asking(
                "purge", lambda: self.jetstream.purge_stream(self.name, subject=subject)
            )

    async def asking(self, verb: str, call: Callable[[], Awaitable[T]]) -> T:
        """Like `with_retries`, with an error for an operator."""
        try:
            return await self.with_retries(call)
        except errors.APIError as error:
            raise JournalError(f"cannot {verb} stream {self.name}: {cause_of(error)}") from None

    async def _get(self, seq: int | None, subject: str | None = None) -> api.RawStreamMsg | None:
        try:
            return await self.jetstream.get_msg(self.name, seq, subject)
        except errors.APIError as error:
            if code_of(error) == answers.NO_MESSAGE:
                return None
            raise

    async def _state(self, at_least: int, subjects: str | None = None) -> api.StreamState:
        info = await self.jetstream.stream_info(self.name, subjects)
        if info.cluster is not None and not info.cluster.leader:  # a follower has answered
            raise TimeoutError("the stream has no leader")
        if info.state.last_seq < at_least:  # it awaits a quorum, or a new leader is catching up
            raise TimeoutError(f"stream {self.name} ends before message {at_least}")
        return info.state
