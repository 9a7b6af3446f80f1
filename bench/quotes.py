"""Bulk quotes over TCP."""

from collections.abc import Sequence
from functools import cache

from callput_protocol import (
    Accepted,
    Fill,
    Leg,
    NewComplexOrder,
    SetQrm,
    Side,
    Topic,
)

from . import servers
from .load import Peer, exchange_all, one_a_frame
from .pairs import compare, require
from .workloads import BULK_SIZE, CHAIN_SERIES, MAKERS, quote_flow

MESSAGES_EACH = 2_000
FIRST_REF = 100_000  # above those of the set-up
_SPREADS = 1_000


@cache
def _frames(maker: int, messages: int, first_ref: int, series: int) -> bytes:
    return one_a_frame(quote_flow(maker, messages, first_ref, series))


def arm_qrm(classes: int = 1) -> bytes:
    names = servers.class_names(classes)
    return one_a_frame(SetQrm(ref, name, 1_000, 10**9) for ref, name in enumerate(names, 1))


def connect_makers(
    server: servers.Running, series: int = CHAIN_SERIES, classes: int = 1
) -> list[Peer]:
    """Four makers with QRM armed, quoting every series."""
    makers = [Peer(server.order_port, name) for name in MAKERS]
    arming, first_round = arm_qrm(classes), series // BULK_SIZE
    exchange_all(
        {
            peer: arming + _frames(n, first_round, classes + 1, series)
            for n, peer in enumerate(makers)
        }
    )
    for maker in makers:
        maker.messages()
    return makers


def quote_rate(makers: list[Peer], listeners: list[Peer], series: int = CHAIN_SERIES) -> float:
    frames = {peer: _frames(n, MESSAGES_EACH, FIRST_REF, series) for n, peer in enumerate(makers)}
    seconds = exchange_all(frames, listeners)
    for maker in makers:
        answers = [one for one in maker.messages() if getattr(one, "ref", 0)]
        require(len(answers) == MESSAGES_EACH, "a bulk quote went unanswered")
        require(
            not any(getattr(one, "rejects", getattr(one, "code", 0)) for one in answers), "rejects"
        )
    return len(MAKERS) * MESSAGES_EACH * BULK_SIZE / seconds


def through_exchange(spreads: int = 0, dpm: str = "none", options: Sequence[str] = ()) -> float:
    with servers.fresh_exchange(
        CHAIN_SERIES, algorithm="pro-rata", dpm=dpm, options=options
    ) as server:
        makers = connect_makers(server)
        broker = Peer(server.order_port, "B")
        _rest(broker, _unmarketable_spreads(spreads))
        return quote_rate(makers, [Peer(server.publisher_port, "B", Topic.BBO, keeps=False)])


def _unmarketable_spreads(count: int) -> list[NewComplexOrder]:
    """Each has three series of its own, so 1,000 cover the chain. Every quote touches one."""
    return [
        NewComplexOrder(
            n + 1,
            str(n),
            [Leg(3 * n + 1, 1), Leg(3 * n + 2, -2), Leg(3 * n + 3, 1)],
            Side.BUY,
            10,
            0,
        )
        for n in range(count)
    ]


def _shared_leg_rate(strategies: int) -> float:
    """Quotes in one series, which is a leg of this many resting spreads that cannot trade."""
    spreads = [
        NewComplexOrder(n, str(n), [Leg(1, 1), Leg(n + 1, -1)], Side.BUY, 10, 0)
        for n in range(1, strategies + 1)
    ]
    with servers.fresh_exchange(CHAIN_SERIES, algorithm="pro-rata") as server:
        makers, broker = connect_makers(server), Peer(server.order_port, "B")
        _rest(broker, spreads)
        listener = Peer(server.publisher_port, "B", Topic.BBO, keeps=False)
        rate = quote_rate(makers, [listener], series=1)
        exchange_all({broker: b""})
        require(not any(isinstance(one, Fill) for one in broker.messages()), "a spread traded")
        return rate


def _rest(broker: Peer, spreads: list[NewComplexOrder]) -> None:
    exchange_all({broker: one_a_frame(spreads)})
    resting = sum(isinstance(event, Accepted) for event in broker.messages())
    require(resting == len(spreads), "a spread was refused")


def _through_floor() -> float:
    with servers.floor() as server:
        return quote_rate([Peer(server.order_port, name) for name in MAKERS], [])


def plain_quote_figures() -> dict[str, float]:
    plain = compare(through_exchange, _through_floor)
    return {"quotes_per_s": plain.first, "quotes_vs_floor": plain.ratio}


def quote_figures() -> dict[str, float]:
    with_spreads = compare(lambda: through_exchange(_SPREADS), through_exchange)
    shared_leg = compare(lambda: _shared_leg_rate(_SPREADS), lambda: _shared_leg_rate(0))
    return plain_quote_figures() | {
        "quotes_with_spreads_vs_without": with_spreads.ratio,
        "shared_leg_vs_none": shared_leg.ratio,
        "quotes_with_dpm_vs_without": compare(
            lambda: through_exchange(dpm="M1"), through_exchange
        ).ratio,
    }
