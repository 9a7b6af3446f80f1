"""The `callput` command."""

import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from callput_server.engine import IS_COMPILED
from callput_server.errors import ServerError

from ..client.errors import CallputError
from . import (
    admin,
    decode,
    demo,
    fix,
    flow,
    journal,
    passwd,
    regroup,
    report,
    scenario,
    serve,
    symbols,
    tail,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    serve.serve,
    regroup.regroup,
    demo.demo,
    flow.flow,
    tail.tail,
    scenario.scenario,
    report.report,
    passwd.passwd,
    fix.fix,
    symbols.symbols,
    decode.decode,
):
    app.command()(command)
app.add_typer(admin.app, name="admin")
app.add_typer(journal.app, name="journal")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(
            f"callput {version('callput')}, engine {'compiled' if IS_COMPILED else 'interpreted'}"
        )
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """An options exchange for testing, with the C2 Options Exchange's rules."""


def main() -> None:
    try:
        app(prog_name="callput")
    except (CallputError, ServerError) as error:
        sys.exit(f"error: {error}")
    except UnicodeEncodeError as error:
        sys.exit(f"error: {error.object!a} is not valid text")
    except BrokenPipeError:
        # The reader has gone, as `head` does. Keep the final flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        sys.exit(f"error: {error.filename or 'the system'}: {error.strerror or error}")
