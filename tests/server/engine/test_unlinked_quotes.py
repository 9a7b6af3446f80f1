"""Whether and when a quote's side is linked into its level changes nothing.

The comparison with the model reads every queue after each action, which links them all.
"""

from random import Random

import pytest

from callput_server.engine import Unit, apply, market_views
from callput_server.market_events import BookChange, as_message
from callput_server.storage.snapshot import save_unit

from .random_requests import Flow

CHANGE = ("instrument", "id", "is_bid", "price", "size", "change", "trade_id")


def readable(event):
    if isinstance(event, BookChange):
        return [getattr(event, name) for name in CHANGE]
    return as_message(event)


def replay(entries, chance, rng):
    """Every event and the last state, with this chance that a side is linked after a command."""
    unit, told, unlinked = Unit(), [], 0
    market_views.watch_books(unit, 1)
    for entry in entries:
        apply(unit, entry)
        output = unit.take_output()
        told += [output.streams, [readable(e) for _, some in output.market_events for e in some]]
        for series in unit.series.values():
            unlinked += sum(quote.bid.is_unlinked for quote in series.quotes) > 1
            for side in (series.bids, series.offers):
                if rng.random() < chance:
                    side.link_quotes()
    return told, save_unit(unit, "x", 1), unlinked


@pytest.mark.parametrize("seeds", [60, pytest.param(5_000, marks=pytest.mark.soak)])
def test_the_events_and_the_state_are_the_same(seeds):
    crowded = 0
    for seed in range(seeds):
        flow = Flow(seed)
        for _ in range(100):
            flow.step()
        always, sometimes, never = (
            replay(flow.player.entries, n, Random(seed)) for n in (1, 0.2, 0)
        )
        assert always[:2] == sometimes[:2] == never[:2], f"seed {seed}"
        crowded += never[2]
    assert crowded > seeds, "several makers' bids were seldom unlinked together"
