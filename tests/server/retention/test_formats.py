"""A folder that `keep` has trimmed still opens, with its totals. See the note in `tests/data`."""

import shutil

import pytest

from callput_server.reports import Period, make_report
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import verify
from tests.harness import ROOT

from .days import DAY_NS, keeping, numbers, whole_history

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.fixture
def data(stopped_rig):
    return shutil.copytree(ROOT / "tests/data/format-2-trimmed", stopped_rig.config.data)


def check_totals(folder):
    """The segments of all but the last day have gone."""
    trades = make_report(folder, "trades", Period())
    assert trades.note == ""
    assert [(row[0], *row[-3:]) for row in trades.rows if row[1] == "GAMMA"] == [
        ("2027-01-04", 8, 51, 72),
        ("2027-01-05", 8, 50, 71),
        ("2027-01-06", 8, 50, 70),
        ("2027-01-07", 9, 49, 102),
    ]
    auctions = make_report(folder, "auctions", Period()).rows
    assert [row[3:6] for row in auctions] == [(1, 70, 0), (1, 69, 0), (1, 68, 0), (1, 100, 33)]
    assert make_report(folder, "small-orders", Period()).rows[0][:3] == ("2027-Q1", 84, 48)
    days = [row[0] for row in make_report(folder, "quoting", Period()).rows]
    assert days[:4] == ["2027-01-04", "2027-01-05", "2027-01-06", "2027-01-07"]


def test_the_index_has_what_was_deleted(data):
    verify(Folder(data))
    check_totals(data)
    trips = make_report(data, "qrm", Period())
    assert [row[3] for row in trips.rows] == [35, 34, 34]
    assert trips.note.startswith("history up to 2027-01-04 is left out")


def test_the_archive_makes_the_journal_whole(data, tmp_path):
    whole = whole_history(data, ROOT / "tests/data/format-2-archive", tmp_path / "whole")
    assert numbers(whole) == [1, 2, 3, 4, 5, 6]
    verify(Folder(whole))
    check_totals(whole)


async def test_retention_goes_on_by_the_times_in_the_segments(stopped_rig, data):
    rig, stored = stopped_rig, verify(Folder(data)).unit
    rig.clock.advance(stored.now_ns - rig.clock.now_ns())
    await rig.start(market=stored.market, journal=keeping(days=0.5))
    assert await rig.server.retention.settle()
    assert numbers(data)[0] == 4
    rig.clock.advance(DAY_NS * 3 // 4)
    assert await rig.server.retention.settle()
    assert numbers(data)[0] > 4
    check_totals(data)
