"""The console's HTTP server: its routes, and how it starts and stops."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from aiohttp import web

from callput_protocol.cboe.symbol_file import HEADER

from ..config import Config
from ..errors import ServerError
from ..exchange import Exchange
from ..storage.space import DiskWatch
from . import metrics
from .actions import ACTIONS
from .activity import ActivityMeter
from .failure import Failure, quoted
from .guard import guard, read_body, reply
from .history import History
from .login import LoginRoutes
from .scorecards import Scorecards
from .sessions import Sessions
from .symbol_file import SymbolRows
from .unit_routes import UnitRoutes
from .views import Query, all_views
from .views.query import Json

T = TypeVar("T")

MAX_BODY_BYTES = 512 << 10  # room for the 10,000 symbols of one listing
MAX_CONNECTIONS = 128
_STATIC = Path(__file__).parent / "static"
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


class Console:
    def __init__(self, exchange: Exchange, config: Config, disk: DiskWatch) -> None:
        self._exchange = exchange
        self._sessions = Sessions()
        self._login = login = LoginRoutes(exchange, self._sessions)
        self._history = History(exchange.unit)
        self._meter = ActivityMeter(exchange)
        self._metrics = metrics.Metrics(exchange, self._history, self._meter, disk)
        self._views = all_views(exchange, self._history, self._meter, self._sessions, disk)
        self._symbols = SymbolRows(exchange.unit)
        self._scorecards = Scorecards(exchange, config, login.operator)
        self._units = UnitRoutes(exchange, config, self._run_here) if config.market.unit else None
        hosts = [config.network.host, *config.network.console_hosts]
        hosts += [host for place in config.places for host in place.hosts]
        app = web.Application(middlewares=[guard(hosts)], client_max_size=MAX_BODY_BYTES)
        app.add_routes(
            [
                web.get("/healthz", self._health),
                web.get("/metrics", self._scrape),
                web.get("/symbols.csv", self._symbol_file),
                web.post("/api/session", login.log_in),
                web.get("/api/session", login.who),
                web.delete("/api/session", login.log_out),
                *self._scorecards.routes,
                web.get("/api/{name}", self._show),
                web.post("/api/{name}", self._act),
                *_page_routes(),
                *(() if self._units is None else self._units.routes),
            ]
        )
        # aiohttp would log a traceback for each caller that does not speak HTTP.
        quiet = logging.Logger("console", logging.CRITICAL)
        self._runner = web.AppRunner(
            app, access_log=None, logger=quiet, shutdown_timeout=1, auto_decompress=False
        )

    async def start(self) -> Callable[[], asyncio.Protocol]:
        """Returns the protocol factory for the console's port."""
        await self._runner.setup()
        self._exchange.publisher.observers += [self._meter.observe, self._history.observe]
        self._sampler = asyncio.create_task(self._meter.keep_sampling())
        return self._connection

    async def stop(self) -> None:
        self._sampler.cancel()
        if self._units is not None:
            self._units.end_waits()
        await self._runner.cleanup()
        await self._scorecards.stop()
        if self._units is not None:
            await self._units.stop()

    def _connection(self) -> asyncio.Protocol:
        """At the limit the oldest is closed, so idle sockets shut out no operator or trader."""
        server = self._runner.server
        assert server is not None
        relays = () if self._units is None else self._units.relay.pumps
        live = [one for one in server.connections if one.transport and one not in relays]
        for oldest in live[: max(0, len(live) + 1 - MAX_CONNECTIONS)]:
            oldest.force_close()
        return server()

    async def _show(self, request: web.Request) -> web.Response:
        self._login.operator(request)
        name, given = request.match_info["name"], dict(request.query)
        if self._units is None:
            return reply(await self._run_here("show", name, given))
        query = Query(given, _known(self._views, name, "view").parameters)
        return reply(await self._units.all_units.show(name, given, query))

    async def _act(self, request: web.Request) -> web.Response:
        operator, name = self._login.operator(request), request.match_info["name"]
        fields = msgspec.to_builtins(await read_body(request, _known(ACTIONS, name, "action")))
        if self._units is None:
            return reply(
                await self._run_here("act", name, {"operator": operator, "fields": fields})
            )
        return reply(await self._units.all_units.act(name, operator, fields))

    async def _run_here(self, verb: str, name: str, body: Any) -> Json:
        if verb == "act":
            action = msgspec.convert(body["fields"], _known(ACTIONS, name, "action"))
            try:
                return dict(await action.run(self._exchange, self._sessions, body["operator"]))
            except ServerError:
                raise _failed() from None
        if verb == "symbols":
            rows = await self._symbols.text()
            await self._journalled()
            return {"rows": rows}
        view = _known(self._views, name, "view")
        built = view.build(Query(body, view.parameters))
        # A view may hold the engine's own objects, which must be shown as they are now.
        answer: Json = msgspec.to_builtins(built if isinstance(built, dict) else await built)
        await self._journalled()
        return answer

    async def _symbol_file(self, _: web.Request) -> web.Response:
        if self._units is None:
            parts = [await self._run_here("symbols", "rows", {})]
        else:
            parts = await self._units.all_units.symbols()
        text = "".join([HEADER, *(str(part["rows"]) for part in parts)])
        return web.Response(text=text, content_type="text/csv")

    async def _health(self, _: web.Request) -> web.Response:
        await self._journalled()
        return reply({"status": "ok"})

    async def _scrape(self, _: web.Request) -> web.Response:
        body = self._metrics.text()
        await self._journalled()
        return web.Response(body=body, headers={"Content-Type": metrics.CONTENT_TYPE})

    async def _journalled(self) -> None:
        """The engine runs ahead of the disk. What was read from it waits here until it is safe."""
        await self._exchange.sequencer.drain()
        if self._exchange.sequencer.failure.done():
            raise _failed()


def _known(table: Mapping[str, T], name: str, what: str) -> T:
    if name not in table:
        text = f"there is no {what} {quoted(name)}; they are {', '.join(table)}"
        raise Failure(404, f"unknown-{what}", text)
    return table[name]


def _failed() -> Failure:
    return Failure(503, "failed", "the exchange has failed; see the server's log")


def _page_routes() -> list[web.RouteDef]:
    """The files are read once, so no request names a path or waits for the disk."""

    async def send(body: bytes, kind: str, _: web.Request) -> web.Response:
        return web.Response(body=body, content_type=kind, charset="utf-8")

    return [
        web.get(
            "/" if path.name == "index.html" else f"/static/{path.name}",
            partial(send, path.read_bytes(), _TYPES[path.suffix]),
        )
        for path in sorted(_STATIC.iterdir())
        if path.suffix in _TYPES
    ]
