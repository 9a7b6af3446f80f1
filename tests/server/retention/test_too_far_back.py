"""What each kind of client is told when it asks for history that has gone."""

import asyncio
import sys

import aiohttp
import pytest

import callput
from callput import Accepted, ConnectionFailed, Fill, FillCopy, Rejected
from callput_server.storage.journal import history, search
from callput_server.storage.journal.history import NotKept, StreamCursor, messages_of
from tests.compatibility.conftest import released  # noqa: F401 - a fixture
from tests.harness import PASSWORD, SECOND_NS, heard
from tests.server.console.rig import Api
from tests.server.gateway.boe import peer as boe_peer
from tests.server.gateway.boe.conftest import BoeRig
from tests.server.gateway.fix.peer import FixRig, order, show

from .days import keeping, pass_days, trade, trimmed

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.fixture
async def rig(stopped_rig):
    network = stopped_rig.config.network.with_ports(fix_port=0, console_port=0)
    return await stopped_rig.start(journal=keeping(days=2), network=network)


async def test_a_native_login_is_refused_and_told_where_it_may_start(rig):
    await trimmed(rig, 4)
    with pytest.raises(
        ConnectionFailed, match=r"events 4 to 4 .* last_seq of 4 or more"
    ) as refusal:
        await rig.connect("B1", last_seq=3)
    assert (refusal.value.code, rig.unit.logins["B1"].connected) == ("cannot-resume", False)
    events = await heard(await rig.connect("B1", last_seq=4), Accepted, Fill)
    assert [one.seq for one in events] == [5, 6, 7, 8]


@pytest.mark.parametrize(("login", "topic", "gone"), [("B1", "fills", 2), ("OPS", "all-fills", 4)])
async def test_a_drop_copy_is_refused_unless_it_asks_for_what_is_kept(rig, login, topic, gone):
    await trimmed(rig, 4)
    with pytest.raises(Rejected, match=f"fills 1 to {gone} are no longer kept") as refusal:
        await rig.subscribe(login, topic, last_seq=0)
    assert refusal.value.code == "too-late"
    for last_seq in (gone, "oldest"):
        copies = await heard(await rig.subscribe(login, topic, last_seq=last_seq), FillCopy)
        assert [one.seq for one in copies] == list(range(gone + 1, 2 * gone + 1))


async def test_a_subscriber_that_was_away_too_long_skips_nothing_in_silence(rig):
    await trade(rig)
    feed = await rig.subscribe("B1", "fills", last_seq="oldest")
    assert len(await heard(feed, FillCopy)) == 1
    usual = rig.config.network
    await rig.stop()
    await rig.start(network=usual.with_ports(publisher_port=0))
    await trimmed(rig, 4)
    await rig.stop()
    await rig.start(network=usual)
    with pytest.raises(Rejected, match="fills 2 to 3 are no longer kept"):
        async with asyncio.timeout(20):
            async for event in feed.events():
                assert isinstance(event, callput.Reconnected)


RELEASED_PROGRAM = """
import asyncio, sys, callput
async def main(orders, publisher, password):
    login = {"login": "B1", "password": password, "last_seq": 0}
    fills = callput.subscribe(publisher, topics="fills", **login)
    for end in callput.connect(orders, **login), fills:
        [error] = await asyncio.gather(end.__aenter__(), return_exceptions=True)
        print(type(error).__name__, error.code, "no longer kept" in str(error))
asyncio.run(main(*sys.argv[1:]))
"""


async def test_the_released_client_raises_the_same(rig, released):  # noqa: F811
    await trimmed(rig, 3)
    addresses = rig.server.order_address, rig.server.publisher_address
    program = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-c", RELEASED_PROGRAM, *addresses, PASSWORD),
        stdout=asyncio.subprocess.PIPE,
        env=released,
    )
    assert (await program.communicate())[0].decode().splitlines() == [
        "ConnectionFailed cannot-resume True",
        "Rejected too-late True",
    ]


async def test_a_replay_goes_on_past_a_deletion_only_if_it_has_lost_nothing(rig, monkeypatch):
    monkeypatch.setattr(history, "_STEP_BYTES", 0)
    await trade(rig)
    await pass_days(rig, 3)
    await trade(rig)
    await pass_days(rig, 1)
    journal = rig.server.exchange.publisher.journal
    behind, ahead = (StreamCursor(journal, "login/B1", 0) for _ in range(2))
    while ahead.seq < 2:
        ahead.read()
    await rig.server.retention.settle()
    with pytest.raises(NotKept, match="keeps only what follows number 2"):
        behind.read()
    frames = b""
    while ahead.seq < 4:
        frames += ahead.read()
    assert [one.seq for one in messages_of(frames)] == [3, 4]


async def test_asking_again_what_has_gone_does_not_list_the_folder(rig, monkeypatch):
    journal = rig.server.exchange.publisher.journal
    await trimmed(rig, 3)
    assert history.last_deleted(journal, "login/B1") == 2
    await trimmed(rig, 1)
    assert history.last_deleted(journal, "login/B1") == 4
    monkeypatch.delattr(history, "numbers_of")
    assert history.last_deleted(journal, "login/B1") == 4


@pytest.mark.parametrize("by_logon", [False, True])
async def test_fix_resends_what_is_kept_and_names_what_is_not(rig, by_logon):
    fix = FixRig(rig)
    peer = await fix.join("B1")
    await peer.ask("D", order("gone") + "|59=1")
    await trimmed(rig, 3, trades=False)
    await peer.ask("D", order("kept") + "|59=1")
    if by_logon:
        await peer.vanish()
        await peer.log_on("789=2")
    else:
        peer.send("2", "7=2|16=0")
    *resent, reject = await peer.drain()
    assert show(resent, 34, 36, 11) == ["4 2 4 -", "8 4 - kept", f"4 5 {6 + by_logon} -"]
    assert show([reject], 371, 373) == ["3 789 5" if by_logon else "3 7 5"]
    assert reject[58].startswith("messages 2 to 3 are no longer kept")
    assert show(await peer.ask("2", "7=4|16=4"), 11) == ["8 kept"]
    fix.close()


async def test_a_fix_drop_copy_is_told_which_fills_are_gone(rig):
    fix = FixRig(rig)
    await (await fix.join("BACK", "CALLPUT-DC")).vanish()
    await trimmed(rig, 4)
    logout = await (await fix.join("BACK", "CALLPUT-DC", "141=Y")).next()
    assert logout[35] == "5" and "keeps only what follows number 2; log on with" in logout[58]
    fix.close()


async def test_a_boe_login_gets_status_r(tmp_path):
    rig = await BoeRig(tmp_path / "data").start(journal=keeping(days=60 / 86_400))
    try:
        port = await rig.port("B1")
        for id in ("gone", "kept"):
            await port.ask(boe_peer.order(id))
            for _ in range(2 if id == "gone" else 0):
                rig.clock.advance(61 * SECOND_NS)
                await rig.server.exchange.sequencer.drain(snapshot=True)
        await rig.server.retention.settle()
        await port.log_out()
        refusal = await (await rig.peer()).log_in("B1", last=0, ReplayInstruction="D")
        assert refusal.LoginResponseStatus == "R"
        assert refusal.LoginResponseText == "messages up to 1 are no longer kept"
        assert (await rig.port("B1", last=1)).replayed[0].ClOrdID == "kept"
    finally:
        await rig.close()


async def test_a_bust_and_the_console_say_that_a_trade_has_gone(stopped_rig, monkeypatch):
    network = stopped_rig.config.network.with_ports(console_port=0)
    rig = await stopped_rig.start(journal=keeping(days=60 / 86_400), network=network)
    trade_id, operator = await trade(rig), await rig.connect("OPS")
    for _ in range(2):
        await rig.server.exchange.sequencer.drain(snapshot=True)
        rig.clock.advance(61 * SECOND_NS)
    monkeypatch.setattr(search, "STEP_BYTES", 20)
    searching = asyncio.create_task(
        search.find_trade(rig.server.exchange.publisher.journal, trade_id)
    )
    await asyncio.sleep(0)
    for path in sorted(rig.config.data.glob("journal-*"))[:1]:  # as retention does, mid-search
        path.unlink()
    assert await searching == ([], [])
    with pytest.raises(Rejected, match=f"the journal no longer has trade {trade_id}"):
        await operator.bust(trade_id, reason="why")
    async with aiohttp.ClientSession() as http:
        api = await Api(http, rig.server.console_url).log_in()
        status, body = await api.call("GET", f"/api/trade?id={trade_id}")
    assert (status, body["text"]) == (404, f"the journal no longer has trade {trade_id}")
