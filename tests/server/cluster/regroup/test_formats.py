"""The release's folders can be regrouped, and a regrouped one opens. See `tests/data`."""

import shutil

import pytest

from callput import Fill
from callput_server.errors import JournalError
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.records import Segment
from tests.harness import OTHER, ROOT, SECOND_NS, A, heard
from tests.server.gateway.boe import peer as boe
from tests.server.gateway.fix.peer import cancel, show


def copy_in(growing, name, *skipped):
    ignore = shutil.ignore_patterns(*skipped)
    shutil.copytree(ROOT / "tests/data" / name, growing.data, ignore=ignore)


async def sell_and_hear(growing, symbol, quantity, login="B1"):
    buyer, maker = await growing.connect(login), await growing.connect("M1")
    await maker.sell(symbol, quantity, "1.00")
    return [(one.unit, one.id, one.quantity) for one in await heard(buyer, Fill)]


async def test_a_single_process_that_the_release_left_in_a_crash(stopped):
    copy_in(stopped, "format-1")
    with pytest.raises(JournalError, match="did not stop cleanly"):
        stopped.regroup(XYZ=2, ABC=1)
    await stopped.start_all()
    await stopped.restart_as()
    assert await sell_and_hear(stopped, A, 30) == [
        (2, "customer", 5),
        (2, "first", 6),
        (2, "second", 10),
    ]
    assert list(stopped.unit(2).logins["B1"].orders) == ["stop", "spread"]
    stopped.verify()


async def test_the_same_as_its_clean_stop_left_it(stopped):
    copy_in(stopped, "format-1")
    segment = Segment(Folder(stopped.data), 2)
    Folder(stopped.data).truncate(segment.name, segment.offset)
    await stopped.restart_as(XYZ=2, ABC=1)
    assert await sell_and_hear(stopped, A, 30) == [(2, "first", 6), (2, "second", 10)]
    stopped.verify()


async def test_the_releases_units(stopped):
    copy_in(stopped, "format-1-units")
    await stopped.restart_as(3, ABC=3)
    assert [one.class_name for one in stopped.unit(1).registry.offences] == ["ABC"]
    assert stopped.unit(3).acronyms["M2"].is_appointed("ABC")
    broker = stopped.fix("B1", via=3)
    await broker.log_on()
    cancelled = await broker.ask("F", cancel("c", "b"))
    assert show(cancelled, 150, 55, 38, 14, 6) == [f"8 4 {OTHER} 20 4 1.00"]
    stopped.verify()


@pytest.mark.parametrize("skipped", [(), ("*.snap",)])
async def test_a_regrouped_folder_opens_whole(stopped, skipped):
    copy_in(stopped, "format-2-regrouped", *skipped)
    stopped.verify()
    stopped.lay_out(XYZ=2, ABC=1)
    stopped.advance(10 * SECOND_NS)
    await stopped.start(1, 2)
    assert await sell_and_hear(stopped, A, 30, "M2") == [(2, "gtd", 6)]
    assert list(stopped.unit(2).logins["M2"].orders) == ["spread"]
    fix, port = stopped.fix("B1"), await stopped.port(1, "B1")
    await fix.log_on("141=Y")
    assert show(await fix.ask("F", cancel("c", "fix")), 150, 14) == ["8 4 3"]
    assert boe.brief(await port.ask(boe.cancel("boe")), "Symbol") == [("OrderCancelled", "000006")]
