"""An exchange for tests. pytest's `exchange` fixture is one of these."""

from .exchange import Exchange

__all__ = ["Exchange"]
