"""Those who use the exchange every day, beside the bots. Each keeps nothing that it hears."""

import csv
import socket

import aiohttp

import callput
from callput_protocol.cboe import boe, feeds
from tests.server.console.rig import Api
from tests.server.gateway.boe import peer as boe_peer
from tests.server.gateway.fix import peer as fix_peer
from tests.server.publisher.cboe.rig import Tap

PASSWORD = boe_peer.PASSWORD
_VIEWS = "status classes trades auctions complex makers connections activity feeds scoreboard firms"
_TOPICS = ("bbo", "depth", "nbbo", "underlying", "trades", "status", "rfrs", "all-fills")


class Channels:
    """Where Cboe's feeds go. Only the top feed is read."""

    def __init__(self, stack):
        self.top = Tap(stack, "top")
        unread = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        unread.bind(("127.0.0.1", 0))
        self.addresses = dict.fromkeys(feeds.FEEDS, unread.getsockname())
        self.addresses["top"] = self.top.address
        self.symbols = {}  # by OSI symbol, as the top feed has mapped them

    def read(self, listed):
        for one in self.top.messages():
            if isinstance(one, feeds.SymbolMapping):
                self.symbols[one.OSISymbol.replace(" ", "")] = one.FeedSymbol
        self.symbols = {osi: one for osi, one in self.symbols.items() if osi in listed}


class Sessions:
    """The DPM, a reader of every topic, FIX and the console log in once. BOE must do so daily."""

    async def open(self, stack, rig):
        self._rig, self._stack, server = rig, stack, rig.server
        self.dpm = await stack.enter_async_context(
            callput.connect(server.order_address, login="MM4", password=PASSWORD)
        )
        self.reader = await stack.enter_async_context(
            callput.subscribe(
                server.publisher_address, login="OPERATOR", password=PASSWORD, topics=_TOPICS
            )
        )
        fix_rig = fix_peer.FixRig(rig)
        stack.callback(fix_rig.close)
        self.fix, self.fix_copies = fix_rig.peer("BROKER2"), fix_rig.peer("BROKER1", "CALLPUT-DC")
        for peer in (self.fix, self.fix_copies):
            assert (await peer.log_on(password=PASSWORD, heartbeat=0))[35] == "A"
        self.api = Api(await stack.enter_async_context(aiohttp.ClientSession()), server.console_url)
        self.api.token = (await self.api.do("session", login="OPERATOR", password=PASSWORD))[
            "token"
        ]
        self._quoted, self._ports = set(), []
        stack.callback(self._cut_ports)
        return self

    async def keep_up(self):
        """The DPM quotes wherever it does not, far from the bots' prices."""
        await self.dpm.sync()
        lost = (one for one in self.dpm.events().take() if type(one) is callput.Cancelled)
        self._quoted -= {one.symbol for one in lost}
        if unquoted := [one for one in self.dpm.series() if one not in self._quoted]:
            quotes = [callput.Quote(one, (99_999, "0.01"), (1, "999.00")) for one in unquoted]
            assert not (await self.dpm.bulk_quote(quotes)).rejects
            self._quoted.update(unquoted)
        await self.reader.sync()
        self.reader.events().take()

    async def look_at_console(self):
        """Returns the Cboe symbol of each series."""
        for view in _VIEWS.split():
            await self.api.show(view)
        await self.api.show("chain", class_="SPY")
        async with self.api.request("GET", "/metrics") as response:
            assert response.status == 200
        async with self.api.request("GET", "/symbols.csv") as response:
            rows = list(csv.reader((await response.text()).splitlines()))[1:]
        return {row[1].replace(" ", ""): row[0] for row in rows}

    async def listed_over_fix(self, day):
        answers = await self.fix.ask("x", f"320={day}|559=4")
        return {osi for one in answers if one[35] == "y" for osi in one.all(55)}

    async def trade(self, day, osi, symbol):
        """A BOE quote, an order of each dialect that takes it, and two that rest until expiry."""
        self._cut_ports()
        maker = await self._port("MM3", boe_peer.QUOTES)
        broker = await self._port("BRK2", boe_peer.ORDERS)
        answers = await maker.ask(boe_peer.quotes("q", (symbol, "2", 5, 900)))
        assert boe_peer.results(answers[0]) == "A", answers
        terms = {"symbol": symbol, "kind": boe.NewOrder}
        answers = await broker.ask(
            boe_peer.order(
                f"a{day}",
                quantity=1,
                dollars=900,
                RoutingInst="BS",
                ExecInst="f",
                TimeInForce="3",
                **terms,
            ),
            boe_peer.order(f"b{day}", quantity=1, dollars=0.01, TimeInForce="1", **terms),
        )
        assert any(isinstance(one, boe.OrderExecution) for one in answers), answers
        self.fix.send("D", fix_peer.order(f"a{day}", 1, 1, "900.00", osi) + "|59=3|20011=Y")
        answers = await self.fix.ask("D", fix_peer.order(f"b{day}", 1, 1, "0.01", osi) + "|59=1")
        assert any(one.get(150) == "F" and one[11] == f"a{day}" for one in answers), answers
        await self.fix_copies.drain()

    async def _port(self, session_id, sub_id):
        self._ports.append(await boe_peer.Peer.connect(self._rig.server.addresses["boe_port"]))
        response = await self._ports[-1].log_in(session_id, sub_id)
        assert response.LoginResponseStatus == "A", response
        return self._ports[-1]

    def _cut_ports(self):
        while self._ports:
            self._ports.pop().cut()
