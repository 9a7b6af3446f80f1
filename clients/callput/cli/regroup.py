"""`callput regroup`."""

import gc
from dataclasses import replace
from typing import Annotated

import typer

from callput_protocol.units import MAX_UNITS
from callput_server.cluster import regroup as regrouping
from callput_server.config import load_config
from callput_server.config.units import unit_count
from callput_server.errors import ConfigError

from . import options


def regroup(
    config: options.ConfigFile = None,
    chain: options.Chain = None,
    chain_option: options.ChainOption = None,
    data: options.DataOverride = None,
    units: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MAX_UNITS,
            metavar="N",
            help="How many units. Default: the highest that the configuration names.",
        ),
    ] = None,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Check it and say what would happen, but change nothing."),
    ] = False,
) -> None:
    """Divide a stopped exchange among units, or move its classes, as the configuration says."""
    reading = options.chain_options(chain, chain_option)
    with options.printing_chain_notes():
        # Nobody logs in, so the logins' passwords need not be in the environment.
        loaded = load_config(config, chain, None, password="unused", chain_options=reading)
    count = units or unit_count(loaded)
    if not count:
        raise ConfigError("the configuration names no units, so say how many with --units")
    gc.disable()  # as in a start, loading makes many objects and little garbage
    loaded = replace(loaded, data=data or loaded.data)
    for text in regrouping.regroup(loaded, count, is_dry_run=dry_run):
        print(text, flush=True)
