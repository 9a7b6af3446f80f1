"""What `[journal] keep` deletes, and what it leaves."""

import os
import shutil
from datetime import date
from pathlib import Path

import pytest

from callput_server.config import load_config
from callput_server.config.journal import read_journal
from callput_server.config.table import Table
from callput_server.errors import ConfigError, JournalError
from callput_server.retention import retention
from callput_server.retention.files import files_before
from callput_server.retention.inventory import Inventory
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.hold import holding_history
from callput_server.storage.journal.keep import Keep
from callput_server.storage.journal.records import SegmentHeader, segment_name, snapshot_name
from callput_server.storage.journal.writer import JournalSettings, create_segment
from callput_server.storage.recovery import read_batches, replay_from_snapshot, verify
from tests.harness import ROOT, B

from .days import DAY_NS, bytes_in, keeping, numbers, pass_days, trimmed

pytestmark = pytest.mark.usefixtures("in_process")


def read_keep(value):
    return read_journal(Table(Path("etc/a.toml"), "journal.", {"keep": value})).keep


@pytest.mark.parametrize(
    ("value", "keep"),
    [
        ("30d", Keep(30 * DAY_NS)),
        (" 1.5 H", Keep(DAY_NS // 16)),
        ("730d", Keep(730 * DAY_NS)),
        ("1.5 GiB", Keep(size_bytes=3 << 29)),
        ("500mb", Keep(size_bytes=500 * 10**6)),
        ({"age": "24h", "Size": "1TiB", "archive": "old"}, Keep(DAY_NS, 1 << 40, Path("etc/old"))),
    ],
)
def test_keep_is_an_age_a_size_or_both(value, keep):
    assert read_keep(value) == keep


@pytest.mark.parametrize(
    ("value", "problem"),
    [
        (30, "keep: '30' is neither an age"),
        ("0s", "shorter than 1s"),
        ("99999d", "longer than 36500d"),
        *((text, "is neither an age") for text in ("500M", "500m", "6m", "1y", "1,5GB", "", False)),
        (["30d", "20GiB"], "for both, write"),
        ("5kB", "less than 1MB"),
        ({"archive": "old"}, "needs an age, a size, or both"),
        ({"age": "3m"}, "keep.age: '3m' is not an age; write days"),
        ({"age": "1d", "archive": False}, "keep.archive: this must be a folder"),
        ({"age": "1d", "archive": ["a", "b"]}, "this must be a folder"),
        ({"age": "1d", "archive": "s3://old"}, "this must be a folder"),
        ({"age": "1d", "archive": "~/old"}, "~ is not expanded"),
        ({"size": "30d"}, "keep.size: '30d' is not a size"),
        ({"age": "1d", "archiv": "old"}, "did you mean archive"),
    ],
)
def test_a_bad_limit_is_refused_with_its_cause(value, problem):
    with pytest.raises(ConfigError, match=problem):
        read_keep(value)


def test_staging_has_both_limits(monkeypatch):
    monkeypatch.setenv("CALLPUT_PASSWORD", "anything")
    staging = load_config(ROOT / "config" / "staging.toml", None, date(2027, 1, 4))
    assert staging.journal.keep == Keep(30 * DAY_NS, 10 << 30)


async def rest_an_order(rig):
    await (await rig.connect("M2")).sell(B, 7, "9.00", tif="gtc")


async def test_nothing_is_deleted_by_default(stopped_rig):
    rig = await stopped_rig.start(journal=JournalSettings("write", 1))
    await pass_days(rig, 4)
    assert rig.server.retention is None
    assert numbers(rig.config.data)[:4] == [1, 2, 3, 4]


async def test_history_goes_by_the_exchanges_clock_though_no_segment_fills(stopped_rig):
    rig = await stopped_rig.start(journal=keeping(days=3))
    data = rig.config.data
    await rest_an_order(rig)
    torn = [data / f"journal-0000000{number}.log.99.torn" for number in (1, 6)]
    for path in torn:
        path.write_bytes(b"torn")
    await trimmed(rig, 8)
    oldest_ns = next(read_batches(Folder(data))).entries[0].time_ns
    assert 3 * DAY_NS <= rig.clock.now_ns() - oldest_ns < 4 * DAY_NS
    assert numbers(data) == numbers(data, "snapshot") == [6, 7, 8, 9]
    assert [path.exists() for path in torn] == [False, True]
    await rig.stop()
    await rig.start()
    assert len(rig.unit.logins["M2"].orders) == 1


@pytest.mark.soak
async def test_a_folder_stays_just_within_its_size_with_a_snapshot_for_each_step(stopped_rig):
    limit = 300_000
    journal = JournalSettings("write", 2_000, Keep(size_bytes=limit))
    rig = await stopped_rig.start(journal=journal)
    data, broker, sizes = rig.config.data, await rig.connect("B1"), []
    for _ in range(90):
        for _ in range(20):
            broker.buy(B, 1, "1.00", tif="ioc")
        await broker.sync()
        await rig.server.exchange.sequencer.snapshot_done()
        await rig.server.retention.settle()
        sizes.append(bytes_in(data))
    assert numbers(data)[0] == numbers(data, "snapshot")[0] > 10
    assert 0.8 * limit < min(sizes[-20:]) and max(sizes) <= limit
    assert len(numbers(data, "snapshot")) <= 18 < len(numbers(data))


def test_a_size_counts_history_and_the_index_and_nothing_else(tmp_path):
    disk = Folder(tmp_path)
    for number in range(1, 101):  # a step is 1,000 bytes, so it is four segments
        create_segment(disk, SegmentHeader("one", number, {}), sync=False)
        os.truncate(tmp_path / segment_name(number), 250)
        (tmp_path / snapshot_name(number)).write_bytes(bytes(100))
    disk.close()

    def plan():
        return Inventory(tmp_path, Keep(size_bytes=16_000)).plan(0)

    # From 45 on, there are 56 segments, the snapshots of 14 steps, and the latest two.
    assert plan().oldest == 45
    assert plan().spare_snapshots == [one for one in range(1, 99) if one % 4 != 1]
    for name in ("server.log", "reports.sqlite-journal", "snapshot-00000101.snap.1.tmp"):
        (tmp_path / name).write_bytes(bytes(9_000))
    assert plan().oldest == 45
    (tmp_path / "reports.sqlite").write_bytes(bytes(1_000))
    assert plan().oldest == 49


async def test_a_restart_can_fall_back_however_tight_the_limit(stopped_rig):
    rig = await stopped_rig.start(journal=JournalSettings("write", keep=Keep(10**9)))
    data = rig.config.data
    await rest_an_order(rig)
    await trimmed(rig, 4)
    assert numbers(data) == numbers(data, "snapshot") == [4, 5]
    (data / snapshot_name(5)).write_bytes(b"damaged")
    assert len(replay_from_snapshot(Folder(data)).unit.logins["M2"].orders) == 1
    (data / snapshot_name(4)).write_bytes(b"damaged")
    with pytest.raises(JournalError, match="no snapshot can be used, and the segments before 4"):
        replay_from_snapshot(Folder(data))


async def test_a_size_that_cannot_be_met_is_reported(stopped_rig):
    rig = await stopped_rig.start(journal=keeping(size=1_024))
    await trimmed(rig, 2, trades=False)
    assert "cannot be kept within 1.0 KiB" in rig.server.disk_watch.retention.text


async def test_a_damaged_snapshot_never_becomes_the_oldest(stopped_rig):
    rig = await stopped_rig.start(journal=keeping(days=2))
    data = rig.config.data
    await pass_days(rig, 4)
    (data / snapshot_name(3)).write_bytes(b"damaged")
    await rig.server.retention.settle()
    assert numbers(data)[0] == 2
    await trimmed(rig, 1)
    assert numbers(data)[0] == numbers(data, "snapshot")[0] == 4


async def test_the_oldest_snapshot_stays_when_keep_is_taken_away(stopped_rig):
    rig = await stopped_rig.start(journal=keeping(days=3))
    await trimmed(rig, 5)
    await rig.stop()
    await rig.start(journal=JournalSettings("write"))
    await rig.stop()
    assert (numbers(rig.config.data)[0], numbers(rig.config.data, "snapshot")) == (3, [3, 7, 8])


async def test_a_start_that_is_refused_deletes_nothing(stopped_rig):
    rig = await stopped_rig.start(journal=keeping(days=30))
    await pass_days(rig, 8)
    await rig.stop()
    last = max(rig.config.data.glob("journal-*"))
    last.write_bytes(b"damaged")
    before = sorted(rig.config.data.iterdir())
    with pytest.raises(JournalError, match="damaged"):
        await rig.start(journal=keeping(days=1))
    assert sorted(rig.config.data.iterdir()) == before


async def test_deletion_waits_for_a_reader_and_says_so_in_the_end(stopped_rig, monkeypatch):
    rig = await stopped_rig.start(journal=keeping(days=1))
    data, warning = rig.config.data, rig.server.disk_watch.retention
    with holding_history(data):
        await trimmed(rig, 3)
        assert (numbers(data)[0], warning.text) == (1, "")
        monkeypatch.setattr(retention, "_PATIENCE_S", 0)
        assert not await rig.server.retention.settle()
        assert "is still reading" in warning.text
    assert await rig.server.retention.settle()
    assert (numbers(data)[0], warning.text) == (3, "")


async def test_a_crash_after_any_one_deletion_leaves_a_whole_folder(stopped_rig, tmp_path):
    rig = await stopped_rig.start(journal=keeping(days=1))
    await rest_an_order(rig)
    await pass_days(rig, 5, trades=True)
    disk = Folder(shutil.copytree(rig.config.data, tmp_path / "crashed"))
    names = files_before(disk, 5)
    assert len(names) == 7
    for name in names:
        disk.remove(name)
        for replay in (verify(disk), replay_from_snapshot(disk)):
            assert replay.unit.stream_ends() == rig.unit.stream_ends()
