"""`callput serve --units N`: a process for each unit, started again whenever it ends."""

import asyncio
import gc
import pickle
import socket
import sys
from contextlib import ExitStack
from dataclasses import replace

from ..config import Config
from ..config.model import Place
from ..config.units import check_folder, for_unit
from ..errors import JournalError, ServerError
from ..exchange import check_fit
from ..logs import log
from ..storage.journal.disk import Folder
from ..storage.recovery import replay_from_snapshot

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 5.0
_STEADY_S = 10.0  # a unit that lasted this long is restarted without a growing pause
_READY, _STANDING_BY = "orders on", "standing by"


class _Unit:
    def __init__(self, config: Config, module: str, *, as_json: bool) -> None:
        self._module = module
        self.number = config.market.unit
        # It resolves to the line that gave the unit's addresses.
        self.started: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        self._config = config
        self._as_json = as_json
        self._process: asyncio.subprocess.Process | None = None

    async def keep_running(self) -> None:
        """Restart the unit whenever it ends, unless its first start fails."""
        loop, pause_s = asyncio.get_running_loop(), _FIRST_PAUSE_S
        while True:
            began_s = loop.time()
            status = await self._run()
            if not self.started.done():
                raise ServerError(f"unit {self.number} did not start")
            self._config = self._config.for_restart()
            is_steady = loop.time() - began_s > _STEADY_S
            pause_s = _FIRST_PAUSE_S if is_steady else min(_LONGEST_PAUSE_S, 2 * pause_s)
            log.warning("restarting", unit=self.number, status=status, after_s=pause_s)
            await asyncio.sleep(pause_s)

    async def stop(self) -> bool:
        """False if it did not stop cleanly."""
        process = self._process
        if process is None or process.returncode is not None:
            return True
        assert process.stdin is not None
        process.stdin.close()
        return await process.wait() == 0

    async def _run(self) -> int:
        # In a session of its own, it hears of Ctrl-C from here. It stops when its input closes.
        self._process = process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", self._module),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            start_new_session=True,
        )
        assert process.stdin is not None and process.stdout is not None
        print(f"unit {self.number}: process {process.pid}", flush=True)
        process.stdin.write(pickle.dumps((self._config, self._as_json)))
        async for data in process.stdout:
            line = data.decode(errors="replace").rstrip()
            print(f"unit {self.number}: {line}", flush=True)
            if line.startswith((_READY, _STANDING_BY)) and not self.started.done():
                self.started.set_result(line)
        status = await process.wait()
        process.stdin.close()
        return status


async def supervise(config: Config, module: str, stopping: asyncio.Event, *, as_json: bool) -> None:
    """Run `module` for each unit until `stopping` is set. It reads a pickled configuration."""
    with ExitStack() as reserved:
        places = tuple(_with_free_ports(config, one, reserved) for one in config.places)
        config = replace(config, places=places)
        parts = [for_unit(config, place.number) for place in places]
        for part in parts:
            _check_fit(part)
            gc.collect()  # free the replayed books, since this process seldom collects by itself
        units = [_Unit(part, module, as_json=as_json) for part in parts]
        running = [asyncio.create_task(unit.keep_running()) for unit in units]
        others = [asyncio.create_task(job) for job in (stopping.wait(), _announce(units))]
        done, _ = await asyncio.wait([*running, others[0]], return_when=asyncio.FIRST_COMPLETED)
        for task in running + others:
            task.cancel()
        are_clean = await asyncio.gather(*(unit.stop() for unit in units))
    for task in done:
        task.result()
    if not all(are_clean):
        raise ServerError(f"unit {are_clean.index(False) + 1} did not stop cleanly")


def _check_fit(config: Config) -> None:
    """A layout that one unit refuses must reach no journal, or there could be no going back."""
    check_folder(config)
    disk = Folder(config.data)
    try:
        unit = replay_from_snapshot(disk).unit
    except (JournalError, OSError):
        return  # it is new, or the unit will say what is wrong
    check_fit(config, unit, disk)


async def _announce(units: list[_Unit]) -> None:
    await asyncio.wait([unit.started for unit in units])
    print(units[0].started.result(), flush=True)


def _with_free_ports(config: Config, place: Place, reserved: ExitStack) -> Place:
    """Every unit must know the others' ports, and keep its own through a restart."""
    ports, host = dict(place.ports), config.network.host
    for name in [name for name, port in ports.items() if port == 0]:
        probe = reserved.enter_context(
            socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
        )
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((host, 0))
        except (OSError, UnicodeError) as error:
            raise ServerError(f"cannot listen on {host}: {error}") from None
        ports[name] = probe.getsockname()[1]
        if sys.platform != "linux":  # only Linux lets the unit bind a port that is still held
            probe.close()
    return replace(place, ports=ports)
