"""What the API can show. A view reads the engine between two steps, and changes nothing."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import NamedTuple

from ...exchange import Exchange
from ...storage.space import DiskWatch
from ..activity import ActivityMeter
from ..history import History
from ..sessions import Sessions
from . import auctions, books, dpm, feeds, overview, parties, trades
from .chain import Chains
from .query import Json, Query

__all__ = ["Query", "all_views"]


class View(NamedTuple):
    build: Callable[[Query], Json | Awaitable[Json]]
    parameters: tuple[str, ...] = ()


def all_views(
    exchange: Exchange, history: History, meter: ActivityMeter, sessions: Sessions, disk: DiskWatch
) -> dict[str, View]:
    unit = exchange.unit
    paged = ("first", "rows")
    by_class = ("class", *paged)
    return {
        "status": View(partial(overview.status, exchange, history, meter, disk)),
        "classes": View(partial(overview.classes, unit), by_class),
        "chain": View(Chains(unit, history).view, ("class", "expiry", "root", "around", *paged)),
        "book": View(partial(books.book, unit, history), ("symbol", "rows")),
        "trades": View(partial(trades.tape, unit, history), ("class", "rows")),
        "trade": View(partial(trades.look_up, exchange, history), ("id", "rows")),
        "auctions": View(partial(auctions.auctions, unit, history), ("class", "rows")),
        "complex": View(partial(books.complex_books, unit), by_class),
        "makers": View(partial(parties.makers, exchange, history), by_class),
        "connections": View(partial(parties.connections, exchange, sessions), paged),
        "activity": View(partial(overview.activity, meter), ("seconds",)),
        "feeds": View(partial(feeds.feeds, exchange.feeds)),
        "scoreboard": View(dpm.Scoreboard(exchange).view, by_class),
        "firms": View(dpm.Firms(unit).view, paged),
        "decisions": View(partial(dpm.decisions, unit), paged),
        "offences": View(partial(dpm.offences, unit), paged),
        "alerts": View(partial(dpm.alerts, unit), paged),
        "program": View(partial(dpm.program, unit)),
    }
