"""`callput demo`."""

import socket
import tempfile
from collections import deque
from contextlib import ExitStack
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import uvloop
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from callput_protocol import parse_symbol
from callput_protocol.cboe.feeds import FEEDS
from callput_server.config import BUILTIN_PASSWORD, Config, Network, load_config
from callput_server.config.feeds import Feeds, FeedSettings, usual_groups
from callput_server.dialects import BOE, RECOVERY
from callput_server.server import Server

from ..client.events import Event, Rfr, Trade, TradeCorrection
from ..flow.marks import Mark, read_marks
from ..flow.path import PricePath
from ..flow.profile import Profile, find_profile
from ..flow.run import Flow, Venue
from ..flow.tally import Tally
from . import options
from .collector import Collector
from .flow import (
    PathFile,
    PathOption,
    ProfileName,
    Speed,
    chosen_path,
    counts,
    run_with_view,
    summary,
)
from .running import describe

_STRIKES_SHOWN = 9


def demo(
    chain: options.Chain = None,
    chain_option: options.ChainOption = None,
    date: options.Date = None,
    seconds: options.Seconds = None,
    profile: ProfileName = "auctions",
    seed: options.Seed = 1,
    path: PathFile = None,
    path_option: PathOption = None,
    speed: Speed = None,
) -> None:
    """Run a throwaway exchange, with bots trading on it over TCP."""
    reading = options.chain_options(chain, chain_option)
    with options.printing_chain_notes():
        config = load_config(None, chain, options.trading_date(date), chain_options=reading)
        marks = {} if chain is None else read_marks(chain, reading)
    chosen, prices = find_profile(profile), chosen_path(path, path_option, speed)
    with tempfile.TemporaryDirectory(prefix="callput-") as folder:
        network = _usual_ports_if_free()
        feeds = _feeds(has_usual_ports=all(network.ports.values()))
        config = replace(config, data=Path(folder), network=network, feeds=feeds)
        tally = uvloop.run(_run(config, chosen, seed, marks, prices, seconds))
    print(summary(tally))
    if tally.differences():
        raise SystemExit(1)


def _usual_ports_if_free() -> Network:
    usual = Network().with_ports(**BOE.ports, **RECOVERY.ports)
    try:
        for port in usual.ports.values():
            socket.create_server((usual.host, port)).close()
    except OSError:
        return usual.with_ports(**dict.fromkeys(usual.ports, 0))
    return usual


def _feeds(*, has_usual_ports: bool) -> Feeds:
    """If another exchange may be running, its datagrams must not mix with ours."""
    feeds = {name: usual_groups(name) for name in FEEDS}
    if has_usual_ports:
        return Feeds(feeds)
    with ExitStack() as taken:

        def free_port() -> int:
            udp = taken.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            udp.bind(("127.0.0.1", 0))
            return int(udp.getsockname()[1])

        for name, usual in feeds.items():
            a, b, gap = (
                tuple((group, free_port()) for group, _ in own)
                for own in (usual.a, usual.b, usual.gap)
            )
            feeds[name] = FeedSettings(a, b, gap)
    return Feeds(feeds)


async def _run(
    config: Config,
    profile: Profile,
    seed: int,
    marks: dict[str, Mark],
    path: PricePath | None,
    seconds: float | None,
) -> Tally:
    async with Server(config) as server:
        collector = Collector()
        collector.serve(server.exchange)
        collector.start()
        print(*describe(server, config), sep="\n")
        print("MM4 and BROKER2 (BRK2 in BOE) are free for you. Ctrl-C stops the demo.", flush=True)
        venue = Venue(server.order_address, server.publisher_address, lambda _: BUILTIN_PASSWORD)
        bots = Flow(venue, profile, seed, marks, path=path)
        bots.on_note = lambda note: print(f"note: {note}", flush=True)
        await run_with_view(bots, seconds, _View(bots).render, Console())
    return bots.tally


class _View:
    def __init__(self, bots: Flow) -> None:
        self._bots = bots
        self._tape: deque[Trade | TradeCorrection | Rfr] = deque(maxlen=_STRIKES_SHOWN)
        bots.on_market_event = self._see

    def _see(self, event: Event) -> None:
        if isinstance(event, Trade | TradeCorrection | Rfr) and event.symbol[0] not in "+-":
            self._tape.appendleft(event)

    def render(self) -> RenderableType:
        if not self._bots.tally.requests:
            return "The makers are quoting the chain."
        both = Table.grid(padding=(0, 2))
        both.add_row(self._chain(), self._recent())
        return Group(both, counts(self._bots.tally))

    def _chain(self) -> Table:
        underlying = self._bots.market.underlyings[0]
        first = min(underlying.contracts, key=lambda one: (one.osi.expiry, one.osi.root)).osi
        strikes = {one.osi.strike_mills for one in underlying.contracts if one.osi[:2] == first[:2]}
        nearest = sorted(strikes, key=lambda mills: abs(mills / 10 - underlying.spot))
        table = Table(
            title=f"{underlying.name} {underlying.spot / 100:.2f}, {first.expiry}", box=None
        )
        for heading in ("call bid", "ask", "strike", "put bid", "ask"):
            table.add_column(heading, justify="right", min_width=6, no_wrap=True)
        for mills in sorted(nearest[:_STRIKES_SHOWN]):
            call, put = (first._replace(strike_mills=mills, is_call=kind) for kind in (True, False))
            strike = Text(f"{mills / 1000:g}", "bold")
            table.add_row(*self._prices(str(call)), strike, *self._prices(str(put)))
        return table

    def _prices(self, symbol: str) -> tuple[Text, Text]:
        bbo = self._bots.market.bbos.get(symbol)
        bid, ask = (None, None) if bbo is None else (bbo.bid, bbo.ask)
        return Text(_price(bid), "green"), Text(_price(ask), "red")

    def _recent(self) -> Table:
        table = Table("series", "", title="trades and auctions", box=None)
        table.columns[1].min_width = 14
        for event in self._tape:
            osi = parse_symbol(event.symbol)
            name = f"{osi.expiry:%d%b%y} {osi.strike_mills / 1000:g}{'C' if osi.is_call else 'P'}"
            if isinstance(event, Trade):
                table.add_row(name, f"{event.quantity} @ {event.price}")
            elif isinstance(event, TradeCorrection):
                busted = f"bust {event.old_quantity} @ {event.old_price}"
                change = f"now {event.quantity} @ {event.price}" if event.quantity else busted
                table.add_row(name, Text(change, "yellow"))
            else:
                table.add_row(
                    name, Text(f"{event.kind.upper()} {event.side} {event.quantity}", "cyan")
                )
        return table


def _price(price: Decimal | None) -> str:
    return "-" if price is None else str(price)
