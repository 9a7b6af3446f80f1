"""Draws docs/quoter.png from the tutorial's two journals.

python docs/site/quoter_picture.py BEFORE AFTER docs/quoter.png
"""

import sys
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from callput_server.reports.scorecard import make_scorecard

RUNS = (("quotes every 5 s", "#c5372c"), ("quotes on every move", "#1a7f4b"))
STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def draw(before, after, picture):
    """Each run's profit over time, beside its markouts against two kinds of trader."""
    figure = Figure((8, 2.6), layout="constrained")
    profits, markouts = figure.subplots(1, 2, width_ratios=[2, 1])
    for folder, (label, colour), shift in zip((before, after), RUNS, (-0.2, 0.2), strict=True):
        card = make_scorecard(Path(folder), "MM4")
        minutes = [(point.time_ns - card.start_ns) / 60e9 for point in card.timeline]
        profits.plot(minutes, [point.profit for point in card.timeline], color=colour, label=label)
        gains = [card.markouts_by_capacity[one].after_5s for one in ("customer", "firm")]
        bars = markouts.bar([shift, 1 + shift], list(map(float, gains)), 0.4, color=colour)
        markouts.bar_label(bars, fmt="%.2f", padding=2)
    profits.set(title="Profit, $", xlabel="minutes", xlim=(0, 10))
    profits.yaxis.set_major_formatter("{x:,.0f}")
    profits.legend(frameon=False, loc="upper left")
    markouts.set(title="Markout after 5 s, $ a contract", yticks=[], ymargin=0.2)
    markouts.set_xticks([0, 1], ["against\ncustomers", "against\ninformed traders"])
    markouts.spines["left"].set_visible(False)
    for axes in (profits, markouts):
        axes.axhline(0, color="#78828f", linewidth=0.8)
    figure.savefig(picture, dpi=110, metadata={"Software": None}, pil_kwargs={"optimize": True})


if __name__ == "__main__":
    with matplotlib.style.context(STYLE):
        draw(*sys.argv[1:])
