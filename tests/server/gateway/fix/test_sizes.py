"""Nothing that a client sends, and no number of reports, is too much for its session."""

import asyncio
import random
import socket
import time

import pytest

from callput_protocol import encode_frames
from callput_protocol.limits import MAX_FRAME_BYTES
from callput_server.commands import Remember
from callput_server.config import Limits
from callput_server.gateway.fix.codec import MAX_MESSAGE_BYTES
from callput_server.gateway.fix.grammar import MESSAGES
from callput_server.gateway.fix.tags import ROUTING_TAGS
from callput_server.gateway.fix.values import MAX_VALUE_BYTES
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.history import messages_of
from callput_server.storage.recovery import verify
from tests.harness import SECOND_NS, A
from tests.server.gateway.fix.journalled import batches_in, commands_in, sent_frames_in
from tests.server.gateway.fix.peer import now, order, show
from tests.server.gateway.fix.test_fuzzing import examples

WIDE = "\udcff"  # one byte on the wire, and three in the journal
ROUTE = "|".join(f"{tag.value}={WIDE * MAX_VALUE_BYTES}" for tag in ROUTING_TAGS)
ROOM = MAX_MESSAGE_BYTES - len(ROUTE) - 1_000
GROUPS = {  # the fields before the group, its count's tag, and one entry
    "i": ("117=q", 296, "302={0}|304=1|295=1|299={1}|55={1}"),
    "Z": ("117=z|298=1", 295, "55={1}"),
    "AB": (f"11=a|55=[N/A]|54=1|60={now()}|38=1|40=2|44=1", 555, f"600={A}|623=1|624=1"),
    "AH": ("644=r", 146, "55={1}"),
    "D": (order("a"), 453, "448={1}|802=1|523={1}"),
}


def largest_stored(fix_rig):
    """Of the messages and the notes that the sessions have journalled, in bytes."""
    assert not fix_rig.rig.server.exchange.sequencer.failure.done()
    verify(Folder(fix_rig.rig.config.data))
    batches = batches_in(fix_rig.rig.config.data)
    sent = [one for frames in sent_frames_in(batches) for one in messages_of(frames)]
    notes = [one.notes for one in commands_in(batches) if isinstance(one, Remember)]
    return max(
        *(len(encode_frames([one])) for one in sent),
        *(len(key.encode()) + len(note or b"") for some in notes for key, note in some.items()),
    )


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.soak) for n in range(1, 9))]
)
async def test_no_value_of_any_length_makes_much_to_store(fix_rig, seed):
    rng, peer = random.Random(seed), await fix_rig.join("M1")
    for kind, body in examples(rng, "a", "b", 1).items():
        parts = body.strip("|").split("|")
        unused = [tag for tag, one in MESSAGES[kind].fields.items() if tag > 10 and not one.used]
        for length in (64, 64, 200, 200, 201, ROOM) if kind not in "A5" else ():
            changed, value = parts.copy(), rng.choice([WIDE, "\x00", "9", "0"]) * length
            at = rng.randrange(len(parts))
            changed[at] = f"{parts[at].partition('=')[0]}={value}"
            peer.send(kind, "|".join(changed), header=ROUTE)
            peer.send(kind, body, header=f"{rng.choice(unused)}={value}x")
        peer.next_out += 1
        peer.send("4", f"36={peer.next_out}", seq=0)
        await peer.drain()
    assert largest_stored(fix_rig) < 16_384


@pytest.mark.parametrize("kind", GROUPS)
async def test_a_group_that_fills_a_message_is_answered_and_resent(fix_rig, kind):
    peer, (start, tag, entry) = await fix_rig.join("M1"), GROUPS[kind]
    # At this length, a MassQuote has nearly its 1,000 entries, and all are echoed.
    length = len(entry.format("0000", WIDE * 116)) + 1
    entries = [entry.format(f"{at:04d}", WIDE * 116) for at in range(ROOM // length)]
    body = "|".join([start, f"{tag}={len(entries)}", *entries])
    (answer,) = await peer.ask(kind, body, header=ROUTE)
    (copy,) = await peer.ask("2", "7=2|16=2")
    assert copy.pairs[9:-1] == answer.pairs[7:-1]
    assert len(answer.all(299)) == (len(entries) if kind == "i" else 0)
    assert largest_stored(fix_rig) < MAX_FRAME_BYTES


async def burst(fix_rig, peer, count):
    """One request that trades with `count` orders. Its fills wait behind a narrow socket."""
    maker = await fix_rig.rig.connect("M1")
    for start in range(0, count, 1_000):
        await [maker.sell(A, 1, "1.00") for _ in range(min(1_000, count - start))][-1]
    await maker.close()
    connection = fix_rig.rig.server.exchange.gateway.order_entry_of("B1")
    connection._transport.get_extra_info("socket").setsockopt(
        socket.SOL_SOCKET, socket.SO_SNDBUF, 65_536
    )
    peer.writer.transport.pause_reading()
    peer.send("D", order("sweep", quantity=count))
    async with asyncio.timeout(120):
        while not connection.is_congested and not connection.is_closed:
            await asyncio.sleep(0)
        await connection._order_entry.backlog.emptied()
    return connection


@pytest.mark.parametrize("count", [3_000, pytest.param(100_000, marks=pytest.mark.soak)])
async def test_a_reader_gets_every_report_of_one_request_however_many(fix_rig, count):
    await fix_rig.restart(limits=Limits(unsent_bytes=32_768))
    peer, copy = fix_rig.peer("B1"), fix_rig.peer("B1", "CALLPUT-DC")
    for one in (peer, copy):
        await one.log_on(heartbeat=0)  # however long it takes, only reports come
    await burst(fix_rig, peer, count)
    peer.writer.transport.resume_reading()
    assert [int(one[14]) for one in await peer.drain()] == list(range(count + 1))
    assert [int((await copy.next())[14]) for _ in range(count)] == list(range(1, count + 1))


async def test_minutes_spent_reading_a_backlog_spoil_no_times(fix_rig, monkeypatch):
    await fix_rig.restart(limits=Limits(unsent_bytes=32_768))
    peer = await fix_rig.join("B1")
    connection = await burst(fix_rig, peer, 3_000)
    peer.send("1", "112=waited")
    async with asyncio.timeout(20):
        while not connection._is_paused:
            await asyncio.sleep(0)
    time_ns = time.time_ns
    monkeypatch.setattr(time, "time_ns", lambda: time_ns() + 600 * SECOND_NS)
    peer.writer.transport.resume_reading()
    first, *_, last, heartbeat = await peer.take(3_002)
    assert show([first, last, heartbeat], 43, 112) == ["8 - -", "8 Y -", "0 - waited"]
    assert last[122] < now() < last[52]


async def test_reading_a_backlog_is_a_sign_of_life(fix_rig):
    await fix_rig.restart(limits=Limits(unsent_bytes=32_768))
    peer = await fix_rig.join("B1")
    connection = await burst(fix_rig, peer, 3_000)
    peer.send("0")
    async with asyncio.timeout(20):
        while not connection._is_paused:
            await asyncio.sleep(0)
    since_s = asyncio.get_running_loop().time()
    peer.writer.transport.resume_reading()
    await peer.take(1_500)
    assert connection._protocol._heard_s > since_s


async def test_a_backlog_that_was_never_sent_is_carried_into_a_new_day(fix_rig):
    await fix_rig.restart(limits=Limits(unsent_bytes=32_768))
    peer = await fix_rig.join("B1")
    await burst(fix_rig, peer, 3_000)
    await peer.vanish()
    peer.next_out = 1
    await peer.log_on("789=1")
    filled = [int(one[14]) for one in await peer.drain() if one[35] == "8"]
    assert 0 < filled[0] < 3_000
    assert filled == list(range(filled[0], 3_001))
