"""Records of any size go through a real NATS server, whatever its limit on a message."""

import asyncio
import itertools
from contextlib import AsyncExitStack, asynccontextmanager

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from bench import cluster
from callput_server.cluster.standby import Standby, chunks
from callput_server.config.model import Replication
from callput_server.errors import ConfigError
from callput_server.storage.journal import records
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.writer import JournalSettings
from tests.harness import config_in
from tests.server.cluster.test_standby import Site

MIB = 1 << 20


@asynccontextmanager
async def site_with(folder, limits):
    with cluster.nats_servers(folder, 1, limits) as servers:
        async with AsyncExitStack() as stack:
            yield Site(folder, servers, stack)


@asynccontextmanager
async def primary(site, name, stream="callput", keep=None):
    """The journal of a server that has caught up and taken over, with no exchange above it."""
    replication = Replication(site.nats.urls, stream, len(site.nats.urls), lease_s=30)
    config = config_in(
        site.folder / name, replication=replication, journal=JournalSettings("write", keep=keep)
    )
    config.data.mkdir(exist_ok=True)
    disk = Folder(config.data)
    standby = Standby(config, disk)
    try:
        yield (await standby.take_over(lambda stream: None))[1]
    finally:
        await standby.close()
        disk.close()


async def write(journal, size, *, ends_segment=False):
    """Store a record that replays as nothing, padded with `size` bytes."""
    padding = "".join(map(str, range(1_000))) * (size // 2_890 + 1)
    batch = records.encode(records.Batch([], [], [(0, padding[:size])]))
    header = records.SegmentHeader(journal.exchange, journal.number + 1, {})
    done = asyncio.get_running_loop().create_future()
    journal.append([batch], header if ends_segment else None, done.set_result)
    assert await done is None


async def add_stream(site, stream, max_msg_size):
    await (await site.jetstream()).add_stream(
        name=f"{stream}-1",
        subjects=[f"callput.journal.{stream}-1"],
        discard="new",
        max_msg_size=max_msg_size,
    )


async def leave_unfinished(site, stream, journal, count, *, is_segment_start):
    """What a primary leaves if it is killed `count` chunks into a write of 4 GiB."""
    jetstream = await site.jetstream()
    position = (journal.number + 1, 0) if is_segment_start else (journal.number, journal.size)
    for start in range(count):
        chunk = chunks.Chunk(journal.exchange, *position, 1 << 32, start, b"x")
        await jetstream.publish(f"callput.journal.{stream}-1", chunks.encode(chunk))


async def test_a_record_of_40_mib_reaches_a_standby_that_may_have_little_unread(
    with_nats, tmp_path
):
    async with site_with(tmp_path, "max_pending: 2MB") as site:
        async with primary(site, "a") as journal:
            for size in [1] * 70 + [40 * MIB, 1]:  # small ones first, so that it reads ahead
                await write(journal, size)
        async with primary(site, "b"):
            assert site.journal("b") == site.journal("a")
            assert len(site.journal("b")[0]) > 40 * MIB


@pytest.mark.parametrize("max_payload", [1_024, 2_046, 2_048])
async def test_a_small_max_payload_loses_nothing(with_nats, tmp_path, max_payload):
    async with site_with(tmp_path, f"max_payload: {max_payload}") as site:
        async with primary(site, "a") as journal:
            await write(journal, 20_000, ends_segment=True)
        async with primary(site, "b"):
            assert site.journal("b") == site.journal("a")


async def test_a_limit_that_is_too_small_stops_the_start(with_nats, tmp_path):
    async with site_with(tmp_path, "") as site:
        await add_stream(site, "callput", 1_023)
        with pytest.raises(ConfigError, match=r"only 1023 bytes; .* at least 1024"):
            await site.start("a")
        site.nats.edit(0, "jetstream", "max_payload: 300\njetstream")
        await asyncio.to_thread(site.nats.reload, 0)
        with pytest.raises(ConfigError, match="only 300 bytes; its max_payload"):
            await site.start("a", replication=Replication(site.nats.urls, "new", 1))


@pytest.mark.parametrize("how", ["restart", "reload"])
async def test_a_limit_that_falls_under_a_running_primary_is_met(with_nats, tmp_path, how):
    async with site_with(tmp_path, "max_payload: 1MB") as site:
        async with primary(site, "a") as journal:
            site.nats.edit(0, "1MB", "4KB")
            if how == "restart":
                site.nats.servers[0].kill()
                writing = asyncio.create_task(write(journal, 300_000))
                await asyncio.to_thread(site.nats.start, 0)
                await writing
            else:  # of which NATS tells no client, until it drops one that sends too much
                await asyncio.to_thread(site.nats.reload, 0)
                await write(journal, 300_000)
        async with primary(site, "b"):
            assert site.journal("b") == site.journal("a")


# A server writes records of so many chunks and bytes more, and may be killed during another.
RECORD = st.tuples(st.integers(0, 40), st.integers(-40, 2) | st.integers(0, 255), st.booleans())
TURN = st.tuples(
    st.sampled_from("abc"), st.lists(RECORD, max_size=3), st.integers(0, 40), st.booleans()
)
LIMIT = st.integers(1_024, 4_096) | st.integers(1_024, MIB)


async def take_turns(site, stream, limit, turns):
    await add_stream(site, stream, limit)
    written = []
    for name, sizes, unfinished, is_segment_start in [*turns, ("new", [], 0, False)]:
        async with primary(site, stream + name, stream) as journal:
            assert not written or site.journal(stream + name) == written
            for count, more, ends_segment in sizes:
                size = max(0, count * journal._jetstream.chunk_bytes + more)
                await write(journal, size, ends_segment=ends_segment)
        written = site.journal(stream + name)
        await leave_unfinished(site, stream, journal, unfinished, is_segment_start=is_segment_start)


@pytest.mark.parametrize("examples", [4, pytest.param(200, marks=pytest.mark.soak)])
def test_each_server_in_turn_has_the_same_bytes(with_nats, tmp_path, examples):
    streams = (f"s{n}" for n in itertools.count())

    async def run(limit, turns):
        async with AsyncExitStack() as stack:
            site, stream = Site(tmp_path, servers, stack), next(streams)
            await take_turns(site, stream, limit, turns)
            await (await site.jetstream()).delete_stream(f"{stream}-1")
        for file in tmp_path.glob(f"{stream}*/*"):
            file.unlink()

    @settings(max_examples=examples, deadline=None, suppress_health_check=list(HealthCheck))
    @example(1_024, [("a", [(40, 0, True)], 40, True), ("b", [], 9, False), ("a", [], 0, False)])
    @given(LIMIT, st.lists(TURN, min_size=1, max_size=4))
    def check(limit, turns):
        asyncio.run(run(limit, turns))

    with cluster.nats_servers(tmp_path, 1) as servers:
        check()
