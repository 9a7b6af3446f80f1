"""A large mass cancel is reported over several batches, and its client cannot tell."""

import asyncio
from datetime import time, timedelta

import msgspec
import pytest

from callput import Fill
from callput_protocol import Accepted, Cancelled, Side
from callput_server.calendar import Schedule
from callput_server.gateway.fix.backlog import PART_EVENTS, Backlog
from callput_server.gateway.fix.packed_cancels import in_parts
from callput_server.packing import Packed, encode
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.history import messages_of
from callput_server.storage.journal.writer import JournalSettings
from callput_server.storage.recovery import verify
from tests.harness import OTHER, heard
from tests.server.gateway.fix.journalled import batches_in, sent_frames_in
from tests.server.gateway.fix.peer import ROUTED, now, order, show
from tests.server.gateway.fix.test_recovery import cut, ends_of

ORDERS = 3 * PART_EVENTS + 5
CANCELLED = [f"8 4 {number}" for number in range(ORDERS)]


def mass_cancel(scope="530=7"):
    return f"11=all|{scope}|60={now()}"


async def with_orders(fix_rig, **logon):
    peer = await fix_rig.join("B1", **logon)
    for number in range(ORDERS):
        peer.send("D", order(number))
    assert len(await peer.drain()) == ORDERS
    return peer


def backlog_of(fix_rig):
    return fix_rig.rig.server.exchange.acceptors["fix"].order_entries["B1"].backlog


async def until_it_has_begun(fix_rig):
    async with asyncio.timeout(20):
        while not backlog_of(fix_rig).parts:
            await asyncio.sleep(0)


@pytest.fixture
def no_turns(monkeypatch):
    """A backlog then stays until something needs it to end."""
    monkeypatch.setattr(Backlog, "_take_turn", lambda self: None)


async def test_no_batch_has_many_reports_and_the_next_request_waits_for_all(fix_rig):
    peer = await with_orders(fix_rig)
    before = len(batches_in(fix_rig.rig.config.data))
    peer.writer.write(peer.encode("q", mass_cancel()) + peer.encode("H", "11=70|55=x|54=1"))
    assert show(await peer.drain(), 39, 11) == [*CANCELLED, "r - all", "8 4 70"]
    frames = sent_frames_in(batches_in(fix_rig.rig.config.data)[before:])
    assert max(len(messages_of(one)) for one in frames) <= 2 * PART_EVENTS
    assert not [key for key in fix_rig.rig.unit.ledgers["fix/B1"].notes if "backlog" in key]


async def test_another_client_is_answered_before_the_reports_are_made(fix_rig, no_turns):
    peer, maker = await with_orders(fix_rig), await fix_rig.rig.connect("M1")
    peer.send("q", mass_cancel())
    await until_it_has_begun(fix_rig)
    await maker.sell(OTHER, 1, "1.00")
    assert backlog_of(fix_rig).parts > 0
    assert not fix_rig.rig.unit.logins["B1"].orders


async def test_later_events_do_not_overtake_it(fix_rig, no_turns):
    peer, maker = await with_orders(fix_rig), await fix_rig.rig.connect("M1")
    await peer.ask("D", order("other", symbol=OTHER))
    peer.send("q", mass_cancel("530=2|311=XYZ"))
    await until_it_has_begun(fix_rig)
    await maker.sell(OTHER, 1, "1.00")
    (fill,) = await heard(maker, Fill)
    assert backlog_of(fix_rig).parts > 0
    await (await fix_rig.rig.connect("OPS")).bust(fill.trade_id, reason="a test")
    told = show(await peer.drain(), 150, 11)
    assert told == [*CANCELLED, "r - all", "8 F other", "8 H other"]


async def test_a_logout_follows_the_reports_of_what_it_cancels(fix_rig):
    peer = await with_orders(fix_rig, extra="20005=Y")
    peer.writer.write(peer.encode("5") + peer.encode("D", order("late")))
    assert show(await peer.rest(), 39, 11) == [*CANCELLED, "5 - -"]


async def test_a_logon_waits_for_the_reports_of_a_disconnect(fix_rig, monkeypatch, no_turns):
    peer, waits = await with_orders(fix_rig, extra="20005=Y"), asyncio.Event()
    await peer.vanish()
    when_empty = Backlog.when_empty
    monkeypatch.setattr(Backlog, "when_empty", lambda *given: (when_empty(*given), waits.set()))
    logon = asyncio.create_task(peer.log_on())
    await asyncio.wait_for(waits.wait(), 20)
    backlog_of(fix_rig).finish()
    assert int((await logon)[34]) == 2 * ORDERS + 3


async def test_a_stop_reports_the_rest_before_its_logout(fix_rig, no_turns):
    peer = await with_orders(fix_rig)
    peer.send("q", mass_cancel())
    await until_it_has_begun(fix_rig)
    stopping = asyncio.create_task(fix_rig.rig.stop())
    assert show(await peer.rest(), 39, 11) == [*CANCELLED, "r - all", "5 - -"]
    peer.drop()
    await stopping


async def test_a_crash_at_any_point_loses_and_repeats_no_report(fix_rig, tmp_path):
    await fix_rig.restart(journal=JournalSettings("write"))  # so each batch is a record
    peer, source = await with_orders(fix_rig, header=ROUTED), fix_rig.rig.config.data
    start, first = len(ends_of(source)), ORDERS + 3
    await peer.ask("q", mass_cancel(), header="50=desk")
    ends = ends_of(source)[start:]
    assert len(ends) > 3
    for index, end in enumerate(ends):
        copy = cut(source, tmp_path / str(index), *end, keeps_snapshots=False)
        await fix_rig.restart(data=copy)
        peer.next_out = ORDERS + 4 + (index == len(ends) - 1)
        await peer.log_on(header=ROUTED)
        resent = [one for one in await peer.ask("2", f"7={first}|16=0") if one[35] in "8r"]
        assert show(resent, 39, 11) == [*CANCELLED, "r - all"], end
        assert resent[-1][57] == "desk"
        verify(Folder(copy))


async def test_ids_that_end_with_a_day_are_free_on_the_next_even_after_a_stop(fix_rig, no_turns):
    await fix_rig.restart(schedule=Schedule(time(0), time(23, 59)))
    await (await with_orders(fix_rig)).vanish()
    await fix_rig.restart(trading_date=fix_rig.rig.unit.trading_date + timedelta(1))
    assert backlog_of(fix_rig).parts > 0
    await fix_rig.restart()
    peer = await fix_rig.join("B1", extra="141=Y")
    assert show(await peer.ask("H", "11=70|55=x|54=1"), 39) == ["8 C"]
    assert show(await peer.ask("D", order(70)), 150) == ["8 0"]


def packed(events):
    return Packed(len(events), b"".join(map(encode, events)))


CANCELS = [
    Cancelled(size, 2**60, 0, id, size, OTHER, Side.SELL, size, 0, "user", "B1")
    for size in (0, 127, 128, 256, 2**16, 2**32)
    for id in ("a", "x" * 31, "x" * 32, "é" * 64, "\uefff" * 100)
]


def test_packed_cancels_are_cut_where_their_events_end():
    assert in_parts(packed(CANCELS), 17) == [encode(CANCELS[:17]), encode(CANCELS[17:])]


@pytest.mark.parametrize(
    "other",
    [
        msgspec.structs.replace(CANCELS[0], ref=1),
        msgspec.structs.replace(CANCELS[0], id=None),
        Accepted(1, 2, 0, "a", 3, OTHER, Side.BUY, 1, 100),
    ],
    ids=["answer", "quote", "acceptance"],
)
def test_packed_events_with_any_other_among_them_are_left_to_be_decoded(other):
    assert in_parts(packed([*CANCELS, other, *CANCELS]), 17) is None
