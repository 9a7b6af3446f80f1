"""Leaving a NATS server that keeps its clients but cannot serve them, as one in a minority does."""

import asyncio
from contextlib import ExitStack

import pytest

from bench import cluster
from callput_server.cluster.standby import connection as connection_module
from callput_server.cluster.standby.jetstream import JetStream
from callput_server.config.model import Replication

pytestmark = pytest.mark.usefixtures("with_nats")


@pytest.fixture
async def on_a_useless_server(tmp_path, monkeypatch):
    """A stream's client, whose server has no JetStream. The other one on its list has."""
    monkeypatch.setattr(connection_module, "_MOVE_AFTER_S", 0.2)
    with cluster.nats_servers(tmp_path, 1) as good, ExitStack() as stack:
        port = cluster.reserve_port(stack)
        useless = cluster.Process(
            stack, cluster.NATS_PROGRAM, "--addr", "127.0.0.1", "--port", port
        )
        useless.until("Server is ready")
        jetstream = JetStream(Replication((f"nats://127.0.0.1:{port}", good.url), replicas=1), "s")
        await jetstream._connection._connect(last_choice=good.url)
        assert jetstream._connection._client.connected_url.port == port
        yield jetstream
        await jetstream.close()


async def test_requests_that_keep_failing_go_to_another_server(on_a_useless_server):
    jetstream = on_a_useless_server
    info = await jetstream.with_retries(lambda: jetstream.jetstream.account_info())
    assert info.streams == 0 and jetstream.setbacks > 1


async def test_a_server_is_kept_while_some_requests_work(on_a_useless_server):
    jetstream, client = on_a_useless_server, on_a_useless_server._connection._client
    for _ in range(3):
        jetstream.prepare_retry(TimeoutError())
        await jetstream.with_retries(client.flush)
        await asyncio.sleep(connection_module._MOVE_AFTER_S)
    assert client.is_connected
