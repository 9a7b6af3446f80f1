"""Reports: the journal, indexed in SQLite. They are built apart from the running exchange."""

from .database import open_database
from .queries import REPORTS, Period, Table, run_report

__all__ = ["REPORTS", "Period", "Table", "open_database", "run_report"]
