import asyncio

import pytest
from msgspec.structs import replace

import callput_protocol as wire
from callput import Quote, Rejected, Rejection
from callput_protocol import Side
from callput_server.config import Limits
from callput_server.errors import ServerError
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import read_batches
from tests.harness import MARKET, SECOND_NS, A, B, heard

SMALL = Limits(unsent_bytes=1 << 18)


def connection_of(rig, login):
    return next(peer for peer in rig.server.exchange.gateway.peers if peer.name == login)


async def test_a_bbo_reader_that_stops_gets_the_latest_when_it_goes_on(stopped_rig):
    rig = await stopped_rig.start(limits=SMALL)
    reader, maker = await rig.raw("B1", publisher=True), await rig.raw("M1")
    reader.send(wire.Subscribe([wire.Topic.BBO]))
    await reader.drain()
    connection, ref, quotes_while_congested = connection_of(rig, "B1"), 0, 0
    for _ in range(1_000):
        refs = range(ref + 1, (ref := ref + 2_000) + 1)
        maker.send(
            *[wire.BulkQuote(n, [wire.QuoteEntry(1, n % 999_000 + 1, 100, 0, None)]) for n in refs]
        )
        assert len(await maker.drain()) == 2_000
        quotes_while_congested += 2_000 * connection.is_congested
        if quotes_while_congested > 30_000:
            break
    bbos = await reader.drain()
    assert bbos[-1].bid_size == ref % 999_000 + 1
    assert len(bbos) < ref - 25_000


async def test_a_private_reader_that_stops_is_cut_off_and_resumes_from_disk(stopped_rig):
    rig = await stopped_rig.start(limits=SMALL)
    sleeper, other = await rig.raw("M1"), await rig.raw("M2")
    sleeper.send(wire.NewOrder(1, "x" * 64, 1, Side.SELL, 999_999, 100))
    await sleeper.drain()
    ref = 0
    while rig.unit.logins["M1"].connected and ref < 900_000:
        refs = range(ref + 1, (ref := ref + 2_000) + 1)
        other.send(*[wire.NewOrder(n, "o", 1, Side.BUY, 1, 100) for n in refs])
        assert len(await other.drain()) == 4_000
    assert not rig.unit.logins["M1"].connected
    fills = await (await rig.raw("M1", last_seq=1)).drain()
    assert [fill.seq for fill in fills] == list(range(2, ref + 2))


async def test_a_flood_from_one_login_takes_turns_with_the_others(rig):
    flooder, other = await rig.raw("B1"), await rig.raw("M1")
    flooder.send(*[wire.Cancel(ref, "x") for ref in range(1, 100_001)])
    async with asyncio.timeout(30):
        while rig.server.exchange.gateway.requests_taken == 0:
            await asyncio.sleep(0)
    other.send(wire.Cancel(1, "x"))
    await asyncio.gather(other.drain(), flooder.drain())
    senders = [
        entry.login
        for batch in read_batches(Folder(rig.config.data))
        for entry in batch.entries
        for command in entry.commands
        if isinstance(command, wire.Cancel)
    ]
    assert senders.index("M1") < 90_000


async def test_a_request_that_walks_many_orders_ends_its_senders_turn(rig):
    peer = await rig.raw("B1")
    peer.send(*[wire.MassCancel(ref) for ref in range(1, 50)])
    assert len(await peer.drain()) == 49
    entries = [entry for batch in read_batches(Folder(rig.config.data)) for entry in batch.entries]
    assert {len(entry.commands) for entry in entries if entry.login == "B1"} == {1}


async def test_a_fault_in_publishing_stops_the_exchange_before_anyone_misses_an_event(rig):
    broker = await rig.connect("B1", reconnect_for=0)
    rig.server.exchange.publisher.observers.append(lambda output: 1 / 0)
    await broker.buy(A, 1, "1.00")
    with pytest.raises(ServerError, match="internal fault: ZeroDivisionError"):
        await rig.stop()


async def test_requests_over_the_rate_are_refused_in_turn(stopped_rig):
    rig = await stopped_rig.start(limits=Limits(requests_per_second=10))
    broker, maker = await rig.connect("B1"), await rig.connect("M1")
    replies = [broker.buy(A, 1, "1.00") for _ in range(13)]
    refused = await heard(broker, Rejection)
    assert [(one.ref, one.code) for one in refused] == [
        (reply.ref, "too-fast") for reply in replies[10:]
    ]
    await maker.buy(A, 1, "1.00")
    rig.clock.advance(SECOND_NS // 10)
    await broker.buy(A, 1, "1.00")
    with pytest.raises(Rejected, match="limit of 10 requests a second"):
        await broker.buy(A, 1, "1.00")


async def test_a_login_over_the_rate_can_still_take_everything_off_the_market(stopped_rig):
    rig = await stopped_rig.start(limits=Limits(requests_per_second=4))
    maker = await rig.connect("M1")
    await asyncio.gather(*[maker.buy(A, 1, "0.50", id=id) for id in "ab"])
    await asyncio.gather(*[maker.quote(one, bid=(1, "1.00"), ask=(1, "1.10")) for one in (A, B)])
    with pytest.raises(Rejected, match="limit of 4 requests"):
        await maker.bulk_quote([Quote(A, bid=(1, "0.90")), Quote(B)])
    await maker.cancel("a")
    await maker.quote(A)
    assert [(one.rank, one.size) for one in rig.unit.series[A].bids.levels] == [(50, 1)]
    await maker.cancel_all()
    assert not any(series.bids.levels for series in rig.unit.series.values())


async def test_cancels_have_a_bound_that_spares_live_orders_and_other_requests(stopped_rig):
    rig = await stopped_rig.start(limits=Limits(requests_per_second=10, cancels_per_second=2))
    peer = await rig.raw("B1")
    peer.send(*[wire.NewOrder(ref, str(ref), 1, Side.BUY, 1, 100) for ref in range(1, 6)])
    await peer.drain()
    peer.send(
        *[wire.Cancel(ref, "nothing") for ref in (6, 7, 8)],
        wire.Cancel(9, "nothing"),
        *[wire.Cancel(10 + id, str(id)) for id in range(1, 6)],
        *[wire.NewOrder(ref, str(ref), 1, Side.BUY, 1, 100) for ref in range(16, 22)],
    )
    answers = await peer.drain()
    assert [getattr(one, "code", type(one).__name__) for one in answers] == [
        *["unknown-order"] * 2,
        *["too-fast"] * 2,
        *["Cancelled"] * 5,
        *["Accepted"] * 5,
        "too-fast",
    ]
    assert answers[2].text == "B1 is over its limit of 2 cancels a second"


async def test_late_cancels_hold_up_neither_a_mass_cancel_nor_the_cancel_of_a_new_order(
    stopped_rig,
):
    rig = await stopped_rig.start(limits=Limits(requests_per_second=10, cancels_per_second=1))
    peer = await rig.raw("B1")
    peer.send(
        wire.Cancel(1, "nothing"),
        wire.NewOrder(2, "a", 1, Side.BUY, 1, 100),
        *[wire.Cancel(ref, "a") for ref in (3, 4)],
        *[wire.MassCancel(ref) for ref in (5, 6)],
    )
    answers = [getattr(one, "code", type(one).__name__) for one in await peer.drain()]
    assert answers == ["unknown-order", "Accepted", "Cancelled", "too-fast", "Done", "too-fast"]


async def test_live_orders_are_limited(stopped_rig):
    logins = tuple(replace(login, max_orders=2) for login in MARKET.logins)
    broker = await (await stopped_rig.start(market=replace(MARKET, logins=logins))).connect("B1")
    first = await broker.buy(A, 1, "1.00")
    with pytest.raises(Rejected, match="its limit of 2 live orders"):
        await broker.aim("sell", A, 1, "1.10", stop_price="1.10")
    await broker.buy(A, 1, "1.00")
    with pytest.raises(Rejected, match="its limit of 2 live orders"):
        await broker.buy(A, 1, "1.00")
    await broker.cancel(first.id)
    await broker.buy(A, 1, "1.00")
