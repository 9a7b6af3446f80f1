"""Three NATS servers, each on its own host, and what their monitoring ports say."""

import json
import subprocess
from contextlib import suppress
from datetime import datetime

import nats

from .cuts import NATS_HOSTS
from .waiting import until

STREAM = "callput-1"
STREAMS = (STREAM, f"KV_{STREAM}-lease")


class NatsHosts:
    def __init__(self, network, folder, program, http):
        self._addresses, self._http = network.addresses, http
        self.urls = [f"nats://{network.addresses[host]}:4222" for host in NATS_HOSTS]
        routes = ",".join(url.replace(":4222", ":6222") for url in self.urls)
        for host in NATS_HOSTS:
            address = network.addresses[host]
            command = [program, "--name", host, "--addr", address, "--http_port", "8222"]
            command += ["--jetstream", "--store_dir", folder / host, "--cluster_name", "callput"]
            command += ["--cluster", f"nats://{address}:6222", "--routes", routes]
            subprocess.Popen([*network.on(host), *command, "--log", folder / f"{host}.log"])

    async def catch_up(self):
        """Wait until every copy of each stream has grown past all of them."""
        before = [await self.ends(host) for host in NATS_HOSTS]

        async def look():
            now = [await self.ends(host) for host in NATS_HOSTS]
            return all(new[name] > old[name] for name in STREAMS for new in now for old in before)

        await until("every NATS server has caught up", look)

    async def _ask(self, host, page):
        async with self._http.get(f"http://{self._addresses[host]}:8222/{page}") as response:
            return json.loads(await response.text())

    async def _streams(self, host):
        accounts = (await self._ask(host, "jsz?streams=true")).get("account_details", [])
        return {
            one["name"]: one for account in accounts for one in account.get("stream_detail", [])
        }

    async def ends(self, host):
        """The last number in this server's own copy of each stream."""
        streams = await self._streams(host)
        return {
            name: streams[name]["state"]["last_seq"] if name in streams else 0 for name in STREAMS
        }

    async def leader(self, hosts=NATS_HOSTS):
        """The stream's leader, if these servers agree on one."""
        views = [(await self._streams(host)).get(STREAM, {}) for host in hosts]
        named = {view.get("cluster", {}).get("leader") for view in views}
        return named.pop() if len(named) == 1 else None

    async def used_by(self, exchange_host):
        """The server that has heard from this host last. Others may keep a dead connection."""
        heard = [
            (datetime.fromisoformat(connection["last_activity"]), host)
            for host in NATS_HOSTS
            for connection in (await self._ask(host, "connz"))["connections"]
            if connection["ip"] == self._addresses[exchange_host]
        ]
        return max(heard)[1] if heard else None

    async def change_leader(self):
        """Ask the leader to step down. The caller looks at who leads afterwards."""
        async with await nats.connect(self.urls) as connection:
            with suppress(TimeoutError, nats.errors.NoRespondersError):  # it has done so already
                await connection.request(f"$JS.API.STREAM.LEADER.STEPDOWN.{STREAM}", timeout=2)
