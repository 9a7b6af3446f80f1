"""Runs the groups named, or all; prints a table and writes build/bench.json."""

import json
import sys
from pathlib import Path

from rich.console import Console
from rich.table import Table

from callput_server.server import IS_COMPILED

from .auctions import auction_figures
from .console import console_figures
from .core import core_figures
from .orders import wire_figures
from .quotes import quote_figures
from .restart import restart_figures

GROUPS = {
    "core": core_figures,
    "wire": wire_figures,
    "quotes": quote_figures,
    "auctions": auction_figures,
    "console": console_figures,
    "restart": restart_figures,
}
AT_LEAST = {
    "core_vs_liquibook": 1.0,
    "wire_vs_floor": 0.12,
    "sync_vs_write": 0.7,
    "quotes_with_console_vs_without": 0.9,
    "quotes_with_spreads_vs_without": 0.6,
}
AT_MOST = {
    "aim_late_p99_ms": 5,
    "aim_early": 0,
    "coa_late_p99_ms": 5,
    "coa_early": 0,
    "restart_s": 5,
    "snapshot_stall_ms": 20,
}


def verdict(name: str, value: float) -> tuple[str, str]:
    if name in AT_LEAST:
        return f"at least {AT_LEAST[name]}", "met" if value >= AT_LEAST[name] else "MISSED"
    if name in AT_MOST:
        return f"at most {AT_MOST[name]}", "met" if value <= AT_MOST[name] else "MISSED"
    return "", ""


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in GROUPS]:
        sys.exit(f"no group {unknown[0]!r}; there are {', '.join(GROUPS)}")
    figures: dict[str, float] = {}
    for name in names or GROUPS:
        print(f"measuring {name}", file=sys.stderr)
        figures |= {
            key: round(value, 3 if value < 1000 else None) for key, value in GROUPS[name]().items()
        }
    engine = "compiled" if IS_COMPILED else "INTERPRETED"
    table = Table("figure", "measured", "target", "", title=f"callput, engine {engine}", box=None)
    for name, value in figures.items():
        table.add_row(name, f"{value:,}", *verdict(name, value))
    Console().print(table)
    Path("build").mkdir(exist_ok=True)
    Path("build/bench.json").write_text(json.dumps(figures, indent=2) + "\n")


main(sys.argv[1:])
