"""Runs the groups named, or all; prints a table and writes build/bench.json."""

import json
import sys
from pathlib import Path

from rich.console import Console
from rich.table import Table

from callput_server.engine import IS_COMPILED

from .auctions import auction_figures
from .boe import boe_figures
from .client import client_figures
from .console import console_figures
from .core import core_figures
from .failover import failover_figures
from .feeds import feed_figures
from .fix import fix_figures
from .latency import latency_figures
from .mixed import mixed_figures
from .orders import wire_figures
from .quick import quick_figures
from .quotes import quote_figures
from .restart import restart_figures
from .scale import scale_figures
from .scorecard import scorecard_figures
from .units import unit_figures

GROUPS = {
    "mixed": mixed_figures,
    "core": core_figures,
    "wire": wire_figures,
    "quotes": quote_figures,
    "auctions": auction_figures,
    "latency": latency_figures,
    "scale": scale_figures,
    "client": client_figures,
    "console": console_figures,
    "restart": restart_figures,
    "scorecard": scorecard_figures,
    "boe": boe_figures,
    "feeds": feed_figures,
    "fix": fix_figures,
    "units": unit_figures,
    "failover": failover_figures,
}
BY_NAME_ONLY = {"quick": quick_figures}
AT_LEAST = {
    "mixed_vs_floor": 0.104,
    "shared_leg_vs_none": 0.5,
    "core_vs_liquibook": 3.0,
    "wire_vs_floor": 0.45,
    "quotes_vs_floor": 0.12,
    "quotes_with_dpm_vs_without": 0.95,
    "deep_queue_vs_shallow": 0.6,
    "big_chain_vs_small": 0.6,
    "fanout_50_vs_1": 0.5,
    "sync_vs_write": 0.7,
    "quotes_with_console_vs_without": 0.95,
    "quotes_with_spreads_vs_without": 0.6,
    "boe_orders_vs_native": 0.8,
    "boe_quotes_vs_native": 0.8,
    "quotes_with_top_vs_without": 0.7,
    "quotes_with_depth_vs_without": 0.45,
    "fix_vs_quickfix": 1.5,
    "native_with_fix_vs_without": 0.5,
    "native_vs_its_share": 1.0,
    "two_units_vs_one": 1.6,
}
AT_MOST = {
    "aim_early": 0,
    "coa_early": 0,
    "rtt_p50_vs_floor": 1.3,
    "rtt_p99_vs_floor": 2.0,
    "longest_pause_ms": 20,
    "fixture_start_ms": 300,
    "bytes_per_order": 400,
    "qrm_pull_ms": 5,
    "restart_s": 5,
    "snapshot_stall_ms": 20,
    "fix_mass_cancel_stall_ms": 20,
    "scorecard_cpu_s": 60,
    "scorecard_memory_vs_tenth": 1.25,
    "failover_s": 3,
    "failover_kill_s": 3,
    "failover_pause_s": 3,
    "failover_nats_follower_s": 3,
    "failover_nats_leader_s": 3,
}


def verdict(name: str, figures: dict[str, float]) -> tuple[str, str]:
    value, at_most = figures[name], AT_MOST
    if name in ("aim_late_p99_ms", "coa_late_p99_ms"):
        at_most = {name: figures["late_bound_ms"]}
    if name in AT_LEAST:
        return f"at least {AT_LEAST[name]}", "met" if value >= AT_LEAST[name] else "MISSED"
    if name in at_most:
        return f"at most {at_most[name]}", "met" if value <= at_most[name] else "MISSED"
    return "", ""


def stolen_and_total_ticks() -> tuple[int, int]:
    ticks = [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]
    return ticks[7], sum(ticks)


def measure(name: str) -> dict[str, float]:
    """With the share of the CPUs that a hypervisor took away, which absolute times include."""
    print(f"measuring {name}", file=sys.stderr)
    stolen, total = stolen_and_total_ticks()
    figures = (GROUPS | BY_NAME_ONLY)[name]()
    stolen_now, total_now = stolen_and_total_ticks()
    figures[f"{name}_steal_percent"] = 100 * (stolen_now - stolen) / (total_now - total)
    return {key: round(value, 3 if value < 1000 else None) for key, value in figures.items()}


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in GROUPS | BY_NAME_ONLY]:
        sys.exit(f"no group {unknown[0]!r}; there are {', '.join(GROUPS | BY_NAME_ONLY)}")
    Path("build").mkdir(exist_ok=True)
    figures: dict[str, float] = {}
    for name in names or GROUPS:
        figures |= measure(name)
        # After each group, so that a later one that fails loses nothing.
        Path("build/bench.json").write_text(json.dumps(figures, indent=2) + "\n")
    engine = "compiled" if IS_COMPILED else "INTERPRETED"
    table = Table("figure", "measured", "target", "", title=f"callput, engine {engine}", box=None)
    for name, value in figures.items():
        table.add_row(name, f"{value:,}", *verdict(name, figures))
    Console().print(table)


main(sys.argv[1:])
