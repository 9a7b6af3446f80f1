"""The scorecard's page defines every measure."""

import re

from callput.testing import Scorecard
from callput_server.reports.scorecard import measures
from tests.harness import ROOT

PAGE = (ROOT / "docs" / "scorecard.md").read_text()
PLAIN = {"maker", "start_ns", "end_ns", "fills", "contracts"}  # which need no definition


def test_every_measure_is_on_the_page_and_every_part_in_the_reference():
    named = set(re.findall(r"`([\w.]+)`", PAGE))
    parts = {
        "profit": measures.Profit,
        "quoting": measures.Quoting,
        "qrm": measures.Qrm,
        "auctions": measures.Auctions,
    }
    wanted = set(Scorecard.__struct_fields__) - PLAIN - set(parts)
    wanted |= {f"{name}.{one}" for name, kind in parts.items() for one in kind.__struct_fields__}
    assert wanted - named == set()
    listed = re.findall(r"measures\.(\w+)", (ROOT / "docs" / "api" / "scorecard.md").read_text())
    kinds = {name for name, one in vars(measures).items() if hasattr(one, "__struct_fields__")}
    assert set(listed) == kinds - {"Measures", "Struct"}
