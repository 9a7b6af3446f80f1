"""FIX's and BOE's orders and sessions, and Cboe's feeds, across a regroup."""

from dataclasses import replace

import pytest

from callput_protocol import feed_id
from callput_protocol.cboe import cboe_symbol, feeds
from callput_server.config.boe import OnDisconnect
from callput_server.config.feeds import Feeds, FeedSettings
from callput_server.errors import JournalError
from tests.harness import OTHER, A, B
from tests.server.cluster.test_fix import COPY, join, trade
from tests.server.gateway.boe import peer as boe
from tests.server.gateway.boe.conftest import boe_settings
from tests.server.gateway.fix.peer import cancel, order, show
from tests.server.publisher.cboe.rig import Tap, brief, only

from .conftest import files_in


async def sell(growing, symbol, quantity, price="1.00"):
    async with growing.visit("M1") as maker:
        await maker.sell(symbol, quantity, price)


async def test_a_fix_order_is_reported_and_cancelled_on_its_new_unit(growing):
    old = growing.fix("B1")
    await old.log_on(header="57=DESK")
    (accepted,) = await old.ask("D", order("a", symbol=OTHER), header="50=TRADER")
    await old.ask("G", "41=a|" + order("b", quantity=8, symbol=OTHER), header="50=TRADER")
    await old.ask("D", order("stays"))
    await sell(growing, OTHER, 1)
    (before,) = await old.drain()
    assert "FIX 4.4 orders of B1 move" in await growing.restart_as()
    await sell(growing, OTHER, 2)
    new = growing.fix("B1", via=2)
    assert show([await new.log_on(header="57=DESK")], 34) == ["A 2"]
    (fill,) = [one for one in await new.ask("2", "7=1|16=0") if one[35] == "8"]
    assert show([fill], 37, 11, 38, 32, 14, 57) == [f"8 {accepted[37]} b 8 2 3 TRADER"]
    assert show(await new.ask("D", order("b", symbol=OTHER)), 150, 103) == ["8 8 6"]
    assert show(await new.ask("F", cancel("c", "b")), 150, 11, 41, 151) == ["8 4 c b 0"]
    assert int((await old.log_on())[34]) > int(before[34])
    assert show(await old.ask("F", cancel("d", "b")), 102) == ["9 1"]
    (cancelled,) = await old.ask("F", cancel("e", "stays"))
    assert len({one[17] for one in (accepted, before, fill, cancelled)}) == 4
    growing.verify()


async def test_a_fix_drop_copy_has_each_fill_once_under_its_first_exec_id(growing):
    back, maker = await join(growing, "BACK", COPY), await join(growing, "M1B")
    await trade(growing, OTHER, 1)
    assert show(await back.take(1), 32) == ["8 1"]
    await back.vanish()
    await maker.ask("D", order("a", side=2, quantity=2))
    async with growing.visit("B1") as broker:
        await broker.buy(A, 2, "1.00")
    (missed,) = await maker.drain()
    await growing.restart_as()
    await back.log_on()
    assert show(await back.take(1), 32, 17) == [f"8 2 {missed[17]}"]
    await trade(growing, OTHER, 3)
    assert show(await back.take(1), 32) == ["8 3"]


async def test_two_orders_with_one_cl_ord_id_cannot_share_a_unit(growing):
    await growing.restart_as()
    first, second = await join(growing, "B1"), await join(growing, "B1", via=2)
    await first.ask("D", order("same"))
    await second.ask("D", order("other", symbol=OTHER))
    await second.ask("G", "41=other|" + order("same", symbol=OTHER))
    await growing.stop_all()
    before = files_in(growing.data)
    with pytest.raises(JournalError, match="same id on one unit: B1's 'same' in XYZ and ABC"):
        growing.regroup(ABC=1)
    assert files_in(growing.data) == before
    await growing.restart_as(XYZ=2, ABC=1)  # they may change places, though
    for peer, symbol in ((first, OTHER), (second, A)):
        await peer.log_on()
        assert show(await peer.ask("F", cancel("c", "same")), 150, 55) == [f"8 4 {symbol}"]


async def test_boe_orders_are_reported_under_their_new_symbols(stopped):
    stopped.config = replace(
        stopped.config, boe=boe_settings(cancel_on_disconnect=OnDisconnect.NONE)
    )
    await stopped.start_all()
    old = await stopped.port(1, "B1")
    simple, listed = await old.ask(boe.order("a", dollars=1.00), boe.instrument("i"))
    await old.ask(
        boe.complex_order("s", listed.Symbol, dollars=0.05), boe.order("o", symbol=boe.OTHER)
    )
    last = max(old.sequenced)
    assert "BOEv3 orders of B1@0001 move" in await stopped.restart_as(XYZ=2, ABC=1)
    await sell(stopped, A, 4)
    new = await stopped.port(2, "B1", last=0)
    series, strategy = (cboe_symbol(10**9 + place) for place in (1, 4))
    assert boe.brief(new.replayed, "SequenceNumber", "ClOrdID", "Symbol", "LeavesQty") == [
        ("OrderExecution", 1, "a", series, 6)
    ]
    (modified,) = await new.ask(boe.modify("a", "b", 9, 1.00))
    assert modified.OrderID == simple.OrderID
    assert boe.brief(await new.ask(boe.cancel("b"), boe.cancel("s")), "Symbol") == [
        ("OrderCancelled", series),
        ("OrderCancelled", strategy),
    ]
    old = await stopped.port(1, "B1", last=last)
    assert boe.brief(await old.ask(boe.cancel("o"), boe.cancel("s")), "SequenceNumber") == [
        ("OrderCancelled", last + 1),
        ("CancelRejected", 0),
    ]
    assert list(stopped.unit(1).ledgers["boe/B1@0001"].notes) == [""]
    stopped.verify()


async def test_the_feeds_restate_each_book_on_the_unit_that_now_has_it(stopped):
    tap = Tap(stopped.stack, "depth")
    stopped.config = replace(stopped.config, feeds=Feeds({"depth": FeedSettings((tap.address,))}))
    await stopped.start_all()
    async with stopped.visit("B1") as broker:
        ids = [feed_id((await broker.buy(one, 5, "1.00")).order_id) for one in (OTHER, OTHER, B)]
        await broker.aim("buy", OTHER, 100, "1.15", stop_price="1.15")
    await stopped.stop_all()
    last = max(tap.numbered())
    await stopped.restart_as()
    frames = [one for one in tap.frames() if one.sequence and one.messages]
    first, second = ([one for one in frames if one.unit == unit] for unit in (1, 2))
    assert (first[0].sequence, second[0].sequence) == (last + 1, 1)
    stayed, moved = ([m for one in own for m in one.messages] for own in (first, second))
    assert brief(only((feeds.UnitClear, feeds.AddOrderShort), stayed), "Symbol", "OrderId") == [
        ("UnitClear",),
        ("AddOrderShort", cboe_symbol(2), ids[2]),
    ]
    symbol = cboe_symbol(10**9 + 1)
    assert brief(only((feeds.UnitClear, feeds.AddOrderShort), moved), "Symbol", "OrderId") == [
        ("UnitClear",),
        *[("AddOrderShort", symbol, id) for id in ids[:2]],
    ]
    assert [one.Quantity for one in only(feeds.AuctionTrade, moved)] == [100]
