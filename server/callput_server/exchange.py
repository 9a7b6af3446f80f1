"""Puts the parts together: recovers a unit, applies its configuration, and runs it."""

from importlib import import_module
from typing import cast

from callput_protocol import Answer, LogoutCode, Request

from .clock import Clock
from .commands import (
    Command,
    Tick,
)
from .config import Config
from .config.fitting import fit_to_journal
from .config.units import directory_of
from .dialects import DIALECTS
from .engine import Unit, conflicts, console_login
from .errors import ConfigError
from .gateway.durable.sessions import DurableSessions
from .gateway.gateway import Acceptor, Gateway
from .publisher import Publisher
from .publisher.cboe import CboeFeeds
from .sequencer import Sequencer
from .startup import Startup
from .storage.journal.disk import Disk
from .storage.journal.writer import Journal
from .storage.recovery import Replay

_LAST_WORDS_S = 2.0


def check_fit(config: Config, unit: Unit, disk: Disk) -> Config:
    """The configuration as fitted to the journal. One that cannot be is a `ConfigError`."""
    config = fit_to_journal(config, unit)
    if refused := conflicts(unit, config.market):
        raise ConfigError(
            f"the configuration does not fit the journal in {disk.path('')}:"
            f" {'; '.join(refused)}. Undo that change, or use a new data folder"
        )
    return config


class Exchange:
    """A running unit, with no sockets. Make it inside the event loop."""

    def __init__(self, config: Config, replay: Replay, journal: Journal, clock: Clock) -> None:
        self.unit = replay.unit
        self.notices = replay.notices
        self.replayed_commands = replay.commands
        config = check_fit(config, replay.unit, journal.disk)
        self._startup = startup = Startup(config, self.unit, clock.now_ns())
        self.publisher = publisher = Publisher(journal, self.unit.stream_ends())
        self.sequencer = Sequencer(
            self.unit, journal, clock, startup.calendar, startup.now_ns, publisher.publish
        )
        self.feeds = CboeFeeds(self.sequencer, config)
        self.gateway = Gateway(self.sequencer, publisher, replay.exchange, config, self.feeds)
        self.gateway.units = directory_of(config)
        self._sessions = sessions = DurableSessions(self.gateway)
        self.acceptors: dict[str, Acceptor] = {
            dialect.name: import_module(dialect.module).Acceptor(sessions) for dialect in DIALECTS
        }

    def start(self) -> None:
        """Bring the unit up to the present, and apply its configuration."""
        for entry in self._startup.entries():
            self._sessions.submit_at_start(entry)
        self.notices += self._startup.notices()

    async def operate(self, operator: str, request: Request) -> Answer:
        """Make a request for an operator who has no session, and return its journalled answer."""
        login = self.unit.logins[console_login(operator)]
        command = cast(Request, await self.gateway.with_trade(login.name, request))
        command.ref = login.next_ref()
        self.sequencer.submit(login.name, [cast(Command, command)])
        answers = [one for one in login.stream.pending if isinstance(one, Answer)]
        await self.sequencer.journalled()
        return answers[-1]

    async def stop(self) -> None:
        """Answer the requests already received, log everyone out, and leave a snapshot."""
        gateway, sequencer = self.gateway, self.sequencer
        gateway.is_closing = True
        sequencer.stop_time()
        sequencer.submit(None, [Tick()])  # the outage starts here
        gateway.end_all_order_entry()
        await sequencer.drain(snapshot=True)
        failed = sequencer.failure.done()
        text = "the exchange has failed" if failed else "the exchange is stopping"
        for peer in list(gateway.peers):
            peer.log_out(LogoutCode.SHUTDOWN, text)
        await gateway.wait_until_empty(_LAST_WORDS_S)
        await sequencer.drain()  # a FIX Logout is journalled
        await sequencer.snapshot_done()  # in case that filled the segment
        gateway.password_checker.close()
