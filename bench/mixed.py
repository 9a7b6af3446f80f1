"""The mixed workload over TCP, with the built-in market's settings and the default durability."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import callput_protocol as wire
from callput_protocol import Topic

from . import servers
from .load import Peer, exchange_all, exchange_in_rounds, one_a_frame
from .mixed_flow import ORDERS_A_ROUND, ROUNDS, mixed_flow
from .pairs import compare, require
from .workloads import CHAIN_SERIES, MAKERS

_SETTINGS = ('ticks = "all-penny"', 'overlays = ["customer", "dpm"]')
_LOGINS = (*MAKERS, "B", "FEED")
_RULES_THAT_MUST_RUN = {"customer", "dpm", "pro-rata", "legs", "initiator"}


class _Prepared(NamedTuple):
    rounds: list[dict[str, bytes]]
    requests: int  # in the timed rounds
    messages: int  # the same, with each entry of a bulk quote counted in place of its request


class Run(NamedTuple):
    messages_per_s: float
    fills_per_s: float
    traded_percent: float  # of the customers' simple orders


@cache
def _prepared() -> _Prepared:
    flow = mixed_flow()
    timed = [request for one in flow[1:] for requests in one.values() for request in requests]
    return _Prepared(
        [{login: one_a_frame(requests) for login, requests in one.items()} for one in flow],
        len(timed),
        sum(len(one.entries) if isinstance(one, wire.BulkQuote) else 1 for one in timed),
    )


def _play(server: servers.Running, listeners: list[Peer]) -> tuple[float, list[wire.Message]]:
    """The seconds that the timed rounds take, and every event that they cause."""
    peers = {login: Peer(server.order_port, login) for login in _LOGINS}
    first, *rounds = [{peers[login]: one[login] for login in one} for one in _prepared().rounds]
    qrm = one_a_frame([wire.SetQrm(1, "XYZ", 500_000, 10**9)])
    exchange_all({peer: qrm + frames for peer, frames in first.items()})
    for peer in peers.values():
        peer.messages()
    seconds = exchange_in_rounds(rounds, listeners)
    events = [event for peer in peers.values() for event in peer.messages()]
    answers = sum(isinstance(event, wire.Answer) and event.ref > 0 for event in events)
    require(answers == _prepared().requests, "a request went unanswered")
    return seconds, events


def through_exchange() -> Run:
    market = {"algorithm": "pro-rata", "dpm": MAKERS[0], "settings": _SETTINGS}
    with servers.fresh_exchange(CHAIN_SERIES, "sync", **market) as server:
        copy = Peer(server.publisher_port, "B", Topic.FILLS)
        seconds, events = _play(
            server, [copy, Peer(server.publisher_port, "B", Topic.BBO, keeps=False)]
        )
    fills = [event for event in events if isinstance(event, wire.Fill)]
    require({fill.rule for fill in fills} >= _RULES_THAT_MUST_RUN, "a rule never ran")
    copies = sum(isinstance(one, wire.FillCopy) for one in copy.messages())
    require(copies >= sum(fill.acronym == "B" for fill in fills), "fills were lost")
    # A cancel can lose to a fill, and the market can move past an AIM's price before it arrives.
    refused = Counter(event.code for event in events if isinstance(event, wire.Rejected))
    del refused["unknown-order"]
    require(refused.total() <= ROUNDS, f"refusals: {refused}")
    require(not any(getattr(event, "rejects", None) for event in events), "rejected quotes")
    traded = len({fill.id for fill in fills if fill.id is not None and fill.id[0] == "o"})
    return Run(
        _prepared().messages / seconds, len(fills) / seconds, 100 * traded / ROUNDS / ORDERS_A_ROUND
    )


def _through_floor() -> float:
    with servers.floor() as server:
        return _prepared().messages / _play(server, [])[0]


def mixed_figures() -> dict[str, float]:
    runs: list[Run] = []

    def ours() -> float:
        runs.append(through_exchange())
        return runs[-1].messages_per_s

    ratio = compare(ours, _through_floor).ratio
    middle = sorted(runs)[len(runs) // 2]
    return {"mixed_vs_floor": ratio} | {f"mixed_{name}": x for name, x in middle._asdict().items()}
