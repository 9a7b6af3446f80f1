"""Trades as they now stand (S4), put together from the fills of their two sides."""

from collections.abc import Callable

from callput_protocol import Fill, FillCopy, LegFill, RejectCode, Side, format_cents
from callput_protocol.units import ID_BLOCK

from ...engine import Instrument, OptionClass, Refusal, Strategy, Unit, class_of_trade, views
from ...exchange import Exchange
from ...storage.journal.search import find_trade
from ..failure import Failure
from ..history import History
from ..trade_ids import parse_trade_id
from .query import Json, Query

# One side of a trade: a fill, and the part of it that is meant, which is itself or a leg.
Half = tuple[FillCopy, Fill | LegFill]
Finder = Callable[[list[FillCopy]], list[Half]]
Terms = tuple[int, int]  # a quantity and a price


def tape(unit: Unit, history: History, query: Query) -> Json:
    """Trades in series, of one class or all. A complex trade appears as its legs."""
    only = query.option_class(unit)

    def find(copies: list[FillCopy]) -> list[Half]:
        return [
            (copy, part)
            for copy in copies
            if only is None or copy.fill.trade_id // ID_BLOCK == only.number
            for part in copy.fill.legs or (copy.fill,)
        ]

    return {"rows": _latest(history, find, query.rows(), None)}


def trades_in(instrument: Instrument, history: History, rows: int) -> list[Json]:
    symbol = instrument.symbol
    if isinstance(instrument, Strategy):
        turned = instrument.turned_symbol

        def packages(copies: list[FillCopy]) -> list[Half]:
            return [(copy, copy.fill) for copy in copies if copy.fill.symbol in (symbol, turned)]

        return _latest(history, packages, rows, turned, symbol)

    def find(copies: list[FillCopy]) -> list[Half]:
        return [
            (copy, part)
            for copy in copies
            if symbol in copy.fill.symbol
            for part in copy.fill.legs or (copy.fill,)
            if part.symbol == symbol
        ]

    return _latest(history, find, rows, None) if symbol in history.volumes.today else []


async def look_up(exchange: Exchange, history: History, query: Query) -> Json:
    """One trade that is recent enough to change, from the journal, with any that it would bust."""
    trade_id, rows = parse_trade_id(query.required("id"), "bad-parameter"), query.rows()
    option_class, copies = await _fills_of(exchange, trade_id)
    whole = next((copy.fill for copy in copies if copy.fill.legs), copies[0].fill)
    changed = views.corrected_trade(option_class, whole.trade_id)  # which outlasts a restart
    trades: dict[int, list[Half]] = {}
    for copy in copies:
        parts: list[Fill | LegFill] = [copy.fill, *(copy.fill.legs or ())]
        for part in parts:
            trades.setdefault(part.trade_id, []).append((copy, part))

    def row(id: int) -> Json:
        terms = (0, trades[id][0][1].price) if changed and whole.legs else changed
        # Two orders may write one strategy with opposite signs. The first one's way is shown.
        symbol = trades[id][0][1].symbol
        turned = next((part.symbol for _, part in trades[id] if part.symbol != symbol), None)
        return _trade(trades[id], history, turned, None, terms)

    legs = sorted(trades.keys() - {whole.trade_id})
    return row(trade_id) | {
        "class": option_class.name,
        "package": row(whole.trade_id) if legs else None,
        "legs_total": len(legs),
        "legs": [row(id) for id in legs[:rows]],
    }


async def _fills_of(exchange: Exchange, trade_id: int) -> tuple[OptionClass, list[FillCopy]]:
    try:
        option_class = class_of_trade(exchange.unit, trade_id)
    except Refusal as refusal:
        raise Failure(404, refusal.code, refusal.text) from None
    await exchange.sequencer.drain()  # the trade may be in the batch that is being made
    copies, _ = await find_trade(exchange.publisher.journal, trade_id)
    if not copies:
        raise Failure(404, RejectCode.UNKNOWN_TRADE, f"the journal no longer has trade {trade_id}")
    return option_class, copies


def _latest(
    history: History, find: Finder, rows: int, turned: str | None, symbol: str | None = None
) -> list[Json]:
    trades: dict[int, list[Half]] = {}
    for batch in reversed(history.fills):
        for half in find(batch.copies):
            trades.setdefault(half[1].trade_id, []).append(half)
        if len(trades) >= rows:
            break
    newest = sorted(trades, key=lambda id: (trades[id][0][0].fill.time_ns, id), reverse=True)
    return [
        _trade(trades[id], history, turned, symbol, _changed(history, trades[id][0][1]))
        for id in newest[:rows]
    ]


def _changed(history: History, part: Fill | LegFill) -> Terms | None:
    """A bust keeps the price, whose sign depends on how the side wrote its strategy."""
    change = history.corrections.get(part.trade_id)
    if change is None:
        return None
    return change.quantity, change.price if change.symbol == part.symbol else part.price


def _trade(
    halves: list[Half], history: History, turned: str | None, symbol: str | None,
    changed: Terms | None,
) -> Json:  # fmt: skip
    """A strategy's trade is shown in its book's direction. One against the legs has one side."""
    copy, part = halves[0]
    # A very large complex fill comes in parts, which share the trade's id.
    parts = [one for _, one in halves if (one.side, one.symbol) == (part.side, part.symbol)]
    original = (sum(one.quantity for one in parts), part.price)
    quantity, price = changed or original
    sign, change = -1 if part.symbol == turned else 1, history.corrections.get(part.trade_id)
    trade: Json = {
        "trade_id": part.trade_id,
        "trade_id_text": str(part.trade_id),
        "time_ns": copy.fill.time_ns,
        "symbol": symbol or part.symbol,
        "quantity": quantity,
        "price": format_cents(sign * price),
        "status": "traded" if changed is None else "corrected" if quantity else "busted",
        "reason": change and change.reason,
        "original_quantity": original[0],
        "original_price": format_cents(sign * original[1]),
        "rule": part.rule,
        "auction": next((c.fill.auction_kind for c, _ in halves if c.fill.auction_kind), None),
        "complex": any(one.fill.legs is not None for one, _ in halves),
        "buyer": None,
        "seller": None,
    }
    for copy, part in halves:
        buys = (part.side is Side.BUY) != (part.symbol == turned)
        trade["buyer" if buys else "seller"] = {
            "acronym": copy.fill.acronym,
            "login": copy.login,
            "id": copy.fill.id,
            "capacity": copy.fill.capacity,
            "liquidity": copy.fill.liquidity,
        }
    return trade
