"""An exchange on NATS is regrouped in its folders, which then start new streams."""

from dataclasses import replace

import pytest

from bench import cluster
from callput import Fill
from callput_server.config.model import Replication
from callput_server.errors import JournalError
from tests.harness import OTHER, heard


async def test_the_old_stream_is_refused_and_a_new_one_starts(with_nats, stopped, tmp_path):
    servers = stopped.stack.enter_context(cluster.nats_servers(tmp_path, 1))
    replication = Replication((servers.url,), replicas=1, lease_s=10)
    stopped.config = replace(stopped.config, replication=replication)
    await stopped.start_all()
    async with stopped.visit("B1") as broker:
        await broker.buy(OTHER, 5, "1.00")
    await stopped.stop_all()
    assert "Give [nats] stream a new name" in stopped.regroup()
    with pytest.raises(JournalError, match="the folder has records that the stream lacks"):
        await stopped.start(1)
    stopped.config = replace(stopped.config, replication=replace(replication, stream="regrouped"))
    await stopped.start_all()
    async with stopped.visit("M1") as maker:
        await maker.sell(OTHER, 2, "1.00")
        assert [(one.unit, one.quantity) for one in await heard(maker, Fill)] == [(2, 2)]
    await stopped.stop_all()
    stopped.verify()
