"""A maker's scorecard. The journal is replayed for it, since market data is not stored."""

from .card import Scorecard
from .plots import require_plots
from .scoring import Bound, make_scorecard

__all__ = ["Bound", "Scorecard", "make_scorecard", "require_plots"]
