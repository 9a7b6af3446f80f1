"""The library's books equal the engine's, however a snapshot is cut up or a reader lags."""

import socket
from collections import Counter
from random import Random

import pytest

import callput_protocol as wire
from callput.client.books import Books
from callput.scenario.model import OPERATOR
from callput_protocol import Side
from callput_server.config import Limits
from callput_server.engine import BookWalk, market_views, views
from callput_server.publisher import depth_feed
from callput_server.storage.journal.writer import JournalSettings
from tests.harness import A, B, Rig, config_in
from tests.server.engine.random_requests import Flow


def engines_book(instrument):
    """From the operator's view, which shares no code with depth. It leaves out what is hidden."""
    return [
        [
            (level.price, [one.remaining - one.hidden for one in level.queue])
            for level in side.levels
            if level.price is not None
        ]
        for side in views.depth(instrument, 10**6, 10**6)
    ]


def sizes(*sides):
    return [
        [(wire.to_cents(level.price), [one.size for one in level.queue]) for level in side]
        for side in sides
    ]


def check_books(reader, unit):
    for instrument in unit.instruments.values():
        book = reader.book(instrument.symbol)
        assert (sizes(book.bids, book.asks), book.is_current) == (engines_book(instrument), True)
        ids = [one.feed_id for level in book.bids + book.asks for one in level.queue]
        assert ids == [one.id for one in market_views.shown_book(instrument)]


async def play(rig, seed, seen):
    """One reader starts with the flow, and another subscribes anew and lags while it goes on."""
    flow = Flow(seed)
    rig.config = config_in(rig.config.data, flow.player.unit.market)
    await rig.start(journal=JournalSettings("write"), trading_date=flow.player.unit.trading_date)
    sequencer, played = rig.server.exchange.sequencer, 1  # the server has its own first entry
    sequencer.stop_calendar()
    first, late = await rig.subscribe(OPERATOR, "depth"), await rig.raw(OPERATOR, publisher=True)
    lags = Random(seed)
    list(rig.server.exchange.gateway.peers)[-1].is_far_behind = lambda: lags.random() < 0.2
    for _ in range(5):
        late.send(wire.Subscribe([wire.Topic.DEPTH]))
        for _ in range(30):
            flow.step()
            for entry in flow.player.entries[played:]:
                sequencer.submit_stamped(entry)
            played = len(flow.player.entries)
            await sequencer.journalled()
        await first.sync()
        check_books(first, rig.unit)
        books = Books()
        for message in await late.drain():
            if isinstance(message, wire.BookSnapshot | wire.OrderAdded | wire.OrderReduced):
                seen["during"] += books.awaits_snapshot(message.instrument) and (
                    type(message) is not wire.BookSnapshot
                )
                books.apply(message)
        for id, instrument in rig.unit.instruments.items():
            book = first.book(instrument.symbol)
            assert [books.levels(id, side, None) for side in Side] == [book.bids, book.asks]
            shown = views.depth(instrument, 10**6, 10**6)
            seen["hidden"] += sum(level.hidden > 0 for side in shown for level in side.levels)
            seen["stops"] += sum(side.stops for side in shown)
            seen["strategies"] += " " in instrument.symbol and bool(book.bids + book.asks)
            seen["responses"] += getattr(views.auction_in(instrument), "responses", 0)


@pytest.mark.parametrize("seeds", [12, pytest.param(300, marks=pytest.mark.soak)])
async def test_books_equal_the_engines_under_random_flow(
    tmp_path, monkeypatch, patchable_connections, seeds
):
    monkeypatch.setattr(depth_feed, "MAX_SNAPSHOT_ORDERS", 1)
    seen = Counter()
    for seed in range(seeds):
        print(f"seed {seed}")
        rig = Rig(tmp_path / str(seed))
        try:
            await play(rig, seed, seen)
        finally:
            await rig.close()
    assert set(+seen) == {"during", "hidden", "stops", "strategies", "responses"}


async def test_a_deep_book_comes_in_parts_while_trading_goes_on(rig, monkeypatch):
    monkeypatch.setattr(depth_feed, "MAX_SNAPSHOT_ORDERS", 10)
    maker, rng = await rig.connect("M1"), Random(1)
    ids = [maker.buy(A, 5, f"1.0{n % 2 * 5}").id for n in range(600)]
    await maker.sync()
    reader = await rig.raw("B1", publisher=True)
    reader.send(wire.Subscribe([wire.Topic.DEPTH], ["XYZ"]))
    for _ in range(30):
        for _ in range(10):
            maker.cancel(ids.pop(rng.randrange(len(ids))))
        await maker.buy(A, 7, rng.choice(("1.00", "1.05")))
    messages, books = await reader.drain(), Books()
    messages.remove(wire.Subscribed(0))
    parts = [one for one in messages if type(one) is wire.BookSnapshot and one.instrument == 1]
    between = messages[messages.index(parts[0]) : messages.index(parts[-1])]
    assert max(len(one.orders) for one in parts) == 10
    assert {type(one) for one in between} == {wire.BookSnapshot, wire.OrderAdded, wire.OrderReduced}
    for message in messages:
        books.apply(message)
    levels = [books.levels(1, side, None) for side in Side]
    assert sizes(*levels) == engines_book(rig.unit.instruments[1])
    in_order = [one.id for one in market_views.shown_book(rig.unit.instruments[1])]
    assert [one.feed_id for level in levels[0] for one in level.queue] == in_order


@pytest.mark.parametrize("stops_in_a_snapshot", [False, True])
async def test_a_reader_that_stops_gets_a_fresh_snapshot(stopped_rig, stops_in_a_snapshot):
    rig = await stopped_rig.start(limits=Limits(unsent_bytes=1 << 17))
    maker, reader = await rig.connect("M1"), await rig.subscribe("B1", "depth")
    session, connection = reader._session, list(rig.server.exchange.gateway.peers)[-1]
    connection._transport.get_extra_info("socket").setsockopt(
        socket.SOL_SOCKET, socket.SO_SNDBUF, 4096
    )
    receiver = session.connection._transport.get_extra_info("socket")
    receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 17)  # or it grows to megabytes
    for _ in range(10_000 if stops_in_a_snapshot else 10):
        maker.sell(A, 1, "2.00")
    await maker.sync()
    await reader.sync()
    reader.events().take()
    session.pause(True)
    if stops_in_a_snapshot:
        session.connection.write(wire.encode_frames([wire.Subscribe([wire.Topic.DEPTH])]))
    quotes = dropped = most_unsent = 0
    while dropped < 2_000 and quotes < 100_000:
        for _ in range(100):
            maker.quote(A, bid=((quotes := quotes + 1), "1.00"))
        await maker.sync()
        dropped += 100 * connection.is_far_behind()
        most_unsent = max(most_unsent, connection._transport.get_write_buffer_size())
    await maker.buy(B, 3, "0.50")
    await reader.sync()
    check_books(reader, rig.unit)
    events = reader.events().take()
    assert (dropped, most_unsent < 100_000, connection.is_closed) == (2_000, True, False)
    assert sum(type(one).__name__ == "OrderAdded" for one in events) <= quotes - 1_900
    notices = [one.symbol for one in events if getattr(one, "is_last", 1) == 0 and not one.orders]
    assert notices[0] == A


async def test_a_part_is_not_sent_if_a_change_ahead_of_it_was_dropped(
    rig, monkeypatch, patchable_connections
):
    monkeypatch.setattr(depth_feed, "MAX_SNAPSHOT_ORDERS", 2)
    maker, reader = await rig.connect("M1"), await rig.raw("B1", publisher=True)
    first, *_ = [await maker.buy(A, size, "1.00") for size in (1, 2, 3)]
    connection, turns = list(rig.server.exchange.gateway.peers)[-1], []

    async def cancel_before_the_second_part():
        turns.append(None)
        if len(turns) == 2:
            cancel = wire.Cancel(rig.unit.logins["M1"].next_ref(), first.id)
            rig.server.exchange.sequencer.submit("M1", [cancel])

    connection.uncongested, connection.is_far_behind = cancel_before_the_second_part, lambda: True
    reader.send(wire.Subscribe([wire.Topic.DEPTH]))
    parts = [one for one in await reader.drain() if getattr(one, "instrument", 0) == 1]
    assert [([o.size for o in one.orders], one.is_first, one.is_last) for one in parts] == [
        ([1, 2], True, False),
        ([], True, False),
        ([2, 3], True, True),
    ]


@pytest.mark.parametrize("moves", [False, True])
async def test_a_walk_goes_on_from_where_an_order_was_when_it_has_left_or_moved(rig, moves):
    maker = await rig.connect("M1")
    _, second, *_ = [await maker.buy(A, size, "1.00") for size in (1, 2, 3, 4)]
    walk = BookWalk(rig.unit.instruments[1])
    assert [one.size for one in walk.take(2)] == [1, 2]
    await (maker.replace(second.id, 9, "1.00") if moves else maker.cancel(second.id))
    assert ([one.size for one in walk.take(9)], walk.is_done) == ([3, 4, *[9] * moves], True)
