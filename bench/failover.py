"""Drills: a fault under `callput flow`, with a primary, a standby and three NATS servers."""

import asyncio
import json
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from itertools import count, pairwise
from pathlib import Path
from statistics import median

import nats

import callput
import callput_protocol as wire
from callput_protocol.cboe import boe, cboe_symbol
from callput_server.storage import recovery
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.history import messages_of

from . import cluster, noon
from .boe_witness import BoeWitness
from .pairs import PAIRS, require

FAULTS = ("kill", "pause", "nats_follower", "nats_leader")
NATS_PAUSES = ("nats_leader_paused", "nats_followers_paused")  # drilled, but not measured
_FOLLOWERS_PAUSE_S = 1.6  # longer than a request's time-out and the lease, but no election follows
_ORDERS_EACH_SIDE = 60  # of the fault
_PACE_S = 0.01


class Witness:
    """A broker beside the bots, which notes when each of its orders is answered."""

    def __init__(self, client: callput.Client) -> None:
        self.client = client
        self.acknowledged: dict[str, int] = {}
        self.times: list[float] = []

    async def trade(self, count: int) -> None:
        wanted, symbol = len(self.times) + count, self.client.series()[0]
        async with asyncio.timeout(cluster.PATIENCE_S):
            while len(self.times) < wanted:
                with suppress(callput.RequestLost):
                    accepted = await self.client.buy(symbol, 1, None, tif="ioc")
                    self.acknowledged[accepted.id] = accepted.order_id
                    self.times.append(time.perf_counter())
                await asyncio.sleep(_PACE_S)


def drill(folder: Path, fault: str) -> float:
    """The longest time without an answer. It fails if anything was lost or doubled."""
    with cluster.nats_servers(folder, 3) as servers, ExitStack() as stack:
        serving = ("--config", noon.write_builtin_market(folder), "--nats", servers.url)
        first = cluster.Node(stack, folder / "first", *serving, env=noon.ENV).start("orders on")
        second = cluster.Node(stack, folder / "second", *serving, env=noon.ENV).start("standing by")
        orders, publishers = (
            f"{first.orders},{second.orders}",
            f"{first.publisher},{second.publisher}",
        )
        options = ["--profile", "sweep", "--json", "--address", orders, "--publisher", publishers]
        flow = cluster.callput(stack, "flow", *options)
        witness = asyncio.run(_trade_through(fault, servers, [first, second]))
        flow.popen.send_signal(signal.SIGINT)
        require(flow.wait() == 0, f"flow did not reconcile: {''.join(flow.said)}")
        if fault == "pause":
            require(first.process.wait() == 1, "the paused primary went on")
        for node in (first, second):  # so the standby takes over at the latest now
            if node is second:
                node.process.until("orders on")
            node.process.popen.terminate()
            node.process.wait()
        check(first.data, second.data, witness, json.loads(flow.said[-1]))
    return max(later - earlier for earlier, later in pairwise(witness.times))


async def _trade_through(fault: str, servers: cluster.Nats, nodes: list[cluster.Node]) -> Witness:
    orders, publishers = [node.orders for node in nodes], [node.publisher for node in nodes]
    login = {"login": "BROKER2", "password": "callput"}
    async with callput.subscribe(publishers, topics="trades", **login) as tape:
        await asyncio.wait_for(anext(tape.events()), cluster.PATIENCE_S)  # the bots are at work
    leader = await _leader(servers)
    port = BoeWitness([node.boe for node in nodes], "BRK2")
    sending = asyncio.create_task(_keep_sending(port))
    async with callput.connect(orders, **login) as client:
        witness = Witness(client)
        await witness.trade(_ORDERS_EACH_SIDE)
        await asyncio.wait_for(port.wait_for_more(boe.OrderExecution), cluster.PATIENCE_S)
        await _inflict(fault, servers, leader, nodes[0], witness)
        await witness.trade(_ORDERS_EACH_SIDE)
        nodes[0].process.popen.send_signal(signal.SIGCONT)
        await witness.trade(_ORDERS_EACH_SIDE)
    async with asyncio.timeout(cluster.PATIENCE_S):
        await port.wait_for_more(boe.OrderExecution)
        sending.cancel()
        await port.finish()
        async with callput.subscribe(publishers, topics="fills", last_seq=0, **login) as copy:
            await copy.sync()
            port.check("BROKER2@0001", copy.events().take())
    return witness


async def _inflict(
    fault: str, servers: cluster.Nats, leader: int, primary: cluster.Node, witness: Witness
) -> None:
    followers = [(leader + 1) % 3, (leader + 2) % 3]
    if fault == "nats_leader_paused":
        with servers.paused(leader):
            await witness.trade(_ORDERS_EACH_SIDE)
    elif fault == "nats_followers_paused":
        with servers.paused(*followers):
            await asyncio.sleep(_FOLLOWERS_PAUSE_S)
    elif fault.startswith("nats"):
        servers.servers[leader if fault == "nats_leader" else followers[0]].kill()
    else:
        primary.process.popen.send_signal(signal.SIGKILL if fault == "kill" else signal.SIGSTOP)


async def _keep_sending(port: BoeWitness) -> None:
    """A market order that trades, and a bid that rests until a disconnect cancels it."""
    terms = {
        "Side": "1",
        "OrderQty": 1,
        "Symbol": cboe_symbol(1),
        "Capacity": "F",
        "OpenClose": "O",
    }
    for number in count():
        port.send(boe.NewOrderShort(ClOrdID=f"m{number}", OrdType="1", TimeInForce="3", **terms))
        port.send(boe.NewOrderShort(ClOrdID=f"r{number}", Price=100, **terms))
        await asyncio.sleep(5 * _PACE_S)


async def _leader(servers: cluster.Nats) -> int:
    async with await nats.connect(servers.url.split(",")) as connection:
        info = await connection.jetstream().stream_info("callput-1")
    return int(info.cluster.leader.removeprefix("n"))


def check(old: Path, new: Path, witness: Witness, flow: dict) -> None:
    # A primary writes its folder before it acknowledges, so this covers every login's orders.
    for file in old.glob("journal-*.log"):
        is_kept = (new / file.name).read_bytes().startswith(file.read_bytes())
        require(is_kept, f"the new primary lacks some of {file.name}")
    recovery.verify(Folder(new))
    events = [
        (one.name, event)
        for batch in recovery.read_batches(Folder(new))
        for one in batch.slices
        if one.name.startswith("login/")
        for event in messages_of(one.frames)
    ]
    own = [event for name, event in events if name == "login/BROKER2"]
    accepted = [(one.id, one.order_id) for one in own if isinstance(one, wire.Accepted)]
    require(accepted == list(witness.acknowledged.items()), "an order was lost or doubled")
    fills = [(name, one) for name, one in events if isinstance(one, wire.Fill)]
    sides = Counter((one.trade_id, one.order_id, one.side, name) for name, one in fills)
    require(max(sides.values()) == 1, "a fill was doubled")
    of_bots = sum(not name.startswith("login/BROKER2") for name, _ in fills)
    require(0 < flow["fills"] == of_bots, f"the bots saw {flow['fills']} of their {of_bots} fills")


def failover_figures() -> dict[str, float]:
    if shutil.which("nats-server") is None:
        print("left out, since nats-server is not installed", file=sys.stderr)
        return {}
    figures = {}
    for fault in FAULTS:
        times = []
        for _ in range(PAIRS):
            with tempfile.TemporaryDirectory(dir="build") as folder:
                times.append(drill(Path(folder), fault))
        figures[f"failover_{fault}_s"] = median(times)
        figures[f"failover_{fault}_worst_s"] = max(times)
    return figures | {"failover_s": max(figures["failover_kill_s"], figures["failover_pause_s"])}
