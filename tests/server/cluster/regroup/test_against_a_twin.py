"""However an exchange is regrouped, it trades and reports as one that never was."""

from random import Random

import pytest
from msgspec import structs

import callput_protocol as wire
from callput.scenario.export import export
from callput.scenario.parser import parse_scenario
from callput_server.config.units import unit_folders
from callput_server.reports.database import make_report
from callput_server.reports.queries import Period
from callput_server.reports.scorecard import make_scorecard
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import read_batches, verify
from tests.harness import SECOND_NS

from .twins import CLASSES, Socketless, start_flow

STEPS = 90  # before the first regroup, and after each
REPORTS = ("trades", "small-orders", "auctions", "qrm", "quoting", "failing-series", "openings")


async def run_twins(folder, seed):
    flows, market = start_flow(seed)
    rng = Random(seed)
    twins = grown, plain = [Socketless(folder / name, market) for name in ("grown", "plain")]
    for count in (0, 2, 2, 3):
        if count:
            grown.regroup(count, {name: rng.randint(1, count) for name in CLASSES})
        for one in twins:
            one.now_ns += 2 * SECOND_NS  # so an auction that moves ends while they are down
            await one.start()
        for flow in rng.choices(flows, k=STEPS):
            action = flow.next_action(plain)
            for one in twins:
                one.play(flow, action)
        for one in twins:
            await one.stop()
        if rng.random() < 0.5:  # the reports' index is then brought across the next regroup
            make_report(grown.config.data, "trades", Period())
    return twins


def scorecard_of(exchange, maker):
    """Without trades' ids, or rejections, since each unit answers a request that goes to all."""
    card = make_scorecard(exchange.config.data, maker)
    qrm = structs.replace(card.qrm, latest=sorted(card.qrm.latest, key=repr))
    return structs.asdict(structs.replace(card, worst_fills=[], rejections={}, qrm=qrm))


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(1, 100))]
)
async def test_the_fills_and_the_reports_are_the_same(tmp_path, seed):
    grown, plain = await run_twins(tmp_path, seed)
    (fills, others), expected = grown.outcome(), plain.outcome()
    assert fills and fills == expected[0]
    assert others == expected[1]
    for folder in unit_folders(grown.config.data):
        for name in verify(Folder(folder)).unit.classes:
            assert parse_scenario(export(read_batches(Folder(folder)), name), name).steps
    for name in REPORTS:
        made = [make_report(one.config.data, name, Period()).rows for one in (grown, plain)]
        assert sorted(made[0], key=repr) == sorted(made[1], key=repr), name
    assert scorecard_of(grown, "D") == scorecard_of(plain, "D")
    for kind, name in ((wire.Accepted, "order_id"), (wire.AuctionStarted, "auction")):
        ids = [getattr(one, name) for _, one in grown.events() if isinstance(one, kind)]
        assert len(set(ids)) == len(ids)
    trades = [
        {one.trade_id for _, one in each.events() if isinstance(one, wire.Fill)}
        for each in (grown, plain)
    ]
    assert len(trades[0]) == len(trades[1])
