"""What each primary told the client that stayed with it, and what that must agree with."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations
from math import inf


@dataclass
class Order:
    sent_at: float
    heard_at: float = inf
    accepted: object = None

    def acknowledge(self, accepted, heard_at):
        assert self.accepted is None, f"order {accepted.id} was acknowledged twice"
        self.accepted, self.heard_at = accepted, heard_at


@dataclass
class Term:
    """One process's time as the primary, with the orders sent to it, by id."""

    host: str
    orders: dict[str, Order] = field(default_factory=dict)

    def first_answer_at(self):
        return min((order.heard_at for order in self.orders.values()), default=inf)

    def sent_after(self, moment):
        return [order for order in self.orders.values() if order.sent_at > moment]

    def acknowledges_after(self, moment):
        return any(order.accepted for order in self.sent_after(moment))


def check_one_at_a_time(terms):
    """Once a primary has answered, no earlier one acknowledges an order that is sent from then on.

    An earlier one may still be late in acknowledging what it had stored before the takeover.
    """
    for earlier, later in combinations(sorted(terms, key=Term.first_answer_at), 2):
        assert not earlier.acknowledges_after(later.first_answer_at()), (
            f"{earlier.host} and {later.host} both acknowledged orders"
        )


def check_kept(terms, journalled):
    """`journalled` is the login's every `Accepted`, from the journal that is left at the end."""
    doubled = [id for id, count in Counter(one.id for one in journalled).items() if count > 1]
    assert not doubled, f"orders were doubled: {doubled}"
    told = {order.accepted for term in terms for order in term.orders.values() if order.accepted}
    assert told, "nothing was acknowledged"
    assert not (lost := told - set(journalled)), f"acknowledged orders were lost: {lost}"


def check_same_journal(earlier, later):
    """The folder of the server that stopped first has nothing that the other's lacks."""
    files = list(earlier.glob("journal-*.log"))
    assert files, f"{earlier} has no journal"
    for file in files:
        is_kept = (later / file.name).read_bytes().startswith(file.read_bytes())
        assert is_kept, f"the two servers differ in {file.name}"
