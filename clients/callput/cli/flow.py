"""`callput flow`."""

import asyncio
import json
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
import uvloop
from rich.console import Console, RenderableType
from rich.live import Live

from ..client.errors import CallputError
from ..flow.marks import read_marks
from ..flow.path import PricePath, parse_path_options, read_path
from ..flow.profile import PROFILES, find_profile
from ..flow.run import Flow, Venue
from ..flow.tally import PERCENTILES, Tally
from . import options

ProfileName = Annotated[
    str, typer.Option(metavar="NAME|FILE", help=f"One of {', '.join(PROFILES)}, or a TOML file.")
]
PathFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Real prices for the underlying: a CSV of times and prices, or of bars.",
    ),
]
PathOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUE",
        help="Settles what the path leaves open, such as dates=dmy or symbol=XYZ. May be repeated.",
    ),
]
Speed = Annotated[
    float | None, typer.Option(help="Play the path this many times as fast. Default: 1.")
]


def flow(
    profile: ProfileName = "calm",
    rate: Annotated[
        int | None, typer.Option(min=1, help="Actions a second. Default: the profile's.")
    ] = None,
    seconds: options.Seconds = None,
    seed: options.Seed = 1,
    chain: options.Chain = None,
    chain_option: options.ChainOption = None,
    without: Annotated[
        list[str] | None, typer.Option(metavar="LOGIN", help="Leave this bot's login free for you.")
    ] = None,
    address: options.OrderAddress = options.ORDER_ADDRESS,
    publisher: options.PublisherAddress = options.PUBLISHER_ADDRESS,
    tls: options.Tls = False,
    tls_ca: options.TlsCa = None,
    as_json: options.AsJson = False,
    path: PathFile = None,
    path_option: PathOption = None,
    speed: Speed = None,
) -> None:
    """Fire seeded synthetic flow at a running exchange, and reconcile it with the drop copy.

    The bots' passwords are read from CALLPUT_PASSWORD_<LOGIN>, or else CALLPUT_PASSWORD.
    """
    chosen = find_profile(profile).without(without or [])
    chosen = replace(chosen, rate=rate or chosen.rate)
    venue = Venue(address, publisher, options.password_for, options.tls_choice(tls, tls_ca))
    reading = options.chain_options(chain, chain_option)
    with options.printing_chain_notes(sys.stderr):
        marks = {} if chain is None else read_marks(chain, reading)
    prices = chosen_path(path, path_option, speed)

    async def run() -> Tally:
        bots = Flow(venue, chosen, seed, marks, path=prices)
        bots.on_note = lambda note: print(f"note: {note}", file=sys.stderr, flush=True)
        await run_with_view(bots, seconds, lambda: counts(bots.tally), Console(stderr=True))
        return bots.tally

    tally = uvloop.run(run())
    print(json.dumps(tally.figures()) if as_json else summary(tally))
    if tally.differences():
        sys.exit(1)


def chosen_path(
    file: Path | None, given: list[str] | None, speed: float | None
) -> PricePath | None:
    """From the values of --path, --path-option and --speed."""
    if file is None:
        if given or speed is not None:
            raise typer.BadParameter(
                "it needs --path", param_hint="--path-option" if given else "--speed"
            )
        return None
    try:
        reading = parse_path_options(options.key_values(given))
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--path-option") from None
    path = read_path(file, reading)
    try:
        return path.at_speed(1 if speed is None else speed)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--speed") from None


async def run_with_view(
    bots: Flow, seconds: float | None, view: Callable[[], RenderableType], console: Console
) -> None:
    running = asyncio.create_task(bots.run(seconds))
    # A second signal skips the clean stop, which needs the exchange to answer.
    options.on_stop_signal(
        lambda: running.cancel() if bots.stopping.is_set() else bots.stopping.set()
    )
    if console.is_terminal:
        with Live(console=console, auto_refresh=False, transient=True) as live:
            while not running.done():
                live.update(view(), refresh=True)
                await asyncio.wait([running], timeout=0.25)
    await asyncio.wait([running])
    if running.cancelled():
        raise CallputError("stopped before the fills were reconciled")
    running.result()


def counts(tally: Tally) -> str:
    return (
        f"{tally.sent['quotes']:,} quotes, {tally.sent['orders']:,} orders, {tally.fills:,} fills,"
        f" {tally.auctions:,} auctions and {tally.qrm_trips:,} QRM trips in {tally.seconds:.1f} s"
    )


def summary(tally: Tally) -> str:
    latencies = ", ".join(
        f"{'max' if percent == 100 else f'p{percent:g}'} {tally.latencies.percentile_ms(percent)}"
        for percent in PERCENTILES
    )
    rejections = ", ".join(f"{count:,} {code}" for code, count in tally.rejections.most_common())
    differences = tally.differences()
    lines = [
        counts(tally),
        f"{tally.requests:,} requests, {tally.requests / (tally.seconds or 1):,.0f} a second",
        f"latency from when each was due, in ms: {latencies if tally.requests else 'none'}",
        f"rejections: {rejections or 'none'}",
        f"drop copy: {len(differences):,} differences" if differences else "drop copy: all match",
    ]
    if tally.busts or tally.corrections:
        lines.insert(
            1, f"the operator busted {tally.busts:,} fills and corrected {tally.corrections:,}"
        )
    return "\n".join(lines + differences[:10])
