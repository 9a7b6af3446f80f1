"""What the exchange lists, as a client knows it."""

from callput_protocol import (
    Delisting,
    Listing,
    RejectCode,
    parse_strategy,
    parse_symbol,
    unit_of_instrument,
)

from .errors import Rejected


class Directory:
    """The classes, series and strategies of every unit, with their instrument numbers."""

    def __init__(self) -> None:
        self.settings: dict[str, dict[str, str]] = {}  # by class
        self.symbols: dict[int, str] = {}  # of series and strategies
        self.series: dict[str, int] = {}
        self.class_of: dict[str, str] = {}  # by series
        self.strategies: dict[frozenset[tuple[int, int]], int] = {}  # by legs and their ratios
        self.unreached: set[int] = set()  # units that have not yet been reached
        self.revision = 0  # grows whenever a series is listed or delisted

    def add(self, listing: Listing) -> None:
        """Take in new listings and changed settings."""
        for option_class in listing.classes:
            self.settings[option_class.name] = option_class.settings
        for series in listing.series:
            self.revision += 1
            self.symbols[series.instrument] = series.symbol
            self.series[series.symbol] = series.instrument
            self.class_of[series.symbol] = series.class_name
        for strategy in listing.strategies:
            self.symbols[strategy.instrument] = strategy.symbol
            legs = frozenset((leg.instrument, leg.ratio) for leg in strategy.legs)
            self.strategies[legs] = strategy.instrument

    def start_again(self, unit: int, listings: list[Listing]) -> None:
        """Replace a unit's instruments with those that it listed at a new login."""
        self.remove(Delisting([id for id in self.symbols if unit_of_instrument(id) == unit]))
        self.unreached.discard(unit)
        for listing in listings:
            self.add(listing)

    def remove(self, delisting: Delisting) -> None:
        """Forget delisted instruments."""
        for instrument in delisting.instruments:
            symbol = self.symbols.pop(instrument, "")
            if self.series.get(symbol) == instrument:
                del self.series[symbol], self.class_of[symbol]
                self.revision += 1
        self.strategies = {legs: id for legs, id in self.strategies.items() if id in self.symbols}

    def instrument(self, symbol: str) -> int:
        """Look up a series by its symbol, padded or not, or raise `Rejected`."""
        found = self.series.get(symbol)
        if found is None:
            try:
                found = self.series.get(str(parse_symbol(symbol)))
            except ValueError as error:
                raise Rejected(RejectCode.UNKNOWN_SERIES, str(error)) from None
        if found is None:
            unsure = (
                f", unless on unit {min(self.unreached)}, which is down" if self.unreached else ""
            )
            raise Rejected(RejectCode.UNKNOWN_SERIES, f"series {symbol} is not listed{unsure}")
        return found

    def book_of(self, symbol: str) -> tuple[int, str, bool]:
        """Look up a series or a strategy, or raise `Rejected`.

        It returns the instrument, its class, and whether it is listed with every leg turned.
        """
        if not symbol.lstrip().startswith(("+", "-")):
            id = self.instrument(symbol)
            return id, self.class_of[self.symbols[id]], False
        try:
            legs = [(self.instrument(leg), ratio) for ratio, leg in parse_strategy(symbol)]
        except ValueError as error:
            raise Rejected(RejectCode.BAD_STRATEGY, str(error)) from None
        for sign in (1, -1):
            found = self.strategies.get(frozenset((leg, sign * ratio) for leg, ratio in legs))
            if found is not None:
                return found, self.class_of[self.symbols[legs[0][0]]], sign < 0
        raise Rejected(RejectCode.BAD_STRATEGY, f"strategy {symbol} is not listed")
