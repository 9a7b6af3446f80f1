"""One of Cboe's feeds, once its messages are journalled: its copies, heartbeats and history."""

from collections.abc import Callable

from callput_protocol.cboe.feeds.codec import UNIT_HEADER

from ...config.feeds import USUAL_PORTS, Address, FeedSettings
from .fast.channel import frames_of
from .fast.forms import COMPLEX, SIMPLE
from .history import History
from .sender import Copy, Sender

MOST_BYTES = 1_472  # what an MTU of 1,500 leaves. B's are smaller, so that it is framed otherwise
_MOST_BYTES_OF_B = 1_200
TICKS_A_SECOND = 10


class Feed:
    def __init__(
        self, name: str, unit: int, settings: FeedSettings, sender: Sender, services: set[str]
    ) -> None:
        """`services` has "spin" and "gap", if their ports are on."""
        self.name = name
        self.unit = unit
        self.is_complex = name.startswith("complex-")
        self.is_sequenced = not name.endswith("auction")
        self.copies = {
            "a": Copy(name, "a", sender, settings.a, MOST_BYTES),
            "b": Copy(name, "b", sender, settings.b, _MOST_BYTES_OF_B),
        }
        self.copies["a"].set_faults(settings.faults)
        self.copies["b"].set_faults(settings.b_faults or settings.faults)
        self.gap_destinations = list(settings.gap)
        self.next_number = 0  # after what has been sent, or 0 in a feed with no numbers
        self.history: History | None = None
        self.on_image: dict[Callable[[], None], None] = {}  # called at each new one
        self._sender = sender
        self._services = services
        self._quiet_ticks = 0
        self._ticks = 0

    def settings(self) -> FeedSettings:
        """As they are now."""
        a, b = self.copies.values()
        gap = tuple(self.gap_destinations)
        return FeedSettings(tuple(a.destinations), tuple(b.destinations), gap, a.faults, b.faults)

    def redirect(self, settings: FeedSettings) -> None:
        """Send to its destinations. A handler there learns at once what it has to ask for."""
        self.copies["a"].destinations = list(settings.a)
        self.copies["b"].destinations = list(settings.b)
        self.gap_destinations = list(settings.gap)
        self._offer_image()
        self._send_heartbeats()

    def publish(self, first: int, count: int, messages: bytes, *, starts_afresh: bool) -> None:
        """With `starts_afresh` they follow nothing that is known here, and give the whole state."""
        if starts_afresh and self._services:
            forms = COMPLEX if self.is_complex else SIMPLE
            self.history = History(first, forms if "spin" in self._services else None)
        if self.history is not None:
            self.history.add(frames_of(messages, 0, 0, 8_192), UNIT_HEADER.size)
        self._send(messages, first)
        self.next_number, self._quiet_ticks = first and first + count, 0
        if starts_afresh:
            self._offer_image()

    def send_unsequenced(self, messages: list[bytes]) -> None:
        self._send(b"".join(messages), 0, is_timed=True)

    def _send(self, messages: bytes, first: int, *, is_timed: bool = False) -> None:
        for copy in self.copies.values():
            if copy.destinations:
                copy.send(frames_of(messages, self.unit, first, copy.most_bytes), is_timed=is_timed)

    def resend(self, first: int, count: int) -> bool:
        """On the gap channel. False if they are not all to be had."""
        if self.history is None or not self.history.has(first, first + count):
            return False
        messages = [one for block in self.history.read(first, first + count) for one in block]
        a, b = (copy.destinations for copy in self.copies.values())
        frames = frames_of(b"".join(messages), self.unit, first, MOST_BYTES)
        self._send_on_gap_channel(frames, self.gap_destinations or a or b)
        return True

    def _send_on_gap_channel(self, frames: list[bytes], destinations: list[Address]) -> None:
        self._sender.send(frames, destinations, USUAL_PORTS[self.name, "gap"])

    def tick(self) -> None:
        self._quiet_ticks += 1
        self._ticks += 1
        if self._quiet_ticks > TICKS_A_SECOND:
            self._quiet_ticks = 1
            self._send_heartbeats()
        if self._ticks % TICKS_A_SECOND == 0:
            self._offer_image()
            if self.is_sequenced:
                self._send_on_gap_channel([self._heartbeat(0)], self.gap_destinations)

    def _send_heartbeats(self) -> None:
        for copy in self.copies.values():
            if copy.destinations:
                copy.send([self._heartbeat(self.next_number)], is_timed=True)

    def _heartbeat(self, number: int) -> bytes:
        return UNIT_HEADER.pack(UNIT_HEADER.size, 0, self.unit, number)

    def _offer_image(self) -> None:
        if self.history is not None and self.history.image is not None:
            self.history.offered.append(self.next_number - 1)
            for tell in list(self.on_image):
                tell()
