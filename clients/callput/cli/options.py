"""Options and helpers that several commands share."""

import asyncio
import os
import signal
import ssl
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated, TextIO

import typer

from callput_server.config import BUILTIN_PASSWORD, ChainNote, ChainOptions, parse_chain_options
from callput_server.config.schedule import parse_date

from ..client.errors import CallputError

ConfigFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A TOML file. Default: a built-in market.")
]
# For a command that reads a configuration, whose own data folder stands unless this is given.
DataOverride = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="The data folder. Default: callput-data.")
]
Chain = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="An option chain: a vendor's or broker's table, or a list of symbols."
    ),
]
ChainOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUE",
        help="Settles what the chain leaves open, such as root=XYZ or dates=dmy. May be repeated.",
    ),
]
Date = Annotated[
    str | None,
    typer.Option("--date", metavar="YYYY-MM-DD", help="The trading date. Default: today."),
]
Seconds = Annotated[float | None, typer.Option(min=0, help="Stop after this long.")]
Seed = Annotated[int, typer.Option(help="The seed of the bots' choices.")]
OrderAddress = Annotated[
    str, typer.Option(metavar="HOST:PORT", envvar="CALLPUT_ADDRESS", help="The order-entry port.")
]
PublisherAddress = Annotated[
    str, typer.Option(metavar="HOST:PORT", envvar="CALLPUT_PUBLISHER", help="The publisher's port.")
]
Login = Annotated[
    str, typer.Option(envvar="CALLPUT_LOGIN", help="Its password is read from CALLPUT_PASSWORD.")
]
Tls = Annotated[bool, typer.Option("--tls", help="Use TLS, trusting the system's authorities.")]
TlsCa = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Use TLS, trusting this PEM certificate.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Write JSON in place of text.")]
Data = Annotated[Path, typer.Option(metavar="FOLDER", help="The data folder.")]

ORDER_ADDRESS = "127.0.0.1:9001"
PUBLISHER_ADDRESS = "127.0.0.1:9002"


def password_for(login: str) -> str:
    """Never from an argument, which other users of the machine could read."""
    own = os.environ.get(f"CALLPUT_PASSWORD_{login.upper()}")
    return own or os.environ.get("CALLPUT_PASSWORD") or BUILTIN_PASSWORD


def tls_choice(tls: bool, authority: Path | None) -> ssl.SSLContext | bool:
    try:
        return tls if authority is None else ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise CallputError(
            f"cannot load a certificate from {authority}: {error.strerror}"
        ) from None


def trading_date(text: str | None, option: str = "--date") -> date | None:
    try:
        return None if text is None else parse_date(text)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=option) from None


def key_values(given: list[str] | None) -> dict[str, str]:
    if bare := [one for one in given or () if "=" not in one]:
        raise ValueError(f"{bare[0]!r} is not KEY=VALUE")
    return dict(one.split("=", 1) for one in given or ())


def chain_options(chain: Path | None, given: list[str] | None) -> ChainOptions:
    """From the values of --chain and --chain-option."""
    try:
        if given and chain is None:
            raise ValueError("it needs --chain; a configuration's own chain has chain_options")
        return parse_chain_options(key_values(given))
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--chain-option") from None


@contextmanager
def printing_chain_notes(file: TextIO | None = None) -> Iterator[None]:
    """Print, once each, the notes on the chains that are read inside."""
    with warnings.catch_warnings(record=True, action="always", category=ChainNote) as caught:
        yield
    for note in dict.fromkeys(str(one.message) for one in caught or ()):
        print(f"note: {note}", file=file)


def on_stop_signal(stop: Callable[[], object]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop)
