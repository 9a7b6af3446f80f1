"""The whole path, over real sockets."""

from decimal import Decimal

import pytest

import callput
from callput import Bbo, Cancelled, Fill, FillCopy, QrmTripped, Quote, Rejected, SeriesStatus, Trade
from tests.harness import OTHER, A, B, C, heard, next_event


def top(bbo):
    return bbo.symbol, bbo.bid_size, str(bbo.bid), bbo.ask_size, str(bbo.ask)


async def test_a_fill_its_drop_copy_the_bbo_and_a_qrm_trip(rig):
    maker, broker = await rig.connect("M1"), await rig.connect("B1")
    copy = await rig.subscribe("BACK", "fills")
    await maker.set_qrm("XYZ", contracts=10, interval=5)
    await maker.bulk_quote(
        [Quote(symbol, (20, "4.10"), (20, "4.20")) for symbol in (A, B, C, OTHER)]
    )
    feed = await rig.subscribe("B1", "bbo", "trades", classes=["XYZ"])
    assert [top(bbo) for bbo in await heard(feed)] == [
        (s, 20, "4.10", 20, "4.20") for s in (A, B, C)
    ]

    await broker.buy(A, 10, "4.20", capacity="customer")
    [fill], [other_side] = await heard(maker), await heard(broker, Fill)
    assert (fill.symbol, fill.side, fill.quantity, fill.price) == (A, "sell", 10, Decimal("4.20"))
    assert (fill.id, fill.remaining, fill.rule, fill.liquidity) == (None, 10, "price-time", "added")
    assert (other_side.trade_id, other_side.liquidity) == (fill.trade_id, "removed")
    assert await heard(copy) == [FillCopy(1, "M1", fill)]
    trade, bbo = await heard(feed)
    assert trade == Trade(fill.time_ns, A, fill.trade_id, 10, Decimal("4.20"))
    assert top(bbo) == (A, 20, "4.10", 10, "4.20")

    await broker.sell(B, 1, "4.10")
    [trip] = await heard(maker, QrmTripped)
    assert (trip.class_name, trip.contracts, trip.limit, trip.series_pulled) == ("XYZ", 11, 10, 3)
    assert sorted(map(top, await heard(feed, Bbo))) == [
        (s, 0, "None", 0, "None") for s in (A, B, C)
    ]
    await broker.buy(OTHER, 1, "4.20")
    assert len(await heard(maker, Fill)) == 1


async def test_a_drop_copy_has_all_of_its_firms_logins_and_no_other_firm(rig):
    first, second, rival = [await rig.connect(name) for name in ("M1", "M1B", "M2")]
    await first.sell(A, 1, "1.00")
    await second.sell(A, 2, "1.00", account="HEDGE")
    await rival.buy(A, 3, "1.00")
    copies = await heard(await rig.subscribe("BACK", "fills", last_seq=0))
    assert [(c.seq, c.login, c.fill.account) for c in copies] == [
        (1, "M1", "M1"),
        (2, "M1B", "HEDGE"),
    ]
    assert await heard(await rig.subscribe("M1", "fills", last_seq=1)) == copies[1:]
    assert await heard(await rig.subscribe("M1", "fills")) == []
    with pytest.raises(Rejected, match="belongs to no firm"):
        await rig.subscribe("OPS", "fills")
    with pytest.raises(Rejected, match="last_seq 3 is outside 0 to 2"):
        await rig.subscribe("BACK", "fills", last_seq=3)


@pytest.mark.parametrize(("cancel_orders", "bid"), [(False, "0.90"), (True, "None")])
async def test_a_disconnect_cancels_quotes_and_if_asked_orders(rig, cancel_orders, bid):
    maker = await rig.connect("M1", cancel_orders_on_disconnect=cancel_orders)
    colleague = await rig.connect("M1B")
    await maker.bulk_quote([Quote(symbol, (5, "1.00"), (5, "1.20")) for symbol in (A, B)])
    await colleague.quote(B, bid=(5, "1.00"), ask=(5, "1.20"))
    last = await maker.buy(A, 1, "0.90")
    await maker.close()
    books = await heard(await rig.subscribe("B1", "bbo"))
    assert [(str(bbo.bid), str(bbo.ask)) for bbo in books[:2]] == [(bid, "None"), ("1.00", "1.20")]
    missed = await heard(await rig.connect("M1", last_seq=last.seq), Cancelled)
    assert [event.reason for event in missed] == ["disconnect"] * (2 + cancel_orders)


async def test_a_bulk_quote_reports_each_bad_entry(rig):
    maker = await rig.connect("M2")
    quotes = [Quote(A, (1, "1.00")), Quote(B, (1, "3.01")), Quote(OTHER, (1, "1.00"))]
    answer = await maker.bulk_quote(quotes)
    assert [(one.index, one.symbol, one.code) for one in answer.rejects] == [
        (1, B, "bad-price"),
        (2, OTHER, "not-permitted"),
    ]
    assert "3.01 is not a multiple of 0.05" in answer.rejects[0].text
    assert (await maker.bulk_quote(quotes[:1] * 1_000)).rejects == ()
    with pytest.raises(Rejected, match="1,001 entries are over the limit of 1,000"):
        await maker.bulk_quote(quotes[:1] * 1_001)


async def test_one_sub_account_code_in_two_firms_is_not_one_maker(rig):
    first, second = await rig.connect("M1"), await rig.connect("M2")
    await first.sell(A, 1, "1.00", account="HEDGE")
    await second.buy(A, 1, "1.00", account="HEDGE", mmtp=True)
    assert len(await heard(second, Fill)) == 1


async def test_an_operator_halts_opens_lists_and_changes_settings(rig):
    operator, maker, broker = [await rig.connect(name) for name in ("OPS", "M1", "B1")]
    feed = await rig.subscribe("B1", "status", classes=["XYZ"])
    assert [event.status for event in await heard(feed)] == ["open"] * 3
    await operator.halt_class("XYZ")
    await operator.list_series(["xyz1  370116C00070000"], class_name="XYZ")
    await operator.change_settings("XYZ", {"overlays": "customer,small-order", "dpm": "M1"})
    await operator.open_class("XYZ")
    await broker.sync()
    new = "XYZ1370116C00070000"
    assert broker.series("XYZ") == [A, B, C, new]
    assert broker.classes["XYZ"]["dpm"] == "M1"
    await maker.sync()
    await broker.buy(new, 1, None)
    await maker.quote(new, bid=(5, "1.00"), ask=(5, "1.20"))
    await broker.buy(new, 1, None)
    assert [fill.rule for fill in await heard(broker, Fill)] == ["opening", "small-order"]
    statuses = [event.status for event in await heard(feed, SeriesStatus) if event.symbol == new]
    assert statuses == ["halted", "opening", "open"]


@pytest.mark.parametrize(
    ("ask", "problem"),
    [
        (lambda ops: ops.halt_class("QQQ"), "class 'QQQ' is not listed"),
        (lambda ops: ops.list_series(["XYZ370116P00001000", A]), "already listed"),
        (lambda ops: ops.list_series(["XYZ200117P00001000"]), "expired before the trading date"),
        (lambda ops: ops.list_series(["QQQ370116P00001000"]), "no class has root QQQ"),
        (lambda ops: ops.list_series([OTHER], class_name="XYZ"), "root of class ABC"),
        (
            lambda ops: ops.change_settings("ABC", {"sal": "on", "dpm": "M2"}),
            "not a maker appointed",
        ),
        (
            lambda ops: ops.change_settings("XYZ", {"sal": "on", "ticks": "x"}),
            "ticks: 'x' is not one",
        ),
    ],
)
async def test_a_refused_operator_request_changes_nothing(rig, ask, problem):
    operator = await rig.connect("OPS")
    with pytest.raises(Rejected, match=problem):
        await ask(operator)
    await operator.sync()
    assert operator.series() == [A, B, C, OTHER]
    assert {settings["sal"] for settings in operator.classes.values()} == {"off"}


async def test_the_away_market_comes_from_a_feed(rig):
    feed, broker = await rig.connect("FEED"), await rig.connect("B1")
    await feed.set_away(A, ask=(10, "1.03"))
    await broker.buy(A, 1, "1.05")
    assert (await next_event(broker, Cancelled)).reason == "away"
    with pytest.raises(Rejected, match=r"ask 0\.00 is outside"):
        await feed.set_away(A, bid=(1, "2.00"), ask=(1, "0"))
    await broker.sell(A, 1, "1.50")
    assert await heard(broker, Cancelled) == []


async def test_a_complex_fill_has_its_net_price_and_legs_as_the_order_was_written(rig):
    maker, broker = await rig.connect("M1"), await rig.connect("B1")
    copy, feed = await rig.subscribe("B1", "fills"), await rig.subscribe("B1", "bbo")
    await maker.bulk_quote([Quote(A, (9, "2.00"), (9, "2.10")), Quote(B, (9, "1.00"), (9, "1.10"))])
    await maker.sell(callput.spreads.vertical(A, B), 2, "1.04")
    assert top((await heard(feed))[-1]) == (f"+1 {A} -1 {B}", 0, "None", 2, "1.04")
    await broker.sell(callput.spreads.vertical(B, A), 5, "-1.10")
    with_maker, with_legs = [one.fill for one in await heard(copy)]
    assert (with_maker.side, with_maker.quantity, str(with_maker.price)) == ("sell", 2, "-1.04")
    assert with_maker.legs[0].price - with_maker.legs[1].price == Decimal("1.04")
    assert (with_legs.rule, with_legs.quantity, str(with_legs.price)) == ("legs", 3, "-1.10")
    assert [(leg.symbol, leg.side, leg.quantity, str(leg.price)) for leg in with_legs.legs] == [
        (A, "buy", 3, "2.10"),
        (B, "sell", 3, "1.00"),
    ]


@pytest.mark.parametrize(
    ("strategy", "problem"),
    [(f"+2 {A} -4 {B}", "not in lowest terms"), (f"+1 {A} -1 {OTHER}", "in one class")],
)
async def test_an_illegal_strategy_is_rejected_with_the_reason(rig, strategy, problem):
    with pytest.raises(Rejected, match=problem):
        await (await rig.connect("B1")).buy(strategy, 1, "0")
    assert not rig.unit.classes["XYZ"].strategies


async def test_strategies_are_limited_and_unused_ones_go_at_the_close(rig):
    broker, operator = await rig.connect("B1"), await rig.connect("OPS")
    kept = await broker.buy(f"+1 {A} -1 {B}", 1, "0", tif="gtc")
    ratios = [(a, b) for a in range(34, 100) for b in range(34, 100) if a != 97 != b]
    legs = [
        f"+97 {A} {sign}{a} {B} {other}{b} {C}"
        for a, b in ratios
        for sign, other in ("++", "+-", "-+")
    ]
    replies = [broker.buy(strategy, 1, "0", tif="ioc") for strategy in legs[:10_000]]
    await replies[-2]
    with pytest.raises(Rejected, match="its limit of 10,000 strategies"):
        await replies[-1]
    await operator.close_class("XYZ")
    assert [one.symbol for one in rig.unit.classes["XYZ"].strategies.values()] == [kept.symbol]
    await broker.buy(legs[9_999], 1, "0")
