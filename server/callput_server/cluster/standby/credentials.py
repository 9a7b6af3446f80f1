"""The files by which callput and NATS know one another. No error quotes what is in one."""

import re
import ssl
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from nats.aio.client import RawCredentials

from ...config.certificates import load_certificate
from ...config.model import Replication
from ...config.text import NOT_A_FILE_NAME, looks_secret, read_text
from ...errors import ConfigError

_PARTS = {"NATS USER JWT": r"[\w-]+\.[\w-]+\.[\w-]+", "USER NKEY SEED": r"SU[A-D][A-Z2-7]{55}"}


def connect_options(settings: Replication) -> dict[str, Any]:
    """What nats-py needs in order to log in, from the files as they now are."""
    for name, path in ("credentials", settings.credentials), ("tls_ca", settings.tls_ca):
        if looks_secret(str(path)):  # from a flag or a variable, since the configuration checks
            raise ConfigError(f"NATS's {name}: {NOT_A_FILE_NAME}")
    options: dict[str, Any] = {}
    if settings.credentials is not None:
        options["user_credentials"] = _credentials(settings.credentials)
    if settings.tls_ca is not None or settings.tls_certificate is not None:
        options["tls"] = _tls_context(settings)
    return options


def _credentials(path: Path) -> RawCredentials:
    """A `.creds` file, checked and tidied. nats-py never returns from reading one with no JWT."""
    if find_spec("nkeys") is None:
        raise ConfigError(
            "credentials need nkeys; install callput with its extra, as callput[nats]"
        )
    text, tidied = read_text(path), ""
    for title, pattern in _PARTS.items():
        found = re.search(rf"BEGIN {title}-+\s+({pattern})\s", text, re.ASCII)
        if found is None:
            raise ConfigError(f"{path} is not a NATS credentials file: it has no whole {title}")
        tidied += f"BEGIN {title}\n{found[1]}\n"
    return RawCredentials(tidied)


def _tls_context(settings: Replication) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca)
    except OSError as error:
        raise ConfigError(
            f"cannot load PEM certificates from {settings.tls_ca}: {error.strerror}"
        ) from None
    if settings.tls_certificate is not None:
        load_certificate(context, settings.tls_certificate, settings.tls_key)
    return context
