"""How fast a login may send. Requests that only take risk away have a bound of their own."""

from typing import Any, Final

from callput_protocol import (
    BulkQuote,
    Cancel,
    CancelFirm,
    HaltClass,
    MassCancel,
    NewComplexOrder,
    NewOrder,
    Purge,
    RejectCode,
    Request,
    Respond,
    UpdateQuotes,
)

from ..commands import Command, Refused
from ..config.model import Limits
from ..engine import Login, views
from ..quote_sides import SideUpdates

# Bound once, so that compiled code does not look them up.
_CANCEL: Final = Cancel
_NEW_ORDER: Final = NewOrder
_CANCELS: Final = frozenset((Cancel, MassCancel, Purge, CancelFirm, HaltClass))


class TokenBucket:
    """Holds up to one second's requests."""

    def __init__(self, per_second: int, now_ns: int) -> None:
        self.per_second = per_second
        self.tokens = float(per_second)
        self._filled_ns = now_ns

    def refill(self, now_ns: int) -> None:
        earned = float(now_ns - self._filled_ns) * self.per_second / 1e9
        self.tokens, self._filled_ns = min(float(self.per_second), self.tokens + earned), now_ns

    def take_one(self) -> bool:
        if self.tokens < 1:
            return False
        self.tokens -= 1
        return True


class RateLimit:
    """One login's allowances. No kind of request can use up another's."""

    def __init__(self, login: Login, limits: Limits, now_ns: int) -> None:
        self._login = login
        cancels_per_second = limits.cancels_per_second or limits.requests_per_second
        self._requests = TokenBucket(limits.requests_per_second, now_ns)
        self._cancels = TokenBucket(cancels_per_second, now_ns)
        self._mass_cancels = TokenBucket(cancels_per_second, now_ns)  # withdrawals and halts too

    def apply(self, requests: list[Command], now_ns: int) -> None:
        """Put a `Refused` in the place of each request that is over its limit."""
        self._requests.refill(now_ns)
        self._cancels.refill(now_ns)
        cancels, is_usual = 0, True
        for request in requests:
            if type(request) is _CANCEL:
                cancels += 1
            elif type(request) is not _NEW_ORDER and is_cancel(request):
                is_usual = False
        others = len(requests) - cancels
        if is_usual and others <= self._requests.tokens and cancels <= self._cancels.tokens:
            self._requests.tokens -= others
            self._cancels.tokens -= cancels
            return
        self._mass_cancels.refill(now_ns)
        is_live: dict[str, bool] = {}  # by id, as this batch will have left it
        for index, request in enumerate(requests):
            if isinstance(request, Request) and (limit := self._limit_passed(request, is_live)):
                text = f"{self._login.name} is over its limit of {limit} a second"
                requests[index] = Refused(request.ref, RejectCode.TOO_FAST, text)

    def _limit_passed(self, request: Request, is_live: dict[str, bool]) -> str | None:
        if isinstance(request, Cancel):
            # The cancel of a live order needs no limit, since that order was itself counted.
            order = views.live_order(self._login, request.id)
            ends_an_order = is_live.get(request.id, order is not None and order.heeds_cancel)
            is_live[request.id] = False
            is_taken = self._cancels.take_one() or ends_an_order
        elif is_cancel(request):
            is_taken = self._mass_cancels.take_one()
        elif self._requests.take_one():
            if isinstance(request, NewOrder | NewComplexOrder | Respond):
                is_live[request.id] = True
            return None
        else:
            return f"{self._requests.per_second:,} requests"
        return None if is_taken else f"{self._cancels.per_second:,} cancels"


def is_cancel(request: Any) -> bool:
    """Whether a request can only take interest off the market."""
    kind = type(request)
    if kind is BulkQuote or kind is UpdateQuotes:
        entries = request.entries
        return bool((entries if isinstance(entries, SideUpdates) else request).only_withdraws())
    return kind in _CANCELS
