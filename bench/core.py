"""The engine alone, against the liquibook package."""

import gc
import time
from collections.abc import Sequence

import liquibook

from callput.cli.collector import GC_THRESHOLDS
from callput_protocol import Cancel, Fill, Message, NewOrder, Request, Role, Side
from callput_protocol.settings import ClassSettings
from callput_server import commands
from callput_server.engine import Unit, apply

from .pairs import MANY_PAIRS, compare, require
from .workloads import order_flow, symbols

Trades = list[tuple[str, str, int, int]]
_BATCH = 256  # as many as the gateway takes in one turn


def settle_memory() -> None:
    """Collect as `callput serve` does, so that neither side pays to scan the prepared inputs."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()
    gc.set_threshold(*GC_THRESHOLDS)


def one_series_unit() -> Unit:
    market = commands.MarketSpec(
        classes=(commands.ClassSpec("XYZ", ("XYZ",), ClassSettings()),),
        series=(commands.SeriesSpec(symbols(1)[0], "XYZ"),),
        acronyms=(commands.AcronymSpec("B", "B", False, ("B",)),),
        logins=(commands.LoginSpec("B", Role.TRADER, "B", ("B",)),),
    )
    unit = Unit()
    unit.is_permanent = True  # as in `callput serve`
    apply(unit, commands.Entry(time.time_ns(), None, [commands.Configure(market)]))
    return unit


def through_engine(
    unit: Unit, flow: Sequence[Request], events: list[Message] | None = None
) -> float:
    """Messages a second. Each has a stamp of its own, and every event is produced."""
    entries = [commands.Entry(unit.now_ns + n, "B", [request]) for n, request in enumerate(flow)]
    batches = [entries[start : start + _BATCH] for start in range(0, len(entries), _BATCH)]
    settle_memory()
    start = time.perf_counter()
    for batch in batches:
        for entry in batch:
            apply(unit, entry)
        output = unit.take_output()
        if events is not None:
            events += [event for _, _, stream in output.streams for event in stream]
    return len(flow) / (time.perf_counter() - start)


class _Listener(liquibook.OrderListener):
    def __init__(self) -> None:
        super().__init__()
        self.fills: list[tuple[int, int, int, int]] = []

    def on_accept(self, order: object) -> None:
        pass

    def on_cancel(self, order: object) -> None:
        pass

    def on_cancel_reject(self, order: object, reason: str) -> None:
        pass

    def on_fill(self, order, matched, quantity, price) -> None:
        self.fills.append((order.order_id_, matched.order_id_, quantity, price))


class _LeastListener(_Listener):
    """liquibook insists on the other callbacks, so they are built-ins, which run no Python."""

    on_accept = on_cancel = staticmethod(id)
    on_cancel_reject = staticmethod(slice)


def through_liquibook(
    flow: list[NewOrder | Cancel], trades: Trades | None = None, *, is_plain: bool = False
) -> float:
    """Through its depth book, or through its plain book, which keeps no depth."""
    book = liquibook.liquibook_book_OrderBook() if is_plain else liquibook.DepthOrderBook()
    listener = _LeastListener() if is_plain else _Listener()
    book.set_order_listener(listener)
    orders = {
        one.id: liquibook.SimpleOrder(one.side is Side.BUY, one.price, one.quantity)
        for one in flow
        if isinstance(one, NewOrder)
    }
    add, cancel = book.add, book.cancel
    calls = [(add if isinstance(one, NewOrder) else cancel, orders[one.id]) for one in flow]
    settle_memory()
    start = time.perf_counter()
    for call, order in calls:
        call(order)
    rate = len(flow) / (time.perf_counter() - start)
    if trades is not None:
        ids = {order.order_id_: id for id, order in orders.items()}
        trades += [(ids[new], ids[old], size, price) for new, old, size, price in listener.fills]
    return rate


def core_figures() -> dict[str, float]:
    flow = order_flow()
    events: list[Message] = []
    through_engine(one_series_unit(), flow, events)
    fills = [event for event in events if isinstance(event, Fill)]
    ours = [(a.id, b.id, a.quantity, a.price) for a, b in zip(fills[::2], fills[1::2], strict=True)]
    for is_plain in (False, True):
        theirs: Trades = []
        through_liquibook(flow, theirs, is_plain=is_plain)
        require(ours == theirs, "callput and liquibook made different trades")
    events.clear()
    result = compare(
        lambda: through_engine(one_series_unit(), flow), lambda: through_liquibook(flow), MANY_PAIRS
    )
    plain = compare(
        lambda: through_engine(one_series_unit(), flow),
        lambda: through_liquibook(flow, is_plain=True),
    )
    return {
        "core_vs_liquibook": result.ratio,
        "core_vs_liquibook_plain": plain.ratio,
        "core_per_s": result.first,
        "liquibook_per_s": result.second,
        "core_trades": len(ours),
    }
