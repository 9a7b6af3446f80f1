"""Holidays and early closes from the calendar library."""

import sys
from datetime import date, time

import pytest

from callput_server.calendar import load_schedule, store_schedule
from callput_server.config import closures, schedule
from callput_server.errors import ConfigError
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import verify
from tests.server.gateway.fix.peer import FixRig, order

from .markets import HOURS, NYSE, at, config_with, expiries, run_until, start


def in_2027(days):
    return [f"{day:%m-%d}" for day in sorted(days) if day.year == 2027]


def test_the_librarys_holidays_join_those_of_the_file(tmp_path):
    hours = config_with(tmp_path, calendar=f"{HOURS}\nholidays = [2027-08-02]").schedule
    assert " ".join(in_2027(hours.holidays)) == (
        "01-01 01-18 02-15 03-26 05-31 06-18 07-05 08-02 09-06 11-25 12-24"
    )
    assert in_2027(hours.early_closes) == ["11-26"]
    assert date(2099, 12, 25) in hours.holidays
    assert load_schedule(store_schedule(hours, "UTC"), "") == (hours, "UTC")


def test_a_file_that_does_not_ask_has_no_holidays(tmp_path):
    hours = config_with(tmp_path, calendar='open = "08:30"\nclose = "15:00"').schedule
    assert (hours.holidays, hours.early_closes) == (frozenset(), {})


@pytest.mark.parametrize(
    ("zone", "opens", "closes", "expected"),
    [
        ("America/Chicago", "08:30", "15:00", time(12)),
        ("Europe/London", "14:30", "21:00", time(18)),
        ("America/Chicago", "08:30", "11:00", time(11)),
        ("Asia/Tokyo", "09:00", "15:00", time(15)),
        ("America/Chicago", "12:00", "15:00", None),
    ],
)
def test_an_early_close_is_at_one_in_new_york(tmp_path, zone, opens, closes, expected):
    calendar = f'{NYSE}\ntime_zone = "{zone}"\nopen = "{opens}"\nclose = "{closes}"'
    hours, day = config_with(tmp_path, calendar=calendar).schedule, date(2027, 11, 26)
    assert (hours.closes_on(day) if hours.trades_on(day) else None) == expected


@pytest.mark.parametrize("is_down", [False, True])
async def test_an_early_close_closes_the_classes_and_ends_that_days_series(stopped_rig, is_down):
    rig = await start(stopped_rig, "11-26T11:00", calendar=HOURS)
    await run_until(rig, "11-26T11:59:59")
    assert (rig.unit.classes["XYZ"].status, expiries(rig.unit.series)[0]) == ("open", "11-26")
    await (start(rig, "11-26T12:00", calendar=HOURS) if is_down else run_until(rig, "11-26T12:00"))
    assert (rig.unit.classes["XYZ"].status, expiries(rig.unit.series)[0]) == ("closed", "12-03")


async def test_a_fix_order_good_till_such_a_day_ends_at_its_early_close(stopped_rig):
    stopped_rig.config.network.ports["fix_port"] = 0
    rig = await start(stopped_rig, "11-24T11:00", calendar=HOURS)
    fix_rig = FixRig(rig)
    peer = await fix_rig.join("B1")
    await peer.ask("D", order("a", symbol="XYZ271203C00050000") + "|59=6|432=20271126")
    fix_rig.close()
    assert rig.unit.next_deadline_ns() == at("11-26T12:00")


@pytest.mark.parametrize("calendar", [NYSE, HOURS])
async def test_a_journal_needs_no_library_and_a_changed_one_is_an_edit(
    stopped_rig, monkeypatch, calendar
):
    rig = await start(stopped_rig, "03-01T09:00", calendar=calendar)
    await rig.stop()
    # This version has no Good Friday, and has a holiday on 9 April.
    later = closures.Closures(frozenset({date(2027, 4, 9)}), ())
    monkeypatch.setattr(schedule, "closures_of", lambda market: later)
    monkeypatch.setitem(sys.modules, "holidays", None)

    await start(rig, "03-22T09:00", calendar=calendar)
    assert expiries(rig.unit.series) == ["03-25", "03-26", "04-02", "04-16"]
    await run_until(rig, "03-29T09:00")
    assert expiries(rig.unit.series) == ["04-02", "04-08", "04-16"]
    await rig.stop()
    assert verify(Folder(rig.config.data)).unit.series.keys() >= {"XYZ270408C00050000"}


@pytest.mark.parametrize(
    ("calendar", "problem"),
    [
        ('holidays_from = "LSE"', "holidays_from: 'LSE' is not one of the markets: NYSE"),
        (NYSE, "calendar.open: this key is required with holidays"),
        ("holidays = [2027-03-26]", "calendar.open: this key is required with holidays"),
    ],
)
def test_holidays_that_cannot_be_used_are_explained(tmp_path, calendar, problem):
    with pytest.raises(ConfigError, match=problem):
        config_with(tmp_path, None, calendar)


def test_a_library_that_is_missing_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "holidays", None)
    closures.closures_of.cache_clear()
    with pytest.raises(ConfigError, match="holidays_from: the holidays library failed"):
        config_with(tmp_path)
