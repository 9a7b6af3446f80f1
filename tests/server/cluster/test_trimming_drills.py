"""Real processes, killed at random while a folder moves to NATS and its stream is trimmed."""

import asyncio
import os
import random
import shutil
import signal
import sys
from contextlib import AsyncExitStack, suppress
from functools import partial

import pytest

import callput
from bench import cluster
from callput_server.cluster.standby import progress, trimmer
from callput_server.engine import Unit
from callput_server.retention.set_aside import find_set_aside
from callput_server.storage.journal import records
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.keep import Keep
from callput_server.storage.recovery import verify
from callput_server.storage.snapshot import save_unit
from tests.harness import OTHER, A, next_event
from tests.server.cluster.test_layout import ENV, FREE_PORTS, written
from tests.server.cluster.test_nats_sizes import MIB, primary, write
from tests.server.cluster.test_seeding import state_of
from tests.server.cluster.test_standby import Site, until
from tests.server.cluster.test_trimming import eventually
from tests.server.retention.days import numbers

pytestmark = [pytest.mark.soak, pytest.mark.usefixtures("with_nats"), pytest.mark.timeout(900)]

SETTINGS = '[journal]\nkeep = "1MB"\ndurability = "write"\n'
LOGIN = {"login": "B", "password": "p"}
FAULTS = ("kill primary", "pause primary", "kill standby", "empty standby", "long absence")


def site_that_trims(folder, stack):
    """Three NATS servers, or one if they are too old for a replicated stream to be trimmed."""
    count = 3 if cluster.nats_version(cluster.NATS_PROGRAM) >= (2, 9, 18) else 1
    return Site(folder, stack.enter_context(cluster.nats_servers(folder, count)), stack)


class Broker:
    """It rests one order in each round, and sends many that leave nothing but journal."""

    def __init__(self, client, symbols=(A,)):
        self.client, self.symbols = client, symbols
        self.acknowledged, self.lost = [], []

    async def trade(self):
        for symbol in self.symbols:
            id = f"rests-{len(self.acknowledged) + len(self.lost)}"
            replies = [self.client.buy(symbol, 1, "1.00", id=id, tif="gtc")]
            replies += [self.client.buy(symbol, 1, "1.00", tif="ioc") for _ in range(200)]
            answers = await asyncio.gather(*replies, return_exceptions=True)
            assert all(isinstance(one, callput.Accepted | callput.RequestLost) for one in answers)
            (self.acknowledged if isinstance(answers[0], callput.Accepted) else self.lost).append(
                id
            )
            self.client.events().take()

    async def keep_trading(self):
        while True:
            await self.trade()
            await asyncio.sleep(0.1)

    async def wait_for_more(self):
        count = len(self.acknowledged) + 2
        await until(lambda: len(self.acknowledged) >= count)


async def has_been_trimmed(site, stream, past):
    with suppress(TimeoutError):
        return (await state_of(site, stream)).first_seq > past
    return False


async def start(node, expected):
    await asyncio.to_thread(node.start, expected)


async def start_after_kills(node, chance, expected):
    """It is first killed twice, soon after it has begun to use its folder."""
    for _ in range(2):
        (node.data / "lock").unlink(missing_ok=True)
        process = node.launch()
        await until(lambda: (node.data / "lock").exists() or node.process.popen.poll())
        await asyncio.sleep(chance.uniform(0, 0.6))
        assert process.popen.poll() is None, process.said
        process.kill()
    await start(node, expected)


async def inflict(fault, site, nodes, broker, chance):
    """`nodes` has the primary first, before and after."""
    if fault.endswith("primary"):
        nodes.reverse()
        old = nodes[1].process
        old.popen.send_signal(signal.SIGSTOP if fault == "pause primary" else signal.SIGKILL)
        await asyncio.to_thread(nodes[0].process.until, "^orders on")
        await broker.wait_for_more()
        old.popen.send_signal(signal.SIGCONT)
        assert await asyncio.to_thread(old.wait) == (1 if fault == "pause primary" else -9)
    else:
        nodes[1].process.kill()
    if fault == "empty standby":
        shutil.rmtree(nodes[1].data)
    if fault == "long absence":
        past = (await state_of(site)).last_seq
        await eventually(partial(has_been_trimmed, site, "callput-1", past + 1))
    before = numbers(nodes[1].data) if fault == "long absence" else [0]
    await start_after_kills(nodes[1], chance, "^standing by")
    assert numbers(nodes[1].data)[0] > before[-1]
    await broker.wait_for_more()


@pytest.mark.parametrize("seed", range(3))
async def test_nothing_is_lost_through_a_move_trimming_and_fetches(tmp_path, monkeypatch, seed):
    chance, config = random.Random(seed), written(tmp_path, SETTINGS)
    monkeypatch.setenv("TEST_PASSWORD", "p")
    async with AsyncExitStack() as stack:
        site = site_that_trims(tmp_path, stack)
        local = cluster.Node(stack, tmp_path / "a", "--config", config).start("^orders on")
        options = ("--config", config, "--nats", site.nats.url)
        options += ("--nats-replicas", len(site.nats.urls))
        nodes = [cluster.Node(stack, tmp_path / name, *options) for name in "ab"]
        addresses = [node.orders for node in (local, *nodes)]
        connecting = callput.connect(addresses, **LOGIN, reconnect_for=300)
        broker = Broker(await stack.enter_async_context(connecting))
        trading = asyncio.create_task(broker.keep_trading())
        stack.callback(trading.cancel)
        await broker.wait_for_more()
        local.process.kill()
        await start_after_kills(nodes[0], chance, "^orders on")
        await start_after_kills(nodes[1], chance, "^standing by")
        await eventually(partial(has_been_trimmed, site, "callput-1", 1))
        for fault in chance.sample(FAULTS, len(FAULTS)):
            await inflict(fault, site, nodes, broker, chance)
        nodes[0].process.kill()
        await asyncio.to_thread(nodes[1].process.until, "^orders on")
        await broker.wait_for_more()
        assert not trading.done()
        nodes[1].process.kill()
    old, new = (node.data for node in nodes)
    shared = [file for file in old.glob("journal-*.log") if (new / file.name).exists()]
    assert shared
    assert all((new / file.name).read_bytes().startswith(file.read_bytes()) for file in shared)
    for folder in (old, *find_set_aside(old), *find_set_aside(new)):
        verify(Folder(folder))
    resting = list(verify(Folder(new)).unit.logins["B"].orders)
    count = len(broker.acknowledged)
    assert resting[:count] == broker.acknowledged and len(resting) <= count + 1


@pytest.mark.skipif(sys.platform != "linux", reason="it needs 127.0.0.2")
async def test_a_regrouped_exchange_moves_to_new_streams_which_are_trimmed(tmp_path):
    env, hosts = (
        ENV | {"CALLPUT_UNIT_SECRET": "a-secret-that-units-share"},
        ["127.0.0.1", "127.0.0.2"],
    )
    async with AsyncExitStack() as stack:
        site = Site(tmp_path, stack.enter_context(cluster.nats_servers(tmp_path, 1)), stack)
        nats = ("--nats", site.nats.url, "--nats-replicas", 1)

        def run(command, host, *options):
            files = ("--config", tmp_path / "market.toml", "--data", tmp_path / host)
            process = cluster.callput(stack, command, *files, *options, env=env)
            stack.callback(process.wait)
            stack.callback(process.popen.terminate)
            return process

        written(tmp_path, '[nats]\nstream = "single"\n')
        single = run("serve", hosts[0], *nats, *FREE_PORTS)
        async with callput.connect(single.until("^orders on ([^,]+)")[1], **LOGIN) as client:
            await client.buy(OTHER, 1, "1.00", id="before", tif="gtc")
        single.popen.terminate()
        assert single.wait() == 0
        settings, ports = SETTINGS, {}
        for unit in (1, 2):
            settings += f"[units.{unit}]\nhosts = {hosts}\n"
            for name in ("order", "publisher", "console"):
                ports[unit, name] = cluster.reserve_port(stack)
                settings += f"{name}_port = {ports[unit, name]}\n"
        written(tmp_path, settings)
        regroup = run("regroup", hosts[0], "--units", 2)
        assert regroup.wait() == 0, regroup.said
        assert not list(tmp_path.glob("*/**/stream.json"))
        first = run("serve", hosts[0], *nats, "--units", 2, "--host", hosts[0])
        first.until("^orders on")
        addresses = [f"{host}:{ports[1, 'order']}" for host in hosts]
        client = await stack.enter_async_context(callput.connect(addresses, **LOGIN))
        broker = Broker(client, (A, OTHER))

        async def are_both_trimmed():
            await broker.trade()
            return all([await has_been_trimmed(site, f"callput-{n}", 1) for n in (1, 2)])

        await eventually(are_both_trimmed)
        second = run("serve", hosts[1], *nats, "--units", 2, "--host", hosts[1])
        await asyncio.to_thread(second.until, "^standing by")
        first.popen.terminate()
        for _ in range(2):
            await next_event(client, callput.Reconnected)
        for id in ("before", *broker.acknowledged):
            assert (await client.cancel(id)).id == id


def bytes_in(folder):
    total = 0
    for path, _, names in os.walk(folder):
        for name in names:
            with suppress(FileNotFoundError):
                total += os.stat(os.path.join(path, name)).st_size
    return total


async def test_the_disk_that_nats_uses_stays_flat(tmp_path, monkeypatch, record_property):
    monkeypatch.setattr(progress, "GRACE_S", 0)
    monkeypatch.setattr(trimmer, "LOOK_EVERY_S", 0.05)
    limit, used = 16 * MIB, []

    async def is_within_limit():
        return (await state_of(site)).bytes <= limit

    async with AsyncExitStack() as stack:
        site = site_that_trims(tmp_path, stack)
        journal = await stack.enter_async_context(primary(site, "a", keep=Keep(size_bytes=limit)))
        for _ in range(40):
            await write(journal, 8 * MIB, ends_segment=True)
            state = save_unit(Unit(), journal.exchange, journal.number) + bytes(2 * MIB)
            snapshot = tmp_path / "a" / records.snapshot_name(journal.number)
            snapshot.write_bytes(records.file_start(records.SNAPSHOT_MAGIC, state))
            await eventually(is_within_limit)
            used.append(max(bytes_in(tmp_path / f"n{n}") for n in range(3)) // MIB)
    record_property("mib_used", used)
    assert max(used) < 80, used  # of 320 MiB of journal, and 40 of snapshots
