"""What `[journal] keep` deletes, and what it leaves."""

from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import read_batches

from .days import DAY_NS, keeping, numbers, pass_days


async def test_history_goes_by_the_exchanges_clock_though_no_segment_fills(stopped_rig):
    rig = await stopped_rig.start(journal=keeping(days=3))
    await (await rig.connect("M2")).sell("XYZ370116C00055000", 7, "9.00", tif="gtc")
    await pass_days(rig, 8, trades=True)
    await rig.server.retention.settle()
    data = rig.config.data
    oldest_ns = next(read_batches(Folder(data))).entries[0].time_ns
    assert 3 * DAY_NS <= rig.clock.now_ns() - oldest_ns < 4 * DAY_NS
    assert numbers(data) == numbers(data, "snapshot") == [6, 7, 8, 9]
    await rig.stop()
    await rig.start()
    assert len(rig.unit.logins["M2"].orders) == 1
