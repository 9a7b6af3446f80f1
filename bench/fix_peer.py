"""The order workload over FIX, against a QuickFIX acceptor."""

from . import servers
from .fix_load import LOGON, PING, FixPeer, count_answers, numbered, order_bodies
from .load import exchange_all
from .pairs import compare, require

# Enough for a session to start forgetting its oldest ClOrdIDs, as it does in a long day.
_MESSAGES = 100_000


def _rate(port: int, messages: list[bytes]) -> float:
    peer = FixPeer(port, messages[0])
    with peer.socket:
        seconds = exchange_all({peer: b"".join(messages[1:])})
    require(count_answers(peer.received) == _MESSAGES, "a request had no answer")
    return _MESSAGES / seconds


def peer_figures() -> dict[str, float]:
    bodies, messages = [LOGON, *order_bodies(_MESSAGES), PING], []

    def callput() -> float:
        messages[:] = numbered(bodies)
        with servers.fresh_exchange(1) as server:
            return _rate(server.port_of("FIX 4.4"), messages)

    def quickfix() -> float:
        with servers.market_folder(1) as folder, servers.quickfix(folder) as server:
            return _rate(server.order_port, messages)

    ratio, ours, theirs = compare(callput, quickfix)
    return {"fix_vs_quickfix": ratio, "fix_flood_per_s": ours, "quickfix_per_s": theirs}
