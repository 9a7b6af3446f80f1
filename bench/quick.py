"""The main ratios from fewer runs, for everyday use. The workloads are the same."""

from . import pairs
from .core import core_figures
from .mixed import mixed_figures
from .orders import plain_wire_figures
from .quotes import plain_quote_figures

_PAIRS = 3


def quick_figures() -> dict[str, float]:
    with pairs.at_most(_PAIRS):
        return mixed_figures() | core_figures() | plain_wire_figures() | plain_quote_figures()
