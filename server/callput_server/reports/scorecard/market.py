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

    def see_nbbo(self, bid: int | None, ask: int | None) -> None:
        self.bid, self.ask = bid, ask
        # A halt or a close leaves only stray orders, whose midpoint means nothing.
        if self.is_open and ask is not None and (bid is not None or ask <= CHEAP_OFFER):
            self.mark, self.has_midpoint = ask if bid is None else bid + ask, True

    def see_status(self, status: str) -> None:
        """After the command that opens it, call `see_nbbo` again, in case no `Nbbo` has come."""
        self.is_open, self.is_expired = status == Status.OPEN, status == Status.EXPIRED
        if self.is_open and self.bid and self.ask and self.bid >= self.ask:
            self.has_midpoint = False  # so the opening's price is the mark
        else:
            self.see_nbbo(self.bid, self.ask)

    def see_trade(self, price: int) -> None:
        if not self.has_midpoint:
            self.mark = 2 * price
