"""The `nbbo` and `underlying` topics."""

from decimal import Decimal

import msgspec
import pytest

import callput_protocol as wire
from callput import Nbbo, Reconnected, Rejected, UnderlyingPrice
from callput_server.commands import KeepMarketData
from callput_server.engine import market_views
from callput_server.market_events import TopChange
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import verify
from tests.harness import OTHER, A, B, C, heard, next_event
from tests.server.engine.random_requests import Flow


def prices(nbbo):
    """The national bid and offer, and then the away market's."""
    values = msgspec.structs.astuple(nbbo)[2:10]
    return " ".join(f"{values[n]}@{values[n + 1]}" if values[n] else "-" for n in (0, 2, 4, 6))


async def test_the_national_best_follows_both_markets(rig):
    maker, feed = await rig.connect("M1"), await rig.connect("FEED")
    await feed.set_away(A, bid=(7, "1.00"), ask=(8, "1.30"))
    reader = await rig.subscribe("B1", "nbbo", classes=["XYZ"])
    assert [(one.symbol, prices(one)) for one in await heard(reader)] == [
        (A, "7@1.00 8@1.30 7@1.00 8@1.30"),
        (B, "- - - -"),
        (C, "- - - -"),
    ]
    await maker.quote(A, bid=(10, "0.90"))  # behind the away market, so it is no news
    await feed.set_away(A, bid=(7, "1.00"), ask=(8, "1.30"))
    await feed.set_away(OTHER, bid=(1, "1.00"))
    await maker.buy(f"+1 {A} -1 {B}", 1, "0.10", no_coa=True)
    await maker.quote(A, bid=(10, "1.00"), ask=(20, "1.20"))
    await maker.buy(A, 50, "1.00", display=2)
    await feed.set_away(A, bid="keep", ask=(9, "1.40"))
    await feed.set_away(A)
    assert list(map(prices, await heard(reader))) == [
        "17@1.00 20@1.20 7@1.00 8@1.30",
        "19@1.00 20@1.20 7@1.00 8@1.30",
        "19@1.00 20@1.20 7@1.00 9@1.40",
        "12@1.00 20@1.20 - -",
    ]


def national(ours, away, best):
    sides = [side for side in (ours, away) if side[1] is not None]
    price = best((price for _, price in sides), default=None)
    return sum(size for size, one in sides if one == price), price


def test_the_latest_nbbo_is_right_under_random_flow_and_none_is_a_repeat():
    count = 0
    for seed in range(30):
        flow, bbos = Flow(seed), {}
        flow.player.run(None, [KeepMarketData()])
        market_views.watch_nbbo(flow.player.unit, 1)
        option_class = flow.player.unit.classes["XYZ"]
        latest = {one.id: (0, None) * 4 for one in option_class.series}
        for _ in range(80):
            for _, one in flow.step():
                if type(one) is wire.Bbo:
                    bbos[one.instrument] = msgspec.structs.astuple(one)[2:]
                elif type(one) is wire.Nbbo:
                    assert latest[one.instrument] != msgspec.structs.astuple(one)[2:]
                    latest[one.instrument], count = msgspec.structs.astuple(one)[2:], count + 1
            for one in market_views.market_snapshot(option_class, frozenset([wire.Nbbo])):
                ours, told = bbos.get(one.instrument, (0, None) * 2), latest[one.instrument]
                assert told == msgspec.structs.astuple(one)[2:], f"seed {seed}"
                assert told[:2] == national(ours[:2], told[4:6], max), f"seed {seed}"
                assert told[2:4] == national(ours[2:], told[6:], min), f"seed {seed}"
    assert count > 300


async def test_the_engine_makes_no_nbbo_unless_someone_subscribes(rig):
    maker, made = await rig.connect("M1"), []
    rig.server.exchange.publisher.observers.append(
        lambda output: made.extend(type(one) for _, some in output.market_events for one in some)
    )
    changed, leaving = [await rig.raw("B1", publisher=True) for _ in range(2)]
    for peer in (changed, leaving, changed):
        peer.send(wire.Subscribe([wire.Topic.NBBO]))
        await peer.drain()
    changed.send(wire.Subscribe([wire.Topic.BBO]))
    await changed.drain()
    await maker.quote(A, bid=(1, "1.00"))
    leaving.writer.write_eof()
    await leaving.reader.read()
    await maker.quote(A, bid=(2, "1.00"))
    assert made == [TopChange, wire.Nbbo, TopChange]


async def test_a_feed_sets_and_withdraws_the_underlying(rig):
    feed = await rig.connect("FEED")
    await feed.set_underlying("XYZ", "52.01")
    reader = await rig.subscribe("B1", "underlying")
    for price in ("9.99", "9.99", None):
        await feed.set_underlying("ABC", price)
    for name, price, cause in (("QQQ", "1", "is not listed"), ("XYZ", "0", "0.00 is outside")):
        with pytest.raises(Rejected, match=cause):
            await feed.set_underlying(name, price)
    assert [(one.class_name, one.price) for one in await heard(reader)] == [
        ("XYZ", Decimal("52.01")),
        ("ABC", None),
        ("ABC", Decimal("9.99")),
        ("ABC", None),
    ]


async def test_both_come_again_after_a_restart(rig):
    feed, reader = await rig.connect("FEED"), await rig.subscribe("B1", "nbbo", "underlying")
    await feed.set_away(A, bid=(7, "1.00"), ask=(8, "1.30"))
    await feed.set_underlying("XYZ", "52.01")
    await rig.stop()
    verify(Folder(rig.config.data))
    await rig.start()
    await next_event(reader, Reconnected)
    events = await heard(reader)
    assert isinstance(events[0], Nbbo)
    assert prices(events[0]) == "7@1.00 8@1.30 7@1.00 8@1.30"
    spots = [one.price for one in events if isinstance(one, UnderlyingPrice)]
    assert spots == [Decimal("52.01"), None]


async def test_a_congested_reader_gets_only_the_latest_of_each(rig):
    reader = await rig.subscribe("B1", "nbbo", "underlying", "bbo")
    [connection] = rig.server.exchange.gateway.peers
    maker, feed = await rig.connect("M1"), await rig.connect("FEED")
    await heard(reader)
    connection.pause_writing()
    for size in (1, 2, 3):
        await maker.quote(A, bid=(size, "1.00"))
        await feed.set_underlying("XYZ", f"5{size}")
        await feed.set_underlying("ABC", f"1{size}")
    connection.resume_writing()
    bbo, nbbo, *spots = await heard(reader)
    assert (bbo.bid_size, prices(nbbo)) == (3, "3@1.00 - - -")
    assert [one.price for one in spots] == [53, 13]
