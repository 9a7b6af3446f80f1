"""Operators' sessions, so that a password is checked once and not at every poll."""

import hashlib
import secrets
import time
from collections.abc import Callable

LIFETIME_S = 12 * 3600
MAX_SESSIONS = 256


def _digest(token: str) -> bytes:
    """Tokens are looked up by hash, so the time that a look-up takes tells nothing."""
    return hashlib.sha256(token.encode(errors="replace")).digest()


class Sessions:
    """They live in memory, so a restart ends them. At the bound, the oldest ends."""

    def __init__(self, now_s: Callable[[], float] = time.monotonic) -> None:
        self._now_s = now_s
        self._open: dict[bytes, tuple[str, float]] = {}  # operator and deadline, oldest first

    def begin(self, operator: str) -> str:
        if len(self._open) >= MAX_SESSIONS:
            del self._open[next(iter(self._open))]
        token = secrets.token_urlsafe(32)
        self._open[_digest(token)] = (operator, self._now_s() + LIFETIME_S)
        return token

    def operator_of(self, token: str) -> str | None:
        operator, deadline_s = self._open.get(_digest(token), (None, 0.0))
        return operator if self._now_s() < deadline_s else None

    def operators(self) -> list[str]:
        """The operator of each live session."""
        now_s = self._now_s()
        return [operator for operator, deadline_s in self._open.values() if now_s < deadline_s]

    def end(self, token: str) -> None:
        self._open.pop(_digest(token), None)

    def end_all(self, operator: str) -> int:
        count = self.operators().count(operator)
        self._open = {key: one for key, one in self._open.items() if one[0] != operator}
        return count
