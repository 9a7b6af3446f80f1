"""A full garbage collection waits for a moment at which it harms nobody."""

import sys

import pytest

from callput.cli.collector import LOOK_EVERY_S, Collector
from tests.harness import A

LOOKS_AN_HOUR = 3_600 // LOOK_EVERY_S


@pytest.fixture
def collections():
    return []


@pytest.fixture
def collector(rig, collections, monkeypatch):
    """It has just collected, with 100 blocks of memory in use."""
    monkeypatch.setattr(sys, "getallocatedblocks", lambda: 100)
    collector = Collector(lambda: collections.append(True))
    collector.exchange = rig.server.exchange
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


async def test_it_waits_no_longer_once_memory_has_doubled(rig, collector, collections, monkeypatch):
    monkeypatch.setattr(sys, "getallocatedblocks", lambda: 201)
    await (await rig.connect("B1")).buy(A, 1, "1.00")
    collector.look()
    assert len(collections) == 1
