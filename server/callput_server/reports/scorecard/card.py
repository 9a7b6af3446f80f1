"""The scorecard as its callers have it: the measures, and three ways to write them."""

import msgspec

from .measures import Measures
from .page import page_of
from .text import text_of

_encode = msgspec.json.Encoder(decimal_format="number").encode


class Scorecard(Measures, frozen=True):
    """How one maker did, from the journal. The manual's page on the scorecard defines each measure.

    Money is a `Decimal` of dollars, for contracts of 100 shares. A percentage is `None` if there
    is nothing for it to be a share of.

    Attributes:
        maker: Its acronym.
        start_ns: When the period starts, which is no earlier than the maker's first request.
        end_ns: When it ends.
        notes: What the reader should know, such as that a unit's journal is missing.
        profit: Its `Profit` at the end.
        position: Contracts bought less contracts sold, in series that have not expired.
        delta: Its net delta in shares, or `None` if it has a position and no underlying price.
        fills: How many fills it had. Each leg's trade in a complex fill is one.
        contracts: Their contracts.
        volume_percent: The share of its classes' volume in which it was on either side.
        markouts: The `Markouts` of all its fills.
        markouts_by_capacity: The same, by the other side's capacity.
        picked_off: The same, for the fills of quotes that had gone stale.
        worst_fills: Up to ten of `WorstFill`, the worst first.
        fills_by_rule: A `Volume` for each rule that allocated it a fill.
        quoting: Its time in the market, as a `Quoting`.
        reaction: The `Delays` from a move of the underlying to its next quote in the class.
        catch_up: The `Delays` from a jump until it had moved each side that was left stale.
        qrm: Its trips, as a `Qrm`.
        auctions: Its `Auctions`.
        rejections: Its `Rejections`, by code.
        classes: A `ClassScore` for each class in which it quoted or traded.
        parties: A `Party` for each acronym that traded. Their profits sum to zero.
        positions: Its position in each series that has one, by symbol.
        timeline: About 500 of `Point`, evenly spaced, and then one for the end.
    """

    def as_text(self) -> str:
        """The tables that `callput report scorecard` prints."""
        return text_of(self)

    def as_json(self) -> str:
        """One object, whose keys are the attributes' names."""
        return msgspec.json.format(_encode(self), indent=1).decode() + "\n"

    def as_html(self) -> str:
        """A page with plots, which needs no other file. Without `callput[plots]`, `ImportError`."""
        return page_of(self)
