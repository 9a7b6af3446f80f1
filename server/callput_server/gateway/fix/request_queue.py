"""Usual requests that go to the engine together, which costs little more than sending one."""

from typing import Any, Final

from callput_protocol import Accepted, Answer, Cancelled, Fill, Rejected

from .codec import Decoder, Received
from .id_checks import reject_amendment
from .new_orders import reject_orders
from .order import Order
from .order_entry import OrderEntry
from .parsing import parse
from .tags import Fields

_LAST_REF: Final = 2**64 - 1


class Asked:
    """An order, with its `draft` and its message's `data`; or else a cancel of `orig_id`."""

    def __init__(
        self, request: Any, route: Fields, id: str, orig_id: str, draft: Order | None, data: bytes
    ) -> None:
        self.request = request
        self.route = route
        self.id = id
        self.orig_id = orig_id
        self.draft = draft
        self.data = data
        self.ref = 0


class RequestQueue:
    """Add a request only if its checks would come out the same once those before it had run."""

    def __init__(self, order_entry: OrderEntry) -> None:
        self.has_orders = False
        self._order_entry = order_entry
        self._asked: list[Asked] = []

    def is_empty(self) -> bool:
        return len(self._asked) == 0

    def has_id(self, id: str) -> bool:
        """Whether a request here has this ClOrdID or OrigClOrdID."""
        return any(id == one.id or id == one.orig_id for one in self._asked)

    def add(self, asked: Asked) -> None:
        self._asked.append(asked)
        self.has_orders = self.has_orders or asked.draft is not None

    def run(self) -> None:
        """Run the requests, and send what `OrderEntry.ask` and its callers would have."""
        if self.is_empty():
            return
        order_entry, queued = self._order_entry, self._asked
        self._asked, self.has_orders = [], False
        ref = order_entry.login.next_ref()
        for asked in queued:
            asked.request.ref = asked.ref = ref
            ref = min(ref + 1, _LAST_REF)
        order_entry.gateway.admit(order_entry.login.name, [one.request for one in queued])
        answered = 0
        for event in order_entry.to_report(may_wait=True):
            if answered < len(queued) and _ref_of(event) == queued[answered].ref:
                self._answer(queued[answered], event)
                answered += 1
            else:
                order_entry.report(event)
        order_entry.expect_answer(0, (), None)

    def _answer(self, asked: Asked, event: Any) -> None:
        order_entry, draft = self._order_entry, asked.draft
        order_entry.session.router.answer("F" if draft is None else "D", asked.route, asked.id)
        if draft is None:
            order_entry.expect_answer(asked.ref, (), asked.id)
        else:
            order_entry.expect_answer(asked.ref, (draft,), None)
        order_entry.report(event)
        if type(event) is Rejected and draft is None:
            reject_amendment(order_entry, asked.id, asked.orig_id, "1", event)
        elif type(event) is Rejected:  # its report repeats the client's own words
            decoder = Decoder()
            decoder.add(asked.data)
            received = decoder.take()
            assert isinstance(received, Received)
            message = parse(received.pairs)
            reject_orders(order_entry, message, [message], event)


def _ref_of(event: Any) -> int:
    """`isinstance` is slow on a struct, so the commonest are told by their exact types."""
    if type(event) is Accepted or type(event) is Cancelled:
        return event.ref
    return event.ref if type(event) is not Fill and isinstance(event, Answer) else 0
