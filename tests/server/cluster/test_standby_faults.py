"""A standby when NATS, or its own start or stop, goes wrong."""

import asyncio
import socket
from contextlib import AsyncExitStack, suppress

import pytest

from bench import cluster
from callput_server.cluster.standby import chunks
from callput_server.cluster.standby.lease import Lease
from callput_server.cluster.standby.mirror import Mirror
from callput_server.config.model import Replication
from callput_server.errors import ConfigError, JournalError, ServerError
from tests.harness import A
from tests.server.cluster.test_standby import Site


@pytest.fixture
async def site(with_nats, tmp_path):
    with cluster.nats_servers(tmp_path, 1) as servers:
        async with AsyncExitStack() as stack:
            yield Site(tmp_path, servers, stack)


def hold(monkeypatch, owner, name):
    """Calls wait from when the first event is set until the second is."""
    method, reached, freed = getattr(owner, name), asyncio.Event(), asyncio.Event()

    async def held(*arguments, **options):
        reached.set()
        await freed.wait()
        return await method(*arguments, **options)

    monkeypatch.setattr(owner, name, held)
    return reached, freed


async def test_a_standby_stops_even_if_a_request_swallows_the_cancellation(site, monkeypatch):
    await site.start("a")
    taking_over, reached = await site.stand_by("b"), asyncio.Event()

    async def swallow(lease):
        if not reached.is_set():
            reached.set()
            with suppress(asyncio.CancelledError):
                await asyncio.Future()
        return False

    monkeypatch.setattr(Lease, "take_if_lapsed", swallow)
    await reached.wait()
    taking_over.cancel()
    await asyncio.wait([taking_over], timeout=20)
    assert taking_over.cancelled()


async def test_a_standby_that_a_purge_has_left_behind_says_so(site, monkeypatch):
    primary, taking_over = await site.start("a"), await site.stand_by("b")
    reached, freed = hold(monkeypatch, Mirror, "catch_up")
    await reached.wait()
    await (await site.connect("B1")).buy(A, 1, "1.00")
    await site.stop(primary)
    await (await site.jetstream()).purge_stream("callput-1", keep=1)
    freed.set()
    with pytest.raises(JournalError, match="has been purged"):
        await asyncio.wait_for(taking_over, 20)


async def test_an_idle_primary_learns_that_another_has_come_and_gone(site, monkeypatch):
    old, taking_over = await site.start("a"), await site.stand_by("b")
    lease = old._standby._lease
    reached, freed = hold(monkeypatch, lease, "_renew")
    await reached.wait()
    await site.drop_lease()
    await site.stop(await taking_over)
    freed.set()
    failure = await asyncio.wait_for(old.exchange.sequencer.failure, 20)
    assert "another server has written" in str(failure)


async def test_after_an_outage_of_nats_the_primary_may_renew_first(site, monkeypatch):
    await site.start("a")
    await site.stand_by("b")
    stood_back, take_if_lapsed, gone = asyncio.Event(), Lease.take_if_lapsed, asyncio.Event()

    async def die_between_polls(lease):
        is_taken = await take_if_lapsed(lease)
        if not gone.is_set():
            site.nats.servers[0].kill()
            gone.set()
        return is_taken

    monkeypatch.setattr(Lease, "take_if_lapsed", die_between_polls)
    monkeypatch.setattr(Lease, "defer_to_primary", lambda lease: stood_back.set())
    await gone.wait()
    await asyncio.to_thread(site.nats.start, 0)
    await asyncio.wait_for(stood_back.wait(), 20)


async def test_a_torn_tail_and_a_half_sent_segment_do_not_lose_a_folder_its_place(site):
    server = await site.start("a")
    await site.stop(server)
    journal, jetstream = server.exchange.publisher.journal, await site.jetstream()
    for start in range(29):
        chunk = chunks.chunk_of(journal.exchange, (journal.number + 1, 0), bytes(30), start, 1)
        await jetstream.publish("callput.journal.callput-1", chunk)
    server = await site.start("b")
    client = await site.connect("B1")
    await client.buy(A, 1, "1.00")
    taking_over = await site.stand_by("c")
    taking_over.cancel()
    await asyncio.wait([taking_over])
    last = max((site.folder / "c").glob("journal-*.log"))
    last.write_bytes(last.read_bytes()[:-3])
    taking_over = await site.stand_by("c")
    await site.stop(server)
    assert len((await taking_over).exchange.unit.logins["B1"].orders) == 1
    await client.close()


async def test_a_port_that_was_taken_while_standing_by_ends_the_takeover(site):
    primary, taking_over = await site.start("a"), await site.stand_by("b")
    with socket.create_server(("127.0.0.1", site.ports["b"])):
        await site.stop(primary)
        with pytest.raises(ServerError, match=f"cannot listen on {site.addresses[1]}"):
            await taking_over


async def test_a_bad_login_to_nats_names_its_cause_and_no_password(with_nats, tmp_path):
    with cluster.nats_servers(tmp_path, 1, "authorization {user: u, password: secret}") as servers:
        async with AsyncExitStack() as stack:
            site = Site(tmp_path, servers, stack)

            def start(*urls):
                return site.start("a", replication=Replication(urls, replicas=1))

            right = servers.url.replace("//", "//u:secret@")
            for urls, cause in (
                ([servers.url], "refuses the login"),
                ([right.replace("secret", "secrets")], "refuses the login"),
                (["nats://u:secret"], "is not like"),  # as a comma in the password leaves it
            ):
                with pytest.raises(ConfigError, match=cause) as raised:
                    await start(*urls)
                assert "secret" not in str(raised.value)
            await start(right)
