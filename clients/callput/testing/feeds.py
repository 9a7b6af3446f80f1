"""Cboe's feeds in a test exchange: all six run, and go only where a test says."""

from callput_protocol.cboe.feeds import FEEDS
from callput_server.config.feeds import (
    Address,
    Feeds,
    FeedSettings,
    parse_copies,
    parse_destination,
    parse_faults,
    parse_feed,
)
from callput_server.dialects import RECOVERY_PORTS

from .controls import Controls

Destination = str | tuple[str, int] | None


class FeedControls(Controls):
    """The part of `Exchange` that steers Cboe's feeds."""

    def spin_address(self, feed: str = "top") -> str:
        """A feed's spin server, as "host:port". The auction feeds have none: `ValueError`."""
        return self._server.server.addresses[_port_key(feed, "spin")]

    def gap_address(self, feed: str = "top") -> str:
        """A feed's gap request proxy, as "host:port". The auction feeds have none: `ValueError`."""
        return self._server.server.addresses[_port_key(feed, "gap")]

    async def send_feed(
        self, feed: str, a: Destination = None, b: Destination = None, *, gap: Destination = None
    ) -> None:
        """From now on, send one of Cboe's feeds to these UDP addresses, and to no others.

        A heartbeat goes at once, with the next sequence number. A handler gets what came before
        from `spin_address`. It lasts through `restart`. A bad argument raises `ValueError`.

        Args:
            feed: "top", "complex-top", "depth", "complex-depth", "auction" or "complex-auction".
            a: Where the A copy goes, as "host:port" or as a socket's `getsockname()`.
            b: Where the B copy goes.
            gap: Where the answers to gap requests go, if not with the A copy.
        """
        feed = parse_feed(feed)
        if gap is not None:
            _port_key(feed, "gap")  # which an auction feed lacks
        channels = FeedSettings(_addresses(a), _addresses(b), _addresses(gap))
        await self._control(lambda: self._server.send_feed(feed, channels))

    async def set_feed_faults(
        self,
        feed: str,
        *,
        drop: float | str = 0,
        duplicate: float | str = 0,
        reorder: float | str = 0,
        seed: int = 1,
        copy: str | None = None,
    ) -> None:
        """From now on, drop, duplicate and reorder these shares of a feed's datagrams.

        A share is such as 0.05 or "5%", and with none the faults end. `copy` is "a" or "b", or
        `None` for both. It lasts through `restart`. A bad argument raises `ValueError`.
        """
        feed, copies = parse_feed(feed), parse_copies(copy)
        faults = parse_faults(drop, duplicate, reorder, seed)
        await self._control(lambda: self._server.set_feed_faults(feed, copies, faults))


def sent_nowhere(configured: Feeds) -> Feeds:
    """A file's faults and its mappings' period are kept, since they belong to no machine."""
    faults = {name: configured.feeds.get(name, FeedSettings()).faults for name in FEEDS}
    feeds = {name: FeedSettings(faults=own) for name, own in faults.items()}
    return Feeds(feeds, mapping_loop_s=configured.mapping_loop_s)


def _port_key(feed: str, service: str) -> str:
    """The configuration key of a feed's "spin" or "gap" port."""
    for key, own in RECOVERY_PORTS.items():
        if own == (parse_feed(feed), service):
            return key
    raise ValueError(f"the {feed} feed has no sequence numbers, so it has no {service} service")


def _addresses(given: Destination) -> tuple[Address, ...]:
    if given is None:
        return ()
    text = ":".join(map(str, given)) if isinstance(given, tuple) else str(given)
    return (parse_destination(text),)
