"""The journal on one real NATS server, with the primary and its standby in this process."""

import asyncio
import shutil
from contextlib import AsyncExitStack, suppress
from types import SimpleNamespace

import nats
import nats.errors
import pytest

import callput
from bench import cluster
from callput.scenario.model import START_NS
from callput_server.clock import ManualClock
from callput_server.cluster.standby import chunks
from callput_server.cluster.standby import jetstream as jetstream_module
from callput_server.config import free_ports
from callput_server.config.model import Replication
from callput_server.errors import ConfigError, JournalError, ServerError
from callput_server.server import Server
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.writer import JournalSettings
from callput_server.storage.recovery import verify
from tests.harness import PASSWORD, A, config_in, heard, next_event
from tests.server.gateway.fix.peer import FixRig, order, show


class Site:
    def __init__(self, folder, servers, stack):
        self.folder, self.nats, self.stack = folder, servers, stack
        self.ports = {name: cluster.reserve_port(stack) for name in "abc"}
        self.addresses = [f"127.0.0.1:{port}" for port in self.ports.values()]
        self.changes, self.clock = {}, None  # for every server
        self._client = None

    def server(self, name, **changes):
        settings = {
            "network": free_ports(order_port=self.ports[name]),
            "replication": Replication((self.nats.url,), replicas=1, lease_s=3),
            "journal": JournalSettings("write", segment_bytes=20_000),
        }
        return Server(
            config_in(self.folder / name, **settings | self.changes | changes), self.clock
        )

    async def start(self, name, **changes):
        server = await self.server(name, **changes).__aenter__()
        self.stack.push_async_callback(self.stop, server)
        return server

    async def stand_by(self, name, **changes):
        """Returns the task that ends when it has taken over."""
        server, waiting = self.server(name, **changes), asyncio.Event()
        server.on_standby = lambda stream: waiting.set()
        taking_over = asyncio.create_task(server.__aenter__())
        taking_over.server = server

        async def end():
            if taking_over.cancel():
                await asyncio.wait([taking_over])
            elif not taking_over.cancelled() and taking_over.exception() is None:
                await self.stop(taking_over.result())

        self.stack.push_async_callback(end)
        await asyncio.wait_for(waiting.wait(), 20)
        return taking_over

    async def stop(self, server):
        if not server.exchange.gateway.is_closing:
            with suppress(ServerError):
                await server.__aexit__()

    async def connect(self, login, address=None):
        client = callput.connect(address or self.addresses, login=login, password=PASSWORD)
        return await self.stack.enter_async_context(client)

    async def trade(self, name, *ids):
        """Rest an order with each id."""
        address = f"127.0.0.1:{self.ports[name]}"
        async with callput.connect(address, login="B1", password=PASSWORD) as client:
            await asyncio.gather(*(client.buy(A, 1, "1.00", id=id) for id in ids))

    async def trade_and_stop(self, name, *ids, **changes):
        server = await self.start(name, **changes)
        await self.trade(name, *ids)
        await self.stop(server)

    async def jetstream(self):
        if self._client is None or not self._client.is_connected:
            client = await nats.connect(self.nats.urls[0])
            self._client = await self.stack.enter_async_context(client)
        return self._client.jetstream()

    async def subjects(self, stream):
        return (await (await self.jetstream()).stream_info(stream, ">")).state.subjects

    async def lease_bucket(self):
        return await (await self.jetstream()).key_value("callput-1-lease")

    async def drop_lease(self):
        await (await self.lease_bucket()).delete("primary")

    def journal(self, name):
        return [file.read_bytes() for file in sorted((self.folder / name).glob("journal-*.log"))]


@pytest.fixture
async def site(with_nats, tmp_path):
    with cluster.nats_servers(tmp_path, 1, "max_payload: 8192") as servers:
        async with AsyncExitStack() as stack:
            yield Site(tmp_path, servers, stack)


async def until(condition):
    async with asyncio.timeout(cluster.PATIENCE_S):
        while not condition():
            await asyncio.sleep(0.01)


def lose_lease(server):
    """As if it were paused: it renews nothing, and goes on believing that it is the primary."""
    for task in (server._standby._keeping, *server._standby._chores):
        task.cancel()
    server.exchange.gateway.is_in_charge = lambda: True


async def test_a_standby_has_the_same_bytes_and_clients_move_over(site):
    primary = await site.start("a")
    broker, maker = await site.connect("B1"), await site.connect("M1")
    await [broker.buy(A, 1, "1.00") for _ in range(600)][-1]  # records larger than a payload
    taking_over = await site.stand_by("b")
    await [broker.buy(A, 1, "1.00") for _ in range(600)][-1]
    await maker.quote(A, ask=(1, "2.00"))
    await site.stop(primary)
    await taking_over
    await next_event(maker, callput.Reconnected)
    await maker.sell(A, 1_200, "1.00")
    events = await heard(broker, callput.Accepted, callput.Fill)
    assert [one.seq for one in events] == list(range(1, 2_401))
    assert not taking_over.result().exchange.unit.series[A].offers.levels
    old, new = site.journal("a"), site.journal("b")
    assert len(old) > 3 and all(b.startswith(a) for a, b in zip(old, new, strict=False))
    assert verify(Folder(site.folder / "b")).unit.logins["B1"].stream.seq == 2_400
    assert list((site.folder / "b").glob("snapshot-*.snap"))


async def test_a_primary_that_was_only_paused_can_never_write_again(site):
    old = await site.start("a")
    stranded = await site.connect("B1", site.addresses[0])
    await stranded.buy(A, 1, "1.00", id="before")
    taking_over = await site.stand_by("b")
    lose_lease(old)
    new, written = await taking_over, site.journal("a")
    reply = stranded.buy(A, 1, "1.00", id="after")
    assert "another server has written" in str(await old.exchange.sequencer.failure)
    assert not reply.done() and site.journal("a") == written
    assert list(new.exchange.unit.logins["B1"].orders) == ["before"]
    await site.stop(old)
    taking_back = await site.stand_by("a")  # its folder is still a true beginning
    await site.stop(new)
    assert list((await taking_back).exchange.unit.logins["B1"].orders) == ["before"]
    with pytest.raises(callput.RequestLost):
        await reply


async def test_a_fix_session_keeps_its_numbers_through_a_takeover(site):
    def with_fix(name):
        return free_ports(order_port=site.ports[name], fix_port=0)

    old = await site.start("a", network=with_fix("a"))
    taking_over = await site.stand_by("b", network=with_fix("b"))
    fix_rig = FixRig(SimpleNamespace(server=old))
    site.stack.callback(fix_rig.close)
    peer = await fix_rig.join("B1")
    peer.send("D", order("a"))
    assert show([await peer.next()], 34, 150) == ["8 2 0"]
    lose_lease(old)
    await site.drop_lease()
    fix_rig.rig.server = await taking_over
    peer.send("D", order("b"))
    assert "another server has written" in str(await old.exchange.sequencer.failure)
    await (await site.connect("M1", site.addresses[1])).sell(A, 4, "1.00")
    logon = await peer.log_on()
    request = await peer.next()
    assert show([logon, request], 34, 7) == ["A 4 -", "2 5 3"]
    peer.send_again("D", order("b"), 3)
    peer.send_again("4", "123=Y|36=5", 4)
    assert show(await peer.drain(), 34, 11, 150) == ["8 6 b 0"]
    assert show(await peer.ask("2", "7=2|16=3"), 34, 11, 150) == ["8 2 a 0", "8 3 a F"]


async def test_without_its_lease_a_server_takes_no_login(site):
    server = await site.start("a")
    server._standby._keeping.cancel()
    server._standby._lease._held_until = 0
    with pytest.raises(callput.ConnectionFailed, match="lease has run out"):
        await site.connect("B1", site.addresses[0])


async def test_nothing_is_acknowledged_until_jetstream_has_stored_it(site, monkeypatch):
    server = await site.start("a")
    broker, written = await site.connect("B1"), site.journal("a")
    failures = asyncio.Queue()
    monkeypatch.setattr(
        jetstream_module, "is_passing", lambda error: not failures.put_nowait(error)
    )
    site.nats.servers[0].kill()
    reply = broker.buy(A, 1, "1.00")
    for _ in range(3):
        await failures.get()
    assert server.exchange.unit.logins["B1"].orders
    assert not reply.done() and site.journal("a") == written
    await asyncio.to_thread(site.nats.start, 0)
    assert (await reply).seq == 1


async def test_a_publish_that_timed_out_but_was_stored_is_not_doubled(site, monkeypatch):
    server = await site.start("a")
    broker, jetstream = await site.connect("B1"), server._standby._jetstream.jetstream
    publish, tries = jetstream.publish, []

    async def lose_the_first_answer(subject, *arguments, **options):
        if subject.startswith("callput."):
            tries.append(arguments)
            if len(tries) == 1:
                await publish(subject, *arguments, **options)
                raise nats.errors.TimeoutError
        return await publish(subject, *arguments, **options)

    monkeypatch.setattr(jetstream, "publish", lose_the_first_answer)
    await broker.buy(A, 1, "1.00")
    assert tries[1] == tries[0]
    last = (await jetstream.stream_info("callput-1")).state.last_seq
    stored = [(await jetstream.get_msg("callput-1", seq)).data for seq in range(1, last + 1)]
    assert stored.count(tries[0][0]) == 1
    await site.stop(server)
    assert len((await site.start("b")).exchange.unit.logins["B1"].orders) == 1


async def test_a_record_that_was_left_half_sent_is_void(site):
    server = await site.start("a")
    await site.stop(server)
    journal = server.exchange.publisher.journal
    half = chunks.chunk_of(journal.exchange, (journal.number, journal.size), bytes(20), 0, 10)
    await (await site.jetstream()).publish("callput.journal.callput-1", half)
    for name in "abc":
        server = await site.start(name)
        client = await site.connect("B1")
        await client.buy(A, 1, "1.00")
        await client.close()
        await site.stop(server)
    assert len(verify(Folder(site.folder / "c")).unit.logins["B1"].orders) == 3


async def test_a_folder_that_does_not_match_the_stream_is_refused_and_left(site):
    site.clock = ManualClock(START_NS)
    await site.stop(await site.start("b", replication=Replication()))
    await site.trade_and_stop("a", "first")
    with pytest.raises(JournalError, match="different exchanges"):
        await site.start("b")
    shutil.copytree(site.folder / "a", site.folder / "c")
    await site.trade_and_stop("c", "mine", replication=Replication())
    written = site.journal("c")
    with pytest.raises(JournalError, match="records that the stream lacks"):
        await site.start("c")
    await site.trade_and_stop("a", "ours")  # each now ends with the same header of a segment
    assert site.journal("a")[-1] == written[-1]
    with pytest.raises(JournalError, match="last records differ"):
        await site.start("c")
    assert site.journal("c") == written


async def test_after_a_purge_a_standby_starts_from_a_copy(site):
    await site.stop(await site.start("a"))
    await (await site.jetstream()).purge_stream("callput-1", keep=1)
    with pytest.raises(JournalError, match="has been purged"):
        await site.start("b")
    shutil.copytree(site.folder / "a", site.folder / "c")
    await site.start("c")
    assert (await (await site.connect("B1")).buy(A, 1, "1.00")).seq == 1


async def test_a_bad_set_up_names_its_cause(site, monkeypatch):
    url = (site.nats.url,)
    with pytest.raises(ConfigError, match="with 3 replicas"):
        await site.start("a", replication=Replication(url))
    await (await site.jetstream()).add_stream(name="lossy-1", subjects=["x"], max_msgs=10)
    with pytest.raises(ConfigError, match="could drop messages"):
        await site.start("a", replication=Replication(url, "lossy", 1))
    await site.stop(await site.start("a"))
    with pytest.raises(ConfigError, match=r"has a lease of 3 s, not 1"):
        await site.start("a", replication=Replication(url, replicas=1, lease_s=1))
    monkeypatch.setattr(jetstream_module, "PATIENCE_S", 0.2)
    nowhere = Replication((f"nats://user:secret@{site.addresses[2]}",))
    with pytest.raises(JournalError, match=f"cannot connect to NATS at {site.addresses[2]}: "):
        await site.start("a", replication=nowhere)
