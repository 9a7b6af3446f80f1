"""Passwords. Files hold only scrypt hashes, written ``scrypt:LOG2N:R:P:SALT:KEY`` in hex."""

import hashlib
import hmac
import os
import re
from dataclasses import dataclass, field

_HASH = re.compile(r"scrypt:(1[0-7]):([1-8]):([1-9]):((?:[0-9a-f]{2}){16,64}):([0-9a-f]{64})")
_COST = (14, 8, 5)
_MAX_MEMORY_BYTES = 256 << 20


def _derive(password: str, salt: bytes, log2_n: int, r: int, p: int) -> bytes:
    secret = password.encode(errors="replace")
    return hashlib.scrypt(
        secret, salt=salt, n=1 << log2_n, r=r, p=p, maxmem=_MAX_MEMORY_BYTES, dklen=32
    )


def hash_password(password: str) -> str:
    salt = os.urandom(16)
    key = _derive(password, salt, *_COST)
    return ":".join(["scrypt", *map(str, _COST), salt.hex(), key.hex()])


@dataclass(frozen=True)
class HashedPassword:
    text: str = field(repr=False)

    def __post_init__(self) -> None:
        match = _HASH.fullmatch(self.text)
        if match is None or int(match[1]) >= 16 * int(match[2]):  # scrypt's own limit on N
            raise ValueError("this is not a hash that `callput passwd` wrote")

    def matches(self, password: str) -> bool:
        """Slow by design: call it off the event loop."""
        _, log2_n, r, p, salt, key = self.text.split(":")
        derived = _derive(password, bytes.fromhex(salt), int(log2_n), int(r), int(p))
        return hmac.compare_digest(derived, bytes.fromhex(key))


@dataclass(frozen=True)
class PlainPassword:
    """One that is only ever in memory: from the environment, or built in."""

    text: str = field(repr=False)

    def matches(self, password: str) -> bool:
        return hmac.compare_digest(
            self.text.encode(errors="surrogateescape"), password.encode(errors="replace")
        )


Password = HashedPassword | PlainPassword
