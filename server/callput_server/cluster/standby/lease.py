"""Who should be the primary: a key that JetStream drops unless it is renewed.

The lease only decides when to try. What makes a second writer impossible is the stream's
expected sequence, so a clock or a store that errs here can cost a failover and never a fill.

The key is read and written as messages of its bucket's stream. nats-py's `KeyValue` hides the
error codes, so that a bucket which is not loaded yet would look like a lease that has lapsed.
"""

import asyncio
import contextlib
import math
import secrets
import time
from collections.abc import Awaitable, Callable
from typing import NamedTuple

import nats.errors
from nats.js import api, errors, kv

from ...errors import ConfigError, JournalError
from ...logs import log
from .answers import NO_MESSAGE, WRONG_LAST_SEQUENCE, cause_of, code_of
from .connection import REQUEST_S, RETRY_S, raise_if_cancelled
from .jetstream import Fenced, JetStream, Unavailable

_RENEWALS_IN_A_TERM = 5

CheckStream = Callable[[], Awaitable[None]]


class _Entry(NamedTuple):
    revision: int  # 0 if the key has lapsed
    holder: bytes | None  # `None` if it has lapsed or been released


class Lease:
    """One server's side of the lease."""

    def __init__(self, jetstream: JetStream, term_s: float) -> None:
        self._jetstream = jetstream
        self._bucket = f"{jetstream.name}-lease"
        self._stream, self._subject = f"KV_{self._bucket}", f"$KV.{self._bucket}.primary"
        self._term_s = term_s
        self._holder = secrets.token_hex(8).encode()
        self._revision = 0
        self._held_until = 0.0
        self._wait_until = 0.0
        self._rival: _Entry | None = None  # another's write, seen since our last renewal

    async def open(self) -> None:
        """Find the bucket or make it."""
        jetstream, bucket = self._jetstream, self._bucket
        wanted = api.KeyValueConfig(bucket, ttl=self._term_s, replicas=jetstream.replicas)

        async def find_or_create() -> api.StreamInfo:
            with contextlib.suppress(errors.NotFoundError):
                return await jetstream.jetstream.stream_info(self._stream)
            await jetstream.jetstream.create_key_value(wanted)
            return await jetstream.jetstream.stream_info(self._stream)

        try:
            term_s = (await jetstream.with_retries(find_or_create)).config.max_age or 0
        except errors.APIError as error:
            raise ConfigError(f"cannot make bucket {bucket}: {cause_of(error)}") from None
        # nats-py rounds down to nanoseconds, so that 4.1 s comes back as 4.099999999.
        if not math.isclose(term_s, self._term_s, abs_tol=1e-8):
            raise ConfigError(
                f"bucket {bucket} has a lease of {term_s:.8g} s, not {self._term_s:.8g};"
                " to change it, stop every server and delete the bucket"
            )

    def is_held(self) -> bool:
        """Whether our last renewal is still within its term."""
        return time.monotonic() < self._held_until

    def defer_to_primary(self) -> None:
        """The primary could not renew while JetStream was down, so give it time to do so."""
        self._wait_until = time.monotonic() + REQUEST_S + self._term_s

    async def take_if_lapsed(self) -> bool:
        """Whether the lease was free, and is now ours."""
        try:
            entry = await self._read()
            if entry.holder is not None:
                return False
            if not entry.revision and time.monotonic() < self._wait_until:
                return False  # it lapsed and was not released, so the primary may be back
            await self._write(entry.revision)
            # Two servers that ask together can both be told yes. The later write stands.
            await asyncio.sleep(RETRY_S)
            entry = await self._read()
        except Exception as error:
            # After a lost race too: the winner may be a renewal that had waited for a quorum.
            self._prepare_retry(error)
            self.defer_to_primary()
            return False
        if entry.holder != self._holder:
            self._held_until = 0
        return self.is_held()

    async def keep(self, check_stream: CheckStream) -> None:
        """Renew it until another server has taken over, and then raise `Fenced`."""
        pause_s = period_s = self._term_s / _RENEWALS_IN_A_TERM
        has_warned = False
        while True:
            raise_if_cancelled()
            await asyncio.sleep(pause_s)
            pause_s = RETRY_S  # one request that times out must not cost the whole term
            try:
                await self._renew(check_stream)
            except Exception as error:
                self._prepare_retry(error)
                if not has_warned and not self.is_held():
                    has_warned = True
                    log.warning("the lease has run out", cause=cause_of(error))
            else:
                term_left_s = self._held_until - time.monotonic()
                if term_left_s > 0:
                    pause_s, has_warned = max(0, period_s - (self._term_s - term_left_s)), False

    async def release(self) -> None:
        """Give the lease up, so that a standby need not wait. If this fails, it lapses anyway."""
        if self.is_held():
            self._held_until = 0
            with contextlib.suppress(nats.errors.Error, OSError):
                await self._publish(b"", self._revision, {kv.KV_OP: kv.KV_DEL})

    def _prepare_retry(self, error: Exception) -> None:
        try:
            self._jetstream.prepare_retry(error)
        except Unavailable:
            pass  # only a write to the journal has a limit on its wait
        except errors.APIError:
            raise JournalError(f"cannot use bucket {self._bucket}: {cause_of(error)}") from None

    async def _renew(self, check_stream: CheckStream) -> None:
        if self.is_held():
            try:
                return await self._write(self._revision)
            except errors.APIError as error:
                if code_of(error) not in WRONG_LAST_SEQUENCE:
                    raise
        # It has lapsed, or another has it, or a renewal that timed out was stored.
        entry = await self._read()
        if entry.holder != self._holder:
            self._held_until = 0
            await check_stream()  # another may have taken over, and even have gone again
        if entry.holder in (None, self._holder):
            return await self._write(entry.revision)
        # A standby's write that timed out can be stored late. Only a real holder renews it.
        if self._rival is not None and self._rival.holder == entry.holder and self._rival != entry:
            raise Fenced("another server has taken over the lease")
        self._rival = entry
        return None

    async def _read(self) -> _Entry:
        try:
            found = await self._jetstream.jetstream.get_msg(self._stream, subject=self._subject)
        except errors.APIError as error:
            if code_of(error) == NO_MESSAGE:
                return _Entry(0, None)
            raise
        return _Entry(found.seq or 0, found.data or None)  # a deletion has no data

    async def _write(self, revision: int) -> None:
        asked_at = time.monotonic()
        self._revision = await self._publish(self._holder, revision, {})
        self._held_until, self._rival = asked_at + self._term_s, None
        self._jetstream.note_success()  # not after a read, which a leader with no quorum answers

    async def _publish(self, value: bytes, revision: int, headers: dict[str, str]) -> int:
        headers = headers | {api.Header.EXPECTED_LAST_SUBJECT_SEQUENCE.value: str(revision)}
        return (await self._jetstream.jetstream.publish(self._subject, value, headers=headers)).seq
