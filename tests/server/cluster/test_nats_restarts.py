"""Before 2.9.18, a NATS cluster that restarts repeats each purge, and of all that it then had."""

import asyncio
from contextlib import AsyncExitStack

import pytest

from bench import cluster
from callput.scenario.model import START_NS
from callput_server.clock import ManualClock
from callput_server.cluster.standby import progress, trimmer
from callput_server.config.model import Replication
from callput_server.errors import JournalError
from tests.server.cluster.test_seeding import LOCAL, orders
from tests.server.cluster.test_standby import Site, until
from tests.server.cluster.test_trimming import HOUR_NS, keeping, pass_hours, trimmed_to

pytestmark = pytest.mark.soak


@pytest.fixture
async def site(with_nats, tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "GRACE_S", 0)
    monkeypatch.setattr(trimmer, "LOOK_EVERY_S", 0.05)
    with cluster.nats_servers(tmp_path, 3) as servers:
        async with AsyncExitStack() as stack:
            site = Site(tmp_path, servers, stack)
            site.changes = {"replication": Replication(servers.urls, lease_s=3)}
            site.is_old = cluster.nats_version(cluster.NATS_PROGRAM) < (2, 9, 18)
            yield site


async def test_a_restart_of_nats_after_trimming_loses_nothing(site, caplog):
    site.changes, site.clock = site.changes | keeping(age_ns=HOUR_NS), ManualClock(START_NS)
    primary, ids = await site.start("a"), []
    for hours, segment in (2, 2), (3, 5):  # the second upload takes the place of the first
        ids += await pass_hours(site, primary, "a", hours)
        if site.is_old:
            await until(lambda: "upgrade every NATS server" in caplog.text)
        else:
            await trimmed_to(site, segment)
    await site.stop(primary)
    for server in site.nats.servers.values():
        server.kill()
    for n in site.nats.servers:
        await asyncio.to_thread(site.nats.start, n)
    assert orders(await site.start("b")) == ids


async def test_an_unused_exchange_gives_way_only_if_it_can_be_purged(site):
    await site.trade_and_stop("a", "1", **LOCAL)
    await site.stop(await site.start("b"))
    if site.is_old:
        with pytest.raises(JournalError, match="use an empty stream"):
            await site.start("a")
    else:
        assert orders(await site.start("a")) == ["1"]
