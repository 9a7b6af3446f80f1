"""The maker's QRM trips, and the contracts that traded past each limit (Q2, Q4)."""

from collections import deque
from decimal import Decimal
from typing import Any

from callput_protocol import Fill, QrmMeasure, to_dollars

from ...commands import Record
from .measures import Qrm, Trip

TRIPS_KEPT = 100


class Trips:
    def __init__(self) -> None:
        self._latest: deque[Trip] = deque(maxlen=TRIPS_KEPT)
        self._count = self._past_limit = self._stale_pulled = 0

    def add(self, record: Record, fills: list[Fill], stale_pulled: int) -> None:
        """`fills` are the maker's in the command that tripped it, in order."""
        values: list[Any] = record.values
        _, class_name, contracts, limit, pulled, _, *other = values
        measure, total = other or (QrmMeasure.CONTRACTS, contracts)
        is_percent = measure == QrmMeasure.PERCENT  # its total is in hundredths
        past = _past_limit(measure, total - limit * (100 if is_percent else 1), fills)
        count = to_dollars(total) if is_percent else Decimal(total)
        self._latest.append(
            Trip(record.time_ns, class_name, str(measure), limit, count, past, pulled, stale_pulled)
        )
        self._count += 1
        self._past_limit += past
        self._stale_pulled += stale_pulled

    def qrm(self) -> Qrm:
        return Qrm(self._count, self._past_limit, self._stale_pulled, list(self._latest))


def _past_limit(measure: str, excess: int, fills: list[Fill]) -> int:
    """The last contracts, which account for the excess. Those of a fill share what it added."""
    if measure in (QrmMeasure.CONTRACTS, QrmMeasure.DELTA):
        return excess
    past = 0
    for fill in reversed(fills):
        added = _added(measure, fill)
        if excess > 0 and added > 0:
            units = min(fill.quantity, -(-excess * fill.quantity // added))
            contracts = sum(leg.quantity for leg in fill.legs) if fill.legs else fill.quantity
            past += contracts * units // fill.quantity
            excess -= added
    return past


def _added(measure: str, fill: Fill) -> int:
    """What a fill added to the total."""
    if measure == QrmMeasure.NOTIONAL:
        return fill.quantity * abs(fill.price)
    if fill.id is not None:
        return 0
    if measure == QrmMeasure.PERCENT:
        return 10_000 * fill.quantity // fill.total
    return int(fill.remaining == 0)
