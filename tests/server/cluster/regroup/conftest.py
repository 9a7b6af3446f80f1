from dataclasses import replace

import pytest

import callput
from callput_server import exchange
from callput_server.cluster.regroup import regroup
from callput_server.config.units import lay_out, unit_folders
from callput_server.server import Server
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.writer import JournalSettings
from callput_server.storage.recovery import verify
from tests.harness import PASSWORD, SECOND_NS
from tests.server.cluster.test_boe import BoeUnits
from tests.server.gateway.boe.conftest import boe_settings, patient_server

__all__ = ["patient_server"]


class Growing(BoeUnits):
    """It starts as one process, on the ports that unit 1 will have. `count` is 0 until then."""

    def __init__(self, folder):
        super().__init__(folder)
        self.config = replace(self.config, boe=boe_settings(), journal=JournalSettings("write"))
        self.data, self.count = folder, 0

    async def start_all(self):
        if self.count:
            return await self.start(*range(1, self.count + 1))
        network = self.config.network.with_ports(**self.config.places[0].ports)
        config = replace(self.config, network=network)
        self.servers[1] = await Server(config, self.clocks[1]).__aenter__()
        return None

    async def stop_all(self):
        for number in sorted(self.servers, reverse=True):
            await self.stop(number)

    def visit(self, login):
        """A client for an `async with`."""
        return callput.connect(self.servers[1].order_address, login=login, password=PASSWORD)

    def lay_out(self, count=2, **assigned):
        """By default XYZ is on unit 1 and ABC on unit 2."""
        places = self.config.places
        places += tuple(map(self._place, range(len(places) + 1, count + 1)))
        config = replace(self.config, places=places, assigned=self.config.assigned | assigned)
        self.config = lay_out(config, count)
        for number in range(2, count + 1):
            self.clocks.setdefault(number, type(self.clocks[1])(self.clocks[1].now_ns()))

    def regroup(self, count=2, *, is_dry_run=False, **assigned):
        """What the command says, with its lines joined."""
        self.lay_out(count, **assigned)
        said = list(regroup(self.config, count, is_dry_run=is_dry_run))
        self.count = self.count if is_dry_run else count
        return " ".join(" ".join(said).split())

    async def restart_as(self, count=2, **assigned):
        await self.stop_all()
        said = self.regroup(count, **assigned)
        self.advance(2 * SECOND_NS)
        await self.start_all()
        return said

    def verify(self):
        return [verify(Folder(folder)) for folder in unit_folders(self.data)]


def files_in(data):
    paths = [path for path in data.rglob("*") if path.is_file() and path.name != "lock"]
    return {str(path.relative_to(data)): path.read_bytes() for path in paths}


@pytest.fixture
async def stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(exchange, "_LAST_WORDS_S", 0.1)  # these FIX and BOE peers never hang up
    growing = Growing(tmp_path / "data")
    yield growing
    await growing.close()


@pytest.fixture
async def growing(stopped):
    await stopped.start_all()
    return stopped
