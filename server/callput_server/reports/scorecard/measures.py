"""What a scorecard holds. These names are public, as attributes and as JSON keys."""

from decimal import Decimal

from msgspec import Struct


class Profit(Struct, frozen=True):
    """Profit in dollars, with positions at their marks. `total` is `edge` plus `drift`.

    Attributes:
        edge: What the fills gained against the marks just before them.
        drift: What the positions gained afterwards, as the marks moved.
        markout: What the fills had gained 5 seconds after each, or at the end if that came first.
            It leaves out the luck of holding a position for longer.
    """

    total: Decimal
    edge: Decimal
    drift: Decimal
    markout: Decimal


class Point(Struct, frozen=True):
    """The maker at one moment. `profit`, `edge` and `drift` are as in `Profit`.

    Attributes:
        markout: As in `Profit`, for the fills that are 5 seconds old. The last point has them all.
        position: Contracts bought less contracts sold, in series that have not expired.
        delta: Its net delta in shares, or `None` if it has a position and no underlying price.
        underlying: The underlying's price, if the maker has been in only one class.
    """

    time_ns: int
    profit: Decimal
    edge: Decimal
    drift: Decimal
    markout: Decimal
    position: int
    delta: int | None
    underlying: Decimal | None


class Markouts(Struct, frozen=True):
    """What some fills had gained, in dollars a contract, at the fill and 1, 5 and 30 seconds on.

    Each is `None` if no fill is that old.
    """

    fills: int
    contracts: int
    edge: Decimal | None
    after_1s: Decimal | None
    after_5s: Decimal | None
    after_30s: Decimal | None


class WorstFill(Struct, frozen=True):
    """One of the ten fills with the lowest markouts after 5 seconds.

    Attributes:
        markout: What the whole fill had gained by then, in dollars.
        mark: The series' mark just before the fill.
        later_mark: Its mark 5 seconds later, or at the end if that came first.
        contra: The other side's acronym.
        capacity: The other side's capacity.
        quote_age_ns: How long the quote or order had stood at its price. It is `None` if it traded
            on arrival.
        underlying_move: How far the underlying had moved in that time, if that is known.
        picked_off: Whether the quote had gone stale.
        explain: The command that explains the trade.
    """

    time_ns: int
    trade_id: int
    symbol: str
    side: str
    quantity: int
    price: Decimal
    markout: Decimal
    mark: Decimal
    later_mark: Decimal
    rule: str
    contra: str
    capacity: str
    quote_age_ns: int | None
    underlying_move: Decimal | None
    picked_off: bool
    explain: str


class Volume(Struct, frozen=True):
    """A number of fills, and their contracts."""

    fills: int
    contracts: int


class Quoting(Struct, frozen=True):
    """Time in the market, summed over the series that the maker quoted.

    Attributes:
        series: How many those are.
        open_ns: The time that they were open, each from the maker's first quote in it.
        quoted_percent: The share of that time in which it showed both sides.
        best_bid_percent: The share in which its bid was the national best.
        best_offer_percent: The share in which its offer was.
    """

    series: int
    open_ns: int
    quoted_percent: float | None
    best_bid_percent: float | None
    best_offer_percent: float | None


class Delays(Struct, frozen=True):
    """Percentiles of `count` delays, to three figures. With no delays, they are `None`.

    Attributes:
        unanswered: How many more waits never ended, and are not in the percentiles.
    """

    count: int
    unanswered: int
    p50_ns: int | None
    p90_ns: int | None
    p99_ns: int | None
    max_ns: int | None


class Trip(Struct, frozen=True):
    """A trip of the Quote Risk Monitor.

    Attributes:
        measure: What the limit counts, as a `QrmMeasure`'s string.
        count: That measure's total at the trip.
        past_limit: The contracts that traded after the total had reached the limit.
        stale_pulled: How many of the sides that it pulled had gone stale, and so were saved.
    """

    time_ns: int
    class_name: str
    measure: str
    limit: int
    count: Decimal
    past_limit: int
    series_pulled: int
    stale_pulled: int


class Qrm(Struct, frozen=True):
    """The number of `trips`, their sums of `past_limit` and `stale_pulled`, and the last 100."""

    trips: int
    past_limit: int
    stale_pulled: int
    latest: list[Trip]


class Auctions(Struct, frozen=True):
    """Auctions in the maker's classes.

    Attributes:
        held: How many began.
        answered: Those in which a response of its was accepted.
        won: Those of them in which it traded.
        contracts: What it traded in those.
        late: Its responses that came after their auctions had ended.
    """

    held: int
    answered: int
    won: int
    contracts: int
    late: int


class Rejections(Struct, frozen=True):
    """How many requests and quote entries were refused for one cause, and the latest's text."""

    count: int
    example: str


class ClassScore(Struct, frozen=True):
    """The maker in one class. `volume` is all that traded there, by anyone."""

    profit: Decimal
    position: int
    delta: int | None
    contracts: int
    volume: int
    volume_percent: float | None


class Party(Struct, frozen=True):
    """A maker's or a broker's `contracts` and `profit`, in the same period, at the same marks."""

    is_maker: bool
    contracts: int
    profit: Decimal


class Measures(Struct, frozen=True):
    maker: str
    start_ns: int
    end_ns: int
    notes: list[str]
    profit: Profit
    position: int
    delta: int | None
    fills: int
    contracts: int
    volume_percent: float | None
    markouts: Markouts
    markouts_by_capacity: dict[str, Markouts]
    picked_off: Markouts
    worst_fills: list[WorstFill]
    fills_by_rule: dict[str, Volume]
    quoting: Quoting
    reaction: Delays
    catch_up: Delays
    qrm: Qrm
    auctions: Auctions
    rejections: dict[str, Rejections]
    classes: dict[str, ClassScore]
    parties: dict[str, Party]
    positions: dict[str, int]
    timeline: list[Point]
