"""Reports: the journal, indexed in SQLite. They are built apart from the running exchange."""

from .database import make_report
from .queries import REPORTS, Period, Table

__all__ = ["REPORTS", "Period", "Table", "make_report"]
