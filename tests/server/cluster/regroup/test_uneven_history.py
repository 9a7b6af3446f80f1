"""Each unit deletes its own history, so a class's new unit may have less of it than its old one."""

import pytest

from callput_server.reports.database import make_report, update_index
from callput_server.reports.queries import Period
from callput_server.reports.scorecard import make_scorecard
from callput_server.retention.files import delete_before
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import start_at
from tests.harness import OTHER, SECOND_NS
from tests.server.retention.days import numbers

from .test_history import sell


def delete_history(growing, unit):
    """All before the unit's latest snapshot, in the steps that retention takes."""
    folder = growing.data / f"unit-{unit}"
    cut = start_at(Folder(folder), numbers(folder, "snapshot")[-1])
    update_index(growing.data, folder, cut)
    delete_before(folder, cut.segment)
    update_index(growing.data, folder, cut)


async def test_a_scorecard_has_one_position_and_one_mark_for_a_series(growing):
    async with growing.visit("B1") as broker:
        await broker.buy(OTHER, 50, "1.00")
    await sell(growing, 1)
    await growing.restart_as()
    await sell(growing, 2)  # which is deleted
    await growing.stop_all()
    delete_history(growing, 2)
    await growing.start_all()
    await sell(growing, 4)
    async with growing.visit("B1") as broker:
        await broker.sell(OTHER, 1, "1.20")
    card = make_scorecard(growing.data, "M1")
    assert (card.positions, card.profit.total) == ({OTHER: -5}, -50)
    await growing.restart_as(ABC=1)
    await sell(growing, 8)
    assert make_scorecard(growing.data, "M1").positions == {OTHER: -13}


@pytest.mark.parametrize("has_ended", [False, True])
async def test_an_auction_that_moved_keeps_its_fills(growing, has_ended):
    await growing.restart_as(ABC=1)
    async with growing.visit("B1") as broker:
        await broker.aim("buy", OTHER, 100, "1.15", stop_price="1.15")
    await growing.stop_all()
    growing.regroup(ABC=2)
    if not has_ended:  # its start is in the index, and its fills are yet to come
        make_report(growing.data, "auctions", Period())
        delete_history(growing, 2)
    growing.advance(2 * SECOND_NS)
    await growing.start_all()
    await growing.stop_all()
    if has_ended:  # and here the reverse
        delete_history(growing, 2)
    rows = make_report(growing.data, "auctions", Period()).rows
    assert [row[1:5] for row in rows] == [("ABC", "aim", 1, 100)]
