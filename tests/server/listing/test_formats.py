"""Stored listing rules and holidays still hold. See the note in `tests/data`."""

import shutil

import pytest

from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import verify
from tests.harness import ROOT

from .markets import HOURS, expiries, start, strikes


@pytest.mark.parametrize("skipped", [(), ("*.snap",)])
@pytest.mark.parametrize("name", ["format-2-listing", "format-2-listing-hours"])
async def test_the_stored_rule_and_holidays_carry_an_outage(stopped_rig, name, skipped):
    data = stopped_rig.config.data
    shutil.copytree(ROOT / "tests/data" / name, data, ignore=shutil.ignore_patterns(*skipped))
    stored = verify(Folder(data)).unit
    assert expiries(stored.series) == ["04-02", "04-09", "04-16"]
    assert strikes(stored.series, "04-16") == [45, 50, 55, 60]
    assert list(stored.logins["B1"].orders) == ["stays", "later"]

    # The file has no rule now, so only the journal can say that Friday 18 June is a holiday.
    calendar = HOURS if name.endswith("hours") else ""
    rig = await start(stopped_rig, "06-01T09:00", listing=None, calendar=calendar)
    assert expiries(rig.unit.series) == ["06-04", "06-11", "06-17"]
    assert strikes(rig.unit.series, "06-17") == [50, 55, 60]
    assert not rig.unit.logins["B1"].orders
