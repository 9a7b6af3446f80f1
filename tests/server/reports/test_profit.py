"""Profit, markouts, position and delta. Every figure was worked out before the code was run."""

from decimal import Decimal
from math import log
from statistics import NormalDist

import pytest
from msgspec.structs import astuple

import callput
from callput_server.reports.scorecard import spill

from .cases import CALL, HIGHER, PUT, SECOND_NS, dollars, gains, quote, two_fills


def profits(card):
    return {name: one.profit for name, one in card.parties.items()}


async def test_profit_is_the_edge_at_each_fill_and_the_drift_after_it(exchange):
    await two_fills(exchange)
    card = await exchange.scorecard("MM2")
    # Cash is 4 x 420 - 6 x 430, and the 2 that are left are worth 405.50 each.
    assert astuple(card.profit) == dollars(-89, 50, -139, 4 * -15 + 6 * -24.5)
    assert (card.fills, card.contracts, card.position, card.positions) == (2, 10, 2, {CALL: 2})
    assert profits(card) == {"BROKER1": 89, "MM2": -89}
    assert astuple(card.classes["SPY"]) == (-89, 2, None, 10, 10, 100)
    assert (await exchange.scorecard("BROKER1")).profit.edge == -50


async def test_the_timeline_has_the_state_at_each_of_its_times(exchange):
    start_ns = exchange.now_ns
    await two_fills(exchange)
    points = (await exchange.scorecard("MM2")).timeline
    by_ms = {(one.time_ns - start_ns) // 10**6: astuple(one)[1:6] for one in points}
    assert list(by_ms) == list(range(0, 35_001, 70))
    # Profit, edge, drift, markout and position.
    assert by_ms[1_960] == (0, 0, 0, 0, 0)
    assert by_ms[2_030] == (20, 20, 0, 0, -4)
    assert by_ms[6_930] == (-60, 20, -80, 0, -4)
    assert by_ms[7_000] == (-60, 20, -80, -60, -4)
    assert by_ms[10_010] == (-30, 50, -80, -60, 2)
    assert by_ms[35_000] == (-89, 50, -139, -207, 2)


async def test_markouts_are_by_the_other_sides_capacity(exchange):
    await two_fills(exchange)
    card = await exchange.scorecard("MM2")
    assert {name: gains(one) for name, one in card.markouts_by_capacity.items()} == {
        "customer": dollars(5, -5, -15, 14.5),
        "firm": dollars(5, 5, -24.5, None),  # the mark moved at just 5 s, and 30 have not passed
    }
    assert gains(card.markouts) == dollars(5, 1, "-20.7", 14.5)
    await exchange.advance(5)
    assert (await exchange.scorecard("MM2")).markouts.after_30s == Decimal("-8.9")


async def test_a_worst_fill_has_its_marks_and_its_quotes_age(exchange):
    start_ns = exchange.now_ns
    await two_fills(exchange)
    worst, other = (await exchange.scorecard("MM2")).worst_fills
    assert (worst.time_ns - start_ns, worst.quote_age_ns) == (10 * SECOND_NS, 4 * SECOND_NS)
    assert astuple(worst)[2:12] == (
        *(CALL, "buy", 6, *dollars("4.30", -147, "4.35", "4.055")),
        *("pro-rata", "BROKER1", "firm"),
    )
    assert (other.side, other.markout, other.quote_age_ns) == ("sell", -60, 2 * SECOND_NS)


@pytest.mark.parametrize("chunk", [spill.CHUNK, 2])
async def test_the_ten_worst_are_kept_whether_or_not_fills_wait_on_disk(
    exchange, monkeypatch, chunk
):
    monkeypatch.setattr(spill, "CHUNK", chunk)
    maker, broker = await exchange.connect("MM2"), await exchange.connect("BROKER1")
    await quote(maker, "4.10", "4.20", size=200)
    for size in (7, 1, 12, 3, 9, 15, 2, 11, 5, 14, 8, 4, 13, 6, 10):
        await broker.buy(CALL, size, "4.20")
    await quote(maker, "4.20", "4.30")
    for wait, later in ((0, (None, None, None)), (30, (-5, -5, -5))):
        await exchange.advance(wait)
        card = await exchange.scorecard("MM2")
        assert [one.markout for one in card.worst_fills] == [-5 * n for n in range(15, 5, -1)]
        assert (gains(card.markouts), card.profit.markout) == (dollars(5, *later), -600)


async def test_a_quote_that_is_sent_again_is_as_old_as_its_price(exchange):
    maker, broker = await exchange.connect("MM2"), await exchange.connect("BROKER1")
    await quote(maker, "4.10", "4.20")
    await exchange.advance(3)
    await quote(maker, "4.11", "4.20", size=20)
    await broker.sell(CALL, 1, "4.15")
    await exchange.advance(1)
    await broker.buy(CALL, 3, "4.20")
    await broker.sell(CALL, 5, "4.11")
    await broker.sell(CALL, 7, "4.12")
    await quote(maker, "4.12", "4.20")
    fills = (await exchange.scorecard("MM2")).worst_fills
    ages = {one.quantity: one.quote_age_ns for one in fills}
    assert ages == {2: 4 * SECOND_NS, 5: SECOND_NS, 7: None}


async def test_the_mark_is_the_national_midpoint_and_outlasts_a_one_sided_market(exchange):
    maker, broker, feed = [await exchange.connect(one) for one in ("MM2", "BROKER1", "FEED")]

    async def worth():
        return (await exchange.scorecard("BROKER1")).profit.total + 420

    await maker.sell(CALL, 1, "4.20")
    await broker.buy(CALL, 1, "4.20")
    assert await worth() == 420  # there has been no midpoint, so the trade is the mark
    await quote(maker, "4.00", "4.50")
    await feed.set_away(CALL, bid=(1, "4.10"), ask=(1, "4.60"))
    assert await worth() == 430
    await feed.set_away(CALL)
    await quote(maker, None, "0.51")
    assert await worth() == 425
    await quote(maker, None, "0.50")
    assert await worth() == 25


async def test_the_mark_stands_still_in_a_halt_and_an_opening_has_no_edge(exchange):
    maker, broker = await two_fills(exchange)
    await broker.buy(CALL, 1, "1.00")
    await broker.sell(CALL, 1, "9.00")
    await exchange.halt("SPY")
    await quote(maker, "4.20", "4.30")
    await broker.buy(CALL, 2, "8.00")
    assert (await exchange.scorecard("MM2")).profit.total == -89
    await exchange.open("SPY")  # it sells its 2 at 4.30, which cost it 4.30
    card = await exchange.scorecard("MM2")
    assert (card.profit.total, card.profit.edge, card.position) == (-40, 50, 0)
    assert card.fills_by_rule["opening"].contracts == 2


async def test_a_bust_or_a_correction_counts_as_of_its_trade(exchange):
    _, broker = await two_fills(exchange)
    first, second = [one for one in broker.events().take() if isinstance(one, callput.Fill)]
    await exchange.correct(second.trade_id, quantity=5, price="4.25")
    await exchange.bust(first.trade_id)
    card = await exchange.scorecard("MM2")
    assert astuple(card.profit) == dollars(-97.5, 50, -147.5, -97.5)
    assert (card.fills, card.position, card.classes["SPY"].volume) == (1, 5, 5)
    assert {one.position for one in card.timeline} == {0, 5}
    assert "Busted or corrected fills count as they now stand: 2." in card.notes


async def test_a_complex_fill_counts_by_its_legs(exchange):
    maker, other, broker = [await exchange.connect(one) for one in ("MM2", "MM3", "BROKER1")]
    await quote(maker, "4.10", "4.20")
    await quote(maker, "2.00", "2.20", HIGHER)
    spread = f"+1 {CALL} -2 {HIGHER}"
    await broker.buy(spread, 3, "0.20", no_coa=True)
    card = await exchange.scorecard("MM2")
    assert (card.fills, card.positions, card.profit.edge) == (2, {CALL: -3, HIGHER: 6}, 15 + 60)

    await other.sell(spread, 2, "0.05", no_coa=True)  # at the marks it is worth -0.05
    await exchange.advance(1)
    await broker.buy(spread, 2, "0.05", no_coa=True, capacity="firm")
    card = await exchange.scorecard("MM3")
    assert (card.fills, card.contracts, card.profit.edge) == (2, 6, 20)
    assert (list(card.markouts_by_capacity), card.volume_percent) == (["firm"], 100)
    assert {one.quote_age_ns for one in card.worst_fills} == {SECOND_NS}
    await exchange.bust(card.worst_fills[0].trade_id)
    assert profits(await exchange.scorecard("MM2")) == {"MM2": 75, "BROKER1": -75}


async def test_net_delta_is_at_the_volatility_that_each_mark_implies(exchange):
    maker, broker, feed = [await exchange.connect(one) for one in ("MM2", "BROKER1", "FEED")]
    await quote(maker, "11.70", "11.90", size=20)
    await quote(maker, "5.80", "6.00", PUT, size=20)
    await broker.sell(CALL, 10, "11.70")
    await broker.buy(PUT, 2, "6.00")
    card = await exchange.scorecard("MM2")
    assert (card.delta, card.notes[0][-17:]) == (None, "and SPY has none.")
    # At the money, a call's delta is (1 + price / spot) / 2, and a put's is 1 less.
    await feed.set_underlying("SPY", "590.00")
    assert (await exchange.scorecard("MM2")).delta == 10 * 51 + 2 * 49.5
    # The call is now all intrinsic value, and the put has the price of a 5% deviation.
    await feed.set_underlying("SPY", "610.00")
    upper, normal = log(610 / 590) / 0.05 + 0.025, NormalDist().cdf
    value = Decimal(f"{590 * normal(0.05 - upper) - 610 * normal(-upper):.2f}")
    await quote(maker, value - 1, value + 1, PUT)
    card = await exchange.scorecard("MM2")
    assert card.delta == card.timeline[-1].delta == round(1_000 + 200 * normal(-upper)) == 1_049


@pytest.mark.callput(date="2027-01-15")
async def test_an_expired_series_keeps_its_last_mark_and_is_no_longer_a_position(exchange):
    await two_fills(exchange)
    await exchange.close("SPY")
    card = await exchange.scorecard("MM2")
    assert (card.profit.total, card.position, card.positions, card.delta) == (-89, 0, {}, 0)
