"""A staging market that the release ran goes on under today's `config/staging.toml`."""

import subprocess
from datetime import date

import callput
from callput.testing import Exchange
from callput_protocol import parse_symbol
from callput_server.storage.journal.disk import Folder
from callput_server.storage.listings import listed_series
from callput_server.storage.recovery import verify
from tests.harness import ROOT, heard, serving

from .conftest import RELEASES

STAGING = ROOT / "config" / "staging.toml"
EXPIRING, LASTING = "SPY270115C00590000", "SPY280121C00590000"


async def test_its_series_and_orders_stay_until_they_expire(tmp_path, released, monkeypatch):
    old = tmp_path / "old.toml"
    text = subprocess.check_output(["git", "show", f"{RELEASES[0]}:config/staging.toml"], cwd=ROOT)
    old.write_bytes(text)
    monkeypatch.setenv("CALLPUT_PASSWORD", "callput")
    local = ["--host", "127.0.0.1", "--fix-port", 0]
    released_options = {"env": released | {"CALLPUT_PASSWORD": "callput"}}
    with serving(
        tmp_path, "--config", old, *local, "--date", "2027-01-04", **released_options
    ) as server:
        async with callput.connect(server.orders, login="BROKER2", password="callput") as broker:
            before = set(broker.series())
            for symbol in (EXPIRING, LASTING):
                await broker.buy(symbol, 1, "1.00", tif="gtc", id=symbol)
    assert {one.symbol for one in listed_series(Folder(tmp_path / "data"))} == before

    with Exchange(tmp_path / "fresh", config=STAGING, date="2027-01-04") as fresh:
        assert before < set((await fresh.connect("FEED")).series())

    with Exchange(tmp_path / "data", config=STAGING, date="2027-01-19") as exchange:
        broker, maker = await exchange.connect("BROKER2"), await exchange.connect("MM4")
        listed = set(broker.series())
        await maker.sell(LASTING, 1, "1.00")
        assert [one.id for one in await heard(broker, callput.Fill)] == [LASTING]
    assert before - listed == {one for one in before if one.startswith(EXPIRING[:9])}
    assert min(parse_symbol(one).expiry for one in listed) == date(2027, 1, 22)
    verify(Folder(tmp_path / "data"))
