"""The files by which callput and NATS know one another. No error quotes what is in one."""

import base64
import re
import ssl
from pathlib import Path
from typing import Any

import nkeys  # type: ignore[import-untyped]

from ...config.model import Replication
from ...config.text import read_text
from ...errors import ConfigError

_JWT = re.compile(r"BEGIN NATS USER JWT-+\s+([\w-]+\.[\w-]+\.[\w-]+)\s", re.ASCII)
_SEED = re.compile(r"BEGIN USER NKEY SEED-+\s+(SU[A-Z2-7]{56})\s")


class Credentials:
    """A `.creds` file. nats-py's own reader never returns from a file that has no JWT."""

    def __init__(self, path: Path) -> None:
        text = read_text(path)
        jwt, seed = _JWT.search(text), _SEED.search(text)
        if jwt is None or seed is None:
            lacking = "NATS USER JWT" if jwt is None else "USER NKEY SEED"
            raise ConfigError(f"{path} is not a NATS credentials file: it has no whole {lacking}")
        self._jwt = jwt[1].encode()
        self._key = nkeys.from_seed(seed[1].encode())

    def jwt(self) -> bytes:
        return self._jwt

    def sign(self, nonce: str) -> bytes:
        return base64.b64encode(self._key.sign(nonce.encode()))


def connect_options(settings: Replication) -> dict[str, Any]:
    """What nats-py needs in order to log in, from the files as they now are."""
    options: dict[str, Any] = {}
    if settings.credentials is not None:
        credentials = Credentials(settings.credentials)
        options |= {"user_jwt_cb": credentials.jwt, "signature_cb": credentials.sign}
    if settings.tls_ca is not None or settings.tls_certificate is not None:
        options["tls"] = _tls_context(settings)
    return options


def _tls_context(settings: Replication) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca)
    except OSError as error:
        raise ConfigError(
            f"cannot load PEM certificates from {settings.tls_ca}: {error.strerror}"
        ) from None
    certificate, key = settings.tls_certificate, settings.tls_key
    if certificate is not None:
        try:
            context.load_cert_chain(certificate, key, password="")
        except OSError as error:
            files = " and ".join(str(path) for path in (certificate, key) if path)
            raise ConfigError(
                f"cannot load a PEM certificate and unencrypted key from {files}: {error.strerror}"
            ) from None
    return context
