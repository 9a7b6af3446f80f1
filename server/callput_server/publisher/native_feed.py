"""The native protocol's market data. Each class's events are encoded once for all readers."""

from typing import Any

from callput_protocol import Bbo, Message, Nbbo, UnderlyingPrice, encode_frames

from ..market_events import MarketEvent
from .fast.frames import frames_of, messages_of
from .feed import Subscription
from .reader import Reader

# Each of these replaces the last of its kind for the same instrument, or the same class.
_CONFLATED = frozenset((Bbo, Nbbo, UnderlyingPrice))


class NativeFeed:
    def __init__(self) -> None:
        self._subscriptions: dict[Reader, Subscription] = {}
        # For a reader that is congested: the latest of each kind, by instrument or by class.
        self._conflated: dict[Reader, dict[tuple[type, int | str], Message]] = {}

    def subscribe(self, reader: Reader, subscription: Subscription | None) -> None:
        """Replace the reader's subscription, or end it."""
        self._conflated.pop(reader, None)
        self._subscriptions.pop(reader, None)
        if subscription is not None and subscription.kinds:
            self._subscriptions[reader] = subscription

    def publish(self, class_name: str, events: list[MarketEvent]) -> None:
        encoded: dict[frozenset[type], bytes] = {}
        for reader, subscription in self._subscriptions.items():
            kinds = subscription.kinds
            if not subscription.covers(class_name):
                continue
            if reader.is_congested and (conflated := kinds & _CONFLATED):
                self._conflate(reader, class_name, messages_of(events, conflated))
                kinds -= conflated
            if kinds not in encoded:
                encoded[kinds] = frames_of(events, kinds)
            if encoded[kinds]:
                reader.send(encoded[kinds])

    def _conflate(self, reader: Reader, class_name: str, events: list[Any]) -> None:
        latest = self._conflated.setdefault(reader, {})
        for event in events:
            latest[type(event), getattr(event, "instrument", class_name)] = event

    def flush(self, reader: Reader) -> None:
        """Send what was conflated, now that the reader has caught up."""
        if latest := self._conflated.pop(reader, None):
            reader.send(encode_frames(list(latest.values())))

    def forget(self, instruments: list[int]) -> None:
        for latest in self._conflated.values():
            for instrument in instruments:
                latest.pop((Bbo, instrument), None)
                latest.pop((Nbbo, instrument), None)
