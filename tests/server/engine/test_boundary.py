"""What code outside the engine may know of it. import-linter holds the imports."""

import ast

import pytest

from callput_protocol import Side, Trade, feed_id
from callput_server import engine
from callput_server.engine import market_views, views
from callput_server.market_events import BookChange
from tests.harness import ROOT

from .random_requests import Flow

# Attributes through which the types that the engine exports lead to books, ranks and timers.
INSIDES = {"rank", "sign", "bids", "offers", "shown_bid", "shown_offer", "monitor", "meters"}
INSIDES |= {"timers", "priority", "complex_priority", "waiting_cancels", "elected", "tripped"}


def test_no_source_outside_reaches_the_engines_insides():
    sources = [*(ROOT / "server").rglob("*.py"), *(ROOT / "clients").rglob("*.py")]
    outside = [
        one for one in sources if not {"engine", "snapshot"} & set(one.relative_to(ROOT).parts)
    ]
    assert len(outside) > 100
    assert [
        f"{path.relative_to(ROOT)}:{node.lineno}: {node.attr}"
        for path in outside
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Attribute) and node.attr in INSIDES
    ] == []


def shown_by_the_engine(unit):
    return [
        (instrument.id, side, level.price, one.remaining - one.hidden)
        for instrument in sorted(unit.instruments.values(), key=lambda one: one.id)
        for side, view in zip(Side, views.depth(instrument, 10**6, 10**6), strict=True)
        for level in sorted(
            (one for one in view.levels if one.price is not None), key=lambda x: x[0]
        )
        for one in level.queue
    ]


@pytest.mark.parametrize("seeds", [100, pytest.param(3_000, marks=pytest.mark.soak)])
def test_a_reader_of_market_events_can_keep_every_book_with_its_queues(seeds):
    changes = 0
    for seed in range(seeds):
        flow, book = Flow(seed), {}
        market_views.watch_books(unit := flow.player.unit, 1)
        for _ in range(80):
            heard = flow.send(*(sent := flow.next_request()))
            trades = {one.trade_id for _, one in heard if isinstance(one, Trade)}
            for one in (one for _, one in heard if isinstance(one, BookChange)):
                changes += 1
                assert (one.id in book) == (one.change < 0), "it joins only if it is not there"
                assert one.size == book.get(one.id, [0])[-1] + one.change
                assert one.trade_id in {0, *trades}
                side = Side.BUY if one.is_bid else Side.SELL
                book[one.id] = (one.instrument, side, one.price, one.size)
                if not one.size:
                    del book[one.id]
            rebuilt = sorted(book.values(), key=lambda one: one[:3])  # which keeps each queue
            assert rebuilt == shown_by_the_engine(unit), f"seed {seed}: {sent}"
            shown = [
                one for each in unit.instruments.values() for one in market_views.shown_book(each)
            ]
            assert {one.id: one.size for one in shown} == {id: one[3] for id, one in book.items()}
    assert changes > 20 * seeds


def test_feed_ids_are_distinct_and_the_same_in_the_engine_as_in_the_protocol():
    ids = [login * 10**12 + seq for login in (1, 2, 64, 500_000) for seq in range(1, 2_000)]
    shown = list(map(feed_id, ids))
    assert shown == list(map(engine.feed_id, ids))
    assert len(set(shown)) == len(ids) and min(shown) > 0 and max(shown) < 2**60
    assert len({id // 10**12 for id in shown}) > 0.9 * len(ids), "they show whose they are"
