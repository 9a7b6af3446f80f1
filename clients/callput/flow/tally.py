"""What a run of flow did, how long its answers took, and whether the drop copy agrees."""

from collections import Counter
from collections.abc import Awaitable, Callable
from typing import Any

from ..client.events import (
    AuctionStarted,
    Correction,
    CorrectionCopy,
    Event,
    Fill,
    FillCopy,
    QrmTripped,
    QuotesAccepted,
    Rejection,
)
from ..client.reply import Reply
from .clock import FlowClock

PERCENTILES = (50, 90, 99, 99.9, 100)


class Latencies:
    """Microseconds, rounded up to three figures so that memory does not grow with the run."""

    def __init__(self) -> None:
        self._counts: Counter[int] = Counter()

    def add(self, seconds: float) -> None:
        micros = max(1, round(seconds * 1e6))
        step = 10 ** max(0, len(str(micros)) - 3)
        self._counts[-(-micros // step) * step] += 1

    def percentile_ms(self, percent: float) -> float | None:
        wanted, seen = self._counts.total() * percent / 100, 0
        for micros in sorted(self._counts):
            seen += self._counts[micros]
            if seen >= wanted:
                return micros / 1000
        return None


class _RunStart:
    """Where this run's fills begin in a stream. An operator can change an earlier run's too."""

    def __init__(self) -> None:
        self._first_seq: dict[tuple[str, int], int] = {}  # by login and unit

    def includes(self, login: str, event: Fill | Correction) -> bool:
        if isinstance(event, Fill):
            self._first_seq.setdefault((login, event.unit), event.seq)
            return True
        return event.fill_seq >= self._first_seq.get((login, event.unit), event.seq)


class Tally:
    """`fills` and `contracts` count the bots' trades as they now stand (S4)."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.requests = 0
        self.sent: Counter[str] = Counter()
        self.fills = 0
        self.contracts = 0
        self.busts = 0
        self.corrections = 0
        self.auctions = 0
        self.qrm_trips = 0
        self.rejections: Counter[str] = Counter()
        self.latencies = Latencies()
        # Each counts up when its login hears of it, and down when the drop copy does.
        self._unmatched: dict[tuple[str, Fill | Correction], int] = {}
        self._heard, self._copied = _RunStart(), _RunStart()

    def count(self, replies: list[Reply[Any]], due: float, clock: FlowClock) -> None:
        """Note requests that have just been made, and time their answers from `due`."""
        self.requests += len(replies)
        for reply in replies:
            reply._when_done(lambda: self.latencies.add(clock.now() - due))

    def see(self, login: str, event: Event) -> None:
        if isinstance(event, Fill | Correction):
            if self._heard.includes(login, event):
                self._count(event)
                self._match(login, event, 1)
        elif isinstance(event, Rejection):
            self.rejections[event.code] += 1
        elif isinstance(event, QuotesAccepted):
            self.rejections.update(reject.code for reject in event.rejects)
        elif isinstance(event, AuctionStarted):
            self.auctions += 1
        elif isinstance(event, QrmTripped):
            self.qrm_trips += 1

    def see_copy(self, copy: FillCopy | CorrectionCopy) -> None:
        """Set a message of the drop copy against what its login has heard."""
        event = copy.fill if isinstance(copy, FillCopy) else copy.correction
        if self._copied.includes(copy.login, event):
            self._match(copy.login, event, -1)

    def _count(self, event: Fill | Correction) -> None:
        if isinstance(event, Fill):
            self.fills += 1
            self.contracts += event.quantity
        elif event.leg == 0:  # a complex fill was counted once, in units
            self.contracts += event.quantity - event.old_quantity
            if event.quantity:
                self.corrections += 1
            else:
                self.busts += 1
                self.fills -= 1

    def _match(self, login: str, event: Fill | Correction, count: int) -> None:
        if balance := self._unmatched.pop((login, event), 0) + count:
            self._unmatched[login, event] = balance

    async def confirm(self, catch_up: Callable[[], Awaitable[None]]) -> None:
        """Keep only the corrections that are unmatched both before and after both streams catch up.

        An operator may make one at any moment, so it may still be on its way in one stream.
        """
        before = set(self._unmatched)
        await catch_up()
        for key in self._unmatched.keys() - before:
            if isinstance(key[1], Correction):
                del self._unmatched[key]

    def differences(self) -> list[str]:
        return [
            f"{'not on' if count > 0 else 'only on'} the drop copy: {login} {event}"
            for (login, event), count in self._unmatched.items()
        ]

    def figures(self) -> dict[str, object]:
        return {
            "seconds": round(self.seconds, 3),
            "requests": self.requests,
            "requests_per_s": round(self.requests / self.seconds, 1) if self.seconds else 0,
            **{kind: self.sent[kind] for kind in ("quotes", "orders", "cancels", "responses")},
            "fills": self.fills,
            "contracts": self.contracts,
            "busts": self.busts,
            "corrections": self.corrections,
            "auctions": self.auctions,
            "qrm_trips": self.qrm_trips,
            "latency_ms": {f"p{one:g}": self.latencies.percentile_ms(one) for one in PERCENTILES},
            "rejections": dict(self.rejections),
            "differences": self.differences(),
        }
