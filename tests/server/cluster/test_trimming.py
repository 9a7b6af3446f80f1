"""The stream is trimmed to `[journal] keep`, and standbys start from its snapshot."""

import asyncio
import errno
import itertools
import shutil
from contextlib import AsyncExitStack
from functools import partial

import pytest

import callput
from bench import cluster
from callput.scenario.model import START_NS
from callput_server.clock import ManualClock
from callput_server.cluster.standby import progress, trimmer
from callput_server.cluster.standby.chunks import decode
from callput_server.cluster.standby.jetstream import Fenced
from callput_server.cluster.standby.mirror import Mirror
from callput_server.cluster.standby.snapshot_store import File, Manifest, SnapshotStore
from callput_server.errors import JournalError
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.keep import Keep
from callput_server.storage.journal.records import numbers_of
from callput_server.storage.journal.writer import JournalSettings
from callput_server.storage.recovery import verify
from tests.harness import PASSWORD, ROOT, SECOND_NS
from tests.server.cluster.test_nats_answers import opened
from tests.server.cluster.test_seeding import hand_over, orders, state_of
from tests.server.cluster.test_standby import Site, until
from tests.server.cluster.test_standby_faults import hold

HOUR_NS = 3_600 * SECOND_NS
_ids = map(str, itertools.count())


def keeping(**limits):
    return {"journal": JournalSettings("write", keep=Keep(**limits))}


@pytest.fixture
async def site(with_nats, tmp_path, monkeypatch):
    """Every server keeps an hour, by a clock that the test moves."""
    monkeypatch.setattr(progress, "GRACE_S", 0)
    monkeypatch.setattr(progress, "REPORT_S", 0.02)
    monkeypatch.setattr(trimmer, "LOOK_EVERY_S", 0.02)
    with cluster.nats_servers(tmp_path, 1, "max_payload: 4096") as servers:
        async with AsyncExitStack() as stack:
            site = Site(tmp_path, servers, stack)
            site.changes, site.clock = keeping(age_ns=HOUR_NS), ManualClock(START_NS)
            yield site


async def pass_hours(site, server, name, count):
    """Each hour has an order and ends a segment. Returns the orders' ids."""
    ids = list(itertools.islice(_ids, count))
    for id in ids:
        site.clock.advance(HOUR_NS)
        await site.trade(name, id)
        await server.exchange.sequencer.snapshot_done()
    return ids


async def eventually(condition):
    async with asyncio.timeout(cluster.PATIENCE_S):
        while not await condition():
            await asyncio.sleep(0.02)


async def trimmed_to(site, segment):
    """Wait until the stream's first message is of that segment."""
    stream = await opened(site)

    async def is_there():
        message = await stream.read((await stream.bounds())[0])
        return message is not None and decode(message, "", 0).segment == segment

    await eventually(is_there)


async def have_reported(site, count):
    streams = await (await site.jetstream()).streams_info()
    return any(
        (one.config.name, one.state.messages) == ("KV_callput-1-progress", count) for one in streams
    )


async def forget_those_away(site):
    """As the bucket does by itself in time. Those that are alive report again."""
    await (await site.jetstream()).purge_stream("KV_callput-1-progress")


async def looks(monkeypatch, count=3):
    """Wait until the primary has considered trimming that many times."""
    trim, done = trimmer.Trimmer.trim, []

    async def counted(self):
        done.append(await trim(self))

    with monkeypatch.context() as patch:
        patch.setattr(trimmer.Trimmer, "trim", counted)
        await until(lambda: len(done) >= count)


async def test_by_default_nothing_is_trimmed_or_added_to_nats(site):
    site.changes = {"journal": JournalSettings("write", segment_bytes=1)}
    primary = await site.start("a")
    await pass_hours(site, primary, "a", 2)
    await hand_over(site, primary, "b")
    streams = await (await site.jetstream()).streams_info()
    assert {one.config.name for one in streams} == {"callput-1", "KV_callput-1-lease"}
    assert (await state_of(site)).first_seq == 1


async def test_a_new_standby_starts_from_the_snapshot_and_resumes_what_it_has(site, monkeypatch):
    primary = await site.start("a")
    ids = await pass_hours(site, primary, "a", 4)
    await trimmed_to(site, 4)  # which began an hour ago
    await looks(monkeypatch)
    await trimmed_to(site, 4)
    taking_over = await site.stand_by("b")
    ids += await pass_hours(site, primary, "a", 1)
    await site.stop(primary)
    assert orders(await taking_over) == ids
    assert site.journal("b")[-2] == site.journal("a")[-2]
    login = {"address": site.addresses[1], "login": "B1", "password": PASSWORD}
    async with callput.connect(**login, last_seq=4) as client:
        assert (await anext(client.events())).id == ids[-1]
    with pytest.raises(callput.ConnectionFailed, match="no longer"):
        await site.stack.enter_async_context(callput.connect(**login, last_seq=1))


async def test_a_size_bounds_the_stream_and_its_snapshots(site):
    site.changes = keeping(size_bytes=16_000)
    primary = await site.start("a")
    for _ in range(24):
        await site.trade("a", *itertools.islice(_ids, 20))
        await primary.exchange.sequencer.snapshot_done()  # or the next segment may get none

    async def is_within():
        is_small = 8_000 < (state := await state_of(site)).bytes <= 16_000
        return is_small and state.first_seq > 1

    await eventually(is_within)
    assert len(await site.subjects("callput-1-snapshots")) <= 2


@pytest.mark.soak
async def test_a_live_standby_that_lags_is_waited_for_and_keeps_its_own_limit(site, monkeypatch):
    primary, taking_over = await site.start("a"), await site.stand_by("b")
    reached, freed = hold(monkeypatch, Mirror, "catch_up")
    await reached.wait()
    await eventually(partial(have_reported, site, 2))
    ids = await pass_hours(site, primary, "a", 4)
    await looks(monkeypatch)
    assert (await state_of(site)).first_seq == 1
    freed.set()
    await trimmed_to(site, 4)
    for _ in range(3):  # one that is catching up skips snapshots, and its history goes by them
        await until(taking_over.server._standby._mirror._snapshot_done.is_set)
        ids += await pass_hours(site, primary, "a", 1)
        await until(lambda: site.journal("b")[-1:] == site.journal("a")[-1:])
    await taking_over.server._standby._mirror.settle()
    await taking_over.server.retention.settle()
    assert numbers_of(Folder(site.folder / "b"), "journal")[0] > 1
    await site.stop(primary)
    assert orders(await taking_over) == ids and not list(site.folder.glob("b/set-aside*"))


@pytest.mark.parametrize("how", ["stopped", pytest.param("cut off", marks=pytest.mark.soak)])
async def test_a_standby_that_was_away_too_long_sets_its_history_aside(site, monkeypatch, how):
    primary = await site.start("a")
    await site.trade("a", "early")
    taking_over = await site.stand_by("b", journal=JournalSettings("write"))
    await eventually(partial(have_reported, site, 2))
    if how == "stopped":
        taking_over.cancel()
        await asyncio.wait([taking_over])
    else:
        reached, freed = hold(monkeypatch, Mirror, "catch_up")
        await reached.wait()
        taking_over.server._standby._chores[0].cancel()
    old, ids = site.journal("b"), await pass_hours(site, primary, "a", 3)
    await looks(monkeypatch)
    assert (await state_of(site)).first_seq == 1  # a restart is waited for
    await forget_those_away(site)
    await trimmed_to(site, 3)
    if how == "stopped":
        taking_over = await site.stand_by("b", journal=JournalSettings("write"))
    else:
        freed.set()
    await site.stop(primary)
    assert orders(await taking_over) == ["early", *ids]
    assert site.journal("b/set-aside-1") == old
    assert list(verify(Folder(site.folder / "b/set-aside-1")).unit.logins["B1"].orders) == ["early"]
    assert list(verify(Folder(site.folder / "b")).unit.logins["B1"].orders) == ["early", *ids]


@pytest.mark.soak
async def test_what_is_set_aside_again_and_again_goes_to_the_primary_s_archive(site):
    site.changes = keeping(age_ns=HOUR_NS, archive=site.folder / "old")
    primary = await site.start("a")
    for _ in range(2):
        taking_over = await site.stand_by("b")
        assert await taking_over.server.retention.settle()
        taking_over.cancel()
        await asyncio.wait([taking_over])
        await forget_those_away(site)
        await pass_hours(site, primary, "a", 3)
        await trimmed_to(site, primary.exchange.publisher.journal.number - 1)
    for server in (primary, (await site.stand_by("b")).server):
        assert await server.retention.settle()
    assert not list(site.folder.glob("b/set-aside*"))
    assert len(list(site.folder.glob("old/set-aside-*"))) == 2


async def test_a_standby_that_fails_at_every_start_does_not_hold_the_stream(site, monkeypatch):
    async def fail(self):
        await eventually(partial(have_reported, site, 2))
        raise OSError(errno.ENOSPC, "No space left on device")

    primary = await site.start("a")
    with monkeypatch.context() as patch, pytest.raises(JournalError, match="No space left"):
        patch.setattr(Mirror, "catch_up", fail)
        await site.start("b")
    await pass_hours(site, primary, "a", 2)
    await trimmed_to(site, 2)


@pytest.mark.soak
async def test_a_standby_that_never_catches_up_still_trims_its_folder(site, monkeypatch):
    primary, catch_up = await site.start("a"), Mirror.catch_up

    async def without_end(self):
        while True:
            await catch_up(self)
            await asyncio.sleep(0.01)

    monkeypatch.setattr(Mirror, "catch_up", without_end)
    following = asyncio.create_task(site.start("b"))
    site.stack.push_async_callback(asyncio.wait, [following])
    site.stack.callback(following.cancel)
    for number in range(2, 6):
        await pass_hours(site, primary, "a", 1)
        await until((site.folder / f"b/snapshot-0000000{number}.snap").exists)
    await until(lambda: numbers_of(Folder(site.folder / "b"), "journal")[0] > 1)


async def test_a_folder_that_ends_just_where_a_purge_by_hand_did_reads_on(site):
    site.changes = {}
    await site.trade_and_stop("a", "1")
    last = (await state_of(site)).last_seq
    shutil.copytree(site.folder / "a", site.folder / "b")
    await site.trade_and_stop("a", "2")
    await (await site.jetstream()).purge_stream("callput-1", seq=last + 1)
    assert orders(await site.start("b")) == ["1", "2"]


@pytest.mark.soak
async def test_nothing_is_trimmed_until_the_others_have_had_time_to_report(site, monkeypatch):
    monkeypatch.setattr(progress, "GRACE_S", 3_600)
    await pass_hours(site, await site.start("a"), "a", 2)
    await looks(monkeypatch)
    assert (await state_of(site)).first_seq == 1
    monkeypatch.setattr(progress, "GRACE_S", 0)
    await trimmed_to(site, 2)


@pytest.mark.soak
async def test_trading_and_the_lease_go_on_while_an_upload_is_stuck(site, monkeypatch):
    reached, freed = hold(monkeypatch, SnapshotStore, "_send_part")
    primary = await site.start("a")
    await pass_hours(site, primary, "a", 2)
    await reached.wait()
    lease = primary._standby._lease
    revision = lease._revision
    await site.trade("a", "meanwhile")
    await until(lambda: lease._revision > revision)
    assert (await state_of(site)).first_seq == 1
    freed.set()
    await trimmed_to(site, 2)


@pytest.mark.soak
async def test_a_damaged_snapshot_is_not_uploaded_and_a_lost_one_is_replaced(site, monkeypatch):
    monkeypatch.setattr(progress, "GRACE_S", 3_600)
    primary = await site.start("a")
    ids = await pass_hours(site, primary, "a", 3)
    latest = max(site.folder.glob("a/*.snap"))
    latest.write_bytes(latest.read_bytes()[:-1])
    monkeypatch.setattr(progress, "GRACE_S", 0)
    await trimmed_to(site, 3)
    await (await site.jetstream()).purge_stream("callput-1-snapshots")
    await eventually(SnapshotStore(await opened(site)).latest)
    assert orders(await hand_over(site, primary, "b")) == ids


@pytest.mark.soak
async def test_a_deposed_primary_harms_neither_stream(site, monkeypatch):
    with monkeypatch.context() as patch:
        reached, freed = hold(patch, SnapshotStore, "_send_part")
        old, taking_over = await site.start("a"), await site.stand_by("b")
        ids = await pass_hours(site, old, "a", 2)
        await reached.wait()
    old._standby._keeping.cancel()  # as if it were paused in the middle of an upload
    old._standby._chores[0].cancel()
    await site.drop_lease()
    new = await taking_over
    await forget_those_away(site)
    ids += await pass_hours(site, new, "b", 3)
    await trimmed_to(site, new.exchange.publisher.journal.number - 1)
    await looks(monkeypatch)
    store, before = SnapshotStore(await opened(site)), await state_of(site, "callput-1-snapshots")
    stored, warnings = await store.latest(), []
    monkeypatch.setattr(trimmer.log, "warning", lambda event, cause, **_: warnings.append(cause))
    freed.set()
    await until(lambda: warnings)
    assert "another server has written" in warnings[0]
    assert (await store.latest(), await state_of(site, "callput-1-snapshots")) == (stored, before)
    with pytest.raises(Fenced):  # though its successor's takeover has been trimmed away
        await old._standby._check_stream()
    assert orders(await hand_over(site, new, "c")) == ids


async def test_an_earlier_snapshot_never_replaces_a_later_nor_a_purge_hit_another_stream(site):
    stream = await opened(site)
    store = SnapshotStore(stream)

    async def upload(segment):
        files = [(File(True, segment), lambda: bytes(5_000))]
        return await store.upload(Manifest("x", "", (segment, 1)), files, stream.bounds)

    later = await upload(5)
    assert await upload(4) == await store.latest() == later
    for seq, message in enumerate([b"one", b"two"]):
        await stream.append(message.strip, seq)
    with pytest.raises(Fenced):
        await stream.purge_before(2, b"two, in a stream that has been deleted")
    assert await stream.bounds() == (1, 2)


@pytest.mark.soak
async def test_a_snapshot_that_is_replaced_during_a_fetch_is_fetched_again(site, monkeypatch):
    primary = await site.start("a")
    ids = await pass_hours(site, primary, "a", 2)
    await trimmed_to(site, 2)
    reached, freed = hold(monkeypatch, SnapshotStore, "download")
    standing_by = asyncio.create_task(site.stand_by("b"))
    await reached.wait()
    ids += await pass_hours(site, primary, "a", 2)
    await looks(monkeypatch)
    await trimmed_to(site, 2)  # it waits for the fetch
    with monkeypatch.context() as patch:
        patch.setattr(progress.Progress, "lowest", lambda self: asyncio.sleep(0, 1 << 60))
        await trimmed_to(site, 4)
    freed.set()
    taking_over = await standing_by
    await site.stop(primary)
    assert orders(await taking_over) == ids


async def test_a_released_stream_is_followed_and_then_trimmed(site):
    stream = await opened(site)
    lines = (ROOT / "tests/data/format-1-stream.hex").read_text().split()
    for seq, line in enumerate(lines):
        await stream.append(partial(bytes.fromhex, line), seq)
    primary = await site.start("a")
    site.clock.advance(max(0, primary.exchange.unit.now_ns - site.clock.now_ns()))
    ids = await pass_hours(site, primary, "a", 3)
    await trimmed_to(site, primary.exchange.publisher.journal.number - 1)
    assert orders(await hand_over(site, primary, "b")) == ["kept", *ids]
