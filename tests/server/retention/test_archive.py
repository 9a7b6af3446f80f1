"""The archive, and real servers that are killed while they trim."""

import asyncio
import gzip
import os
import random
from functools import partial

import pytest

import callput
from callput_server.errors import JournalError
from callput_server.reports import Period, make_report
from callput_server.retention import retention
from callput_server.retention.backup import back_up
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import verify
from tests.harness import ROOT, serving

from .days import commands_with, keeping, numbers, pass_days, run_commands, trimmed, whole_history


async def test_the_manuals_commands_read_the_archive(stopped_rig, tmp_path):
    rig = await stopped_rig.start(journal=keeping(days=1, archive=tmp_path / "old"))
    await pass_days(rig, 4, trades=True)
    async with asyncio.timeout(60):  # nothing but the server's own timer starts this
        while numbers(rig.config.data)[0] < 4:
            await asyncio.sleep(0.02)
    with pytest.raises(JournalError, match="it is an archive"):
        verify(Folder(tmp_path / "old"))
    printed = run_commands(commands_with("gunzip"), tmp_path)
    assert (printed[:3], printed.count("GAMMA")) == ("ok:", 3)
    assert numbers(tmp_path / "history") == [1, 2, 3]


@pytest.mark.usefixtures("in_process")
async def test_a_failing_archive_loses_nothing_and_says_so(stopped_rig, tmp_path, caplog):
    (archive := tmp_path / "old").write_text("a file is in the way")
    rig = await stopped_rig.start(journal=keeping(days=1, archive=archive))
    await pass_days(rig, 3, trades=True)
    assert not await rig.server.retention.settle()
    assert numbers(rig.config.data)[0] == 1
    assert f"cannot archive to {archive}: File exists" in caplog.text
    first = (rig.config.data / "journal-00000001.log").read_bytes()
    archive.unlink()
    await trimmed(rig, 1)
    assert (numbers(rig.config.data)[0], rig.server.disk_watch.retention.text) == (4, "")
    assert gzip.decompress((archive / "journal-00000001.log.gz").read_bytes()) == first


@pytest.mark.usefixtures("in_process")
async def test_an_archived_file_is_never_replaced(stopped_rig, tmp_path):
    (archive := tmp_path / "old").mkdir()
    rig = await stopped_rig.start(journal=keeping(days=1, archive=archive))
    await pass_days(rig, 4)
    same, other = (archive / f"journal-0000000{number}.log.gz" for number in (1, 2))
    same.write_bytes(gzip.compress((rig.config.data / same.stem).read_bytes()))
    other.write_bytes(foreign := gzip.compress(b"another exchange's"))
    (draft := archive / f"{same.name}.killed.tmp").touch()
    os.utime(draft, (0, 0))
    assert not await rig.server.retention.settle()
    assert f"{other} differs" in rig.server.disk_watch.retention.text
    assert (numbers(rig.config.data)[0], other.read_bytes(), draft.exists()) == (1, foreign, False)
    assert sorted(archive.iterdir()) == [same, other]
    other.unlink()
    assert await rig.server.retention.settle()
    assert numbers(rig.config.data)[0] == 4


async def test_an_archive_that_hangs_is_reported_while_trading_goes_on(
    stopped_rig, tmp_path, monkeypatch
):
    monkeypatch.setattr(retention, "_LOOK_EVERY_S", 0.01)
    monkeypatch.setattr(retention, "_PATIENCE_S", 0)
    (archive := tmp_path / "old").mkdir()
    os.mkfifo(archive / "journal-00000001.log.gz")  # whoever opens this waits for ever
    rig = await stopped_rig.start(journal=keeping(days=1, archive=archive))
    await pass_days(rig, 2, trades=True)
    async with asyncio.timeout(20):
        while "is still being written" not in rig.server.disk_watch.retention.text:
            await asyncio.sleep(0.01)
    await pass_days(rig, 1, trades=True)
    async with asyncio.timeout(20):
        await rig.stop()
    assert numbers(rig.config.data)[0] == 1


async def trade_until_killed(server, bought):
    options = {"password": "callput", "reconnect_for": 0}
    async with callput.connect(server.orders, login="BROKER1", **options) as broker:
        symbol = broker.series()[-1]
        for _ in range(100_000):
            for _ in range(20):
                broker.sell(symbol, 1, "1.00")
            await broker.buy(symbol, 20, "1.00")
            bought.append(20)
            await asyncio.sleep(0.03)


async def until_changed(read):
    before = read()
    async with asyncio.timeout(300):
        while read() == before:
            await asyncio.sleep(0.005)


def contracts_in(data):
    table = make_report(data, "trades", Period())
    assert table.note == ""
    return sum(row[table.columns.index("bought")] for row in table.rows)


@pytest.mark.soak
@pytest.mark.timeout(1_200)
async def test_kills_and_backups_under_load_lose_no_history(tmp_path):
    staging = (ROOT / "config" / "staging.toml").read_text()
    config, data = tmp_path / "market.toml", tmp_path / "data"
    config.write_text(
        "[journal]\nkeep = { size = '1MB', archive = 'old' }\n[classes.SPY]\nsample_series = true\n"
        + staging[staging.index("[firms.") :]
    )
    bought, rng, env = [], random.Random(0), os.environ | {"CALLPUT_PASSWORD": "callput"}
    for turn in range(8):
        with serving(tmp_path, "--config", config, env=env) as server:
            trading = asyncio.create_task(trade_until_killed(server, bought))
            # The kill comes while the archive is written, or just after a deletion.
            await until_changed(
                partial(os.listdir, tmp_path / "old") if turn % 2 else lambda: numbers(data)[0]
            )
            acknowledged = sum(bought)
            copying = asyncio.to_thread(back_up, data, tmp_path / f"backup-{turn}")
            copied = asyncio.create_task(copying)
            await asyncio.sleep(rng.uniform(0, 0.05))
        await copied
        with pytest.raises(callput.ConnectionFailed):
            await trading
        verify(Folder(tmp_path / f"backup-{turn}"))
        assert contracts_in(tmp_path / f"backup-{turn}") >= acknowledged
    assert numbers(data)[0] > 10
    whole = whole_history(data, tmp_path / "old", tmp_path / "whole")
    assert verify(Folder(whole)).notices == []
    assert contracts_in(data) == contracts_in(whole) >= sum(bought)
