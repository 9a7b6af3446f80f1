"""All the state, and the two ways in which interest is used up: trades and cancellations."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from . import stops
from .book import BUY
from .parties import Parties, require
from .settings import SECOND

CHICAGO = ZoneInfo("America/Chicago")
START = datetime(2027, 1, 4, 9, 0, tzinfo=CHICAGO).astimezone(UTC)


class Market:
    def __init__(self):
        self.parties = Parties()
        self.classes = {}
        self.series = {}  # in listing order
        self.strategies = []  # in the order in which they were created
        self.spreads = {}  # name -> Spread
        self.monitors = {}  # (acronym, class name) -> Monitor
        self.now = 0  # nanoseconds since START
        self.results = []  # of the action in progress
        self._stamps = 0

    def today(self):
        return (START + timedelta(seconds=self.now // SECOND)).astimezone(CHICAGO).date()

    def stamp(self):
        """The next place in time order."""
        self._stamps += 1
        return self._stamps

    def report(self, *result):
        self.results.append(result)

    def series_of(self, class_name):
        return [s for s in self.series.values() if s.option_class.name == class_name]

    def books(self, class_name=None):
        """The series and the strategies, of one class or of all."""
        books = [*self.series.values(), *self.strategies]
        return [b for b in books if class_name in (None, b.option_class.name)]

    def listed(self, name):
        require(name in self.series and not self.series[name].is_delisted)
        return self.series[name]

    def live_order(self, login, id):
        for book in self.books():
            for order in book.orders():
                if order.sender.login == login and order.party == id:
                    return order
        return None

    def trade(self, one, other, quantity, price, rule, elects=True):
        assert one.side != other.side and 0 < quantity <= min(one.remaining, other.remaining)
        series = one.series
        buyer, seller = (one, other) if one.side == BUY else (other, one)
        self.report("trade", series.name, quantity, price, buyer.party, seller.party, rule)
        for interest in (buyer, seller):
            interest.filled += quantity
            if interest.remaining == 0:
                series.remove(interest)
            monitor = self.monitors.get((interest.sender.acronym, series.option_class.name))
            if monitor:
                monitor.record(self.now, interest, quantity * series.contracts_per_unit)  # Q1
        if elects:
            stops.elect_by_trade(series, price)

    def cancel(self, interest, reason, quantity=None):
        """Cancel some of the interest, or all that is left of it."""
        if quantity is None:
            quantity = interest.remaining
        if quantity > 0:
            self.report("cancelled", interest.party, quantity, reason)
        interest.cancelled += quantity
        if interest.remaining == 0:
            interest.series.remove(interest)
