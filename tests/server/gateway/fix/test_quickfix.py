"""QuickFIX against `callput serve`. A Reject either way fails a test, as `Initiator` sees to."""

import signal
from decimal import Decimal

import pytest

import callput
from tests.docs.pages import blocks
from tests.harness import A, B, C
from tests.server.gateway.fix.initiator import COPY, ORDERS, PATIENCE, Venue, freeze
from tests.server.gateway.fix.peer import cancel, now, order, show

either_dictionary = pytest.mark.parametrize("venue", ["stock", "generated"], indirect=True)
SPREAD = f"55=[N/A]|555=2|600={A}|623=1|624=1|600={B}|623=1|624=2"


@pytest.fixture
def venue(request, tmp_path):
    with Venue(tmp_path, getattr(request, "param", "stock")) as venue:
        venue.start()
        yield venue


def heard(client):
    return [one for one in client.events(timeout=0) if isinstance(one, callput.Fill)]


def trades(fills):
    """FIX reports or native fills, in a form in which they compare."""
    return [
        (int(one[20030]), one[55], int(one[32]), Decimal(one[31]))
        if isinstance(one, dict)
        else (one.trade_id, one.symbol, one.quantity, one.price)
        for one in fills
    ]


def check_the_copies(venue, client, login):
    """The order session, the drop copy and the native drop copy tell of the same fills."""
    fills = client.fills(ORDERS)
    copies = client.fills(COPY, len(fills))
    tags = 17, 37, 55, 54, 32, 31, 14, 151, 6, 442, 20030
    assert show(copies, *tags) == show(fills, *tags)
    assert set(show(copies, 797, 20002)) == {f"8 Y {login}"}
    assert len({one[17] for one in fills}) == len(fills)
    native = [one for fill in venue.native_copy(login) for one in (fill, *fill.legs)]
    assert trades(fills) == trades(native)


def mass_quote(*symbols):
    terms = "132=1.00|133=1.20|134=10|135=10"
    entries = "|".join(f"299=e{n}|55={symbol}|{terms}" for n, symbol in enumerate(symbols))
    return f"117=q|296=1|302=s|304={len(symbols)}|295={len(symbols)}|{entries}"


def mass_cancel(id, terms):
    return f"11={id}|60={now()}|{terms}"


@either_dictionary
def test_a_broker_manages_orders_and_is_refused_in_every_way(venue):
    maker, broker = venue.native("M1"), venue.quickfix("B1")
    maker.quote(A, bid=(10, "1.00"), ask=(4, "1.20"))

    def ask(kind, body, *tags):
        return show(broker.ask(kind, body), *(tags or (11, 150, 39, 14, 151)))

    fragments = broker.ask("x", "320=all|559=4")
    assert sorted(name for one in fragments for name in one.all(55)) == sorted(maker.series())
    assert [one[893] for one in fragments[-2:]] == ["N", "Y"]

    by_parts = order("a", price="1.20", symbol="XYZ|541=20370116|202=50|201=1")
    assert ask("D", by_parts) == ["8 a 0 0 0 10", "8 a F 1 4 6"]
    assert ask("G", "41=a|" + order("b", 1, 12, "1.10")) == ["8 b 5 1 4 8"]
    assert ask("H", f"11=a|790=s|55={A}|54=1", 150, 790, 14, 6) == ["8 I s 4 1.20"]
    assert ask("F", cancel("c", "b")) == ["8 c 4 4 4 0"]
    assert ask("D", order("d", 2, 15) + "|59=3") == [
        "8 d 0 0 0 15",
        "8 d F 1 10 5",
        "8 d 4 4 10 0",
    ]
    assert ask("D", order("e") + "|59=1") == ["8 e 0 0 0 10"]

    for kind, body, tag, expected in [
        ("D", order("f", symbol="NOPE"), 103, "8 1"),
        ("D", order("e"), 103, "8 6"),
        ("D", order("g") + "|110=5", 103, "8 11"),
        ("D", order("h", quantity=0), 103, "8 13"),
        ("D", order("i", price="1.001"), 103, "8 99"),
        ("H", f"11=nope|55={A}|54=1", 103, "8 5"),
        ("F", cancel("j", "c"), 102, "9 0"),
        ("F", cancel("k", "nope"), 102, "9 1"),
        ("F", cancel("a", "e"), 102, "9 6"),
        ("G", "41=e|" + order("l", price="1.001"), 434, "9 2"),
        ("q", mass_cancel("m", "530=7|54=1"), 532, "r 0"),
        ("q", mass_cancel("n", "530=2|311=NOPE"), 532, "r 2"),
        ("x", "320=b|559=0|55=NOPE", 560, "y 2"),
        ("x", "320=c|559=2", 560, "y 1"),
        ("i", mass_quote(A), 368, "b 9"),
        ("i", "97=Y|" + mass_quote(A), 297, "b 5"),
    ]:
        assert ask(kind, body, tag) == [expected], body

    assert ask("q", mass_cancel("o", "530=2|311=XYZ"), 11, 150, 531) == ["8 e 4 -", "r o - 2"]
    venue.native("OPS").close_class("XYZ")
    assert ask("D", order("p") + "|59=3", 103) == ["8 2"]
    assert trades(broker.fills(ORDERS)) == trades(heard(maker))
    check_the_copies(venue, broker, "B1")

    # The server's own two rejects must be valid too. QuickFIX is to send none in return.
    broker.forbidden -= {"3", "j"}
    assert ask("AH", "644=r|146=1|55=NOPE", 372, 380) == ["j AH 2"]
    broker.ask("D", order("q") + "|29999=x")
    assert show([one for one in broker.received[ORDERS] if one[35] == "3"], 371) == ["3 29999"]
    assert [one for one in broker.sent if one[35] in ("3", "j")] == []


@either_dictionary
def test_a_maker_quotes_trips_qrm_and_cancels(venue):
    broker, maker = venue.native("B1"), venue.quickfix("M1")
    answers = maker.ask("i", mass_quote(A, "NOPE", B) + "|20040=9|20041=600000|20042=Y")
    assert show(answers, 117, 297, 299, 368) == ["b q 0 e1 1"]
    broker.buy(A, 6, "1.20")
    broker.sell(B, 6, "1.00")
    assert show(maker.take(), 37, 54, 32, 151, 297, 20003, 20045) == [
        "8 QUOTE 2 6 4 - - -",
        "8 QUOTE 1 6 4 - - -",
        "b - - - - 3 qrm 12",
    ]
    assert show(maker.ask("i", mass_quote(A)), 299, 20003) == ["b e0 qrm"]

    for terms, status in [(f"298=1|295=1|55={A}", 1), ("298=3|295=1|55=XYZ", 3), ("298=4", 4)]:
        assert show(maker.ask("i", mass_quote(A, C) + "|20044=Y"), 297, 299) == ["b 0 -"]
        broker.buy(A, 1, "1.20", tif="ioc")
        assert show(maker.ask("Z", f"117=z|{terms}"), 32, 297) == ["8 1 -", f"b - {status}"]
        broker.buy(A, 1, "1.20", tif="ioc")
        assert maker.take() == []
    assert trades(maker.fills(ORDERS)) == trades(heard(broker))
    check_the_copies(venue, maker, "M1")


@either_dictionary
def test_an_aim_and_a_coa_between_two_initiators(venue):
    operator, broker, maker = venue.native("OPS"), venue.quickfix("B1"), venue.quickfix("M1")
    assert maker.ask("AH", "644=all|146=1|55=[N/A]") == []
    maker.ask("i", mass_quote(A, B))

    sides = "552=2|54=1|11=agency|38=100|528=A|54=2|11=contra|38=100|528=P"
    cross = f"548=x|549=1|550=1|{sides}|55={C}|60={now()}|40=2|44=1.15"
    assert show(broker.ask("s", cross), 11, 150) == ["8 agency 0", "8 contra 0", "8 agency D"]
    (rfr,) = maker.take()
    assert show([rfr], 55, 54, 38, 44, 20021) == [f"R {C} 1 100 - aim"]
    response = order("r1", 2, 30, "1.12", rfr[55]) + f"|20020={rfr[131]}"
    assert show(maker.ask("D", response), 150) == ["8 0"]

    spread = f"11=spread|{SPREAD}|54=1|60={now()}|38=10|40=2|44=0.10|528=A"
    assert show(broker.ask("AB", spread), 150, 20021) == ["8 0 -", "8 D coa"]
    (rfr,) = maker.take()
    assert (rfr[20021], rfr[55], rfr.all(600)) == ("coa", f"+1 {A} -1 {B}", [A, B])
    response = order("r2", 2, 4, "0.05", rfr[55]) + f"|20020={rfr[131]}"
    assert show(maker.ask("D", response), 150) == ["8 0"]
    response = f"11=r3|{SPREAD}|54=2|60={now()}|38=3|40=2|44=0.06|20020={rfr[131]}"
    assert show(maker.ask("AB", response), 150) == ["8 0"]

    operator.halt_class("XYZ")
    reports = broker.take()
    assert show([one for one in reports if one[55] == C], 11, 39, 14, 6) == [
        "8 agency 1 30 1.12",
        "8 agency 2 100 1.141",
        "8 contra 1 70 1.15",
        "8 contra 4 70 1.15",
    ]
    fills = [one for one in reports if one[11] == "spread"]
    assert show(fills, 442, 54, 32, 14) == [
        *("8 3 1 4 4", "8 2 1 4 4", "8 2 2 4 4"),
        *("8 3 1 3 7", "8 2 1 3 7", "8 2 2 3 7"),
    ]
    prices = [Decimal(one[31]) for one in fills]
    assert prices[0] == prices[1] - prices[2] == Decimal("0.05")
    assert prices[3] == prices[4] - prices[5] == Decimal("0.06")
    assert show([one for one in maker.take() if one[35] == "AI"], 297) == ["AI 7", "AI 7"]

    operator.open_class("XYZ")
    replace = f"41=spread|11=less|{SPREAD}|54=1|60={now()}|38=9|40=2|44=0.10"
    assert show(broker.ask("AC", replace), 150, 14, 151) == ["8 5 7 2"]
    check_the_copies(venue, broker, "B1")
    check_the_copies(venue, maker, "M1")


def test_the_drop_copy_has_the_fills_of_the_firms_native_logins(venue):
    maker, colleague, broker = venue.native("M1"), venue.native("B2"), venue.quickfix("B1")
    maker.quote(A, ask=(10, "1.20"))
    colleague.buy(A, 3, "1.20", id="native")
    broker.ask("D", order("fix", 1, 4, "1.20"))
    copies = broker.fills(COPY, 2)
    assert show(copies, 11, 20002) == ["8 native B2", "8 fix B1"]
    assert trades(copies) == trades(heard(maker))
    assert show(broker.fills(ORDERS), 11) == ["8 fix"]


def test_every_fill_comes_once_although_the_server_is_killed(venue):
    maker, broker = venue.native("M1"), venue.quickfix("B1")
    broker.may_disconnect = True
    broker.forbidden.remove("2")
    maker.sell(B, 100, "1.20")
    broker.ask("D", order("resting", quantity=100))
    maker.sell(A, 1, "1.00")
    seen = heard(maker)
    check_the_copies(venue, broker, "B1")

    # Fills that are journalled and sent, but die unread with the initiator. So does an order's ack.
    freeze(venue.server)
    broker.send("D", order("unanswered", 1, 2, "1.20", B))
    freeze(broker.process)
    venue.server.send_signal(signal.SIGCONT)
    seen.append(next(one for one in maker.events(PATIENCE) if isinstance(one, callput.Fill)))
    maker.sell(A, 3, "1.00")
    venue.kill()
    broker.kill()
    venue.start()
    maker.sync()
    maker.sell(A, 4, "1.00")
    broker.start()
    broker.wait_for_logons()
    assert show(broker.fills(ORDERS, 4), 32, 43) == ["8 1 -", "8 2 Y", "8 3 Y", "8 4 Y"]
    check_the_copies(venue, broker, "B1")

    # Orders that the server never reads, with a gap in each direction at the next Logon.
    freeze(venue.server)
    broker.send("D", order("unread", 1, 5, "1.20", B))
    broker.send("AB", f"11=legs|{SPREAD}|54=2|60={now()}|38=6|40=2|44=-5|20013=Y")
    venue.kill()
    broker.wait(lambda: not broker.live)
    for target in (ORDERS, COPY):
        broker.command("logout", target)  # holds off QuickFIX's reconnection
    broker.send("D", order("unsent", 1, 7, "1.20", B))
    venue.start()
    maker.sync()
    maker.sell(A, 8, "1.00")
    maker.buy(A, 6, "1.10")
    for target in (ORDERS, COPY):
        broker.command("logon", target)
    broker.wait_for_logons()

    fills = broker.fills(ORDERS, 10)
    assert show(fills[4:], 11, 32, 442) == [
        "8 resting 8 -",
        "8 unread 5 -",
        *("8 legs 6 3", "8 legs 6 2", "8 legs 6 2"),
        "8 unsent 7 -",
    ]
    resent = [one[11] for one in broker.sent if one.get(43) == "Y" and 11 in one]
    # When both sides have a gap, the server asks a second time, so they may come twice.
    assert list(dict.fromkeys(resent)) == ["unread", "legs", "unsent"]
    assert trades(one for one in fills if one.get(442) != "3") == trades(seen + heard(maker))
    check_the_copies(venue, broker, "B1")


@pytest.mark.parametrize("is_early", [False, True], ids=["order-after-logon", "order-before-logon"])
def test_a_start_on_a_later_day_loses_no_order_and_repeats_no_fill(venue, is_early):
    maker, broker = venue.native("M1"), venue.quickfix("B1")
    broker.may_disconnect = True
    broker.forbidden -= {"2", "5"}
    broker.ask("D", order("resting", quantity=100))
    maker.sell(A, 1, "1.00")
    check_the_copies(venue, broker, "B1")
    for target in (ORDERS, COPY):
        # Each second of a slow restart costs QuickFIX a number, which must stay below the old ones.
        for _ in range(30):
            broker.sync(target)
        broker.command("logout", target)
    broker.wait(lambda: not broker.live)
    broker.kill()
    maker.sell(A, 2, "1.00")
    maker.sell(B, 3, "1.20")
    broker.backdate_store()
    broker.sent.clear()

    new = order("new", 1, 3, "1.20", B)
    if is_early:
        venue.kill()
    broker.start()
    if is_early:
        broker.send("D", new)
        venue.start()
    broker.wait_for_logons()
    if not is_early:
        broker.send("D", new)
    assert show(broker.fills(ORDERS, 3), 11, 32) == ["8 resting 1", "8 resting 2", "8 new 3"]
    assert broker.sent[0][34] == "1", "QuickFIX did not start again"
    assert [one for one in broker.sent if one[35] == "5"] == []
    check_the_copies(venue, broker, "B1")


@pytest.mark.soak
@pytest.mark.parametrize("takes_advice", [True, False])
def test_a_start_on_a_later_day_that_waits_long_for_the_server(venue, takes_advice):
    """Each try at a Logon takes a number, until the server cannot see that QuickFIX began again."""
    maker, broker = venue.native("M1"), venue.quickfix("B1")
    broker.may_disconnect = True
    broker.forbidden -= {"2", "5"}
    broker.ask("D", order("resting", quantity=100))
    maker.sell(A, 1, "1.00")
    [old] = broker.fills(ORDERS, 1)
    broker.command("logout", ORDERS)
    broker.wait(lambda: ORDERS not in broker.live)
    broker.kill()
    used = max(int(one[34]) for one in broker.sent)
    maker.sell(A, 2, "1.00")
    venue.kill()
    broker.backdate_store()
    broker.sent.clear()

    if takes_advice:
        [broker.on_logout] = blocks("docs/fix-sessions.md", "python")
    broker.start()
    broker.wait(lambda: show(broker.sent, 56).count(f"A {ORDERS}") > used)
    venue.start()
    broker.wait_for_logons()
    fills = broker.fills(ORDERS, 2 if takes_advice else 3)[1:]
    assert show(fills, 32, 43) == (["8 2 Y"] if takes_advice else ["8 1 Y", "8 2 Y"])
    assert (fills[0][17] == old[17]) != takes_advice
    assert show(broker.ask("D", order("new"))[-1:], 11, 150) == ["8 new 0"]


@either_dictionary
def test_routing_tags_come_back_in_a_form_that_quickfix_takes(venue):
    broker = venue.quickfix("B1", logon_header={57: "OPT"})
    reports = broker.ask("D", "50=DESK|115=CLIENT|" + order("a") + "|21=1")
    assert show(reports, 150, 57, 128) == ["8 0 DESK CLIENT"]


def test_the_check_fails_if_quickfix_rejects_a_report(venue):
    broker = venue.quickfix("B1", relaxed=False)
    with pytest.raises(AssertionError, match=r"going out: .*\|35=3\|.*\|371=200\d\d\|"):
        broker.ask("D", order("a", symbol="NOPE"))  # the rejection has a Code
