"""Warnings of low disk space. The disk's figures are stood in for, since no test may fill it."""

import logging
import shutil
from types import SimpleNamespace

import aiohttp
import pytest

from callput_server.errors import JournalError
from callput_server.retention.backup import back_up
from callput_server.storage.space import DiskWatch
from tests.server.cluster.units import Units
from tests.server.console.rig import Api

from .days import bytes_in, keeping, numbers, pass_days

GIB = 1 << 30


@pytest.fixture
def disk(monkeypatch):
    usage = SimpleNamespace(free=50 * GIB, total=100 * GIB)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    return usage


def test_the_figures_are_those_of_the_folders_disk(tmp_path):
    watch = DiskWatch(tmp_path)
    watch.look(0)
    assert 0 < watch.free_bytes < watch.total_bytes == shutil.disk_usage(tmp_path).total


@pytest.mark.parametrize(
    ("free", "total", "is_low"),
    [(11, 100, False), (9, 100, True), (21, 999, False), (19, 999, True)],
)
def test_low_is_a_tenth_of_the_disk_and_at_most_20_gib(disk, tmp_path, free, total, is_low):
    disk.free, disk.total, watch = free * GIB, total * GIB, DiskWatch(tmp_path)
    watch.look(0)
    assert bool(watch.low.text) == is_low


def test_a_disk_that_fills_fast_is_low_an_hour_before_it_is_full(disk, tmp_path):
    watch, warned_at = DiskWatch(tmp_path), []
    for minute in range(90):  # it would be full at minute 100
        watch.look(60.0 * minute)
        warned_at += [minute] if watch.low.text else []
        disk.free -= GIB // 2
    assert warned_at == list(range(41, 90))
    assert watch.low.text.endswith(
        "5.5 GiB free of 100.0 GiB; at this rate trading stops in 11 min"
    )


def test_the_log_is_told_now_and_then_and_when_it_is_over(disk, tmp_path, caplog):
    caplog.set_level(logging.INFO, "callput")
    disk.free, watch = GIB, DiskWatch(tmp_path)
    for now_s in range(0, 1_000, 5):
        watch.look(now_s)
    disk.free = 50 * GIB
    watch.look(1_000)
    events = [record.msg["event"] for record in caplog.records]
    assert events == ["disk space is low"] * 2 + ["disk space is no longer low"]


async def test_a_backup_leaves_room_for_the_journal(rig, disk, tmp_path):
    await rig.stop()
    size = bytes_in(rig.config.data)
    disk.free = size + 10
    with pytest.raises(JournalError, match=r"the backup needs .* can spare only"):
        back_up(rig.config.data, tmp_path / "copy")
    assert not list(tmp_path.glob("copy*"))
    disk.free = 2 * size
    assert back_up(rig.config.data, tmp_path / "copy").size_bytes == size


@pytest.mark.usefixtures("in_process")
async def test_the_index_leaves_room_for_the_journal(stopped_rig, disk):
    rig = await stopped_rig.start(journal=keeping(days=1))
    await pass_days(rig, 2, trades=True)
    disk.free = 100_000  # an index is about 80 kB when it is new
    assert not await rig.server.retention.settle()
    assert "disk is full" in rig.server.disk_watch.retention.text
    assert numbers(rig.config.data)[0] == 1
    disk.free = 200_000
    assert await rig.server.retention.settle()
    assert numbers(rig.config.data)[0] == 2


async def test_the_console_and_the_metrics_name_the_unit_that_is_short(disk, tmp_path):
    units = Units(tmp_path / "data")
    try:
        await units.start(1)
        disk.free = 3 * GIB
        await units.start(2)
        disk.free = 50 * GIB
        for server in units.servers.values():
            server.disk_watch.stop()
        async with aiohttp.ClientSession() as http:
            api = await Api(http, units.servers[1].console_url).log_in()
            [warning] = (await api.show("status"))["disk_warnings"]
            async with http.get(f"{units.servers[2].console_url}/metrics") as response:
                lines = (await response.text()).splitlines()
    finally:
        await units.close()
    assert "unit-2 has 3.0 GiB free of 100.0 GiB" in warning
    assert {"callput_disk_low 1.0", "callput_retention_held_up 0.0"} <= set(lines)
    assert "callput_disk_free_bytes 3.221225472e+09" in lines
