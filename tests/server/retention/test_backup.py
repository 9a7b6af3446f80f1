"""`callput journal backup`, and the restore that the manual shows."""

import asyncio
from dataclasses import replace

import pytest

from callput_server.errors import JournalError
from callput_server.reports import Period, make_report
from callput_server.retention.backup import back_up
from callput_server.storage import backup
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.keep import Keep
from callput_server.storage.journal.writer import JournalSettings
from callput_server.storage.recovery import verify
from tests.harness import OTHER, A, B
from tests.server.cluster.units import Units

from .days import commands_with, keeping, numbers, run_commands, trade, trimmed

pytestmark = pytest.mark.usefixtures("in_process")


async def test_the_manuals_backup_and_restore(stopped_rig, tmp_path):
    rig = await stopped_rig.start(data=tmp_path / "callput-data", journal=keeping(days=1))
    await trimmed(rig, 4)
    maker = await rig.connect("M2")
    await maker.sell(B, 7, "9.00", tif="gtc", id="before")
    trades = make_report(rig.config.data, "trades", Period())
    assert run_commands(commands_with("journal backup"), tmp_path).startswith("ok: monday has")
    await maker.sell(B, 7, "9.00", tif="gtc", id="after")
    await trade(rig)
    await rig.close()
    run_commands(commands_with("callput-data.old"), tmp_path)
    await rig.start()
    assert list(rig.unit.logins["M2"].orders) == ["before"]
    assert make_report(rig.config.data, "trades", Period()) == trades and len(trades.rows) == 8
    await trade(rig)


@pytest.mark.parametrize("turns", [1, pytest.param(10, marks=pytest.mark.soak)])
async def test_units_are_copied_while_they_write_roll_and_delete(tmp_path, turns):
    units = Units(tmp_path / "data")
    try:
        await units.start(1, 2, journal=JournalSettings("write", keep=Keep(size_bytes=150_000)))
        broker, rounds = await units.connect("B1"), 0

        async def busy_round():
            for symbol in (A, OTHER):
                broker.buy(symbol, 1, "1.00", tif="gtc")
                for _ in range(40):
                    broker.buy(symbol, 1, "1.00", tif="ioc")
            await broker.sync()
            for server in units.servers.values():
                await server.retention.settle()
            return 1

        for turn in range(turns):
            for _ in range(20):
                rounds += await busy_round()
                for server in units.servers.values():  # history can be cut only at a snapshot
                    await server.exchange.sequencer.snapshot_done()
            acknowledged, copy = rounds, tmp_path / f"backup-{turn}"
            copying = asyncio.create_task(asyncio.to_thread(back_up, units.config.data, copy))
            while not copying.done():
                rounds += await busy_round()
            assert (await copying).notes == []
            for unit in ("unit-1", "unit-2"):
                replay = verify(Folder(copy / unit))
                assert replay.torn is None
                assert acknowledged <= len(replay.unit.logins["B1"].orders) <= rounds
        assert numbers(copy / "unit-2")[0] > 1
        await broker.close()
        for number in (2, 1):
            await units.stop(number)
        units.config = replace(units.config, data=copy)
        await units.start(1, 2)
        await (await units.connect("M1")).sell(OTHER, 1, "1.00")
        assert units.unit(2).classes["ABC"].last_trade_id % 10 == 1
    finally:
        await units.close()


async def test_a_record_that_is_half_written_is_left_out(rig, tmp_path):
    await trade(rig)
    await rig.stop()
    last = max(rig.config.data.glob("journal-*"))
    whole = last.read_bytes()
    last.write_bytes(whole + b"half")
    back_up(rig.config.data, tmp_path / "copy")
    assert (tmp_path / "copy" / last.name).read_bytes() == whole


async def test_a_backup_that_is_refused_or_fails_leaves_nothing(rig, tmp_path, monkeypatch):
    data = rig.config.data
    (taken := tmp_path / "taken").mkdir()
    (taken / "notes").touch()
    (empty := tmp_path / "empty").mkdir()  # it may be a mount point, which cannot be replaced
    before = sorted(tmp_path.rglob("*"))
    for source, destination, problem in [
        (data, taken, "exists already"),
        (data, empty, "exists already; name a new folder"),
        (data, data / "copy", "is inside the data folder"),
        (tmp_path / "none", tmp_path / "copy", "there is no data folder"),
        (taken, tmp_path / "copy", "holds no journal"),
        (data, taken / "notes" / "copy", "cannot back up"),
    ]:
        with pytest.raises(JournalError, match=problem):
            back_up(source, destination)

    def fill_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(backup, "sync_path", fill_disk)
    with pytest.raises(JournalError, match="No space left"):
        back_up(data, tmp_path / "copy")
    assert sorted(tmp_path.rglob("*")) == before
