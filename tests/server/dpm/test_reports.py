"""D6, D7, and the other reports."""

import csv
import io
import json

import pytest

from callput import AuctionStarted, spreads
from tests.harness import OTHER, A, B, cli, next_event

from .days import DAY_S


@pytest.mark.parametrize(
    ("others", "review"), [(6_000, ("40.00", "no", None)), (5_999, ("40.01", "yes", 4))]
)
async def test_d6_a_share_just_over_40_percent(dpm_rig, others, review):
    await dpm_rig.start()
    await dpm_rig.quote([A], ask=(100_000, "1.20"))
    for size, count in [(4, 500), (5, 400)]:
        for _ in range(count):
            dpm_rig.broker.buy(A, size, "1.20")
    await dpm_rig.broker.buy(A, others - 5, "1.20")
    await dpm_rig.rival.sell(A, 5, "1.10")  # small, but not to the DPM
    await dpm_rig.broker.buy(A, 5, "1.10")
    await dpm_rig.broker.aim("buy", A, 5, None, stop_price="1.10")
    await dpm_rig.dpm.respond((await next_event(dpm_rig.broker, AuctionStarted)).auction, 5, "1.05")
    dpm_rig.wait(90 * DAY_S)
    await dpm_rig.broker.buy(A, 1, "1.20")
    columns = ("quarter", "contracts", "small_to_dpms", "percent", "must_reduce", "largest_size")
    assert dpm_rig.report("small-orders", *columns) == [
        ("2027-Q1", 4_000 + others, 4_000, *review),
        ("2027-Q2", 1, 1, "100.00", "yes", 0),
    ]


async def test_d7_a_dpms_business_is_kept_apart_as_of_each_trade(dpm_rig):
    await dpm_rig.start([A, B])
    await dpm_rig.quote([A, B, OTHER])
    await dpm_rig.broker.buy(spreads.vertical(A, B), 2, "0.20")
    await dpm_rig.broker.buy(OTHER, 3, "1.20")
    await dpm_rig.decide("resign", firm="ALPHA")
    await dpm_rig.broker.buy(A, 4, "1.20")
    rows = dpm_rig.report("trades", "firm", "business", "class", "bought", "sold")
    assert rows[:3] == [
        ("ALPHA", "dpm", "XYZ", 2, 2),
        ("ALPHA", "other", "ABC", 0, 3),
        ("ALPHA", "other", "XYZ", 0, 4),
    ]


@pytest.mark.parametrize(("offered", "verdict"), [(2, "yes"), (1, "no")])
async def test_d7_stops_that_a_dpms_trade_elects_in_its_own_firm(dpm_rig, offered, verdict):
    await dpm_rig.start()
    await dpm_rig.rival.sell(A, offered, "1.10")
    await dpm_rig.rival.sell(A, 9, "1.15")
    await (await dpm_rig.rig.connect("M1B")).buy(A, 1, None, stop="1.10", id="own")
    await dpm_rig.broker.buy(A, 1, None, stop="1.10", id="another firm's")
    await dpm_rig.dpm.buy(A, 1, "1.10")
    assert dpm_rig.report("stops", "dpm", "price", "stop_order", "got_electing_price") == [
        ("M1", "1.10", "own", verdict)
    ]


async def test_price_improvement_is_measured_from_the_market_at_the_start(dpm_rig):
    await dpm_rig.start()
    await dpm_rig.quote([A])
    await dpm_rig.broker.aim("sell", A, 100, None, stop_price="1.00")
    await dpm_rig.rival.respond(
        (await next_event(dpm_rig.broker, AuctionStarted)).auction, 30, "1.05"
    )
    dpm_rig.wait(1)
    await dpm_rig.broker.sync()
    assert dpm_rig.report("auctions", "kind", "auctions", "filled", "improved", "mean_cents") == [
        ("aim", 1, 100, 30, "1.50")
    ]


async def test_the_index_is_added_to_and_can_be_rebuilt(dpm_rig):
    await dpm_rig.start()
    index = dpm_rig.rig.config.data / "reports.sqlite"
    for total in (1, 2, 3):
        await dpm_rig.quote([A])
        await dpm_rig.broker.buy(A, 1, "1.20")
        assert dpm_rig.report("trades", "sold")[0] == (total,)
        await dpm_rig.rig.stop()
        await dpm_rig.rig.start()
        await dpm_rig.dpm.sync()  # a quote that waits for a connection is not sent
    good = index.read_bytes()
    for damaged in (b"not a database", good[:8192] + b"x" * (len(good) - 8192)):
        index.write_bytes(damaged)
        assert dpm_rig.report("trades", "sold")[0] == (3,)
        assert index.with_suffix(".sqlite.damaged").read_bytes() == damaged
    (dpm_rig.rig.config.data / "journal-00000001.log").unlink()
    assert dpm_rig.report("trades", "sold")[0] == (3,)
    index.unlink()
    assert dpm_rig.report("trades", "sold")[0] == (1,)  # from the oldest snapshot
    said = cli("report", "trades", "--data", dpm_rig.rig.config.data).stderr
    assert said == "note: history up to 2027-01-04 is left out, in whole or in part\n"


async def test_the_command_on_a_stopped_exchange_in_each_format(dpm_rig):
    await dpm_rig.start()
    reason = '=HYPERLINK("x") [bold], and more'
    await dpm_rig.operator.decide("apply", {"firm": "BETA"}, reason=reason)
    await dpm_rig.rig.close()

    def report(*options):
        return cli("report", "decisions", "--data", dpm_rig.rig.config.data, *options).stdout

    assert reason in report()
    assert json.loads(report("--format", "json"))[-1]["reason"] == reason
    assert (
        list(csv.DictReader(io.StringIO(report("--format", "csv"))))[-1]["reason"] == f"'{reason}"
    )
    assert json.loads(report("--format", "json", "--since", "2027-01-05")) == []
