"""Makers' scorecards. Each replays the journal, so a process of the lowest priority makes it."""

import asyncio
import subprocess
import sys
from collections.abc import Callable
from pathlib import PurePath

import msgspec
from aiohttp import web

from ..config import Config
from ..exchange import Exchange
from ..logs import log
from .failure import Failure, quoted
from .guard import read_body, reply
from .views.query import Json, Query

KEPT = 8
_PROGRAM = """
import os
os.nice(19)
from callput_server.reports.scorecard.for_console import main
main()
"""
_TYPES = {".html": "text/html", ".json": "application/json", ".svg": "image/svg+xml"}
# The plots have styles of their own, which the console's policy would forbid.
_FILE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; sandbox"


class _Asked(msgspec.Struct, forbid_unknown_fields=True):
    maker: str


class _Made(msgspec.Struct):
    summary: Json
    plots: dict[str, str]  # each one's title, by its file's name
    files: dict[str, bytes]


class _Entry:
    """One maker's latest scorecard, which is shown while the next is being made."""

    def __init__(self) -> None:
        self.made: _Made | None = None
        self.made_ns: int | None = None
        self.problem: str | None = None
        self.task: asyncio.Task[None] | None = None


class Scorecards:
    def __init__(
        self, exchange: Exchange, config: Config, check_session: Callable[[web.Request], object]
    ) -> None:
        self._exchange = exchange
        self._data = (config.data.parent if config.market.unit else config.data).absolute()
        self._check_session = check_session
        self._entries: dict[str, _Entry] = {}  # by maker, the oldest first
        self._one_at_a_time = asyncio.Lock()
        self.routes = [
            web.get("/api/scorecard", self._show),
            web.post("/api/scorecard", self._make_again),
            web.get("/api/scorecard/{file}", self._send_file),
        ]

    async def stop(self) -> None:
        tasks = [one.task for one in self._entries.values() if one.task is not None]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def _show(self, request: web.Request) -> web.Response:
        """The first look at a maker starts its scorecard."""
        self._check_session(request)
        maker = Query(dict(request.query), ("maker",)).text("maker")
        if maker is not None and maker not in self._entries:
            self._start(maker)
        return reply(self._state(maker))

    async def _make_again(self, request: web.Request) -> web.Response:
        self._check_session(request)
        maker = (await read_body(request, _Asked)).maker
        self._start(maker)
        return reply(self._state(maker))

    async def _send_file(self, request: web.Request) -> web.Response:
        self._check_session(request)
        maker = Query(dict(request.query), ("maker", "made_ns")).required("maker")
        name, made = request.match_info["file"], self._entries.get(maker, _Entry()).made
        if made is None or name not in made.files:
            text = f"no scorecard of {quoted(maker)} has a file {quoted(name)}"
            raise Failure(404, "unknown-file", text)
        return web.Response(
            body=made.files[name],
            content_type=_TYPES[PurePath(name).suffix],
            charset="utf-8",
            headers={"Content-Security-Policy": _FILE_POLICY},
        )

    def _state(self, maker: str | None) -> Json:
        entry, acronyms = self._entries.get(maker or "", _Entry()), self._exchange.unit.acronyms
        made = entry.made
        return {
            "makers": [name for name, one in acronyms.items() if one.is_maker],
            "maker": maker,
            "making": entry.task is not None,
            "problem": entry.problem,
            "made_ns": entry.made_ns,
            "summary": made and made.summary,
            "plots": {} if made is None else made.plots,
            "files": [] if made is None else list(made.files),
        }

    def _start(self, maker: str) -> None:
        if maker not in self._exchange.unit.acronyms:
            raise Failure(404, "unknown-maker", f"there is no acronym {quoted(maker)}")
        if maker not in self._entries and len(self._entries) == KEPT:
            idle = next((name for name, one in self._entries.items() if one.task is None), None)
            if idle is None:
                raise Failure(429, "too-many", f"{KEPT} scorecards are being made already")
            del self._entries[idle]
        entry = self._entries.setdefault(maker, _Entry())
        if entry.task is None:
            entry.task = asyncio.create_task(self._make(maker, entry))

    async def _make(self, maker: str, entry: _Entry) -> None:
        sequencer = self._exchange.sequencer
        try:
            async with self._one_at_a_time:
                now_ns = sequencer.clock.now_ns()
                await sequencer.drain()
                output = await _run(str(self._data), maker, str(now_ns))
            entry.made = msgspec.msgpack.decode(output, type=_Made)
            entry.made_ns, entry.problem = now_ns, None
        except (OSError, msgspec.DecodeError) as error:
            log.warning("no scorecard", maker=maker, cause=str(error))
            entry.problem = str(error)
        finally:
            entry.task = None


async def _run(*arguments: str) -> bytes:
    """The event loop's own subprocesses are forked, which holds matching while pages are copied."""
    # A session of its own keeps Ctrl-C from it. The server ends it as it stops.
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )
    try:
        output, said = await asyncio.to_thread(process.communicate)
    finally:
        process.kill()
    if process.returncode != 0:
        lines = said.decode(errors="replace").splitlines()
        raise OSError(lines[-1] if lines else f"its process ended with status {process.returncode}")
    return output
