"""A full garbage collection waits for a moment at which it harms nobody."""

import gc

import pytest

import callput_protocol as wire
from callput.cli.collector import LOOK_EVERY_S, Collector
from tests.harness import A

LOOKS_AN_HOUR = 3_600 // LOOK_EVERY_S


@pytest.fixture
def collections():
    return []


@pytest.fixture
def collector(rig, collections):
    """A collection is due at its next look."""
    collector = Collector(lambda: collections.append(True))
    collector.serve(rig.server.exchange)
    for _ in range(LOOKS_AN_HOUR):
        assert not collections
        collector.look()
    assert collections.pop()
    for _ in range(LOOKS_AN_HOUR - 1):
        collector.look()
    return collector


async def test_it_waits_for_a_lull_in_requests(rig, collector, collections):
    broker = await rig.connect("B1")
    for _ in range(3):
        await broker.buy(A, 1, "1.00")
        collector.look()
    assert not collections
    collector.look()
    assert len(collections) == 1


async def test_it_waits_for_an_auction_to_end(rig, collector, collections):
    broker = await rig.connect("B1")
    await broker.aim("buy", A, 100, "1.00", stop_price="1.00")
    collector.look()
    collector.look()
    assert not collections


async def test_it_waits_no_longer_than_a_day(rig, collector, collections):
    for _ in range(23 * LOOKS_AN_HOUR + 1):
        assert not collections
        rig.server.exchange.gateway.requests_taken += 1
        collector.look()
    assert len(collections) == 1


async def test_a_closed_connection_keeps_none_of_its_input_meanwhile(rig):
    peer = await rig.raw("B1")
    peer.send(wire.Cancel(1, "x" * 200_000))
    await peer.drain()
    [connection] = rig.server.exchange.gateway.peers
    peer.writer.write_eof()
    await peer.reader.read()
    held = gc.get_referents(connection._inbox)
    assert max(len(one) for one in held if isinstance(one, bytes | list)) == 0
