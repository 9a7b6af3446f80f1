import asyncio
import time
from decimal import Decimal

import pytest

import callput_protocol as wire
from callput import AuctionEnded, AuctionStarted, Fill, Quote, Rejected, spreads
from callput_server.clock import RealClock
from tests.harness import SECOND_NS, A, B, heard, next_event


@pytest.fixture
async def real_rig(stopped_rig):
    stopped_rig.clock = RealClock()
    return await stopped_rig.start()


async def answer_one(maker, quantity, price):
    async for rfr in maker.rfrs("XYZ"):
        await maker.respond(rfr, quantity, price)
        return rfr
    return None


async def test_two_makers_compete_in_an_aim_on_the_real_clock(real_rig):
    first, second, broker = [await real_rig.connect(name) for name in ("M1", "M2", "B1")]
    await first.quote(A, bid=(10, "1.00"), ask=(10, "1.20"))
    answers = asyncio.gather(answer_one(first, 30, "1.15"), answer_one(second, 100, "1.18"))
    await broker.aim("buy", A, 100, "1.20", stop_price="1.18", id="agency")
    started = await next_event(broker, AuctionStarted)
    assert [(rfr.kind, rfr.side, rfr.quantity, rfr.price) for rfr in await answers] == [
        ("aim", "buy", 100, None)
    ] * 2
    fills = []
    async for event in broker.events():
        if isinstance(event, AuctionEnded):
            break
        fills += [event] if isinstance(event, Fill) and event.id == "agency" else []
    assert time.time_ns() >= started.ends_ns == started.time_ns + SECOND_NS
    assert [(fill.quantity, str(fill.price), fill.rule) for fill in fills] == [
        (30, "1.15", "price-time"),
        (35, "1.18", "initiator"),
        (35, "1.18", "price-time"),
    ]
    assert {(fill.auction, fill.auction_kind) for fill in fills} == {(started.auction, "aim")}


async def test_responders_fill_a_coa_on_the_real_clock(real_rig):
    first, second, broker = [await real_rig.connect(name) for name in ("M1", "M2", "B1")]
    # Longer than 75 ms, so that a busy test machine still answers in time.
    await (await real_rig.connect("OPS")).change_settings("XYZ", {"coa_period": "750ms"})
    await first.bulk_quote([Quote(A, (9, "2.00"), (9, "2.10")), Quote(B, (9, "1.00"), (9, "1.10"))])
    answers = asyncio.gather(answer_one(first, 4, "1.02"), answer_one(second, 50, "1.04"))
    await broker.buy(spreads.vertical(A, B), 10, "1.05", capacity="customer")
    assert {(rfr.symbol, rfr.price) for rfr in await answers} == {
        (f"+1 {A} -1 {B}", Decimal("0.90"))
    }
    fills = [await next_event(broker, Fill) for _ in range(2)]
    assert [(fill.quantity, str(fill.price), fill.auction_kind) for fill in fills] == [
        (4, "1.02", "coa"),
        (6, "1.04", "coa"),
    ]


async def test_a_response_at_the_deadline_is_too_late_even_if_the_timer_has_not_fired(rig):
    maker, broker = await rig.connect("M1"), await rig.connect("B1")
    await broker.aim("buy", A, 100, "1.20", stop_price="1.20")
    started = await next_event(broker, AuctionStarted)
    rig.clock.not_before(started.ends_ns - 1)  # moves the time, and rings no alarm
    await maker.respond(started.auction, 1, "1.10")
    rig.clock.not_before(started.ends_ns)
    with pytest.raises(Rejected, match="too-late"):
        await maker.respond(started.auction, 99, "1.10")
    assert [(fill.quantity, fill.time_ns) for fill in await heard(maker, Fill)] == [
        (1, started.ends_ns)
    ]


async def test_the_timer_of_an_auction_that_ended_early_does_not_end_the_next(rig):
    broker, maker = await rig.connect("B1"), await rig.connect("M1")
    await broker.aim("buy", A, 100, "1.20", stop_price="1.20")
    rig.clock.advance(SECOND_NS // 2)
    await maker.buy(A, 1, "1.20", tif="ioc")
    await broker.aim("buy", A, 100, "1.20", stop_price="1.20")
    rig.clock.advance(SECOND_NS - 1)
    assert [event.reason for event in await heard(broker, AuctionEnded)] == ["same-side"]
    rig.clock.advance(1)
    assert [event.reason for event in await heard(broker, AuctionEnded)] == ["timer"]


async def what_a_bystander_sees(rig, stop_price, hidden_responses):
    """Every message on both ports, with its own requests' answers, until just before the end."""
    await rig.start(data=rig.config.data.with_name(f"data-{stop_price}"))
    feed, maker = await rig.raw("M1", publisher=True), await rig.raw("M1")
    feed.send(wire.Subscribe(list(wire.Topic)))
    maker.send(wire.Subscribe([wire.Topic.RFRS]))
    seen = await feed.drain() + await maker.drain()
    broker, rival = await rig.connect("B1"), await rig.connect("M2")
    await broker.aim("buy", A, 100, "1.20", stop_price=stop_price, solicited=bool(hidden_responses))
    auction = (await next_event(broker, AuctionStarted)).auction
    for _ in range(hidden_responses):
        await rival.respond(auction, 10, "1.05")
    maker.send(
        wire.Respond(1, "r1", auction, 10, 115),
        wire.Respond(2, "r2", auction, 101, 115),
        wire.Replace(3, "r1", 10, 119),
        wire.Aim(4, "a", 1, wire.Side.SELL, 100, 100, "c", 100),
        wire.NewOrder(5, "o", 1, wire.Side.BUY, 1, 90),
    )
    seen += await maker.drain() + await feed.drain()
    await broker.close()
    await rival.close()
    await rig.stop()
    return seen


async def test_nothing_hidden_shows_in_any_message_to_others(stopped_rig):
    one = await what_a_bystander_sees(stopped_rig, "1.10", 0)
    assert one == await what_a_bystander_sees(stopped_rig, "1.18", 3)
    assert sum(isinstance(message, wire.Rfr) for message in one) == 2
    assert "B1" not in repr(one)


async def test_a_restart_during_an_aim_still_fills_the_agency_order(rig):
    broker, maker = await rig.connect("B1"), await rig.connect("M1")
    await broker.aim("buy", A, 100, "1.20", stop_price="1.18", id="agency")
    await maker.respond((await next_event(broker, AuctionStarted)).auction, 30, "1.15")
    await rig.stop()
    rig.clock.advance(60 * SECOND_NS)
    await rig.start()
    fills = [fill for fill in await heard(broker, Fill) if fill.id == "agency"]
    assert [(fill.quantity, str(fill.price)) for fill in fills] == [(30, "1.15"), (70, "1.18")]
