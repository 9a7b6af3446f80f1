"""The journal's readers across a regroup, with and without the early history."""

from dataclasses import replace

import pytest
from msgspec import structs

from callput import Fill
from callput.scenario.export import export
from callput.scenario.parser import parse_scenario
from callput.scenario.runner import run_in_process
from callput_server.commands import ListingRule
from callput_server.reports.database import make_report, update_index
from callput_server.reports.explain import explain_trade
from callput_server.reports.queries import Period
from callput_server.reports.scorecard import make_scorecard
from callput_server.retention.files import delete_before
from callput_server.storage.journal.browse import Filter, browse
from callput_server.storage.journal.disk import Folder
from callput_server.storage.listings import listed_series
from callput_server.storage.recovery import read_batches, start_at
from tests.harness import OTHER, SECOND_NS, A, heard
from tests.server.retention.days import DAY_NS, keeping, numbers


async def sell(growing, quantity):
    """Returns the trade's id."""
    async with growing.visit("M1") as maker:
        await maker.sell(OTHER, quantity, "1.00")
        return (await heard(maker, Fill))[0].trade_id


def sold(growing):
    table = make_report(growing.data, "trades", Period())
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    return sum(row["sold"] for row in rows if (row["firm"], row["class"]) == ("ALPHA", "ABC"))


async def test_each_stay_of_a_class_can_be_shown_explained_and_exported(growing):
    async with growing.visit("B1") as broker:
        await broker.buy(OTHER, 50, "1.00", id="rests")
        first = await sell(growing, 1)
        for symbol in (A, OTHER):  # these are running at the regroup
            await broker.aim("buy", symbol, 100, "1.15", stop_price="1.15")
    await growing.restart_as()
    second = await sell(growing, 2)
    await growing.stop(2)  # so the class will arrive on a unit whose time is later
    growing.advance(SECOND_NS)
    await growing.restart_as(ABC=1)
    await sell(growing, 4)
    await growing.stop(1)  # and here earlier
    growing.advance(SECOND_NS)
    await growing.stop_all()
    growing.regroup(3, ABC=3)
    disks = {number: Folder(growing.data / f"unit-{number}") for number in (1, 2, 3)}
    for unit, name, fill in ((1, "ABC", "4@1.00"), (2, "ABC", "2@1.00"), (1, "XYZ", "100@1.15")):
        text = export(read_batches(disks[unit]), name)
        assert fill in text and not run_in_process(parse_scenario(text, "export")).differences
    assert "rests" in export(read_batches(disks[3]), "ABC")
    lines = browse(read_batches(disks[2]), Filter())
    assert [one.fields for one in lines if one.kind.startswith("Move")] == [
        {"class_name": "ABC", "from_unit": None},
        {"class_name": "ABC", "to_unit": 1},
    ]
    assert [[one.class_name for one in listed_series(disks[n])] for n in (2, 3)] == [[], ["ABC"]]
    for trade_id, age in ((first, "0"), (second, "at least 2")):
        explained = explain_trade(growing.data, trade_id)
        assert f"by order rests.\n    It had stood at that price for {age}" in explained
    assert (sold(growing), make_scorecard(growing.data, "M1").positions) == (7, {OTHER: -7})


@pytest.mark.soak
async def test_reports_keep_what_retention_deletes_before_and_after(stopped):
    async def pass_days(count):
        for _ in range(count):
            stopped.advance(DAY_NS)
            for server in stopped.servers.values():
                await server.exchange.sequencer.drain()
                await server.exchange.sequencer.snapshot_done()
        for server in stopped.servers.values():
            assert await server.retention.settle()

    stopped.config = replace(stopped.config, journal=keeping(days=1))
    await stopped.start_all()
    async with stopped.visit("B1") as broker:
        await broker.buy(OTHER, 50, "1.00", tif="gtc")
    await sell(stopped, 1)
    await pass_days(3)
    assert numbers(stopped.data)[0] > 1
    await sell(stopped, 2)
    await stopped.restart_as()
    await sell(stopped, 4)
    stopped.verify()
    assert sold(stopped) == 7
    await pass_days(3)
    await sell(stopped, 8)
    assert (numbers(stopped.data / "unit-2")[0] > 1, sold(stopped)) == (True, 15)
    await stopped.restart_as(ABC=1)
    await sell(stopped, 16)
    assert sold(stopped) == 31


async def test_a_unit_totals_no_trade_whose_bust_another_has_yet_to_index(growing):
    async with growing.visit("B1") as broker:
        await broker.buy(OTHER, 50, "1.00", tif="gtc")
    busted = await sell(growing, 1)
    assert sold(growing) == 1
    async with growing.visit("OPS") as operator:
        await operator.bust(busted, reason="an error")
    await growing.restart_as()
    await sell(growing, 2)
    await growing.stop_all()
    moved_to = growing.data / "unit-2"
    cut = start_at(Folder(moved_to), numbers(moved_to)[-1])
    for _ in range(2):  # what one step of retention deletes, the next totals
        update_index(growing.data, moved_to, cut)
        delete_before(moved_to, cut.segment)
    assert sold(growing) == 2


async def test_a_class_goes_on_listing_its_own_series(stopped):
    market, rule = stopped.config.market, ListingRule("ABC", 5_000, 1, 0, 1, 50, 100)
    classes = (market.classes[0], structs.replace(market.classes[1], listing=rule))
    stopped.config = replace(stopped.config, market=structs.replace(market, classes=classes))
    await stopped.start_all()
    async with stopped.visit("FEED") as feed:
        await feed.set_underlying("ABC", "60.00")
    listed = [one.symbol for one in stopped.unit(1).classes["ABC"].series]
    await stopped.restart_as()
    assert list(stopped.unit(2).series) == listed
    stopped.advance(7 * DAY_NS)
    strikes = {int(symbol[-8:]) // 1_000 for symbol in stopped.unit(2).series if symbol != OTHER}
    assert (strikes, stopped.unit(1).classes.keys()) == ({59, 60, 61}, {"XYZ"})
