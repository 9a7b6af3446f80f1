"""The drop copy of all firms."""

import msgspec
import pytest

import callput
import callput_protocol as wire
from callput import CorrectionCopy, Fill, FillCopy, Rejected
from callput_server.storage.journal.records import numbers_of
from callput_server.storage.journal.writer import JournalSettings
from tests.harness import MARKET, A, heard

WITH_AUDITOR = msgspec.structs.replace(
    MARKET,
    logins=tuple(
        msgspec.structs.replace(one, all_fills=one.name == "BACK") for one in MARKET.logins
    ),
)


def copies(endpoint):
    return heard(endpoint, FillCopy, CorrectionCopy)


async def trade(seller, buyer, symbol=A, lots=1):
    for _ in range(lots):
        await seller.sell(symbol, 1, "1.00")
    await buyer.buy(symbol, lots, "1.00")


async def test_every_firms_copies_come_once_in_one_numbering_from_any_point(stopped_rig):
    rig = await stopped_rig.start(journal=JournalSettings("write", segment_bytes=3_000))
    one, two, broker, operator = [await rig.connect(name) for name in ("M1", "M2", "B1", "OPS")]
    live = await rig.subscribe("OPS", "all-fills")
    for _ in range(2):
        await trade(one, broker, lots=3)
        await trade(broker, two, lots=2)
        await operator.bust((await heard(broker, Fill))[0].trade_id, reason="an error")
        await rig.stop()
        await rig.start()
    late = await rig.subscribe("OPS", "all-fills")
    await trade(one, two)
    everything = await copies(live)
    assert [copy.seq for copy in everything] == list(range(1, 27))
    assert await copies(late) == everything[-2:]
    assert len(numbers_of(rig.server.exchange.publisher.journal.disk, "journal")) > 3
    for firm, login in (("ALPHA", "M1"), ("BETA", "M2"), ("GAMMA", "B1")):
        own = await copies(await rig.subscribe(login, "fills", last_seq=0))
        among_all = [copy for copy in everything if copy.firm == firm]
        renumbered = enumerate(among_all, 1)
        assert [msgspec.structs.replace(one, seq=n, firm=None) for n, one in renumbered] == own
    for seq in range(27):
        assert (
            await copies(await rig.subscribe("OPS", "all-fills", last_seq=seq)) == everything[seq:]
        )
    with pytest.raises(Rejected, match="last_seq 27 is outside 0 to 26"):
        await rig.subscribe("OPS", "all-fills", last_seq=27)


async def test_a_broken_connection_resumes_with_what_it_missed(rig, patchable_connections):
    reader = await rig.subscribe("OPS", "all-fills")
    [connection] = rig.server.exchange.gateway.peers
    maker, broker = await rig.connect("M1"), await rig.connect("B1")
    await trade(maker, broker)
    await reader.sync()
    connection.send = lambda frames: None
    await trade(maker, broker, lots=2)
    connection.abort()
    assert [copy.seq for copy in await copies(reader)] == [1, 2, 3, 4, 5, 6]


async def test_on_the_wire_each_firms_copies_have_a_heading(rig):
    reader = await rig.raw("OPS", publisher=True)
    reader.send(wire.Subscribe([wire.Topic.ALL_FILLS]))
    assert await reader.drain() == [wire.Subscribed(0)]
    await trade(await rig.connect("M1"), await rig.connect("B1"), lots=2)
    told = [one.seq if type(one) is wire.FillCopy else one for one in await reader.drain()]
    firms = [one.firm for one in told[::3]]
    assert sorted(firms) == ["ALPHA", "GAMMA"]
    assert told == [wire.FirmCopies(firms[0], 1), 1, 2, wire.FirmCopies(firms[1], 3), 1, 2]


async def test_only_operators_and_the_observers_configured_may_read_it(rig):
    for login in ("M1", "FEED", "BACK"):
        with pytest.raises(Rejected, match=f"{login} is neither an operator nor an observer with"):
            await rig.subscribe(login, "all-fills")
    await rig.stop()
    await rig.start(market=WITH_AUDITOR)
    reader = await rig.subscribe("BACK", "all-fills")
    await trade(await rig.connect("M2"), await rig.connect("B1"))
    assert {copy.firm for copy in await copies(reader)} == {"BETA", "GAMMA"}
    with pytest.raises(Rejected, match="M1 is neither"):
        await rig.subscribe("M1", "all-fills")


async def test_a_program_that_asks_for_every_topic_gets_its_own_firms_fills(rig):
    reader = await rig.subscribe("M1", *callput.Topic)
    await (await rig.connect("M1")).sell(A, 1, "1.00")
    await (await rig.connect("B1")).buy(A, 1, "1.00")
    assert [(one.seq, one.login) for one in await copies(reader)] == [(1, "M1")]
