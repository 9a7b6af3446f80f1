"""The scorecard's plots, as SVG. matplotlib is an extra, so it is imported only to draw."""

from __future__ import annotations

import io
from bisect import bisect_left
from collections.abc import Iterable
from decimal import Decimal
from importlib.util import find_spec
from math import nan
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from ..wording import local_time
from .measures import Markouts, Measures

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INK, _GREEN, _RED, _BLUE, _GREY = "#1c2430", "#1a7f4b", "#c5372c", "#2563c9", "#78828f"
_AMBER = "#d98a00"
_CAPACITY_COLOURS = (_BLUE, _AMBER, _GREEN, "#8a4fc9", "#0e9aa7")
# For ticks that are years, months, days, hours, minutes and seconds apart.
_TIME_FORMATS = {
    "formats": ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"],
    "zero_formats": ["%Y", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"],
    "show_offset": False,
}
_STYLE: Any = {
    "svg.fonttype": "none",  # text stays text, for searching and for screen readers
    "svg.hashsalt": "callput",  # the same scorecard gives the same bytes
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "axes.grid": True,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
}


class Plot(Struct):
    title: str
    svg: str


def require_plots() -> None:
    if find_spec("matplotlib") is None:
        raise ImportError("the scorecard's plots need an extra; install callput[plots]")


def plots_of(card: Measures) -> list[Plot]:
    """None if the maker has no fills."""
    require_plots()
    import matplotlib.style
    from matplotlib.figure import Figure

    plots = []
    drawings = (
        ("Profit, position and delta over time", _over_time, 6.2),
        ("Markouts and reaction times", _after_the_fill, 2.9),
    )
    with matplotlib.style.context(["default", _STYLE]):
        for title, draw, height in drawings if card.fills else ():
            figure, svg = Figure((11, height), layout="constrained"), io.StringIO()
            draw(figure, card)
            unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            figure.savefig(svg, format="svg", metadata=unsigned)
            plots.append(Plot(title, "<svg" + svg.getvalue().partition("<svg")[2]))
    return plots


def _numbers(values: Iterable[Decimal | int | None]) -> list[float]:
    return [nan if value is None else float(value) for value in values]


def _over_time(figure: Figure, card: Measures) -> None:
    import matplotlib.dates

    dates: Any = matplotlib.dates
    points = card.timeline
    times = dates.date2num([local_time(one.time_ns) for one in points])
    lower = {
        "Underlying, $": _numbers(one.underlying for one in points),
        "Net delta, shares": _numbers(one.delta for one in points),
        "Position, contracts": _numbers(one.position for one in points),
    }
    lower = {title: line for title, line in lower.items() if any(y == y for y in line)}
    top, *others = figure.subplots(
        1 + len(lower), sharex=True, height_ratios=[3, *[1] * len(lower)]
    )
    _profit(top, times, card)
    for axes, (title, line) in zip(others, lower.items(), strict=True):
        axes.set_title(title)
        axes.step(times, line, where="post", color=_GREY if "$" in title else _BLUE)
        axes.yaxis.set_major_formatter("{x:,.2f}" if "$" in title else "{x:,.6g}")
    locator = dates.AutoDateLocator(minticks=3)
    top.xaxis.set_major_locator(locator)
    top.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, **_TIME_FORMATS))
    if card.end_ns - card.start_ns < 4 * 10**9:  # too short for ticks of whole seconds
        top.set_xlim(times[0] - 2 / 86_400, times[-1] + 2 / 86_400)
    else:
        top.set_xlim(times[0], times[-1])


def _profit(axes: Axes, times: Any, card: Measures) -> None:
    points = card.timeline
    profits = _numbers(one.profit for one in points)
    axes.set_title("Profit, $")
    axes.axhline(0, color=_GREY, linewidth=0.8)
    for label, line, colour, width in (
        ("edge at the fill", _numbers(one.edge for one in points), _GREEN, 1.1),
        ("drift afterwards", _numbers(one.drift for one in points), _RED, 1.1),
        ("markout after 5 s", _numbers(one.markout for one in points), _BLUE, 1.6),
        ("profit", profits, _INK, 2),
    ):
        axes.step(times, line, where="post", label=label, color=colour, linewidth=width)
    for label, marked, marker, colour in (
        ("worst fills", card.worst_fills, "v", _RED),
        ("QRM trips", card.qrm.latest, "x", _AMBER),
    ):
        times_ns = [one.time_ns for one in points[:-1]]
        if places := [bisect_left(times_ns, one.time_ns) for one in marked]:
            heights = [profits[place] for place in places]
            axes.plot(times[places], heights, marker, color=colour, label=label, clip_on=False)
    axes.yaxis.set_major_formatter("{x:,.8g}")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, borderaxespad=0)


def _after_the_fill(figure: Figure, card: Measures) -> None:
    markouts, reactions = figure.subplots(1, 2, width_ratios=[3, 2])

    def draw(label: str, one: Markouts, **style: Any) -> None:
        gains = _numbers((one.edge, one.after_1s, one.after_5s, one.after_30s))
        markouts.plot(["at the fill", "1 s", "5 s", "30 s"], gains, "o-", label=label, **style)

    markouts.set_title("Markouts by the other side's capacity, $ a contract")
    markouts.axhline(0, color=_GREY, linewidth=0.8)
    for (capacity, one), colour in zip(
        card.markouts_by_capacity.items(), _CAPACITY_COLOURS, strict=False
    ):
        draw(capacity, one, color=colour, markersize=4)
    draw("all", card.markouts, color=_INK, linewidth=2, markersize=4)
    markouts.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    _reactions(reactions, card)


def _reactions(axes: Axes, card: Measures) -> None:
    axes.set_title("Reaction time, ms")
    axes.grid(False, axis="x")
    axes.set_axisbelow(True)
    axes.set_xticks(range(3), ["median", "90%", "99%"])
    apart = 0.2 if card.reaction.count and card.catch_up.count else 0
    for label, one, shift, colour in (
        ("a move to the next quote", card.reaction, -apart, _GREY),
        ("a jump to catching up", card.catch_up, apart, _BLUE),
    ):
        if one.count:
            heights = [delay / 1e6 for delay in _numbers((one.p50_ns, one.p90_ns, one.p99_ns))]
            bars = axes.bar([n + shift for n in range(3)], heights, 0.4, label=label, color=colour)
            axes.bar_label(bars, fmt="{:,.6g}")
    if card.reaction.count or card.catch_up.count:
        axes.margins(y=0.45)
        axes.set_ylim(bottom=0)
        axes.legend(loc="upper left")
    else:
        axes.set_axis_off()
        axes.text(0.5, 0.5, "No quote followed a move of the underlying.", ha="center", color=_GREY)
