"""The scorecard for a terminal."""

from ..wording import clock
from .measures import Measures
from .sections import Section, dollars, signed, summary_of

_MOMENTS_SHOWN = 10


def text_of(card: Measures) -> str:
    summary = summary_of(card)
    lines = [summary.title, summary.period, *(f"note: {note}" for note in summary.notes), ""]
    lines += _aligned([list(one) for one in summary.figures], [False, True])
    for section in [*summary.sections, _over_time(card)]:
        lines += ["", f"{section.title}. {section.about}"]
        table = _aligned([section.columns, *section.rows], section.is_number)
        lines += table if section.rows else ["  none"]
        if section.commands:
            lines += ["", "  To explain each, in the same order:"]
            lines += [f"  {command}" for command in section.commands]
    return "\n".join([*lines, "", summary.caution, ""])


def _aligned(rows: list[list[str]], is_number: list[bool]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "".join(
            f"  {cell:{'>' if to_right else '<'}{width}}"
            for cell, width, to_right in zip(row, widths, is_number, strict=True)
        ).rstrip()
        for row in rows
    ]


def _over_time(card: Measures) -> Section:
    """In place of the page's plots."""
    step = -(-len(card.timeline[1:]) // _MOMENTS_SHOWN) or 1
    rows = [
        [
            *(clock(one.time_ns), *map(dollars, (one.profit, one.edge, one.drift, one.markout))),
            *(signed(one.position), signed(one.delta)),
        ]
        for one in reversed(card.timeline[:0:-step])
    ]
    columns = ["time", "profit", "edge", "drift", "markout", "position", "net delta"]
    about = "The HTML page plots this, and the JSON has every point."
    return Section(
        "Over time", about, columns, [False, *[True] * 6], rows if card.fills else [], []
    )
