"""What every connection shares, whatever its dialect."""

import asyncio
import contextlib
from collections.abc import Callable, Coroutine
from typing import Protocol, cast

from callput_protocol import BustTrade, FillCopy, LogoutCode, Request, Role, UnitInfo

from ..commands import Command, Connect, Disconnect, FoundTrade
from ..config.model import Config
from ..engine import Login, Refusal, class_of_trade
from ..errors import JournalError
from ..logs import log
from ..passwords import Password
from ..publisher import Publisher
from ..publisher.cboe import CboeFeeds
from ..sequencer import Sequencer
from ..storage.journal.records import StreamSlice
from ..storage.journal.search import find_trade
from .access import Denied, PasswordChecker
from .rate_limit import RateLimit
from .transport import Transport

# How many connections over the limit may stay long enough to read their refusal.
SPARE_CONNECTIONS = 32


class Acceptor(Protocol):
    """A dialect in one unit. It is made at each start, from the unit's `DurableSessions`."""

    def connection(self, port: str) -> Transport:
        """A new connection to the port that has this configuration key."""


class Peer(Protocol):
    name: str | None  # the login that it has, or has asked for
    address: str
    dialect: str
    is_congested: bool

    def is_logged_in(self) -> bool: ...

    def log_out(self, code: str, text: str) -> None: ...

    def abort(self) -> None: ...


class Gateway:
    def __init__(
        self,
        sequencer: Sequencer,
        publisher: Publisher,
        exchange: str,
        config: Config,
        feeds: CboeFeeds,
    ) -> None:
        self.sequencer = sequencer
        self.publisher = publisher
        self.exchange = exchange
        self.config = config
        self.feeds = feeds
        self.limits = config.limits
        self.password_checker = PasswordChecker(config.passwords, config.limits.failed_logins)
        self.peers: dict[Peer, None] = {}
        self.is_closing = False
        self.units: list[UnitInfo] = []
        # False while a standby may have taken over, when what we know could be out of date.
        self.is_in_charge: Callable[[], bool] = lambda: True
        # On a unit that follows the first one's register, this waits to hear of a decision.
        self.await_decision: Callable[[int], Coroutine[None, None, None]] | None = None
        self.requests_taken = 0
        # A test exchange's hook. It returns true for requests that it will `admit` later.
        self.intercept: Callable[[str, list[Command]], bool] | None = None
        # Called with a trade that is about to be changed, and all that was sent when it traded.
        self.trade_readers: list[Callable[[list[FillCopy], list[StreamSlice]], None]] = []
        self._order_entry: dict[str, Peer] = {}
        self._emptied = asyncio.Event()
        self._rate_limits: dict[str, RateLimit] = {}

    async def check_login(
        self, address: str, login: str, password: str, expected: Password | None = None
    ) -> Login:
        await self.password_checker.check(address, login, password, expected)
        if not self.is_in_charge():
            raise Denied(LogoutCode.SHUTDOWN, "this server's lease has run out")
        return self.sequencer.unit.logins[login]

    def begin_order_entry(
        self,
        peer: Peer,
        login: Login,
        session: str,
        *,
        resumes: bool,
        cancel_orders: bool,
        keeps_gtc: bool = False,
    ) -> None:
        """Make this the login's one order-entry connection."""
        if login.role is Role.OBSERVER:
            raise Denied(
                LogoutCode.NOT_PERMITTED, f"{login.name} is an observer; use the publisher's port"
            )
        is_same_session = session != "" and session == login.session
        if resumes and session and not is_same_session:
            raise Denied(LogoutCode.CANNOT_RESUME, f"another session has since used {login.name}")
        holder = self._order_entry.get(login.name)
        if holder is not None:
            if not is_same_session:
                raise Denied(LogoutCode.IN_USE, f"{login.name} is logged in on another connection")
            holder.log_out(LogoutCode.REPLACED, "this session has connected again")
            self.end_order_entry(holder, login.name)
        self._order_entry[login.name] = peer
        spares_closed = login.parent is not None  # as Cboe's ports do
        connect = Connect(session, cancel_orders, keeps_gtc, spares_closed)
        self.sequencer.submit(login.name, [connect])

    def end_order_entry(self, peer: Peer, login: str) -> None:
        if self._order_entry.get(login) is peer:
            del self._order_entry[login]
            self.sequencer.submit(login, [Disconnect()])

    def order_entry_of(self, login: str) -> Peer | None:
        return self._order_entry.get(login)

    def takes_orders(self, peer: Peer) -> bool:
        """Whether this is an order-entry connection that has logged in."""
        return self._order_entry.get(peer.name or "") is peer

    def peers_of(self, login: str) -> list[Peer]:
        """With those of its ports."""
        return [one for one in self.peers if f"{one.name}@".startswith(f"{login}@")]

    def disconnect(self, login: str, operator: str) -> int:
        """End all of a login's connections, and return how many there were."""
        peers = [peer for peer in self.peers_of(login) if peer.is_logged_in()]
        for peer in peers:
            peer.log_out(LogoutCode.OPERATOR, f"{operator} has disconnected this login")
        return len(peers)

    def end_all_order_entry(self) -> None:
        for login, peer in list(self._order_entry.items()):
            self.end_order_entry(peer, login)

    def forget(self, peer: Peer) -> None:
        self.peers.pop(peer, None)
        if self.is_closing and not self.peers:
            self._emptied.set()

    async def wait_until_empty(self, patience_s: float) -> None:
        """Let peers read their last messages, and cut off those that do not."""
        if self.peers:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._emptied.wait(), patience_s)
        for peer in list(self.peers):
            peer.abort()

    async def with_trade(self, login: str, request: Request) -> Command:
        """The request itself, unless it is a bust or a correction whose trade the journal has."""
        unit = self.sequencer.unit
        if isinstance(request, BustTrade) and unit.logins[login].role is Role.OPERATOR:
            try:
                class_of_trade(unit, request.trade_id)
                await self.sequencer.drain()  # the trade may be in the batch that is being made
                copies, slices = await find_trade(self.publisher.journal, request.trade_id)
                if copies:
                    for read in self.trade_readers:
                        read(copies, slices)
                    return FoundTrade(request.ref, request, copies)
            except Refusal:
                pass  # the engine refuses it for the same cause, in its turn
            except (JournalError, OSError) as error:
                log.error("cannot look for a trade", trade=request.trade_id, cause=str(error))
        return cast(Command, request)

    def submit(self, login: str, requests: list[Command]) -> None:
        if self.intercept is None or not self.intercept(login, requests):
            self.admit(login, requests)

    def admit(self, login: str, requests: list[Command]) -> None:
        self.requests_taken += len(requests)
        now_ns = self.sequencer.clock.now_ns()
        limit = self._rate_limits.get(login)
        if limit is None:
            sender = self.sequencer.unit.logins[login]
            limit = self._rate_limits[login] = RateLimit(sender, self.limits, now_ns)
        limit.apply(requests, now_ns)
        self.sequencer.submit(login, requests)
