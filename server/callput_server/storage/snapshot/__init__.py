"""A unit's whole state between two commands, in an explicit format."""

from .load import load_unit
from .moves import apply_stored, departure
from .save import save_unit

__all__ = ["apply_stored", "departure", "load_unit", "save_unit"]
