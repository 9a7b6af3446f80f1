"""How far each server has read, so that the stream is not trimmed past one that is alive.

Each keeps a key in a bucket, which drops the key of a server that has been away too long.
"""

import asyncio
import math
import secrets
import time
from collections.abc import Callable
from contextlib import suppress

import nats.errors
from nats.js import api, errors

from ...errors import JournalError
from ...logs import log
from .answers import cause_of
from .connection import raise_if_cancelled
from .jetstream import JetStream, Unavailable

LEASES_AWAY = 20  # how long a server that has gone is waited for
REPORT_S = 0.5
GRACE_S = 4.0  # for the others to report, once the bucket is new or NATS is back


class Progress:
    def __init__(self, journal: JetStream, lease_s: float) -> None:
        self._journal = journal
        self._has_warned = False
        self._bucket = f"{journal.name}-progress"
        self._stream = journal.sibling(f"KV_{self._bucket}", f"$KV.{self._bucket}.>")
        self._key = f"$KV.{self._bucket}.{secrets.token_hex(8)}"
        self._away_s = LEASES_AWAY * lease_s
        self._reported_at = self._reporting_since = -math.inf

    async def make_bucket(self) -> None:
        """Only a primary that trims does this. Until then, reports go nowhere."""
        stream = self._stream
        wanted = api.KeyValueConfig(self._bucket, ttl=self._away_s, replicas=stream.replicas)

        async def find_or_create() -> None:
            try:
                await stream.jetstream.stream_info(stream.name)
            except errors.NotFoundError:
                await stream.jetstream.create_key_value(wanted)

        await stream.asking("make", find_or_create)

    async def keep_reporting(self, needed: Callable[[], int]) -> None:
        """`needed` gives the first message that this server needs, or 0 if it cannot yet tell."""
        while True:
            await self.report(needed())
            raise_if_cancelled()
            await asyncio.sleep(REPORT_S)

    async def report(self, needed: int) -> None:
        """One try. If it fails, the next report takes its place."""
        try:
            await self._publish(needed)
        except (JournalError, errors.APIError) as error:
            if not self._has_warned and not isinstance(error, Unavailable):
                self._has_warned = True
                log.warning("the stream may be trimmed past this server", cause=cause_of(error))

    async def withdraw(self) -> None:
        """A server that fails at every start must not hold the stream for ever. One try."""
        with suppress(nats.errors.Error, OSError):
            await self._stream.jetstream.publish(self._key, b"")

    async def _publish(self, needed: int) -> None:
        try:
            await self._stream.jetstream.publish(self._key, b"%d" % needed)
        except errors.NoStreamResponseError:
            await self._journal.state()  # nobody trims, unless our NATS server is cut off
            return
        except Exception as error:
            self._stream.prepare_retry(error)
            return
        self._stream.note_success()
        if not self._is_in_touch():
            self._reporting_since = time.monotonic()
        self._reported_at = time.monotonic()

    async def lowest(self) -> int:
        """The first message that any server needs. It is 0 while some may not have been heard."""
        subjects = (await self._stream.state(with_subjects=True)).subjects or {}
        reports = [await self._stream.read_last(subject) for subject in subjects]
        if not self._is_in_touch() or time.monotonic() < self._reporting_since + GRACE_S:
            return 0
        values = [found.data for found in reports if found is not None and found.data]
        return min((int(value) for value in values if value.isdigit()), default=0)

    def _is_in_touch(self) -> bool:
        """While our own reports are stored, another live server's cannot have been dropped."""
        return time.monotonic() < self._reported_at + self._away_s / 2
