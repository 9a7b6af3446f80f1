"""Rounds of one cut against the same servers and journal. It prints a line of JSON for each.

It runs under `network.ISOLATED`, with the cut's name, the rounds, a folder and the NATS program.
"""

import asyncio
import json
import sys
import time
from itertools import pairwise
from pathlib import Path

import aiohttp

import callput_protocol as wire
from bench.noon import zone_at_noon
from callput.client.translate import translate
from callput_protocol.cboe import boe
from callput_server.cluster.standby.jetstream import PATIENCE_S as WRITE_PATIENCE_S
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import verify
from tests.simulation.ledger import recorded_streams

from . import checks
from .cuts import CUTS, EXCHANGE_HOSTS, NATS_HOSTS
from .exchange_hosts import ExchangeHost, write_market
from .nats_hosts import STREAM, NatsHosts
from .network import Network
from .traders import Traders
from .waiting import PATIENCE_S, until

_LONG_ROUND = 10  # in this round, the cut outlasts the time for which a primary waits for NATS
_ORDERS = 10  # that show a state to have lasted


class Drill:
    def __init__(self, folder, nats_program, http):
        self.network = Network(NATS_HOSTS + EXCHANGE_HOSTS)
        self.nats = NatsHosts(self.network, folder, nats_program, http)
        config = write_market(folder / "market.toml", zone_at_noon())
        self.hosts = [
            ExchangeHost(self.network, name, folder, config, self.nats.urls)
            for name in EXCHANGE_HOSTS
        ]
        self.traders = Traders(self.hosts)

    def terms(self):
        return [term for host in self.hosts for term in host.terms]

    async def run(self, cut, rounds):
        async with asyncio.TaskGroup() as tasks:
            running = {host: tasks.create_task(host.keep_running()) for host in self.hosts}
            await self._roles()
            await self._see_acknowledgements(3)
            await self.traders.start(tasks)
            await self._wait_for_health()
            for number in range(1, rounds + 1):
                print(json.dumps(await self._round(cut, number)), flush=True)
            await asyncio.wait_for(self.traders.finish(), PATIENCE_S)
            # The last journal is then one that has been read back from the stream.
            first, last = await self._roles()
            first.stop()
            await until("the standby takes over", lambda: running[first].done() and last.term)
            last.stop()
        checks.check_one_at_a_time(self.terms())
        checks.check_same_journal(first.data, last.data)
        unit, streams = verify(Folder(last.data)).unit, recorded_streams(Folder(last.data))
        accepted = [one for one in streams["login/STAY"] if isinstance(one, wire.Accepted)]
        checks.check_kept(self.terms(), [translate(one, {}) for one in accepted])
        await self.traders.check(streams, unit)

    async def _round(self, cut, number):
        # In every other round, the NATS server that matters is the one that the primary uses.
        primary, standby, server = await self._aim(cut, is_primarys=number % 2 == 0)
        old, terms_before = primary.term, len(self.terms())
        isolated = [primary.name if part == "primary" else server for part in cut.isolated]
        first_answer = len(self.traders.answer_times) - 1
        self.network.cut(cut.paths(isolated))
        cut_at = time.monotonic()
        if primary.name in isolated:
            await self._see_takeover(old, standby)
        if server in isolated:
            await self._see_left_behind(server)
        await self._see_trading()
        if number == _LONG_ROUND:
            await until("the cut is long", lambda: time.monotonic() > cut_at + WRITE_PATIENCE_S + 5)
        packets, cut_s = self.network.heal(), time.monotonic() - cut_at
        assert packets, "the cut dropped nothing"
        await self._wait_for_health()
        checks.check_one_at_a_time(self.terms())
        times = self.traders.answer_times[first_answer:]
        return {
            "round": number,
            "isolated": isolated,
            "cut_s": round(cut_s, 1),
            "dropped_packets": packets,
            "takeovers": len(self.terms()) - terms_before,
            "longest_gap_s": round(max(later - earlier for earlier, later in pairwise(times)), 2),
        }

    async def _roles(self):
        """The primary and the standby, once there is one of each."""

        def look():
            checks.check_one_at_a_time(self.terms())  # two primaries would not end the wait
            pairs = (self.hosts, self.hosts[::-1])
            return next((pair for pair in pairs if pair[0].term and pair[1].is_standing_by), None)

        return await until("one server is the primary and the other stands by", look)

    async def _aim(self, cut, is_primarys):
        """Move the stream's leader until a NATS server has the part that this round wants."""

        async def look():
            leader = await until("the stream has a leader", self.nats.leader)
            await self._see_trading(orders=3)
            primary, standby = await self._roles()
            if cut.isolated == ("primary",):
                return primary, standby, None
            used = await self.nats.used_by(primary.name)
            for server in NATS_HOSTS:
                has_part = (server == leader) != ("follower" in cut.isolated)
                if has_part and (server == used) == is_primarys:
                    return primary, standby, server
            return await self.nats.change_leader()

        return await until("the stream's leader is where it is wanted", look)

    async def _see_takeover(self, old, standby):
        """The old primary keeps its client, which sends on after the new one has answered."""
        new = await until("the standby takes over", lambda: standby.term)
        await until(
            "the old primary's client has sent orders since the takeover",
            lambda: len(old.sent_after(new.first_answer_at())) >= _ORDERS,
        )

    async def _see_left_behind(self, server):
        others = [host for host in NATS_HOSTS if host != server]

        async def look():
            if (leader := await self.nats.leader(others)) not in others:
                return False
            behind, ahead = await self.nats.ends(server), await self.nats.ends(leader)
            return ahead[STREAM] >= behind[STREAM] + _ORDERS

        await until(f"the stream goes on without {server}", look)

    async def _see_acknowledgements(self, count):
        """Orders that are sent from now on are acknowledged."""
        since = time.monotonic()

        def look():
            recent = (order for term in self.terms() for order in term.sent_after(since))
            return sum(order.accepted is not None for order in recent) >= count

        await until("a primary acknowledges orders", look)

    async def _see_trading(self, orders=_ORDERS):
        since = time.monotonic()
        await self._see_acknowledgements(orders)
        await until("the traders are answered", lambda: self.traders.answer_times[-1:] > [since])

    async def _wait_for_health(self):
        """NATS has caught up, a server stands by, and every client trades."""
        await self.nats.catch_up()
        await until("the NATS servers agree on a leader", self.nats.leader)
        await self._roles()
        await self._see_trading(orders=3)
        await asyncio.wait_for(self.traders.port.wait_for_more(boe.OrderExecution), PATIENCE_S)


async def _main(cut, rounds, folder, nats_program):
    async with aiohttp.ClientSession() as http:
        await Drill(Path(folder), nats_program, http).run(CUTS[cut], int(rounds))


def main():
    asyncio.run(_main(*sys.argv[1:]))
