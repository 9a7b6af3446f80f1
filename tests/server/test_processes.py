"""Real processes, real signals and real disks."""

import asyncio
import resource
import signal
import socket
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from random import Random

import pytest

import callput
from bench import noon
from bench.boe_witness import BoeWitness
from bench.cluster import reserve_port
from callput.flow.profile import PROFILES
from callput.flow.run import Flow, Venue
from callput_protocol.cboe import boe, cboe_symbol
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import verify
from tests.harness import cli, heard, port_of, serving
from tests.server.gateway.boe.peer import order, quotes
from tests.simulation.boe_ports import open_orders
from tests.simulation.ledger import Ledger, recorded_streams

PASSWORD = "callput"


@pytest.fixture
def at_noon(tmp_path, monkeypatch):
    """Options for the built-in market, with no midnight near."""
    monkeypatch.setenv("CALLPUT_PASSWORD", PASSWORD)
    return "--config", noon.write_builtin_market(tmp_path)


async def trade_until(stop, client, rng, replies):
    """Pipelined orders, cancels and AIMs, whether or not the server is up."""
    symbols = client.series()[:40]
    while not stop.is_set():
        for _ in range(20):
            symbol, side = rng.choice(symbols), rng.choice(("buy", "sell"))
            if rng.random() < 0.1:
                replies.append(client.aim(side, symbol, 100, "1.00", stop_price="1.00"))
            elif replies and rng.random() < 0.3:
                replies.append(client.cancel(rng.choice(replies[-50:]).id))
            else:
                price = rng.choice(("0.97", "0.98", "0.99") if side == "buy" else ("1.01", "1.02"))
                replies.append(
                    client.order(side, symbol, 5, "1.00" if rng.random() < 0.1 else price)
                )
        await client.sync()


async def note_events(client, ledger, auction_started):
    async for event in client.events():
        ledger.see(event)
        if isinstance(event, callput.AuctionStarted):
            auction_started.set()


@pytest.mark.parametrize("kills", [3, pytest.param(50, marks=pytest.mark.soak)])
async def test_kill_9_under_load_loses_and_doubles_nothing(tmp_path, at_noon, kills):
    rng, stop, auction_started = Random(kills), asyncio.Event(), asyncio.Event()
    logins = ("BROKER1", "BROKER2")
    ledgers, replies = {name: Ledger() for name in logins}, {name: [] for name in logins}
    ports, clients, tasks = (0, 0), {}, []
    for kill in range(kills + 1):
        with serving(
            tmp_path, *at_noon, "--durability", rng.choice(("sync", "write")), ports=ports
        ) as server:
            ports = port_of(server.orders), port_of(server.publisher)
            for name in logins if kill == 0 else ():
                client = clients[name] = await callput.connect(
                    server.orders, login=name, password=PASSWORD
                )
                tasks.append(
                    asyncio.create_task(note_events(client, ledgers[name], auction_started))
                )
                tasks.append(asyncio.create_task(trade_until(stop, client, rng, replies[name])))
            if kill == 0:
                copy = await callput.subscribe(
                    server.publisher, login="BROKER1", password=PASSWORD, topics="fills", last_seq=0
                )
            for _ in range(rng.randint(5, 40)):
                auction_started.clear()
                await asyncio.wait_for(auction_started.wait(), 30)
            if kill == kills:
                stop.set()
                await asyncio.gather(*tasks[1::2])
                async with callput.connect(
                    server.orders, login="OPERATOR", password=PASSWORD
                ) as operator:
                    await operator.halt_class("SPY")
                copies = await heard(copy, callput.FillCopy)
                for endpoint in (*clients.values(), copy):
                    await endpoint.close()
                await asyncio.gather(*tasks)
    disk = Folder(tmp_path / "data")
    unit, streams = verify(disk).unit, recorded_streams(disk)
    for name in logins:
        await ledgers[name].check(replies[name], streams[f"login/{name}"], unit.logins[name])
    assert [one.fill for one in copies] == ledgers["BROKER1"].fills() != []


async def trade_over_boe(broker, maker, rng):
    """Orders that rest or trade with the maker's quotes, and cancels that may be rejected."""
    for number in count():
        symbol = cboe_symbol(rng.randint(1, 4))
        maker.send(quotes(f"q{number}", (symbol, "1", 9, 0.99), (symbol, "2", 9, 1.01)))
        for id in (f"{number}{letter}" for letter in "abcde"):
            broker.send(order(id, rng.choice("12"), 2, rng.choice((0.98, 1.00, 1.02)), symbol))
        broker.send(boe.CancelOrder(OrigClOrdID=f"{number}a"))
        await asyncio.sleep(0.002)


@pytest.mark.parametrize("kills", [2, pytest.param(30, marks=pytest.mark.soak)])
async def test_kill_9_under_load_replays_boe_byte_for_byte(tmp_path, at_noon, kills):
    rng = Random(kills)
    with ExitStack() as stack:
        port = reserve_port(stack)
        address = f"127.0.0.1:{port}"
        broker, maker = BoeWitness([address], "BRK1"), BoeWitness([address], "MM1", "0002")
        trading = asyncio.create_task(trade_over_boe(broker, maker, rng))
        for kill in range(kills + 1):
            durability = ("--durability", ("sync", "write")[kill % 2])
            with serving(tmp_path, *at_noon, *durability, "--boe-port", port) as server:
                async with asyncio.timeout(60):
                    await broker.wait_for_more("logins")
                    await maker.wait_for_more(boe.QuoteExecution, rng.randint(5, 40))
                    if kill == kills:
                        trading.cancel()
                        await asyncio.gather(broker.finish(), maker.finish())
                        await check_drop_copy(server, "BROKER1@0001", broker)
                        await check_drop_copy(server, "MM1@0002", maker)
    assert open_orders(broker.messages(boe.SequencedMessage)) == {}
    assert broker.seen[boe.CancelRejected] and maker.seen[boe.QuoteUpdateAcknowledgement]
    verify(Folder(tmp_path / "data"))


async def check_drop_copy(server, port, witness):
    login = {"login": port.partition("@")[0], "password": PASSWORD}
    async with callput.subscribe(server.publisher, topics="fills", last_seq=0, **login) as copy:
        witness.check(port, await heard(copy))


async def test_sigterm_answers_what_it_took_and_exits_0(tmp_path):
    with serving(tmp_path) as server:
        broker = await callput.connect(
            server.orders, login="BROKER1", password=PASSWORD, reconnect_for=0
        )
        symbol = broker.series()[0]
        replies = [broker.buy(symbol, 1, "1.00") for _ in range(50_000)]
        await replies[0]
        server.send_signal(signal.SIGTERM)
        outcomes = await asyncio.gather(*replies, return_exceptions=True)
        assert await asyncio.to_thread(server.wait, 30) == 0
    accepted = [one.id for one in outcomes if isinstance(one, callput.Accepted)]
    assert list(verify(Folder(tmp_path / "data")).unit.logins["BROKER1"].orders) == accepted


@pytest.mark.parametrize("durability", ["sync", "write"])
async def test_a_full_disk_stops_acknowledgements_and_says_so(tmp_path, durability):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    with serving(tmp_path, "--durability", durability, preexec_fn=small_disk) as server:
        broker = await callput.connect(
            server.orders, login="BROKER1", password=PASSWORD, reconnect_for=0
        )
        accepted = []
        with pytest.raises(callput.ConnectionFailed, match="the exchange has failed"):
            for _ in range(1_000):
                accepted.append((await broker.buy(broker.series()[0], 1, "1.00")).id)
        assert await asyncio.to_thread(server.wait, 30) == 1
    last_line = (tmp_path / "log").read_text().splitlines()[-1]
    assert "journal-00000001.log: File too large; nothing more is acknowledged" in last_line
    assert list(verify(Folder(tmp_path / "data")).unit.logins["BROKER1"].orders) == accepted != []


def test_a_port_in_use_is_named_and_no_folder_is_made(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = cli("serve", "--order-port", 0, "--publisher-port", port, cwd=tmp_path)
    assert result.stderr == f"error: cannot listen on 127.0.0.1:{port}: Address already in use\n"
    assert (result.returncode, list(tmp_path.iterdir())) == (1, [])


def test_the_built_in_logins_are_not_offered_beyond_loopback(tmp_path):
    # An address reserved for documentation, which no machine here could listen on anyway.
    result = cli("serve", "--host", "192.0.2.1", cwd=tmp_path)
    assert "built-in logins have a public password" in result.stderr
    assert result.returncode == 1


def resident_mib(pid):
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


@pytest.mark.soak
async def test_memory_is_flat_over_ten_minutes(tmp_path):
    with serving(tmp_path) as server:
        venue, sizes = Venue(server.orders, server.publisher, lambda _: PASSWORD), []
        for minute in range(10):
            bots = Flow(venue, PROFILES["busy"], minute, {})
            await bots.run(60)
            assert bots.tally.fills > 0
            assert bots.tally.differences() == []
            sizes.append(resident_mib(server.pid))
    print("resident MiB after each minute:", *(f"{size:.1f}" for size in sizes))
    assert max(sizes[2:]) < sizes[1] * 1.1
