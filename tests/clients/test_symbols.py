"""Cboe's symbol file, from a data folder and from the console."""

import shutil
from datetime import time

import aiohttp
import pytest
from typer.testing import CliRunner

from callput.cli import app
from callput_protocol.cboe import cboe_symbol
from callput_server.calendar import Schedule
from callput_server.errors import JournalError
from callput_server.storage import recovery
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.writer import JournalSettings
from tests.harness import MARKET, ROOT, SECOND_NS, A, B
from tests.server.cluster.units import Units
from tests.server.console.rig import start

FILE = """\
Cboe Symbol,OSI Symbol,Underlying,Matching Unit,Closing Only
000001,XYZ   370116C00050000,XYZ,1,False
000002,XYZ   370116C00055000,XYZ,1,False
000003,XYZ   370116C00060000,XYZ,1,False
000004,ABC   370116P00010000,ABC,1,False
"""
EXPIRING = "XYZW270104C00050000"  # on the rig's trading date
ITS_ROW = "000005,XYZW  270104C00050000,XYZ,1,False\n"


def printed(data):
    arguments = ["symbols", "--data", str(data)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


async def fetch(server):
    async with aiohttp.ClientSession() as http, http.get(f"{server.console_url}/symbols.csv") as r:
        return r.status, r.content_type, await r.text()


async def both(rig):
    await rig.server.exchange.sequencer.drain()
    text = printed(rig.config.data)
    assert await fetch(rig.server) == (200, "text/csv", text)
    return text


@pytest.mark.parametrize("ending", ["an operator's close", "the schedule's close", "a restart"])
@pytest.mark.parametrize("has_snapshot", [False, True])
async def test_it_follows_listings_and_expiries(stopped_rig, ending, has_snapshot):
    rig = await start(stopped_rig, MARKET)
    assert await both(rig) == FILE
    await rig.stop()
    await rig.start(schedule=Schedule(time(8), time(15)))
    operator = await rig.connect("OPS")
    await operator.list_series([EXPIRING], class_name="XYZ")
    if has_snapshot:
        await rig.server.exchange.sequencer.drain(snapshot=True)
    assert await both(rig) == FILE + ITS_ROW
    if ending == "an operator's close":
        await operator.close_class("XYZ")
    await operator.close()
    if ending == "the schedule's close":
        rig.clock.advance(7 * 3600 * SECOND_NS)
    elif ending == "a restart":
        await rig.stop()
        await rig.start(schedule=Schedule(time(7), time(8)))
    assert await both(rig) == FILE
    await rig.stop()
    assert printed(rig.config.data) == FILE


async def test_a_strategy_has_no_row_but_takes_a_symbol(stopped_rig):
    rig = await start(stopped_rig, MARKET)
    await (await rig.connect("B1")).buy(f"+1 {A} -1 {B}", 1, "0.10")
    await (await rig.connect("OPS")).list_series([EXPIRING], class_name="XYZ")
    assert await both(rig) == FILE + ITS_ROW.replace("000005", "000006")


@pytest.mark.parametrize("has_snapshot", [False, True])
async def test_orders_after_the_last_listing_are_not_replayed(rig, monkeypatch, has_snapshot):
    if has_snapshot:
        await rig.server.exchange.sequencer.drain(snapshot=True)
    await (await rig.connect("B1")).buy(A, 1, "1.00")
    senders, apply = set(), recovery.apply_stored
    monkeypatch.setattr(recovery, "apply_stored", lambda *a: (senders.add(a[1].login), apply(*a)))
    assert printed(rig.config.data) == FILE
    assert senders == (set() if has_snapshot else {None})


async def test_what_a_kill_leaves_is_read_and_not_changed(stopped_rig, tmp_path):
    rig = await stopped_rig.start(journal=JournalSettings("write"))
    await (await rig.connect("OPS")).list_series([EXPIRING], class_name="XYZ")
    await rig.server.exchange.sequencer.drain(snapshot=True)
    await (await rig.connect("B1")).buy(A, 1, "1.00")
    killed = shutil.copytree(rig.config.data, tmp_path / "killed")
    last = max(killed.glob("journal-*.log"))
    last.write_bytes(torn := last.read_bytes()[:-5])
    assert printed(killed) == FILE + ITS_ROW
    (snapshot,) = killed.glob("snapshot-*.snap")
    snapshot.write_bytes(snapshot.read_bytes()[:-5])
    assert printed(killed) == FILE + ITS_ROW
    assert last.read_bytes() == torn


async def test_units_make_one_file_which_is_never_served_in_part(tmp_path):
    units = Units(tmp_path)
    try:
        await units.start(1, 2)
        other = f"{cboe_symbol(10**9 + 1)},ABC   370116P00010000,ABC,2"
        expected = FILE.replace("000004,ABC   370116P00010000,ABC,1", other)
        for server in units.servers.values():
            assert await fetch(server) == (200, "text/csv", expected)
        assert printed(tmp_path) == expected
        await units.stop(2)
        status, _, text = await fetch(units.servers[1])
        assert status == 503 and "unit 2" in text
    finally:
        await units.close()


@pytest.mark.parametrize("name", ["format-1", "format-1-units", "format-2"])
def test_stored_folders_agree_with_a_whole_replay(name):
    data = ROOT / "tests" / "data" / name
    folders = sorted(data.glob("unit-*")) or [data]
    units = [recovery.verify(Folder(folder)).unit for folder in folders]
    expected = {cboe_symbol(one.id): one.symbol for unit in units for one in unit.series.values()}
    rows = [line.split(",") for line in printed(data).splitlines()[1:]]
    assert rows and {row[0]: row[1].replace(" ", "") for row in rows} == expected


def test_a_folder_with_no_journal_is_an_error(tmp_path):
    with pytest.raises(JournalError, match="holds no journal"):
        printed(tmp_path)
    with pytest.raises(JournalError, match="there is no data folder"):
        printed(tmp_path / "absent")
