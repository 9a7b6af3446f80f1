"""What the console runs, in a process of its own. It writes all that its page needs, as one map."""

import sys
from pathlib import Path

import msgspec

from ...errors import ServerError
from .page import render
from .plots import plots_of
from .scoring import make_scorecard
from .sections import summary_of


def main() -> None:
    data, maker, now_ns = sys.argv[1:]
    try:
        card = make_scorecard(Path(data), maker, now_ns=int(now_ns))
    except (ServerError, OSError) as error:
        sys.exit(str(error))
    summary, files = summary_of(card), {"scorecard.json": card.as_json()}
    try:
        plots = plots_of(card)
        files["scorecard.html"] = render(summary, plots)
    except ImportError as error:
        plots = []
        summary.notes.append(f"There are no plots: {error}.")
    titles = {f"plot-{number}.svg": plot.title for number, plot in enumerate(plots, 1)}
    files |= {name: plot.svg for name, plot in zip(titles, plots, strict=True)}
    encoded = {name: text.encode() for name, text in files.items()}
    made = {"summary": summary, "plots": titles, "files": encoded}
    sys.stdout.buffer.write(msgspec.msgpack.encode(made))
