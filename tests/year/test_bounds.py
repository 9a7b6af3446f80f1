"""What the year's soak empties, shrinks or sets off by itself needs no such help in a real server.

The bounds on FIX's old ids, the console's fills and the feeds' history are tested in
`tests/server`.
"""

import asyncio
import gc

from callput.flow.tally import Latencies
from callput_protocol import ListSeries
from callput_server.console import activity, history
from callput_server.gateway.fix import order_reports, usual_requests
from callput_server.retention import retention
from tests.harness import SECOND_NS, A
from tests.server.gateway.fix.peer import FixRig, order
from tests.server.retention.days import keeping, numbers, pass_days
from tests.server.test_restarts import send


def test_fix_keeps_only_so_many_prices_and_series_as_text():
    for number in range(1, order_reports._MOST_KEPT + 2):
        order_reports._price(number)
        order_reports._series_of(f"XYZ370116C{number:08}")
    assert 0 < len(order_reports._prices) <= order_reports._MOST_KEPT
    assert 0 < len(order_reports._series) <= order_reports._MOST_KEPT


async def test_a_fix_connection_keeps_only_so_many_names_of_series(stopped_rig):
    rig = await stopped_rig.start(network=stopped_rig.config.network.with_ports(fix_port=0))
    symbols = ["XYZ370116C00001000", "XYZ370116C00002000"]
    await send(rig, "OPS", ListSeries(0, symbols))
    fix_rig = FixRig(rig)
    peer = await fix_rig.join("B1")
    await peer.ask("D", order("a", symbol=symbols[0]))
    [usual] = [
        one
        for one in gc.get_objects()
        if type(one) is usual_requests.UsualRequests and symbols[0] in one._symbols.values()
    ]
    usual._symbols.update({b"%d" % n: A for n in range(1, usual_requests._MOST_SERIES)})
    await peer.ask("D", order("b", symbol=symbols[1]))
    fix_rig.close()
    assert list(usual._symbols.values()) == symbols[1:]


def test_the_bots_count_latencies_in_at_most_900_steps_to_a_power_of_ten():
    latencies = Latencies()
    for micros in range(10_001, 100_001, 7):
        latencies.add(micros / 1e6)
    assert len(latencies._counts) == 900


async def test_the_console_keeps_only_so_many_samples(rig):
    meter = activity.ActivityMeter(rig.server.exchange)
    for _ in range(activity.SAMPLES_KEPT + 1):
        meter.sample()
    assert len(meter.samples) == activity.SAMPLES_KEPT


async def test_the_console_keeps_only_so_many_auctions(stopped_rig, monkeypatch):
    monkeypatch.setattr(history, "AUCTIONS_KEPT", 2)
    rig = await stopped_rig.start(network=stopped_rig.config.network.with_ports(console_port=0))
    broker = await rig.connect("B1")
    await (await rig.connect("M2")).quote(A, bid=(10, "1.00"), ask=(10, "1.20"))
    for _ in range(3):
        await broker.aim("buy", A, 100, "1.20", stop_price="1.18")
        rig.clock.advance(5 * SECOND_NS)
    await broker.sync()
    kept = rig.server._console._history
    assert (kept.auction_counts, len(kept.auctions), kept._running) == ({"aim": 3}, 2, {})


async def test_retention_deletes_without_being_asked(stopped_rig, monkeypatch):
    monkeypatch.setattr(retention, "_LOOK_EVERY_S", 0.01)
    rig = await stopped_rig.start(journal=keeping(days=1))
    await pass_days(rig, 6, trades=True)
    async with asyncio.timeout(120):
        while numbers(rig.config.data)[0] == 1:
            await asyncio.sleep(0.01)
    assert numbers(rig.config.data)[0] > 1
