"""The scorecard as tables of text, which the terminal, the page and the console all show."""

from collections.abc import Iterable
from decimal import Decimal

from msgspec import Struct

from ..wording import NONE, clock, duration, local_time, printable
from .measures import Delays, Markouts, Measures, WorstFill

CAUTION = "Synthetic flow tests how a system behaves. It predicts no real profit."
_TRIPS_SHOWN = 10


class Section(Struct):
    title: str
    about: str
    columns: list[str]
    is_number: list[bool]  # for each column
    rows: list[list[str]]
    commands: list[str]  # one for each row, or none


class Summary(Struct):
    title: str
    period: str
    notes: list[str]
    figures: list[tuple[str, str]]
    sections: list[Section]
    caution: str = CAUTION


def summary_of(card: Measures) -> Summary:
    start, end = (f"{local_time(one):%Y-%m-%d %H:%M:%S}" for one in (card.start_ns, card.end_ns))
    zone = local_time(card.end_ns).astimezone().tzname()
    sections = [
        make(card)
        for make in (
            *(_markouts, _reactions, _worst_fills, _rules, _quoting, _trips, _auctions),
            *(_rejections, _classes, _parties),
        )
    ]
    return Summary(
        f"Scorecard for {printable(card.maker)}",
        f"{start} to {end} {zone} ({duration(card.end_ns - card.start_ns)})",
        list(map(printable, card.notes)),
        _figures(card),
        sections,
    )


def dollars(amount: Decimal | None) -> str:
    return NONE if amount is None else f"{'-' if amount < 0 else ''}${abs(amount):,}"


def signed(number: int | Decimal | None) -> str:
    return NONE if number is None else f"{number:+,}" if number else "0"


def _percent(share: float | None) -> str:
    return NONE if share is None else f"{share:.1f}%"


def _section(
    title: str,
    about: str,
    columns: str,
    rows: Iterable[Iterable[object]],
    commands: Iterable[str] = (),
) -> Section:
    """`columns` are parted by commas, and one that holds numbers starts with `>`."""
    names = columns.split(", ")
    cells = [
        [f"{cell:,}" if isinstance(cell, int) else printable(str(cell)) for cell in row]
        for row in rows
    ]
    headings, is_number = [one.lstrip(">") for one in names], [one[0] == ">" for one in names]
    return Section(title, about, headings, is_number, cells, list(map(printable, commands)))


def _figures(card: Measures) -> list[tuple[str, str]]:
    return [
        ("profit", dollars(card.profit.total)),
        ("edge at the fill", dollars(card.profit.edge)),
        ("drift afterwards", dollars(card.profit.drift)),
        ("markout after 5 s", dollars(card.profit.markout)),
        ("fills", f"{card.fills:,}"),
        ("contracts", f"{card.contracts:,}"),
        ("share of volume", _percent(card.volume_percent)),
        ("position", signed(card.position)),
        ("net delta, shares", signed(card.delta)),
    ]


def _markouts(card: Measures) -> Section:
    def row(name: str, one: Markouts) -> list[object]:
        amounts = (one.edge, one.after_1s, one.after_5s, one.after_30s)
        return [name, one.fills, one.contracts, *map(dollars, amounts)]

    groups = {**card.markouts_by_capacity, "all": card.markouts, "picked off": card.picked_off}
    return _section(
        "Markouts",
        "Gain a contract, by the other side's capacity. Picked off: the quote had gone stale.",
        "against, >fills, >contracts, >at the fill, >after 1 s, >after 5 s, >after 30 s",
        (row(name, one) for name, one in groups.items() if card.fills),
    )


def _reactions(card: Measures) -> Section:
    def row(name: str, one: Delays) -> list[object]:
        delays = (one.p50_ns, one.p90_ns, one.p99_ns, one.max_ns)
        return [name, one.count, *map(duration, delays), one.unanswered]

    return _section(
        "Reaction time",
        "How long the quotes took to follow the underlying.",
        "from, >count, >median, >90%, >99%, >longest, >unanswered",
        [
            row("a move to the next quote", card.reaction),
            row("a jump to catching up", card.catch_up),
        ],
    )


def _worst_fills(card: Measures) -> Section:
    is_long = local_time(card.start_ns).date() != local_time(card.end_ns).date()

    def row(one: WorstFill) -> list[object]:
        verb = "bought" if one.side == "buy" else "sold"
        return [
            clock(one.time_ns, with_date=is_long),
            f"{verb} {one.quantity:,} {one.symbol} at {one.price}",
            *(one.later_mark, dollars(one.markout), duration(one.quote_age_ns)),
            signed(one.underlying_move),
            f"{one.contra} ({one.capacity})",
            "yes" if one.picked_off else "no",
        ]

    return _section(
        "Worst fills",
        "By markout after 5 s. The underlying's move is since the quote was priced.",
        "time, fill, >mark 5 s on, >markout, >quote's age, >underlying, against, picked off",
        map(row, card.worst_fills),
        (one.explain for one in card.worst_fills),
    )


def _rules(card: Measures) -> Section:
    return _section(
        "Fills by rule",
        "What allocated each fill.",
        "rule, >fills, >contracts, >share",
        (
            (rule, one.fills, one.contracts, _percent(100 * one.contracts / card.contracts))
            for rule, one in card.fills_by_rule.items()
        ),
    )


def _quoting(card: Measures) -> Section:
    one = card.quoting
    shares = (one.quoted_percent, one.best_bid_percent, one.best_offer_percent)
    return _section(
        "Time in the market",
        "Shares of the time that its series were open.",
        ">series, >quoted, >at the best bid, >at the best offer",
        [(one.series, *map(_percent, shares))] if one.series else [],
    )


def _trips(card: Measures) -> Section:
    qrm, shown = card.qrm, card.qrm.latest[-_TRIPS_SHOWN:]
    about = (
        f"Trips: {qrm.trips:,}. Contracts past the limit: {qrm.past_limit:,}."
        f" Stale sides pulled: {qrm.stale_pulled:,}."
    )
    return _section(
        "QRM trips",
        about + (f" These are the last {len(shown)}." if len(shown) < qrm.trips else ""),
        "time, class, measure, >limit, >count, >past the limit, >series pulled, >stale sides",
        (
            (
                *(clock(one.time_ns), one.class_name, one.measure, one.limit, f"{one.count:,}"),
                *(one.past_limit, one.series_pulled, one.stale_pulled),
            )
            for one in shown
        ),
    )


def _auctions(card: Measures) -> Section:
    one = card.auctions
    return _section(
        "Auctions",
        "Those in its classes, and its responses.",
        ">held, >answered, >won, >contracts won, >answered late",
        [(one.held, one.answered, one.won, one.contracts, one.late)],
    )


def _rejections(card: Measures) -> Section:
    return _section(
        "Rejections",
        "Requests and quote entries that were refused.",
        "cause, >count, latest",
        ((code, one.count, one.example) for code, one in card.rejections.items()),
    )


def _classes(card: Measures) -> Section:
    return _section(
        "Classes",
        "Those in which it quoted or traded.",
        "class, >profit, >position, >net delta, >contracts, >share of volume",
        (
            (
                *(name, dollars(one.profit), signed(one.position), signed(one.delta)),
                *(one.contracts, _percent(one.volume_percent)),
            )
            for name, one in card.classes.items()
        ),
    )


def _parties(card: Measures) -> Section:
    rows: list[tuple[object, ...]] = [
        (name, "maker" if one.is_maker else "broker", one.contracts, dollars(one.profit))
        for name, one in card.parties.items()
    ]
    if parties := card.parties.values():
        total = sum((one.profit for one in parties), Decimal())
        rows.append(("all", "", sum(one.contracts for one in parties), dollars(total)))
    return _section(
        "Everyone's profit",
        "Over the same period, at the same marks.",
        "acronym, role, >contracts, >profit",
        rows,
    )
