"""A crash is a copy of the data folder that ends at some record."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from callput_server.storage.journal import records
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.writer import JournalSettings
from callput_server.storage.recovery import verify
from tests.harness import A, cli
from tests.server.gateway.fix.peer import cancel, order, show

# From MsgSeqNum 2. Against offers of 2 at 1.00 and 3 at 1.05, the chain buys 5.
REQUESTS = [
    ("D", order("a")),
    ("G", "41=a|" + order("b", price="1.05")),
    ("F", cancel("c", "b")),
]
REPORTS = ["8 0 a - 0", "8 F a - 2", "8 5 b a 2", "8 F b - 5", "8 4 c b 5"]


async def new_segment(fix_rig):
    await fix_rig.rig.server.exchange.sequencer.drain(snapshot=True)


async def trade(fix_rig):
    """Return the reports, and where the journal stood before the session began."""
    maker = await fix_rig.rig.connect("M1")
    await maker.sell(A, 2, "1.00")
    await maker.sell(A, 3, "1.05")
    await maker.close()
    await fix_rig.join("BACK", "CALLPUT-DC")
    start = ends_of(fix_rig.rig.config.data)[-1]
    peer, reports = await fix_rig.join("B1"), []
    for (kind, body), count in zip(REQUESTS, (2, 2, 1), strict=True):
        peer.send(kind, body)
        reports += await peer.take(count)
        if kind != "F":
            await new_segment(fix_rig)
    return reports, start


def ends_of(folder):
    """Each record boundary, as a segment and an offset."""
    disk, ends = Folder(folder), []
    for number in records.numbers_of(disk, "journal"):
        segment = records.Segment(disk, number)
        ends.append((number, segment.offset))
        while segment.batches() is not None:
            ends.append((number, segment.offset))
    disk.close()
    return ends


def cut(source, target, number, offset, *, keeps_snapshots):
    target.mkdir()
    for one in range(1, number + 1):
        data = (source / records.segment_name(one)).read_bytes()
        (target / records.segment_name(one)).write_bytes(data[:offset] if one == number else data)
        if keeps_snapshots and one > 1:
            shutil.copy(source / records.snapshot_name(one), target)
    return target


def reports_in(messages):
    return [one for one in messages if one[35] == "8"]


def numbers_in(messages):
    return [
        number
        for one in messages
        for number in range(int(one[34]), int(one.get(36, int(one[34]) + 1)))
    ]


@pytest.mark.parametrize("keeps_snapshots", [True, False], ids=["snapshots", "journal-alone"])
async def test_after_a_crash_at_any_record_each_request_counts_once(
    fix_rig, tmp_path, keeps_snapshots
):
    seen, start = await trade(fix_rig)
    whole = shutil.copytree(fix_rig.rig.config.data, tmp_path / "whole")
    asked_from = set()
    for index, end in enumerate(one for one in ends_of(whole) if one >= start):
        folder = cut(whole, tmp_path / str(index), *end, keeps_snapshots=keeps_snapshots)
        await fix_rig.restart(data=folder, journal=JournalSettings("write"))
        peer = fix_rig.peer("B1")
        peer.next_out = 5
        logon = await peer.log_on()
        peer.send_again("4", "123=Y|36=2", 1)
        for number, (kind, body) in enumerate(REQUESTS, 2):
            peer.send_again(kind, body, number)
        live = await peer.drain()
        asked_from.add(live[0][7] if live else None)
        resent = await peer.ask("2", "7=1|16=0")
        assert numbers_in(resent) == list(range(1, int(logon[34]) + len(live) + 2))
        reports = reports_in(resent)
        assert show(reports, 150, 11, 41, 14) == REPORTS
        old = [one for one in reports if int(one[34]) < int(logon[34])]
        assert show(old, 34, 17, 37) == show(seen[: len(old)], 34, 17, 37)
        assert show(await peer.ask("D", order("a")), 103) == ["8 6"]

        back = fix_rig.peer("BACK", "CALLPUT-DC")
        back.next_out = 2
        await back.log_on("789=1")
        copies = []
        while len(copies) < 2:
            copies += reports_in([await back.next()])
        assert show(copies + reports_in(await back.drain()), 32) == ["8 2", "8 3"]
        verify(Folder(folder))
    assert asked_from == {"1", "2", "3", "4", None}


async def test_a_reset_survives_a_crash_and_hides_what_came_before(fix_rig, tmp_path):
    await trade(fix_rig)
    await fix_rig.restart()
    peer = await fix_rig.join("B1", extra="141=Y")
    await peer.ask("D", order("d"))
    await new_segment(fix_rig)
    await peer.ask("G", "41=d|" + order("e"))
    await fix_rig.restart(data=shutil.copytree(fix_rig.rig.config.data, tmp_path / "crashed"))
    assert (await peer.log_on())[34] == "6"
    assert show(await peer.ask("2", "7=1|16=0"), 34, 11, 36) == [
        "4 1 - 2",
        "8 2 d -",
        "4 3 - 4",
        "8 4 e -",
        "4 5 - 7",
    ]


async def test_a_crash_cancels_on_disconnect_and_the_report_is_resent(fix_rig, tmp_path):
    peer = await fix_rig.join("B1", extra="20005=Y")
    await peer.ask("D", order("a"))
    await fix_rig.restart(data=shutil.copytree(fix_rig.rig.config.data, tmp_path / "crashed"))
    await peer.log_on("789=4")
    assert show(reports_in(await peer.drain()), 34, 150, 20003) == ["8 4 4 disconnect"]


async def test_a_resend_from_a_deleted_segment_is_not_passed_off_as_a_gap_fill(fix_rig):
    peer = await fix_rig.join("B1")
    await peer.ask("D", order("a"))
    await new_segment(fix_rig)
    (fix_rig.rig.config.data / records.segment_name(1)).unlink()
    fill, reject = await peer.ask("2", "7=1|16=0")
    assert (fill[35], fill[36], reject[35]) == ("4", "4", "3")
    assert reject[58].startswith("messages 1 to 3 are no longer kept")
    assert show(await peer.ask("F", cancel("b", "a")), 150) == ["8 4"]


async def test_a_drop_copy_whose_fills_are_deleted_is_told_and_can_then_start_afresh(fix_rig):
    await (await fix_rig.join("BACK", "CALLPUT-DC")).vanish()
    maker, broker = await fix_rig.rig.connect("M1"), await fix_rig.rig.connect("B1")
    await maker.sell(A, 9, "1.00")
    await broker.buy(A, 1, "1.00")
    await new_segment(fix_rig)
    (fix_rig.rig.config.data / records.segment_name(1)).unlink()
    back = await fix_rig.join("BACK", "CALLPUT-DC", "141=Y")
    assert "ResetSeqNumFlag" in (await back.next())[58]
    assert (await back.log_on())[35] == "A"
    assert show(await back.rest()) == ["5"]
    back = await fix_rig.join("BACK", "CALLPUT-DC", "141=Y")
    await broker.buy(A, 2, "1.00")
    assert show([await back.next()], 32) == ["8 2"]


async def test_the_journals_commands_read_one_with_fix_sessions(fix_rig, tmp_path):
    await trade(fix_rig)
    folder = shutil.copytree(fix_rig.rig.config.data, tmp_path / "crashed")
    commands = [
        ("journal", "verify"),
        ("journal", "show"),
        ("journal", "show", "--json"),
        ("journal", "export", "--class", "XYZ"),
        ("report", "trades"),
    ]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda words: cli(*words, "--data", folder), commands))
    assert [one.returncode for one in results] == [0] * 5, [one.stderr for one in results]
    verified, shown, lines, exported, report = (one.stdout for one in results)
    assert verified.startswith("ok: ")
    assert "fix/B1" in shown
    assert all(json.loads(line) for line in lines.splitlines())
    assert "replace" in exported
    assert "GAMMA" in report
