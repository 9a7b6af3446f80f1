"""Order flow over TCP."""

from callput_protocol import Answer, Fill, FillCopy, Topic

from . import servers
from .load import Peer, exchange_all, one_a_frame
from .pairs import compare, require
from .workloads import ORDER_MESSAGES, order_flow


def through_exchange(frames: bytes, durability: str) -> float:
    with servers.fresh_exchange(1, durability) as server:
        broker, copy = Peer(server.order_port, "B"), Peer(server.publisher_port, "B", Topic.FILLS)
        seconds = exchange_all({broker: frames}, [copy])
    events = broker.messages()
    fills = sum(isinstance(event, Fill) for event in events)
    _require_answers(events)
    require(
        0 < fills == sum(isinstance(one, FillCopy) for one in copy.messages()), "fills were lost"
    )
    return ORDER_MESSAGES / seconds


def _through_floor(frames: bytes) -> float:
    with servers.floor() as server:
        broker = Peer(server.order_port, "B")
        seconds = exchange_all({broker: frames})
    _require_answers(broker.messages())
    return ORDER_MESSAGES / seconds


def _require_answers(events: list) -> None:
    answers = sum(isinstance(event, Answer) and event.ref > 0 for event in events)
    require(answers == ORDER_MESSAGES, f"{answers} of {ORDER_MESSAGES} requests were answered")
    require(
        all(getattr(one, "code", "unknown-order") == "unknown-order" for one in events), "refusals"
    )


def plain_wire_figures() -> dict[str, float]:
    frames = one_a_frame(order_flow())
    wire = compare(lambda: through_exchange(frames, "write"), lambda: _through_floor(frames))
    return {"wire_vs_floor": wire.ratio, "wire_per_s": wire.first, "floor_per_s": wire.second}


def wire_figures() -> dict[str, float]:
    frames = one_a_frame(order_flow())
    sync = compare(
        lambda: through_exchange(frames, "sync"), lambda: through_exchange(frames, "write")
    )
    return plain_wire_figures() | {"sync_vs_write": sync.ratio}
