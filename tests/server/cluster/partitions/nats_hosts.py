"""Three NATS servers, each on its own host, and what their monitoring ports say."""

import asyncio
import json
import shutil
import subprocess
import time
from contextlib import suppress
from datetime import datetime

import nats

from bench.cluster import PATIENCE_S, nats_version

from .cuts import NATS_HOSTS
from .waiting import until

STREAM = "callput-1"
STREAMS = (STREAM, f"KV_{STREAM}-lease")
_STUCK_S = 40  # after a long cut, TCP can take 25 s to send again


class NatsHosts:
    def __init__(self, network, folder, program, http):
        self._network, self._folder, self._program, self._http = network, folder, program, http
        self._addresses = network.addresses
        self.urls = [f"nats://{network.addresses[host]}:4222" for host in NATS_HOSTS]
        self._processes = {host: self._start(host) for host in NATS_HOSTS}

    def _start(self, host):
        address, files = self._addresses[host], self._folder / host
        routes = ",".join(url.replace(":4222", ":6222") for url in self.urls)
        command = [self._program, "--name", host, "--addr", address, "--http_port", "8222"]
        command += ["--jetstream", "--store_dir", files, "--log", files.with_suffix(".log")]
        command += [
            "--cluster_name",
            "c",
            "--cluster",
            f"nats://{address}:6222",
            "--routes",
            routes,
        ]
        return subprocess.Popen([*self._network.on(host), *command])

    async def _rebuild(self, host):
        """Start a server again with an empty store, which the others then fill."""
        self._processes[host].terminate()
        await asyncio.to_thread(self._processes[host].wait, PATIENCE_S)
        shutil.rmtree(self._folder / host)
        log = self._folder / f"{host}.log"
        starts = log.read_text().count("Server is ready")
        self._processes[host] = self._start(host)
        await until(f"{host} is ready", lambda: log.read_text().count("Server is ready") > starts)

    async def catch_up(self):
        """Wait until every copy of each stream has grown past all of them.

        After a partition, an old NATS may never add to a copy again. Such a server is rebuilt as
        the manual says, and is returned with the streams that were stuck.
        """
        before = [await self.ends(host) for host in NATS_HOSTS]
        rebuild_at, rebuilt = time.monotonic() + _STUCK_S, {}

        async def streams_behind(host):
            now = await self.ends(host)
            return [name for name in STREAMS if any(now[name] <= old[name] for old in before)]

        async def look():
            behind = {host: names for host in NATS_HOSTS if (names := await streams_behind(host))}
            is_stuck = len(behind) == 1 and time.monotonic() > rebuild_at and not rebuilt
            if is_stuck and nats_version(self._program) < (2, 11):
                await self._rebuild(*behind)
                rebuilt.update(behind)
            return not behind

        await until("every NATS server has caught up", look)
        return rebuilt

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
