"""A running auction in one series, and its two prices (A3)."""

from dataclasses import dataclass, field

from .book import Interest
from .view import View


@dataclass(eq=False)
class Auction:
    kind: str  # "aim", "sam", "sal" or "hal"
    order: Interest  # the auctioned order
    stop_price: int
    contra: Interest | None = None
    auto_match: bool = False
    auto_match_limit: int | None = None
    last_priority: bool = False
    responses: list = field(default_factory=list)
    began: int = 0  # its place in time order
    ends_at: int = 0
    away_bid_at_start: int | None = None

    @property
    def view(self):
        return View(self.order.series, self.order.side)

    def held(self):
        return [self.order] + ([self.contra] if self.contra else [])

    def orders(self):
        return self.held() + self.responses

    def offers(self):
        """A5: responses and the book's offers compete together."""
        return self.responses + self.view.offers()

    def floor(self):
        """None when there was no away bid and we have no bid."""
        view = self.view
        bid = view.plus(view.our_bid(), 1) if view.customer_at_our_bid() else view.our_bid()
        floor = view.highest(self.away_bid_at_start, bid)
        return None if floor is None else view.lowest(floor, self.stop_price)

    def counted_price(self, offer):
        return self.view.highest(offer.price, self.floor())

    def price(self):
        """The auction price."""
        lowest = self.view.lowest(self.stop_price, *(offer.price for offer in self.offers()))
        return self.view.highest(lowest, self.floor())


def start(market, auction, period):
    auction.began = market.stamp()
    auction.ends_at = market.now + period
    auction.away_bid_at_start = auction.view.away_bid()
    auction.order.series.auction = auction
    market.report("started", auction.order.party, auction.stop_price)


def running(books):
    """The auctions in these series and strategies, oldest first."""
    return sorted((b.auction for b in books if b.auction), key=lambda a: a.began)
