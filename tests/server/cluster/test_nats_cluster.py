"""A primary and its standby on three real NATS servers, which are paused, killed and filled."""

import asyncio
from contextlib import AsyncExitStack, suppress

import nats
import nats.errors
import nats.js.errors
import pytest

from bench import cluster
from callput_server.cluster.standby.jetstream import Fenced, JetStream
from callput_server.config.model import Replication
from tests.harness import A
from tests.server.cluster.test_standby import Site, until

STREAM, BUCKET = "callput-1", "KV_callput-1-lease"


@pytest.fixture
async def site(with_nats, tmp_path):
    with cluster.nats_servers(tmp_path, 3) as servers:
        async with AsyncExitStack() as stack:
            yield Site(tmp_path, servers, stack)


async def make_leader(site, n, *streams):
    """Call elections until server `n` leads each stream."""
    async with await nats.connect(site.nats.urls[n]) as client, asyncio.timeout(100):
        for stream in streams:
            while (leader := await leader_of(client, stream)) != f"n{n}":
                if leader:
                    with suppress(nats.errors.TimeoutError):
                        await client.request(f"$JS.API.STREAM.LEADER.STEPDOWN.{stream}")
                await asyncio.sleep(0.1)


async def leader_of(client, stream):
    with suppress(nats.errors.TimeoutError):  # nobody answers during an election
        return (await client.jetstream(timeout=1).stream_info(stream)).cluster.leader


async def opened(site, n=0):
    broker = JetStream(Replication(site.nats.urls[n : n + 1]), STREAM)
    site.stack.push_async_callback(broker.close)
    await broker.open()
    return broker


async def test_a_cluster_that_a_partition_can_damage_is_warned_of(site, caplog):
    await site.start("a", replication=Replication(site.nats.urls))
    is_old = cluster.nats_version(cluster.NATS_PROGRAM) < (2, 11)
    assert ("can lose records after a network partition" in caplog.text) == is_old


async def test_nothing_is_acknowledged_while_both_followers_are_paused(site):
    settings = Replication(site.nats.urls[:1])
    primary = await site.start("a", replication=settings)
    await make_leader(site, 0, STREAM)
    client, broker = await site.connect("B1"), primary._standby._jetstream
    await client.buy(A, 1, "1.00", id="before")
    written, setbacks = site.journal("a"), broker.setbacks
    failure = primary.exchange.sequencer.failure
    with site.nats.paused(1, 2):
        reply = client.buy(A, 1, "1.00", id="during")
        # The first publish has timed out, and so has its retry, or that has had its answer.
        await until(lambda: broker.setbacks >= setbacks + 2 or reply.done() or failure.done())
        assert not failure.done(), failure.result()
        assert not reply.done() and site.journal("a") == written
    await reply
    await client.buy(A, 1, "1.00", id="after")
    await site.stop(primary)
    successor = await site.start("b", replication=settings)
    assert list(successor.exchange.unit.logins["B1"].orders) == ["before", "during", "after"]


@pytest.mark.soak
async def test_a_refused_write_whose_answer_was_lost_is_still_refused(site, monkeypatch):
    """NATS 2.10 remembers the id of a message that it refused, and calls its retry a duplicate."""
    old, new = await opened(site), await opened(site)
    await new.append(lambda: b"same", 0)
    publish, refusals = old.jetstream.publish, []

    async def lose_the_first_answer(*arguments, **options):
        if refusals:
            return await publish(*arguments, **options)
        with pytest.raises(nats.js.errors.BadRequestError) as refusal:
            await publish(*arguments, **options)
        refusals.append(refusal)
        raise nats.errors.TimeoutError

    monkeypatch.setattr(old.jetstream, "publish", lose_the_first_answer)
    with pytest.raises(Fenced):
        await old.append(lambda: b"same", 0)


class Trading:
    """A primary and a standby, both connected to NATS server 0, and the orders sent to them."""

    def __init__(self, site):
        self.site, self.ids = site, []

    async def start(self):
        settings = Replication(self.site.nats.urls[:1])
        self.primary = await self.site.start("a", replication=settings)
        self.taking_over = await self.site.stand_by("b", replication=settings)
        self.client = await self.site.connect("B1", self.site.addresses[0])
        return self

    def buy(self):
        self.ids.append(str(len(self.ids)))
        return self.client.buy(A, 1, "1.00", id=self.ids[-1])

    async def answered(self, reply):
        failure = self.primary.exchange.sequencer.failure
        await until(lambda: reply.done() or failure.done())
        assert not failure.done(), failure.result()
        await reply

    async def check(self):
        """The primary keeps its lease, and the standby then has every order once."""
        lease = self.primary._standby._lease
        failure, revision = self.primary.exchange.sequencer.failure, lease._revision
        await until(lambda: lease._revision > revision + 5 or failure.done())
        assert not failure.done(), failure.result()
        await self.answered(self.buy())
        assert not self.taking_over.done()
        await self.site.stop(self.primary)
        assert list((await self.taking_over).exchange.unit.logins["B1"].orders) == self.ids
        await self.client.close()


@pytest.mark.soak
@pytest.mark.parametrize("pause_s", [0.9, 1.3, 1.6, 2.2, 3.5, 12])
async def test_the_primary_outlasts_a_pause_of_both_followers(site, pause_s):
    """The lengths fall about the request's time-out, the lease, an id's life and an election."""
    trading = await Trading(site).start()
    await make_leader(site, 0, STREAM, BUCKET)
    await trading.answered(trading.buy())
    with site.nats.paused(1, 2):
        reply = trading.buy()
        await asyncio.sleep(pause_s)
        assert not reply.done()
    await trading.answered(reply)
    await trading.check()


@pytest.mark.soak
@pytest.mark.parametrize("fault", ["pause", "kill"])
async def test_the_primary_outlasts_the_loss_of_the_leader(site, fault):
    trading = await Trading(site).start()
    await make_leader(site, 1, STREAM, BUCKET)
    with site.nats.paused(1):
        reply = trading.buy()
        if fault == "kill":
            site.nats.servers[1].kill()
        await trading.answered(reply)
    await trading.check()


@pytest.mark.soak
async def test_a_write_is_made_again_if_its_leader_dies_without_a_quorum(site):
    trading = await Trading(site).start()
    await make_leader(site, 1, STREAM)
    broker = trading.primary._standby._jetstream
    with site.nats.paused(2):
        site.nats.servers[0].kill()
        reply, setbacks = trading.buy(), broker.setbacks
        await until(lambda: broker.setbacks > setbacks + 3)
        assert not reply.done()
        site.nats.servers[1].kill()
    await asyncio.to_thread(site.nats.start, 0)
    await trading.answered(reply)
    await trading.check()


@pytest.mark.soak
async def test_the_primary_outlasts_a_leader_whose_store_is_full(site):
    site.nats.servers[1].kill()
    site.nats.edit(1, "store_dir", "max_file_store: 64KB, store_dir")
    await asyncio.to_thread(site.nats.start, 1)
    trading = await Trading(site).start()
    await make_leader(site, 1, STREAM, BUCKET)
    for _ in range(100):
        await trading.answered([trading.buy() for _ in range(20)][-1])
    assert any("resource limits exceeded" in line for line in site.nats.servers[1].said)
    await trading.check()
