"""Reports and the journal's commands, once the oldest history has gone."""

import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pytest

from callput import AuctionStarted, Fill, spreads
from callput.scenario.export import export
from callput.scenario.parser import parse_scenario
from callput.scenario.runner import run_in_process
from callput_server.commands import Entry
from callput_server.errors import JournalError, ReportError
from callput_server.reports import REPORTS, Period, make_report, totals
from callput_server.reports.explain import explain_trade
from callput_server.reports.scorecard import make_scorecard
from callput_server.storage.journal.browse import Filter, browse
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import oldest_start, read_batches
from callput_server.storage.snapshot import load_unit, save_unit
from tests.harness import OTHER, SECOND_NS, A, B, heard, next_event
from tests.server.cluster.units import Units
from tests.server.dpm.days import DpmRig
from tests.server.engine.random_requests import Flow

from .days import DAY_NS, keeping, numbers, pass_days, run_callput, trade, trimmed, whole_history

pytestmark = pytest.mark.usefixtures("in_process")


async def busy_days(rig, days, archive, kept_days=1):
    """Each has something for every report, and a bust of a trade of the day before."""
    rig.config = replace(rig.config, journal=keeping(kept_days, archive=archive))
    one = await DpmRig(rig).start([A, B])
    own, earlier = await rig.connect("M1B"), []
    await one.dpm.set_qrm("XYZ", contracts=30, interval="1s")
    for day in range(days):
        await one.quote([A, B], bid=(50, "1.00"), ask=(50, "1.20"))
        for size in (2, 3, 9):
            await one.broker.buy(A, size, "1.20")
        await one.broker.buy(spreads.vertical(A, B), 2, "0.20")
        await one.rival.sell(A, 3, "1.10")
        await own.buy(A, 2, "1.10", stop="1.10")
        await one.dpm.buy(A, 1, "1.10")
        await one.quote([B], bid=(50, "1.00"))
        await one.broker.aim("sell", B, 100, None, stop_price="1.00")
        auction = await next_event(one.broker, AuctionStarted)
        await one.rival.respond(auction.auction, 30 + day, "1.05")
        one.wait(2)
        await one.broker.sell(B, 40, "1.00", tif="ioc")
        for fill in earlier[:1]:
            await one.operator.bust(fill.trade_id, reason="an error")
        earlier = await heard(one.broker, Fill)
        await trimmed(rig, 1, trades=False)


def assert_same_reports(data, whole):
    for name, report in REPORTS.items():
        table = make_report(data, name, Period())
        assert table == make_report(whole, name, Period())
        assert table.rows or not report.history or name in ("openings", "failing-series"), name


def rows_in(data, table):
    with closing(sqlite3.connect(data / "reports.sqlite")) as index:
        return index.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


async def test_every_report_is_as_it_would_be_with_nothing_deleted(stopped_rig, tmp_path):
    await busy_days(stopped_rig, 6, tmp_path / "old")
    data = stopped_rig.config.data
    whole = whole_history(data, tmp_path / "old", tmp_path / "whole")
    assert (numbers(data)[0], numbers(whole)[0]) == (6, 1)
    assert_same_reports(data, whole)
    assert rows_in(data, "auctions") == 2 and rows_in(data, "fills") < rows_in(whole, "fills") / 2


async def test_a_long_history_is_totalled_as_it_is_first_read(stopped_rig, tmp_path):
    await busy_days(rig := stopped_rig, 3, None, kept_days=16)
    await pass_days(rig, 8)
    await rig.close()
    whole = shutil.copytree(data := rig.config.data, tmp_path / "whole")
    await rig.start(journal=keeping(days=1))
    assert await rig.server.retention.settle()
    assert numbers(data)[0] > 10
    assert_same_reports(data, whole)
    assert rows_in(data, "fills") < rows_in(whole, "fills") / 2


async def test_the_index_keeps_only_the_latest_events_and_says_so(
    stopped_rig, tmp_path, monkeypatch
):
    monkeypatch.setattr(totals, "EVENTS_KEPT", 1)
    await busy_days(stopped_rig, 6, None)
    data = stopped_rig.config.data
    for name in ("qrm", "stops"):
        table = make_report(data, name, Period())
        assert (len(table.rows), table.note[:25]) == (3, "history up to 2027-01-06 ")
    assert make_report(data, "qrm", Period(date(2027, 1, 7))).note == ""
    assert make_report(data, "trades", Period()).note == ""


async def test_an_index_that_is_lost_starts_again_from_the_oldest_snapshot(stopped_rig):
    await busy_days(stopped_rig, 4, None)
    data, kept = stopped_rig.config.data, Period(date(2027, 1, 7))
    names = ("trades", "small-orders", "auctions", "corrections")
    before = [make_report(data, name, kept).rows for name in names]
    (data / "reports.sqlite").write_bytes(b"damaged")
    after = [make_report(data, name, Period()) for name in names]
    assert [table.rows for table in after] == before and all(before)
    assert {table.note[:25] for table in after} == {"history up to 2027-01-07 "}


async def test_a_folder_that_cannot_be_written_to_still_reports_its_totals(
    stopped_rig, monkeypatch
):
    rig = await stopped_rig.start(journal=keeping(days=1))
    await trimmed(rig, 4)
    await trade(rig)
    index = (rig.config.data / "reports.sqlite").read_bytes()
    monkeypatch.setattr(os, "access", lambda *_: False)  # which root's never is
    table = make_report(rig.config.data, "trades", Period())
    assert (len(table.rows), table.note) == (10, "")
    assert (rig.config.data / "reports.sqlite").read_bytes() == index


async def test_nothing_goes_while_the_index_cannot_be_stored(stopped_rig, monkeypatch):
    """With units, a server may own its folder, and not the one above it that has the index."""
    rig = await stopped_rig.start(journal=keeping(days=1))
    await pass_days(rig, 3, trades=True)
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert not await rig.server.retention.settle()
    assert "cannot be written to" in rig.server.disk_watch.retention.text
    assert numbers(rig.config.data)[0] == 1


async def test_a_later_releases_index_keeps_its_totals(stopped_rig):
    rig = await stopped_rig.start(journal=keeping(days=1))
    await trimmed(rig, 3)
    with closing(sqlite3.connect(rig.config.data / "reports.sqlite")) as index:
        index.execute("PRAGMA user_version = 99")
    with pytest.raises(JournalError, match="a later callput made"):
        make_report(rig.config.data, "trades", Period())
    assert rows_in(rig.config.data, "trade_totals") == 2


async def test_units_share_an_index_and_an_archive(tmp_path):
    units = Units(tmp_path / "data")
    try:
        await units.start(1, 2, journal=keeping(1, archive=tmp_path / "old"))
        maker, broker = await units.connect("M2"), await units.connect("B1")
        seller = await units.connect("M1")
        for _ in range(4):
            for client, symbol in ((maker, A), (seller, OTHER)):
                await client.sell(symbol, 1, "1.00")
                await broker.buy(symbol, 1, "1.00")
            units.advance(DAY_NS)
            for server in units.servers.values():
                await server.exchange.sequencer.drain()
                await server.exchange.sequencer.snapshot_done()
                assert await server.retention.settle()
    finally:
        await units.close()
    assert [numbers(tmp_path / "data" / unit)[0] for unit in ("unit-1", "unit-2")] == [4, 4]
    assert len(list((tmp_path / "old").glob("unit-?/journal-00000001.log.gz"))) == 2
    table = make_report(tmp_path / "data", "trades", Period())
    assert [row[3:6] for row in table.rows if row[1] == "GAMMA"] == [
        ("ABC", 1, 1),
        ("XYZ", 1, 1),
    ] * 4


async def test_each_tool_starts_from_the_oldest_snapshot(stopped_rig):
    rig = await stopped_rig.start(journal=keeping(days=2))
    maker, disk = await rig.connect("M2"), Folder(rig.config.data)
    await maker.sell(A, 9, "1.10", tif="gtc", id="old")
    broker = await rig.connect("B1")
    await broker.buy(A, 2, "1.10")
    [gone] = await heard(broker, Fill)
    await trimmed(rig, 4, trades=False)
    await maker.replace("old", 5, "1.10")
    await broker.buy(A, 4, "1.10", tif="ioc")
    [kept] = await heard(broker, Fill)
    await broker.close()
    await trade(rig)
    lines = browse(read_batches(disk), Filter(symbol=A), oldest_start(disk).unit)
    assert [line.kind for line in lines if not line.is_event] == ["Replace", *["NewOrder"] * 3]
    assert make_scorecard(rig.config.data, "M2").contracts == 3
    assert "old" in explain_trade(rig.config.data, kept.trade_id)
    with pytest.raises(ReportError, match="from before the oldest snapshot"):
        explain_trade(rig.config.data, gone.trade_id)
    done = run_callput("journal", "export", "--class", "XYZ", "--data", rig.config.data)
    assert done.stderr == "note: this starts from the snapshot of segment 3\n"
    assert "M2 sell old 370116C50 7@1.10 gtc" in done.stdout
    assert "M2 replace old 3@1.10\n" in done.stdout
    assert run_in_process(parse_scenario(done.stdout, "export")).differences == []


@pytest.mark.parametrize("seeds", [4, pytest.param(1_000, marks=pytest.mark.soak)])
def test_a_random_book_is_restated_so_that_what_followed_plays_the_same(seeds):
    same = 0
    for seed in range(seeds):
        flow = Flow(seed)
        for _ in range(50):
            flow.step()
        start, before = (
            load_unit(save_unit(flow.player.unit, "", 2), "", 2),
            len(flow.player.entries),
        )
        for _ in range(50):
            flow.step()
        end = Entry(flow.player.unit.now_ns + 60 * SECOND_NS, None, [])  # of every auction
        text = export([SimpleNamespace(entries=[*flow.player.entries[before:], end])], "XYZ", start)
        differences = run_in_process(parse_scenario(text, f"seed {seed}")).differences
        # A percent limit counts against a quote's size before it traded, which is not restated.
        trips_early = "percent=" in text and "tripped" in "".join(differences[:1])
        assert "cannot express" in text or trips_early or differences == []
        same += not differences
    assert same >= 0.75 * seeds
