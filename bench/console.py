"""What an open console costs the quote rate."""

import http.client
import json
import re
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext

from callput_protocol import Topic

from . import servers
from .load import Peer
from .pairs import MANY_PAIRS, compare, require
from .quotes import connect_makers, quote_rate
from .workloads import CHAIN_SERIES, symbols

# What the page asks for, and how often, with the chain and one book showing in a window 900
# pixels high. A test holds these to what a browser really sends.
POLL_S = 0.5


def page_requests(symbol: str) -> list[str]:
    return ["/api/status", "/api/chain?first=0&rows=65", f"/api/book?symbol={symbol}&rows=30"]


def _call(connection: http.client.HTTPConnection, path: str, token="", body=None) -> bytes:
    headers = {"Content-Type": "application/json", "Authorization": f"Bearer {token}"}
    connection.request("POST" if body else "GET", path, body, headers)
    response = connection.getresponse()
    answer = response.read()
    require(response.status == 200, f"{path} answered {answer[:200]!r}")
    return answer


@contextmanager
def _open_page(server: servers.Running) -> Iterator[None]:
    """As in a browser, a poll's requests go together, each on a connection that is kept."""
    address = re.search(r"console at http://([^\s,]+)", server.said)[1]
    paths = page_requests(symbols(CHAIN_SERIES)[0])
    connections = [http.client.HTTPConnection(address, timeout=60) for _ in paths]
    credentials = json.dumps({"login": "OPS", "password": servers.PASSWORD})
    token = json.loads(_call(connections[0], "/api/session", body=credentials))["token"]
    closed = threading.Event()

    def poll() -> None:
        list(threads.map(_call, connections, paths, [token] * len(paths)))

    def keep_polling() -> None:
        poll()
        while not closed.wait(POLL_S):
            poll()

    with ThreadPoolExecutor(len(paths) + 1) as threads:
        poll()  # the page was open before the quotes began
        polling = threads.submit(keep_polling)
        try:
            yield
        finally:
            closed.set()
            polling.result()
            for connection in connections:
                connection.close()


def _quote_rate(*, watched: bool) -> float:
    with servers.fresh_exchange(CHAIN_SERIES, algorithm="pro-rata") as server:
        makers = connect_makers(server)
        listener = Peer(server.publisher_port, "B", Topic.BBO, keeps=False)
        with _open_page(server) if watched else nullcontext():
            return quote_rate(makers, [listener])


def console_figures() -> dict[str, float]:
    watched = compare(
        lambda: _quote_rate(watched=True), lambda: _quote_rate(watched=False), MANY_PAIRS
    )
    return {"quotes_with_console_vs_without": watched.ratio}
