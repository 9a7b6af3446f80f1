"""A stream that an older NATS stored, as under an earlier compose.yaml, opens on a newer one."""

import os
from contextlib import AsyncExitStack

import pytest

import callput
from bench import cluster
from callput_server.config.model import Replication
from tests.harness import PASSWORD, A
from tests.server.cluster.conftest import NATS_PROGRAMS
from tests.server.cluster.test_standby import Site


@pytest.mark.soak
@pytest.mark.skipif(os.pathsep not in NATS_PROGRAMS, reason="NATS_PROGRAMS lists no two versions")
async def test_a_new_server_reads_the_whole_stream_after_nats_is_upgraded(tmp_path, monkeypatch):
    oldest, *_, newest = sorted(NATS_PROGRAMS.split(os.pathsep), key=cluster.nats_version)
    ids = [str(number) for number in range(100)]
    monkeypatch.setattr(cluster, "NATS_PROGRAM", oldest)
    with cluster.nats_servers(tmp_path, 3) as servers:
        async with AsyncExitStack() as stack:
            site, settings = Site(tmp_path, servers, stack), Replication(servers.urls)
            before = await site.start("a", replication=settings)
            async with callput.connect(
                before.order_address, login="B1", password=PASSWORD
            ) as client:
                for id in ids:
                    await client.buy(A, 1, "1.00", id=id)
            await site.stop(before)
            for server in servers.servers.values():
                server.popen.terminate()
                server.wait()
            monkeypatch.setattr(cluster, "NATS_PROGRAM", newest)
            for n in range(3):
                servers.start(n)
            after = await site.start("b", replication=settings)
            await (await site.connect("B1")).buy(A, 1, "1.00", id="after")
            assert list(after.exchange.unit.logins["B1"].orders) == [*ids, "after"]
