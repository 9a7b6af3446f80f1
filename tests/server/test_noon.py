"""The kill tests and the drills run in a time zone that keeps them from midnight."""

from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from bench import noon
from callput_server.config import load_config


def test_it_is_noon_in_the_chosen_zone_at_every_hour():
    for hour in range(24):
        now = datetime(2027, 3, 14, hour, 59, tzinfo=UTC)
        assert now.astimezone(ZoneInfo(noon.zone_at_noon(now))).hour == 12


def test_only_the_zone_differs_from_the_built_in_market(tmp_path, monkeypatch):
    monkeypatch.setenv("CALLPUT_PASSWORD", noon.ENV["CALLPUT_PASSWORD"])
    paths = (noon.write_builtin_market(tmp_path), None)
    written, built_in = (load_config(path, None, date(2027, 1, 4)) for path in paths)
    assert (written.market, written.boe) == (built_in.market, built_in.boe)
    assert written.zone.startswith("Etc/GMT")
