"""`keep` covers the journals that a standby has set aside, as its oldest history."""

import gzip
import shutil

import pytest

from callput_server.reports import Period, make_report
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.hold import holding_history
from callput_server.storage.recovery import verify

from .days import DAY_NS, keeping, numbers, pass_days, trimmed

pytestmark = pytest.mark.usefixtures("in_process")


@pytest.fixture
async def aside(stopped_rig):
    """Three days of trades in segments 1 to 3, in the folder of a journal that starts at 5."""
    rig = await stopped_rig.start(journal=keeping(days=8))
    await pass_days(rig, 3, trades=True)
    await pass_days(rig, 1)
    await rig.stop()
    (aside := rig.config.data / "set-aside-1").mkdir()
    for path in rig.config.data.glob("*-0000000[1-4].*"):
        path.unlink() if path.stem.endswith("4") else path.rename(aside / path.name)
    return aside


def history_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*-0*")}


async def test_it_goes_as_it_ages_into_the_archive_and_the_index(stopped_rig, aside, tmp_path):
    before, trades = history_in(aside), make_report(aside, "trades", Period()).rows
    rig = await stopped_rig.start(journal=keeping(days=4, archive=tmp_path / "old"))
    rig.clock.advance(DAY_NS // 2)
    assert await rig.server.retention.settle()
    assert history_in(aside) == before
    await trimmed(rig, 1, trades=False)
    assert numbers(aside) == [2, 3] and verify(Folder(aside)).segment == 3
    with holding_history(aside):
        await trimmed(rig, 2, trades=False)
    assert numbers(aside) == [2, 3]
    assert await rig.server.retention.settle()
    assert not list(aside.parent.glob("set-aside*"))
    packed = (tmp_path / "old").glob("set-aside-00000003-*/*.gz")
    assert {path.stem: gzip.decompress(path.read_bytes()) for path in packed} == before
    assert trades and make_report(rig.config.data, "trades", Period()).rows == trades


async def test_a_size_counts_them_and_takes_no_more_than_it_must(stopped_rig, aside):
    later = shutil.copytree(aside, aside.with_name("set-aside-2"))
    (cut_short := aside.with_name("set-aside-3.deleted")).mkdir()
    with (later / "journal-00000001.log.9.torn").open("wb") as file:
        file.truncate(50 << 20)
    rig = await stopped_rig.start(journal=keeping(size=40 << 20))
    assert await rig.server.retention.settle()
    assert not aside.exists() and not cut_short.exists()
    assert numbers(later) == [2, 3] and numbers(rig.config.data)[0] == 5


async def test_a_damaged_one_is_kept_and_holds_up_nothing_else(stopped_rig, aside):
    (aside / "journal-00000003.log").write_bytes(b"damaged")
    before, rig = history_in(aside), await stopped_rig.start(journal=keeping(days=1))
    await pass_days(rig, 3)
    assert not await rig.server.retention.settle()
    assert "set-aside-1" in rig.server.disk_watch.retention.text
    assert history_in(aside) == before and numbers(rig.config.data)[0] > 5
