"""The journal as lines to read. It needs no replay, so it works after a rule is corrected."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

import msgspec

import callput_protocol as wire
from callput_protocol.cboe import boe
from callput_protocol.cboe.boe.header import MARKER

from ...commands import Configure, Connect, Follow, FoundTrade, MoveIn, Regroup, Remember, Sent
from ...engine import Unit, views
from .history import messages_of
from .records import Batch


@dataclass(frozen=True)
class Filter:
    login: str | None = None
    order: str | None = None
    symbol: str | None = None
    since_ns: int | None = None
    until_ns: int | None = None
    trade: int | None = None


class Line(NamedTuple):
    time_ns: int
    is_event: bool
    login: str | None
    kind: str
    fields: dict[str, Any]


def browse(batches: Iterable[Batch], wanted: Filter, before: Unit | None = None) -> Iterator[Line]:
    """`before` stands in for deleted batches, in which a series was listed or an order entered."""
    instruments: set[int] = set()  # the wanted series' numbers
    orders: set[tuple[str | None, str]] = set()  # the orders in that series, by login and id
    if before is not None and wanted.symbol in before.series:
        instruments.add(before.series[wanted.symbol].id)
        live = (one for login in before.logins.values() for one in views.live_orders(login))
        orders.update((one.login, one.id or "") for one in live if wanted.symbol in one.symbol)
    for batch in batches:
        if wanted.symbol is not None:
            instruments.update(id for id, symbol in batch.listed if symbol == wanted.symbol)
        refs: set[tuple[str | None, int]] = set()  # the matching requests, to find their answers
        for line in _lines(batch):
            fields = line.fields
            is_in_series = wanted.symbol is None or _is_in(line, wanted.symbol, instruments, orders)
            is_wanted = is_in_series and _has_ids(fields, wanted)
            if not is_wanted and (line.login, fields.get("ref")) not in refs:
                continue
            if fields.get("ref") and not line.is_event:
                refs.add((line.login, fields["ref"]))
            if (
                wanted.login in (None, line.login, (line.login or "").partition("@")[0])
                and (wanted.since_ns is None or line.time_ns >= wanted.since_ns)
                and (wanted.until_ns is None or line.time_ns < wanted.until_ns)
            ):
                yield line


def _parts(fields: dict[str, Any]) -> list[dict[str, Any]]:
    """A line's own fields, its legs', and those of the fills that a bust or a correction names."""
    return [fields, *(fields.get("legs") or []), *(fields.get("fills") or [])]


def _has_ids(fields: dict[str, Any], wanted: Filter) -> bool:
    parts = _parts(fields)
    ids = [one.get(name) for one in parts for name in ("id", "contra_id", "new_id", "old_id")]
    return wanted.order in (None, *ids) and (
        any(wanted.trade in (None, one.get("trade_id")) for one in parts)
    )


def _is_in(
    line: Line, symbol: str, instruments: set[int], orders: set[tuple[str | None, str]]
) -> bool:
    """A bulk quote is cut down to its entries in the series."""
    fields = line.fields
    if "entries" in fields:
        fields["entries"] = [one for one in fields["entries"] if one["instrument"] in instruments]
        return bool(fields["entries"])
    parts = _parts(fields)
    if line.kind == "Modified":  # the order takes its series along to its new id
        found = (line.login, fields["old_id"]) in orders
        (orders.add if found else orders.discard)((line.login, fields["id"]))
        return found
    if not any("instrument" in part or "symbol" in part for part in parts):
        return (line.login, fields.get("id")) in orders
    found = any(
        part.get("instrument") in instruments or symbol in part.get("symbol", "").split()
        for part in parts
    )
    # By the time of a correction, its id may be that of another order.
    if found and fields.get("id") is not None and line.kind != "Correction":
        orders.add((line.login, fields["id"]))
    elif line.kind == "Accepted":
        orders.discard((line.login, fields["id"]))
    return found


def _restore_sent(batch: Batch) -> None:
    """The journal has a dialect's messages only in its ledger's stream."""
    frames = {one.name: one.frames for one in batch.slices}
    unread: dict[str, Iterator[Any]] = {}
    for command in (command for entry in batch.entries for command in entry.commands):
        if isinstance(command, Remember) and command.sent_count:
            if command.ledger not in unread:
                unread[command.ledger] = iter(messages_of(frames[command.ledger]))
            command.sent = list(islice(unread[command.ledger], command.sent_count))


def _as_text(sent: Sent) -> str:
    if sent.data.startswith(MARKER):
        return boe.describe(boe.decode(sent.data))
    return "|".join([f"35={sent.kind}", *(f"{tag}={text}" for tag, text in sent.fields)])


def _lines(batch: Batch) -> list[Line]:
    _restore_sent(batch)
    lines = [
        Line(entry.time_ns, False, entry.login, _kind(command), _fields(command))
        for entry in batch.entries
        for command in entry.commands
    ]
    for one in batch.slices:
        kind, _, login = one.name.partition("/")
        for event in messages_of(one.frames) if kind == "login" else ():
            assert isinstance(event, wire.Event)
            lines.append(Line(event.time_ns, True, login, type(event).__name__, _fields(event)))
    return sorted(lines, key=lambda line: line[:2])


def _kind(command: wire.Message) -> str:
    return type(command.request if isinstance(command, FoundTrade) else command).__name__


def _found_fills(found: FoundTrade) -> list[dict[str, Any]]:
    """Each side of the trade, and of its legs' trades, as it was first reported."""
    return [
        {"login": copy.login, "id": copy.fill.id}
        | {
            name: getattr(part, name)
            for name in ("trade_id", "symbol", "side", "quantity", "price")
        }
        for copy in found.copies
        for part in (copy.fill, *(copy.fill.legs or []))
    ]


def _fields(value: Any) -> Any:
    if isinstance(value, FoundTrade):
        return _fields(value.request) | {"ref": value.ref, "fills": _found_fills(value)}
    if isinstance(value, Configure):
        market = value.market
        return {"classes": [spec.name for spec in market.classes], "series": len(market.series)}
    if isinstance(value, Regroup):
        classes = [spec.name for spec in value.market.classes]
        return {"unit": value.market.unit, "units": value.market.units, "classes": classes}
    if isinstance(value, MoveIn):
        return {"class_name": value.class_name, "from_unit": value.from_unit or None}
    if isinstance(value, Follow):
        return {"decisions": value.register.decisions}
    if isinstance(value, Connect):
        spares = {name: True for name in ("keeps_gtc", "spares_closed") if getattr(value, name)}
        return {"cancel_orders": value.cancel_orders} | spares
    if isinstance(value, Remember):
        return {"session": value.ledger, "sent": list(map(_as_text, value.sent))}
    if isinstance(value, msgspec.Struct):
        return {name: _fields(getattr(value, name)) for name in value.__struct_fields__}
    return [_fields(one) for one in value] if isinstance(value, list) else value
