"""An existing folder starts on an empty stream."""

import asyncio
import shutil
from contextlib import AsyncExitStack, ExitStack

import msgspec
import pytest

import callput
from bench import cluster
from callput.scenario.model import START_NS
from callput_server.clock import ManualClock
from callput_server.cluster.standby import standby as standby_module
from callput_server.cluster.standby.jetstream import JetStream
from callput_server.cluster.standby.joining import Joiner
from callput_server.cluster.standby.lease import Lease
from callput_server.cluster.standby.snapshot_store import SnapshotStore
from callput_server.config.model import Replication
from callput_server.errors import ConfigError, JournalError
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import replay_from_snapshot, verify
from tests.harness import MARKET, ROOT
from tests.server.cluster.test_standby import Site
from tests.server.cluster.test_standby_faults import hold

LOCAL = {"replication": Replication()}
RARER_KINDS = [
    pytest.param(kind, marks=pytest.mark.soak)
    for kind in ("stopped", "bad snapshot", "no snapshot")
]


class Killed(BaseException):
    pass


@pytest.fixture
async def site(with_nats, tmp_path, monkeypatch):
    monkeypatch.setattr(standby_module, "WATCH_S", 0.02)
    monkeypatch.setattr(standby_module, "JOIN_AGAIN_S", 0.02)
    with cluster.nats_servers(tmp_path, 1, "max_payload: 2048") as servers:
        async with AsyncExitStack() as stack:
            yield Site(tmp_path, servers, stack)


def orders(server):
    return list(server.exchange.unit.logins["B1"].orders)


def files(folder):
    return {one.name: one.read_bytes() for one in folder.iterdir() if one.is_file()}


async def state_of(site, stream="callput-1"):
    return (await (await site.jetstream()).stream_info(stream)).state


async def hand_over(site, primary, name):
    taking_over = await site.stand_by(name)
    await site.stop(primary)
    return await asyncio.wait_for(taking_over, 20)


@pytest.mark.parametrize("kind", ["crashed", "trimmed", *RARER_KINDS])
async def test_a_folder_becomes_the_primary_and_an_empty_one_follows(site, kind):
    folder = site.folder / "a"
    for id in "12":
        await site.trade_and_stop("a", id, **LOCAL)
    if kind == "crashed":
        running = await site.start("a", **LOCAL)
        shutil.copytree(folder, copy := site.folder / "copy")
        await site.stop(running)
        shutil.rmtree(folder)
        copy.rename(folder)
    elif kind == "bad snapshot":  # its checksum is sound
        shutil.copy(folder / "snapshot-00000002.snap", folder / "snapshot-00000003.snap")
    for file in folder.glob({"trimmed": "*[12].*", "no snapshot": "*.snap"}.get(kind, "-")):
        file.unlink()
    before, primary = site.journal("a"), await site.start("a")
    await site.trade("a", "3")
    assert orders(await hand_over(site, primary, "b")) == ["1", "2", "3"]
    assert all(new.startswith(old) for old, new in zip(before, site.journal("a"), strict=False))
    assert site.journal("a")[-2] == site.journal("b")[-2]
    assert list(verify(Folder(site.folder / "b")).unit.logins["B1"].orders) == ["1", "2", "3"]


async def test_a_released_folder_does_too(site):
    shutil.copytree(ROOT / "tests/data/format-1", site.folder / "a")
    released = replay_from_snapshot(Folder(site.folder / "a"))
    site.clock = ManualClock(released.unit.now_ns)
    site.changes = {"market": released.unit.market}
    primary = await site.start("a")
    held = {name: list(login.orders) for name, login in primary.exchange.unit.logins.items()}
    new = (await hand_over(site, primary, "b")).exchange
    assert any(held.values()) and new.gateway.exchange == released.exchange
    assert {name: list(login.orders) for name, login in new.unit.logins.items()} == held


@pytest.mark.soak
async def test_a_copy_of_the_folder_follows_with_all_its_history(site):
    await site.trade_and_stop("a", "1", **LOCAL)
    shutil.copytree(site.folder / "a", site.folder / "b")
    await site.trade_and_stop("a", "2")
    assert orders(await site.start("b")) == ["1", "2"]
    assert site.journal("b")[:2] == site.journal("a")[:2]


async def test_of_two_folders_that_race_one_wins_and_the_other_is_left_as_it_was(site, monkeypatch):
    site.clock = ManualClock(START_NS)
    await site.trade_and_stop("a", "1", **LOCAL)
    shutil.copytree(site.folder / "a", site.folder / "b")
    for name in "ab":
        await site.trade_and_stop(name, name, **LOCAL)
    await site.trade_and_stop("c", "c", **LOCAL)
    assert site.journal("a")[-1] == site.journal("b")[-1]
    before = {name: files(site.folder / name) for name in "abc"}
    append, all_ready = JetStream.append, asyncio.Barrier(3)

    async def together(stream, make_message, after, *subject):
        if (stream.name, after) == ("callput-1", 0):
            await all_ready.wait()
        return await append(stream, make_message, after, *subject)

    monkeypatch.setattr(JetStream, "append", together)
    started = await asyncio.gather(*map(site.start, "abc"), return_exceptions=True)
    results = dict(zip("abc", started, strict=True))
    (winner,) = (name for name, one in results.items() if not isinstance(one, JournalError))
    for name in results.keys() - {winner}:
        assert "does not match" in str(results[name]) and files(site.folder / name) == before[name]
        shutil.rmtree(site.folder / name)
    assert orders(await hand_over(site, results[winner], name))[-1] == winner


async def test_a_kill_after_any_step_loses_nothing(site, monkeypatch):
    await site.trade_and_stop("a", "1", **LOCAL)
    append, steps_left = JetStream.append, 0

    async def append_and_die(*arguments):
        nonlocal steps_left
        stored, steps_left = await append(*arguments), steps_left - 1
        if steps_left == 0:
            raise Killed
        return stored

    monkeypatch.setattr(JetStream, "append", append_and_die)
    before = site.journal("a")
    for steps in (1, 1, 2, 3):  # the seed, the takeover, and two parts of the upload
        steps_left = steps
        with pytest.raises(Killed):
            await site.start("a")
        assert site.journal("a") == before
    taking_over = await site.stand_by("b")  # it has nothing to start from, so it leaves the lease
    primary = await site.start("a")
    await site.stop(primary)
    assert orders(await taking_over) == ["1"]
    assert len(await site.subjects("callput-1-snapshots")) == 1


async def test_nothing_is_served_until_the_snapshot_is_stored(site, monkeypatch):
    await site.trade_and_stop("a", "1", **LOCAL)
    reached, freed = hold(monkeypatch, SnapshotStore, "_send_part")
    server = site.server("a")
    starting = asyncio.create_task(server.__aenter__())
    await reached.wait()
    assert not hasattr(server, "exchange")
    freed.set()
    await site.stop(await starting)


async def test_a_configuration_that_does_not_fit_leaves_the_stream_empty(site):
    await site.trade_and_stop("a", "1", **LOCAL)
    moved = tuple(msgspec.structs.replace(one, firm="OTHER") for one in MARKET.acronyms)
    with pytest.raises(ConfigError, match="does not fit"):
        await site.start("a", market=msgspec.structs.replace(MARKET, acronyms=moved))
    assert (await state_of(site)).last_seq == 0


async def test_after_the_stream_is_deleted_the_operator_says_which_folder_is_newest(site):
    await site.trade_and_stop("a", "1")
    await site.trade_and_stop("b", "2")
    await (await site.jetstream()).delete_stream("callput-1")
    for name, segment in ("a", 2), ("b", 3):
        before = files(site.folder / name)
        with pytest.raises(JournalError, match=f"may be newer.* segment {segment}.*stream.json"):
            await site.start(name)
        assert files(site.folder / name) == before
    await site.stop(await site.start("c"))  # nor does an exchange begun by mistake change that
    with pytest.raises(JournalError, match="may be newer"):
        await site.start("a")
    (site.folder / "b/stream.json").unlink()
    primary = await site.start("b")
    with pytest.raises(JournalError, match="start with an empty folder"):
        await site.start("a")
    assert orders(await hand_over(site, primary, "c")) == ["1", "2"]


@pytest.mark.soak
async def test_a_newer_folder_is_not_replaced_by_an_older_that_started_the_stream(site):
    await site.trade_and_stop("a", "1")
    shutil.copytree(site.folder / "a", site.folder / "b", ignore=shutil.ignore_patterns("*.json"))
    await site.trade_and_stop("a", "newer")
    await (await site.jetstream()).delete_stream("callput-1")
    before = files(site.folder / "a")
    for id in "234":
        await site.trade_and_stop("b", id)
        with pytest.raises(JournalError, match="does not match"):
            await site.start("a")
    await (await site.jetstream()).purge_stream("callput-1", keep=1)
    with pytest.raises(JournalError, match="does not have the end of the folder's journal"):
        await site.start("a")
    assert files(site.folder / "a") == before


@pytest.mark.soak
async def test_a_running_standby_does_not_carry_its_journal_into_a_new_stream(site, monkeypatch):
    await site.trade_and_stop("c", "other", **LOCAL)
    primary = await site.start("a")
    await site.trade("a", "1")
    taking_over = await site.stand_by("b")
    reached, freed = hold(monkeypatch, Lease, "take_if_lapsed")
    await reached.wait()
    monkeypatch.undo()
    await site.stop(primary)
    await (await site.jetstream()).delete_stream("callput-1")
    await site.trade_and_stop("c", "more")
    freed.set()
    with pytest.raises(JournalError, match="different exchanges"):
        await asyncio.wait_for(taking_over, 20)


@pytest.mark.soak
async def test_a_folder_that_has_run_without_nats_since_needs_no_say(site):
    await site.trade_and_stop("a", "1")
    await site.trade_and_stop("a", "2", **LOCAL)
    await (await site.jetstream()).delete_stream("callput-1")
    assert orders(await site.start("a")) == ["1", "2"]


async def test_empty_folders_that_came_first_give_way(site):
    await site.trade_and_stop("a", "1", **LOCAL)
    early, also_early = await site.start("b"), await site.stand_by("c")
    await (await site.connect("M1", site.addresses[1])).close()
    taking_over = await site.stand_by("a")
    await asyncio.wait_for(early.exchange.sequencer.failure, 20)
    assert early.is_superseded
    await site.stop(early)
    servers = [taking_over, also_early]
    for is_last in (False, True):
        done, servers = await asyncio.wait(servers, return_when=asyncio.FIRST_COMPLETED)
        primary = done.pop().result()
        assert orders(primary) == ["1"]
        if not is_last:
            await site.stop(primary)
    assert orders(await hand_over(site, primary, "b")) == ["1"]


@pytest.mark.soak
async def test_a_request_that_arrives_during_the_move_keeps_its_exchange(site, monkeypatch):
    await site.trade_and_stop("a", "1", **LOCAL)
    early = await site.start("b")
    reached, freed = hold(monkeypatch, Joiner, "_seed")
    starting = asyncio.create_task(site.start("a"))
    await reached.wait()
    await site.trade("b", "acknowledged")
    freed.set()
    with pytest.raises(JournalError, match="different exchanges"):
        await starting
    assert orders(await hand_over(site, early, "c")) == ["acknowledged"]


@pytest.mark.soak
async def test_a_process_that_came_first_stands_by_and_later_takes_over(with_nats, tmp_path):
    async def login(node):
        return callput.connect(node.orders, login="BROKER1", password="callput")

    with cluster.nats_servers(tmp_path, 1) as servers, ExitStack() as stack:
        local = cluster.Node(stack, tmp_path / "old").start("orders on")
        async with await login(local) as client:
            await client.buy(client.series()[0], 1, "0.05", id="kept", tif="gtc")
        local.process.popen.terminate()
        assert local.process.wait() == 0
        options = ("--nats", servers.url, "--nats-replicas", 1)
        early = cluster.Node(stack, tmp_path / "new", *options).start("orders on")
        moved = cluster.Node(stack, tmp_path / "old", *options).start("orders on")
        early.process.until("standing by")
        moved.process.kill()
        early.process.until("orders on")
        async with await login(early) as client:
            assert (await client.cancel("kept")).id == "kept"
