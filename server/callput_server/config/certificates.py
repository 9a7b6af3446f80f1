"""Loading the certificate by which a server is known, to its clients or to NATS."""

import ssl
from pathlib import Path

from ..errors import ConfigError


def load_certificate(context: ssl.SSLContext, certificate: Path, key: Path | None) -> None:
    """With no `key`, it is in the certificate's file."""
    try:
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        files = " and ".join(str(path) for path in (certificate, key) if path)
        raise ConfigError(
            f"cannot load a PEM certificate and unencrypted key from {files}: {error.strerror}"
        ) from None
