"""Stored NATS streams, and a folder that followed them, still open. See `tests/data`."""

import shutil
from contextlib import AsyncExitStack

import pytest

from bench import cluster
from callput.scenario.model import START_NS
from callput_server.clock import ManualClock
from callput_server.cluster.standby.snapshot_store import SnapshotStore
from callput_server.errors import JournalError
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import verify
from tests.harness import ROOT, SECOND_NS
from tests.server.cluster.test_nats_answers import opened
from tests.server.cluster.test_seeding import orders
from tests.server.cluster.test_standby import Site


@pytest.fixture
async def site(with_nats, tmp_path):
    with cluster.nats_servers(tmp_path, 1) as servers:
        async with AsyncExitStack() as stack:
            site = Site(tmp_path, servers, stack)
            site.clock = ManualClock(START_NS + SECOND_NS)
            shutil.copytree(ROOT / "tests/data/format-2-follower", tmp_path / "a")
            yield site


@pytest.mark.parametrize("folder", ["a", "b"], ids=["follower", "empty"])
async def test_a_server_goes_on_from_streams_in_format_2(site, folder):
    assert await SnapshotStore(await opened(site)).latest() is None  # this makes both streams
    jetstream = await site.jetstream()
    for line in (ROOT / "tests/data/format-2-streams.hex").read_text().splitlines():
        subject, message = line.split()
        await jetstream.publish(subject, bytes.fromhex(message))
    assert orders(await site.start(folder)) == ["before", "seeded", "taken-over"]
    assert len(verify(Folder(site.folder / folder)).unit.logins["B1"].orders) == 3
    assert not list(site.folder.glob("*/set-aside-*"))


async def test_the_stored_mark_keeps_a_follower_off_an_empty_stream(site):
    with pytest.raises(JournalError, match="has followed a stream"):
        await site.start("a")
