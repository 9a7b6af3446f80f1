"""How the maker quoted. Every figure was worked out before the code was run."""

import pytest
from msgspec.structs import astuple

import callput
from callput import Quote

from .cases import CALL, HIGHER, MS_NS, PUT, SECOND_NS, dollars, gains, quote


async def test_fills_are_counted_by_rule_and_as_a_share_of_volume(exchange):
    dpm, maker, broker = [await exchange.connect(one) for one in ("MM1", "MM2", "BROKER1")]
    await quote(maker, "4.10", "4.20", size=90)
    await quote(dpm, "4.10", "4.20", size=10)
    await broker.buy(CALL, 10, "4.20")  # the DPM is owed half
    await quote(dpm, "4.11", "4.20", size=30)
    await broker.sell(CALL, 30, "4.11")
    card = await exchange.scorecard("MM1")
    by_rule = {rule: astuple(one) for rule, one in card.fills_by_rule.items()}
    assert (by_rule, card.volume_percent) == ({"pro-rata": (1, 30), "dpm": (1, 5)}, 87.5)
    assert (await exchange.scorecard("MM2")).volume_percent == 12.5


async def test_time_quoted_and_at_the_best_are_shares_of_the_time_open(exchange):
    maker, rival, feed = [await exchange.connect(one) for one in ("MM2", "MM3", "FEED")]
    await exchange.advance(100)
    await quote(maker, "4.10", "4.20")
    await exchange.advance(1)  # quoted, and best on both sides
    await quote(rival, "4.11", "4.20")
    await exchange.advance(2)  # quoted, and best on the offer
    await feed.set_away(CALL, ask=(1, "4.19"))
    await exchange.advance(3)  # quoted
    await quote(maker, "4.11", None)
    await exchange.advance(4)  # best on the bid
    await exchange.halt("SPY")
    await exchange.advance(50)
    assert astuple((await exchange.scorecard("MM2")).quoting) == (1, 10 * SECOND_NS, 60, 50, 30)

    await exchange.open("SPY", force=True)
    await quote(maker, None, "0.50", PUT)  # which is two-sided (S2)
    await exchange.advance(5)
    await exchange.restart(down_for=60)
    assert astuple((await exchange.scorecard("MM2")).quoting) == (2, 20 * SECOND_NS, 55, 25, 40)


async def test_resting_orders_count_as_quotes(exchange):
    maker, broker = await exchange.connect("MM2"), await exchange.connect("BROKER1")
    await maker.buy(CALL, 5, "4.00")
    await maker.buy(CALL, 5, "4.10", id="bid")
    await exchange.advance(1)
    await maker.sell(CALL, 5, "4.30", id="offer")
    await exchange.advance(1)
    await maker.replace("offer", quantity=5, price="4.20")
    await broker.buy(CALL, 1, "4.05")
    await exchange.advance(2)
    await maker.cancel("bid")
    await exchange.advance(1)
    await broker.buy(CALL, 5, "4.20")
    await exchange.advance(5)
    card = await exchange.scorecard("MM2")
    assert astuple(card.quoting) == (1, 10 * SECOND_NS, 40, 40, 40)
    assert card.worst_fills[0].quote_age_ns == 3 * SECOND_NS


async def test_a_stop_order_counts_once_it_has_entered_the_book(exchange):
    maker, broker = await exchange.connect("MM2"), await exchange.connect("BROKER1")
    await quote(maker, None, "4.50")
    await maker.buy(CALL, 5, "4.30", stop="4.20")
    await broker.sell(CALL, 1, "4.20")
    await exchange.advance(3)
    await broker.buy(CALL, 1, "4.20")
    await exchange.advance(1)
    assert (await exchange.scorecard("MM2")).quoting.quoted_percent == 25


async def test_reaction_is_from_the_first_unanswered_move_to_the_next_quote(exchange):
    maker, feed = await exchange.connect("MM2"), await exchange.connect("FEED")
    await feed.set_underlying("SPY", "590.00")
    await quote(maker, "4.10", "4.20")
    for step in range(1, 11):
        await feed.set_underlying("SPY", "590.01")
        await exchange.advance(f"{10 * step - 5}ms")
        await feed.set_underlying("SPY", "590.00")
        await exchange.advance("5ms")
        await quote(maker, "4.10", "4.20")
        await quote(maker, "4.10", "4.20")
    await feed.set_underlying("SPY", "590.01")
    await exchange.drop("MM2")
    await exchange.advance(60)
    await quote(maker, "4.10", "4.20")
    card = await exchange.scorecard("MM2")
    assert astuple(card.reaction) == (10, 1, *(ms * MS_NS for ms in (50, 90, 100, 100)))
    assert astuple(card.catch_up) == (0, 0, None, None, None, None)


async def test_catching_up_takes_a_price_that_follows_the_jump(exchange):
    maker, broker, feed = [await exchange.connect(one) for one in ("MM2", "BROKER1", "FEED")]
    await feed.set_underlying("SPY", "590.00")
    await quote(maker, "11.70", "11.90")
    await quote(maker, "11.70", "11.90", PUT)
    await quote(maker, "8.00", "10.00", HIGHER)  # too wide to go stale
    await broker.buy(CALL, 1, "11.90")
    await exchange.advance(1)
    await feed.set_underlying("SPY", "591.00")  # the call gains 0.51, and the put loses 0.49
    await exchange.advance("10ms")
    await quote(maker, "11.71", "12.15")  # which is not half of the way
    await broker.buy(CALL, 2, "12.15")
    await exchange.advance("190ms")
    await quote(maker, "12.20", "12.40")
    await broker.buy(CALL, 3, "12.40")
    await exchange.advance("100ms")
    await quote(maker, None, "11.40", PUT)
    await exchange.advance(5)
    card = await exchange.scorecard("MM2")
    assert (card.reaction.count, card.reaction.max_ns) == (1, 10 * MS_NS)
    assert astuple(card.catch_up) == (2, 0, *(ms * MS_NS for ms in (200, 300, 300, 300)))
    assert (card.picked_off.contracts, gains(card.picked_off)) == (2, dollars(22, -15, -15, None))
    assert {one.quantity: one.picked_off for one in card.worst_fills} == {1: 0, 2: 1, 3: 0}

    await feed.set_underlying("SPY", "592.00")
    await exchange.advance(31)
    await broker.buy(CALL, 4, "12.40")
    await quote(maker, "12.70", "12.90")
    card = await exchange.scorecard("MM2")
    assert (card.catch_up.count, card.catch_up.unanswered, card.picked_off.fills) == (2, 1, 1)
    assert (card.worst_fills[0].quantity, card.worst_fills[0].underlying_move) == (4, 1)

    await feed.set_underlying("SPY", "593.00")
    await exchange.drop("MM2")
    await quote(maker, "13.30", "13.50")
    assert astuple((await exchange.scorecard("MM2")).catch_up)[:2] == (2, 2)


async def test_a_quote_that_another_market_has_moved_through_is_picked_off(exchange):
    maker, broker, feed = [await exchange.connect(one) for one in ("MM2", "BROKER1", "FEED")]
    await quote(maker, "4.10", "4.20")
    await feed.set_away(CALL, bid=(1, "4.30"), ask=(1, "4.50"))
    await broker.buy(CALL, 10, "4.20")
    await exchange.advance(1)
    assert gains((await exchange.scorecard("MM2")).picked_off) == dollars(-5, -20, None, None)


@pytest.mark.parametrize(
    ("limit", "count", "past"),
    [
        ({"contracts": 12}, 16, 4),
        ({"delta": 15}, 16, 1),
        ({"notional": 5_000}, 6_720, 5),  # 1,720 too much, at 420 each
        ({"percent": 125}, 160, 4),  # 35 too much, at 10 each
    ],
)
async def test_a_trip_has_the_contracts_that_traded_past_the_limit(exchange, limit, count, past):
    maker, broker = await exchange.connect("MM2"), await exchange.connect("BROKER1")
    await maker.set_qrm("SPY", interval=5, **limit)
    await maker.bulk_quote(Quote(one, (10, "4.10"), (10, "4.20")) for one in (CALL, HIGHER, PUT))
    await broker.buy(CALL, 6, "4.20")
    await exchange.advance(1)
    await broker.buy(HIGHER, 10, "4.20")
    await exchange.advance(3)
    card = await exchange.scorecard("MM2")
    [(measure, most)], [trip] = limit.items(), card.qrm.latest
    assert trip.time_ns == exchange.now_ns - 3 * SECOND_NS
    assert astuple(trip)[1:] == ("SPY", measure, most, count, past, 3, 0)
    assert (card.qrm.trips, card.qrm.past_limit, card.quoting.quoted_percent) == (1, past, 25)


async def test_a_trip_says_how_many_stale_sides_it_saved(exchange):
    maker, broker, feed = [await exchange.connect(one) for one in ("MM2", "BROKER1", "FEED")]
    await maker.set_qrm("SPY", interval=5, contracts=5)
    await feed.set_underlying("SPY", "590.00")
    await maker.bulk_quote(Quote(one, (10, "4.10"), (10, "4.20")) for one in (CALL, HIGHER, PUT))
    await feed.set_underlying("SPY", "592.00")  # both calls' offers are stale, and the put's bid
    await broker.buy(CALL, 10, "4.20")
    assert astuple((await exchange.scorecard("MM2")).qrm)[:3] == (1, 5, 2)


async def test_a_side_that_is_past_the_limit_counts_whole(exchange):
    maker, broker = await exchange.connect("MM2"), await exchange.connect("BROKER1")
    await maker.set_qrm("SPY", interval=5, sides=1)
    await quote(maker, "4.10", "4.20")
    await quote(maker, "4.10", "4.20", PUT, size=7)
    await broker.buy(CALL, 10, "4.20")
    await broker.buy(PUT, 7, "4.20")
    assert (await exchange.scorecard("MM2")).qrm.past_limit == 7


async def test_auctions_are_answered_won_and_answered_late(exchange):
    maker, rival, broker = [await exchange.connect(one) for one in ("MM2", "MM3", "BROKER1")]
    rfrs = await exchange.subscribe("MM2", topics=["rfrs"])
    await quote(maker, "4.00", "4.40")

    async def auction(*responses):
        await broker.aim("buy", CALL, 50, "4.30", stop_price="4.30")
        await exchange.sync()
        [rfr] = [one for one in rfrs.events().take() if isinstance(one, callput.Rfr)]
        for client, quantity, price in responses:
            await client.respond(rfr, quantity, price)
        await exchange.advance(2)
        return rfr

    await auction((maker, 20, "4.25"), (maker, 10, "4.26"))
    await auction((maker, 20, "4.25"), (rival, 50, "4.24"))
    with pytest.raises(callput.Rejected, match="has ended"):
        await maker.respond(await auction(), 5, "4.25")
    card = await exchange.scorecard("MM2")
    assert astuple(card.auctions) == (3, 2, 1, 30, 1)
    assert card.profit.edge == 20 * 5 + 10 * 6


async def test_rejections_are_counted_by_cause_for_requests_and_for_entries(exchange):
    maker, other = await exchange.connect("MM2"), await exchange.connect("MM3")
    for client in (maker, other):
        with pytest.raises(callput.Rejected):
            await client.cancel("no such order")
    await maker.bulk_quote(Quote(one, (1, "4.30"), (1, "4.20")) for one in (CALL, PUT))
    card = await exchange.scorecard("MM2")
    assert [(code, one.count) for code, one in card.rejections.items()] == [
        ("bad-price", 2),
        ("unknown-order", 1),
    ]
    assert card.rejections["bad-price"].example == "bid 4.30 is not below ask 4.20"
    assert card.notes == ["MM2 neither quoted nor traded in this period."]
