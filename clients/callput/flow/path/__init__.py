"""Real prices for the underlying, from a file of times and prices or of bars; see docs/paths.md.

`columns` finds the table in a file, `times` reads its times, and `reading` its prices.
"""

from .options import parse_path_options
from .prices import PricePath
from .reading import read_path

__all__ = ["PricePath", "parse_path_options", "read_path"]
