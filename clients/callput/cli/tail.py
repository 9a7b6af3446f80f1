"""`callput tail`."""

import asyncio
import contextlib
import re
import sys
from datetime import UTC, datetime
from decimal import Decimal
from typing import Annotated, Literal

import msgspec
import typer
import uvloop

from callput_protocol import Topic

from ..client import events
from ..client.subscriber import Subscriber, subscribe
from . import options


def tail(
    topics: Annotated[
        list[Topic] | None,
        typer.Argument(
            metavar="[TOPIC]...",
            help="fills (the drop copy), all-fills (every firm's), bbo, depth, nbbo, underlying,"
            " trades, status or rfrs. Default: bbo trades.",
        ),
    ] = None,
    classes: Annotated[
        list[str] | None,
        typer.Option("--class", metavar="CLASS", help="Only this class's market data."),
    ] = None,
    after: Annotated[
        str | None,
        typer.Option(
            metavar="N[,N...]",
            help="Replay the fills after this number, one for each unit; 0 for all,"
            " or oldest for all that are still kept.",
        ),
    ] = None,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after this many events.")] = None,
    login: options.Login = "MM1",
    publisher: options.PublisherAddress = options.PUBLISHER_ADDRESS,
    tls: options.Tls = False,
    tls_ca: options.TlsCa = None,
    as_json: options.AsJson = False,
) -> None:
    """Print a drop copy, or market data, as it happens."""
    chosen = topics or ([Topic.BBO, Topic.TRADES] if after is None else [Topic.FILLS])
    if after is not None and {Topic.FILLS, Topic.ALL_FILLS}.isdisjoint(chosen):
        raise typer.BadParameter("only fills can be replayed", param_hint="--after")
    position = None if after is None else _position(after)

    async def run() -> None:
        subscriber = subscribe(
            publisher,
            login=login,
            password=options.password_for(login),
            topics=chosen,
            classes=classes or None,
            last_seq=position,
            tls=options.tls_choice(tls, tls_ca),
        )
        printing = asyncio.create_task(_print(subscriber, count, as_json=as_json))
        options.on_stop_signal(printing.cancel)
        with contextlib.suppress(asyncio.CancelledError):
            await printing

    uvloop.run(run())


def _position(text: str) -> int | dict[int, int] | Literal["oldest"]:
    if text == "oldest":
        return "oldest"
    if not re.fullmatch(r"[0-9]{1,18}(,[0-9]{1,18})*", text):
        raise typer.BadParameter(
            f"{text!r} is not a number, numbers such as 120,87, or oldest", param_hint="--after"
        )
    numbers = dict(enumerate(map(int, text.split(",")), 1))
    return numbers if len(numbers) > 1 else numbers[1]


async def _print(subscriber: Subscriber, count: int | None, *, as_json: bool) -> None:
    async with subscriber:
        async for first in subscriber.events():
            batch = [first, *subscriber.events().take()][:count]
            print(*map(_json if as_json else _text, batch), sep="\n")
            sys.stdout.flush()
            if count is not None and (count := count - len(batch)) == 0:
                return


def _json(event: events.Event) -> str:
    fields = {"type": type(event).__name__, **msgspec.structs.asdict(event)}
    return msgspec.json.encode(fields).decode()


def clock_time(time_ns: int) -> str:
    """Local time, to the microsecond."""
    moment = datetime.fromtimestamp(time_ns // 10**9, UTC).astimezone()
    return f"{moment:%Y-%m-%d %H:%M:%S}.{time_ns % 10**9 // 1000:06d}"


def _side(size: int, price: Decimal | None) -> str:
    return "-" if price is None else f"{size}@{price}"


def _change(one: events.Correction | events.TradeCorrection) -> str:
    return "corrected" if one.quantity else "busted"


def _sizes(one: events.Correction | events.TradeCorrection) -> str:
    was = f"{one.old_quantity}@{one.old_price}"
    return f"{one.quantity}@{one.price} was={was}" if one.quantity else was


def _number(copy: events.FillCopy | events.CorrectionCopy) -> str:
    unit = "" if copy.unit == 1 else f" unit={copy.unit}"
    return f"#{copy.seq}{unit}{'' if copy.firm is None else f' firm={copy.firm}'}"


def _shown(order: events.ShownOrder | events.OrderAdded) -> str:
    return f"{order.side} {order.size}@{order.price} id={order.feed_id}"


def _depth(event: events.BookSnapshot | events.OrderAdded | events.OrderReduced) -> str:
    if isinstance(event, events.BookSnapshot):
        marks = " continued" * (not event.is_first) + " unfinished" * (not event.is_last)
        return "\n  ".join([f"book {event.symbol}{marks}", *map(_shown, event.orders)])
    if isinstance(event, events.OrderAdded):
        return f"added {event.symbol} {_shown(event)}"
    what = "filled" if event.trade_id else "cut" if event.size else "removed"
    return (
        f"{what} {event.symbol} {event.side} {event.quantity}@{event.price} id={event.feed_id}"
        f" left={event.size}{f' trade={event.trade_id}' if event.trade_id else ''}"
    )


def _text(event: events.Event) -> str:
    match event:
        case events.FillCopy(fill=fill):
            legs = "".join(
                f"; {leg.side} {leg.quantity}@{leg.price} {leg.symbol}" for leg in fill.legs
            )
            return (
                f"{clock_time(fill.time_ns)} fill {_number(event)} {fill.symbol} {fill.side}"
                f" {fill.quantity}@{fill.price} login={event.login} acronym={fill.acronym}"
                f" order={'quote' if fill.id is None else repr(fill.id)} rule={fill.rule}"
                f" liquidity={fill.liquidity} trade={fill.trade_id}{legs}"
            )
        case events.CorrectionCopy(correction=one):
            return (
                f"{clock_time(one.time_ns)} {_change(one)} {_number(event)} {one.symbol}"
                f" {one.side} {_sizes(one)} login={event.login} acronym={one.acronym}"
                f" order={'quote' if one.id is None else repr(one.id)} trade={one.trade_id}"
                f" reason={one.reason!r}"
            )
        case events.TradeCorrection():
            what = f"{_change(event)} {event.symbol} {_sizes(event)} trade={event.trade_id}"
            what += f" volume={event.volume}"
        case events.Bbo():
            what = f"bbo {event.symbol} {_side(event.bid_size, event.bid)}"
            what += f" {_side(event.ask_size, event.ask)}"
        case events.Nbbo():
            what = f"nbbo {event.symbol} {_side(event.bid_size, event.bid)}"
            what += f" {_side(event.ask_size, event.ask)}"
            what += f" away {_side(event.away_bid_size, event.away_bid)}"
            what += f" {_side(event.away_ask_size, event.away_ask)}"
        case events.UnderlyingPrice():
            what = f"underlying {event.class_name} {event.price or '-'}"
        case events.Trade():
            what = f"trade {event.symbol} {event.quantity}@{event.price} {event.condition}"
            what += f" volume={event.volume} trade={event.trade_id}"
            what += "" if event.auction is None else f" auction={event.auction}"
        case events.BookSnapshot() | events.OrderAdded() | events.OrderReduced():
            what = _depth(event)
        case events.SeriesStatus():
            what = f"status {event.symbol} {event.status}"
        case events.Rfr():
            what = f"rfr {event.symbol} {event.kind} {event.side} {event.quantity}"
            what += f"{'' if event.price is None else f'@{event.price}'} auction={event.auction}"
        case events.RfrEnded():
            what = f"rfr-ended {event.symbol} auction={event.auction}"
        case _:
            return "reconnected"
    return f"{clock_time(event.time_ns)} {what}"
