"""An exchange for tests. pytest's `exchange` fixture is one of these."""

from callput_server.reports.scorecard import Scorecard

from .exchange import Exchange

__all__ = ["Exchange", "Scorecard"]
