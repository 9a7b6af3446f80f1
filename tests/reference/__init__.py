"""A slow, obvious model of the trading rules, for checking the engine against.

It shares no code with the engine. Prices are whole cents, a market price is None, and times are
nanoseconds. Comments cite the rules by number.
"""

from .exchange import Exchange

__all__ = ["Exchange"]
