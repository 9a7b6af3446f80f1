"""Breaks a copy of the engine on purpose, to show that the comparison can fail."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.harness import ROOT

SEARCH = """
import random
from tests.server.engine.comparison import compare
for seed in range(1500):
    compare(random.Random(seed), {features}, 60)
"""
FAULTS = [
    ("matching/allocation.py", "* size + total) //", "* size) //", ""),
    ("matching/allocation.py", "if unaided < owed:", "if True:", ""),
    ("matching/resting.py", "rank > order.side.best_rank()", "rank >= order.side.best_rank()", ""),
    (
        "requests/orders.py",
        "rank == order.rank and quantity <= order.quantity",
        "rank == order.rank and quantity < order.quantity",
        "",
    ),
    ("matching/incoming.py", "away <= order.rank and away <= collar", "away <= order.rank", "away"),
    ("matching/risk.py", "monitor.limit < monitor.count", "monitor.limit <= monitor.count", "qrm"),
    ("matching/incoming.py", "order.rank < offer or", "order.rank <= offer or", "marks"),
    ("matching/removal.py", "0 < shown <= contracts", "0 < shown < contracts", "reserve"),
    ("matching/prevention.py", "interest.quantity -= smaller", "pass", "prevent"),
    ("matching/stops.py", "[0][0] <= rank", "[0][0] < rank", "stops"),
    ("matching/opening.py", "abs(buying - selling), distance", "0, distance", "phases"),
    ("matching/incoming.py", "order.rank < -contra.away", "order.rank <= -contra.away", "away"),
    ("complex/alerts.py", "rank = best + room + 1", "rank = best + room + 2", "complex"),
    ("auctions/ending.py", "(top + bottom) // 2", "(top + bottom + 1) // 2", "auctions"),
    (
        "complex/matching.py",
        "derived_offer(order.side) - 1 if",
        "derived_offer(order.side) if",
        "complex",
    ),
]


@pytest.mark.parametrize(("file", "right", "wrong", "feature"), FAULTS, ids=[f[2] for f in FAULTS])
def test_a_planted_fault_is_found(tmp_path, file, right, wrong, feature):
    shutil.copytree(ROOT / "server" / "callput_server", tmp_path / "callput_server")
    path = tmp_path / "callput_server" / "engine" / file
    assert path.read_text().count(right) == 1
    path.write_text(path.read_text().replace(right, wrong))
    roots = [tmp_path, ROOT / "clients", ROOT / "protocol", ROOT]
    result = subprocess.run(
        [sys.executable, "-c", SEARCH.format(features={feature})],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, roots))},
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert "the model" in result.stderr.splitlines()[-1]
