"""What the scorecard keeps of each class and series as the journal is replayed."""

from functools import cached_property

from callput_protocol import OsiSymbol, Status, parse_symbol

from ...engine import Series

CHEAP_OFFER = 50  # an offer this cheap needs no bid to be two-sided (S2)


class ClassState:
    def __init__(self, name: str) -> None:
        self.name = name
        self.underlying = 0  # in cents, or 0 if no feed has given it
        self.is_used = False  # the maker has quoted or traded here
        self.volume = 0
        self.own_volume = 0  # the part of that in which the maker was on either side
        self.auctions = 0


class SeriesState:
    def __init__(self, number: int, listed: Series, in_class: ClassState) -> None:
        self.number = number  # its place among the series of all units
        self.listed = listed
        self.symbol = listed.symbol
        self.in_class = in_class
        self.is_open = listed.status is Status.OPEN
        self.is_expired = False
        self.bid: int | None = None  # the national best
        self.ask: int | None = None
        self.mark = 0  # in half cents
        self.has_midpoint = False
        self.position = 0  # the maker's
        self.deviation = 0.0  # the last that its mark implied, from which the next search starts

    @cached_property
    def osi(self) -> OsiSymbol:
        return parse_symbol(self.symbol)


def midpoint(bid: int | None, ask: int | None) -> int | None:
    """In half cents, or `None` unless the market is two-sided."""
    if ask is None or (bid is None and ask > CHEAP_OFFER):
        return None
    return ask if bid is None else bid + ask
