"""What moves with a class, and what native clients and the console see of a regroup."""

from dataclasses import replace

import aiohttp
import pytest
from msgspec import structs

from callput import Bbo, Cancelled, Correction, Fill, FillCopy, Reconnected, Rejected
from callput_protocol import Status, unit_of_id
from callput_protocol.settings import ClassSettings
from callput_server.commands import ClassSpec, LoginSpec
from callput_server.engine import views
from callput_server.errors import ConfigError
from tests.harness import OTHER, SECOND_NS, TRADER, A, heard, next_event
from tests.server.cluster.test_console import Console

LISTED = "ABC370116P00020000"


async def rejoined(*clients):
    """Wait until each has reached both units."""
    for client in clients:
        units = set()
        while len(units) < 2:
            units.add((await next_event(client, Reconnected)).unit)


async def refusal(reply):
    with pytest.raises(Rejected) as caught:
        await reply
    return caught.value


async def test_a_running_client_follows_its_orders_there_and_back(growing):
    broker, maker = await growing.connect("B1"), await growing.connect("M1")
    ids = [(await broker.buy(OTHER, 5, "1.00", id=id)).order_id for id in "abc"]
    last_seq = (await broker.buy(A, 5, "1.00", id="stays")).seq
    said = await growing.restart_as()
    assert "ABC moves from unit 1 to unit 2, with 1 series, 0 strategies and 3 orders" in said
    await rejoined(broker, maker)
    await maker.sell(OTHER, 7, "1.00")
    fills = await heard(broker, Fill)
    assert [(one.unit, one.order_id, one.quantity) for one in fills] == [
        (2, ids[0], 5),
        (2, ids[1], 2),
    ]
    later = [await broker.buy(symbol, 1, "0.50", id=symbol) for symbol in (A, OTHER)]
    assert [unit_of_id(one.order_id) for one in later] == [1, 2]
    assert (later[0].seq, unit_of_id(fills[0].trade_id)) == (last_seq + 1, 2)
    await growing.restart_as(XYZ=2, ABC=1)
    await rejoined(broker)
    gone = [await broker.cancel(id) for id in (OTHER, A, "b", "stays")]
    assert [(one.unit, one.quantity) for one in gone] == [(1, 1), (2, 1), (1, 3), (2, 5)]
    growing.verify()


async def test_requests_wait_for_a_new_unit_that_starts_later(growing):
    broker = await growing.connect("B1")
    await broker.buy(OTHER, 5, "1.00", id="moves")
    await growing.stop_all()
    growing.regroup()
    await growing.start(1)
    await next_event(broker, Reconnected)
    replies = broker.cancel("moves"), broker.purge("ABC")
    await broker.buy(A, 1, "1.00")
    await growing.start(2)
    assert ((await replies[0]).unit, (await replies[0]).quantity) == (2, 5)
    await replies[1]


async def test_a_subscription_to_a_class_moves_with_it_and_the_drop_copy_misses_nothing(growing):
    feed = await growing.subscribe("B1", "bbo", "fills", classes=["ABC"])
    broker, maker = await growing.connect("B1"), await growing.connect("M1")
    await broker.buy(OTHER, 5, "1.00")
    await maker.sell(OTHER, 1, "1.00")
    assert [one.fill.quantity for one in await heard(feed, FillCopy)] == [1]
    await growing.restart_as()
    await rejoined(feed, maker)
    await maker.sell(OTHER, 2, "1.00")
    events = await heard(feed, Bbo, FillCopy)
    assert [one.fill.quantity for one in events if isinstance(one, FillCopy)] == [2]
    assert [(one.unit, one.bid_size) for one in events if isinstance(one, Bbo)][-1] == (2, 2)


async def test_a_client_resumes_from_before_the_regroup(growing):
    broker, maker = await growing.connect("B1"), await growing.connect("M1")
    seen = (await broker.buy(OTHER, 5, "1.00")).seq
    await broker.close()
    await maker.sell(OTHER, 1, "1.00")
    await growing.restart_as()
    await rejoined(maker)
    await maker.sell(OTHER, 2, "1.00")
    broker = await growing.connect("B1", last_seq={1: seen})
    assert sorted((one.unit, one.quantity) for one in await heard(broker, Fill)) == [(1, 1), (2, 2)]


async def test_what_operators_and_makers_have_set_moves_too(growing):
    operator, maker, broker = [await growing.connect(one) for one in ("OPS", "M1", "B1")]
    await operator.list_series([LISTED])
    await operator.change_settings("ABC", {"algorithm": "pro-rata"})
    await operator.decide("appoint", {"maker": "M2", "class": "ABC"}, reason="asked")
    await operator.decide("limit", {"class": "ABC", "rates": "10,5", "urgent": "on"}, reason="late")
    await maker.set_qrm("ABC", contracts=3, interval=60)
    await maker.quote(OTHER, bid=(5, "1.00"), ask=(5, "1.10"))
    await broker.purge("ABC", acronym="B1", lock=True)
    growing.advance(5 * SECOND_NS)
    await operator.halt_class("ABC")
    measured = await maker.standing("ABC")
    await growing.restart_as()
    await rejoined(operator, maker, broker)
    moved = growing.unit(2).classes["ABC"]
    assert (moved.status, moved.settings.algorithm) == (Status.HALTED, "pro-rata")
    assert (views.entitlement_of(moved)[1], views.makers_in(moved)["M1"].qrm.limit) == ((10, 5), 3)
    now = await maker.standing("ABC")
    assert (now.unit, now.series, now.qualifying, now.at_risk) == (2, 2, 1, measured.at_risk)
    assert (await refusal(broker.buy(LISTED, 1, "1.00"))).code == "class-locked"
    await (await growing.connect("M2")).quote(LISTED, bid=(1, "1.00"))
    decided = await operator.decide("restore", {"class": "ABC"}, reason="mended")
    assert decided.number == len(growing.unit(1).registry.decisions)
    assert views.entitlement_of(moved)[1] != (10, 5)


async def test_a_class_that_an_operator_created_moves_once_the_configuration_names_it(growing):
    operator, symbol = await growing.connect("OPS"), "NEW370116C00010000"
    await operator.list_series([symbol], class_name="NEW")
    await operator.change_settings("NEW", {"algorithm": "pro-rata"})
    await operator.close()
    await growing.restart_as()
    assert "NEW" in growing.unit(1).classes
    market, spec = growing.config.market, ClassSpec("NEW", ("NEW",), ClassSettings(collar=7))
    market = structs.replace(market, classes=(*market.classes, spec))
    growing.config = replace(growing.config, market=market)
    await growing.restart_as(NEW=2)
    settings = growing.unit(2).series[symbol].option_class.settings
    assert (settings.algorithm, settings.collar) == ("pro-rata", 7)


async def test_orders_of_a_login_that_the_configuration_has_dropped_move_and_trade(growing):
    async with growing.visit("B1") as broker:
        await broker.buy(OTHER, 5, "1.00")
    await growing.stop_all()
    market = growing.config.market
    logins = tuple(one for one in market.logins if one.name != "B1")
    market = structs.replace(market, logins=logins, acronyms=market.acronyms[:2])
    growing.config = replace(growing.config, market=market)
    await growing.start_all()
    await growing.restart_as()
    maker, operator = await growing.connect("M1"), await growing.connect("OPS")
    await maker.sell(OTHER, 2, "1.00")
    assert [one.quantity for one in await heard(maker, Fill)] == [2]
    await operator.cancel_firm("GAMMA")
    assert not growing.unit(2).logins["B1"].orders


async def test_what_fell_due_between_two_units_stops_happens_at_the_start(growing):
    await growing.restart_as()
    broker, now_ns = await growing.connect("B1"), growing.clocks[2].now_ns()
    for id, seconds in (("soon", 1), ("later", 60)):
        await broker.buy(
            OTHER, 5, "1.00", id=id, tif="gtd", expires_ns=now_ns + seconds * SECOND_NS
        )
    await growing.stop(2)
    growing.advance(10 * SECOND_NS)
    await growing.restart_as(ABC=1)
    first = await next_event(broker, Cancelled)
    growing.advance(60 * SECOND_NS)
    second = await next_event(broker, Cancelled)
    assert [(one.id, one.unit, one.time_ns - now_ns) for one in (first, second)] == [
        ("soon", 1, 10 * SECOND_NS + 1),
        ("later", 1, 60 * SECOND_NS),
    ]
    growing.verify()


async def test_a_trade_is_final_once_its_class_has_been_renumbered(growing):
    operator, broker, maker = [await growing.connect(one) for one in ("OPS", "B1", "M1")]

    async def trades():
        for symbol in (A, OTHER):
            await maker.sell(symbol, 1, "1.00")
            await broker.buy(symbol, 1, "1.00")
        return [one.trade_id for one in await heard(broker, Fill)]

    before = await trades()
    assert "Earlier trades in every class can no longer be busted" in await growing.restart_as()
    await rejoined(operator, broker, maker)
    stays, moves = await trades()
    assert "Earlier trades in ABC can" in await growing.restart_as(ABC=1)
    await rejoined(operator, broker, maker)
    for trade_id in (*before, moves):
        refused = await refusal(operator.bust(trade_id, reason="error"))
        assert (refused.code, "before its class was regrouped" in refused.text) == (
            "too-late",
            True,
        )
    *_, latest = await trades()
    async with aiohttp.ClientSession() as http:
        console = await Console(http, growing.servers[2].console_url).log_in()
        tape = (await console.get("trades", **{"class": "ABC"}))["rows"]
        assert [one["trade_id"] for one in tape] == [latest]
        assert (await console.get("trade", id=stays))["class"] == "XYZ"
    for trade_id in (stays, latest):
        await operator.bust(trade_id, reason="error")
    assert [one.trade_id for one in await heard(broker, Correction)] == [stays, latest]


async def test_no_unit_gives_a_number_that_one_of_many_logins_had(stopped):
    market = stopped.config.market
    more = tuple(LoginSpec(f"L{n}", TRADER, "GAMMA", ("B1",)) for n in range(70))
    market = structs.replace(market, logins=market.logins + more)
    stopped.config = replace(stopped.config, market=market)
    await stopped.start_all()
    numbers = [one.number for one in stopped.unit(1).logins.values()]
    await stopped.restart_as()
    await stopped.stop_all()
    stopped.lay_out(3)
    with pytest.raises(ConfigError, match="more units only by `callput regroup`"):
        await stopped.start(1)
    await stopped.restart_as(3)
    numbers += [one.number for n in (1, 2, 3) for one in stopped.unit(n).logins.values()]
    assert len(set(numbers)) == len(numbers) == 4 * 78


async def test_a_response_is_too_late_for_an_auction_from_before(growing):
    async with growing.visit("B1") as broker, growing.visit("M1") as maker:
        await broker.aim("buy", A, 100, "1.15", stop_price="1.15")
        rfr = await anext(maker.rfrs())
    await growing.stop_all()
    growing.regroup()
    await growing.start_all()
    assert list(growing.unit(1).classes["XYZ"].auctions) == [rfr.auction]
    refused = await refusal((await growing.connect("M1")).respond(rfr, 10, "1.10"))
    assert (refused.code, "before its class was regrouped" in refused.text) == ("too-late", True)
