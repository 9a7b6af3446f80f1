"""The command, its three formats, and the command that explains a fill."""

import json
import shlex
import sys
from decimal import Decimal

import pytest
from typer.testing import CliRunner

import callput
from callput.cli import app
from callput.testing import Exchange
from callput_server.errors import ServerError
from tests.harness import cli

from .cases import CALL, HIGHER, quote, two_fills


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.fixture
def data(tmp_path):
    return tmp_path / "it's data"


@pytest.fixture
def market(data):
    with Exchange(data) as exchange:
        yield exchange


async def test_the_text_and_the_json_say_what_the_fixture_does(market, data, tmp_path):
    maker, _ = await two_fills(market)
    await maker.close()  # so that the journal reaches the present
    words = ("report", "scorecard", "--maker", "MM2", "--data", data)
    card = await market.scorecard("MM2")
    assert run(*words) == card.as_text()
    assert {
        "Scorecard for MM2",
        "profit -$89.00",
        "customer 1 4 $5.00 -$5.00 -$15.00 $14.50",
        "firm 1 6 $5.00 $5.00 -$24.50 -",
        "pro-rata 2 10 100.0%",
        "1 100.0% 100.0% 100.0%",
        "all 20 $0.00",
    } <= set(squeezed(card.as_text()))
    assert run(*words, "--output", tmp_path / "card.json") == ""
    written = (tmp_path / "card.json").read_text()
    assert written == run(*words, "--format", "json") == card.as_json()
    read = json.loads(written, parse_float=Decimal)
    assert read["profit"] == {"total": -89, "edge": 50, "drift": -139, "markout": -207}
    assert read["worst_fills"][0]["later_mark"] == Decimal("4.055")
    assert (read["delta"], list(read)) == (None, list(card.__struct_fields__))
    assert "scorecard" in run("report")


@pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")
async def test_a_page_is_drawn_of_one_fill_at_one_moment_and_of_none(market):
    maker, broker = await market.connect("MM2"), await market.connect("BROKER1")
    await quote(maker, "4.10", "4.20")
    assert "<svg" not in (await market.scorecard("MM2")).as_html()
    await broker.buy(CALL, 1, "4.20")
    page = (await market.scorecard("MM2")).as_html()
    assert (page.count("<svg"), "Position, contracts" in page, "Net delta" in page) == (2, 1, 0)


async def test_each_worst_fills_command_explains_it(market):
    feed, rival = await market.connect("FEED"), await market.connect("MM3")
    maker, broker = await market.connect("MM2"), await market.connect("BROKER1")
    await feed.set_underlying("SPY", "590.00")
    await quote(rival, "4.00", "4.20", size=10)
    await quote(maker, "4.10", "4.20", size=30)
    await market.advance(2)
    await feed.set_underlying("SPY", "591.00")
    await market.advance("40ms")
    await broker.buy(CALL, 20, "4.20", capacity="firm", id="quick\x1b[2J")
    await market.advance(2)
    await rival.cancel_all()
    await quote(maker, "4.60", "4.70")
    await market.advance(4)
    [fill] = (await market.scorecard("MM2")).worst_fills
    await market.correct(fill.trade_id, price="4.30")

    program, *words = shlex.split(fill.explain)
    lines = squeezed(cli(*words, env={"TZ": "America/Chicago"}).stdout)
    assert program == "callput"
    assert lines == [
        f"Trade {fill.trade_id} at 2027-01-04 09:00:02.040: 15 {CALL} at 4.20, by the rule"
        " pro-rata.",
        "It has since been corrected to 15 at 4.30.",
        r"BROKER1 (firm) bought 15 by order quick\x1b[2J.",
        "It traded on arrival.",
        "MM2 (market-maker) sold 15 by its quote.",
        "It had stood at that price for 2.04 s.",
        "The underlying had gone from 590.00 to 591.00. Its largest move, +1.00, came 40 ms before"
        " the trade.",
        "",
        "Leading up to it",
        "09:00:00.000 underlying 590.00",
        "09:00:00.000 NBBO 4.00 - 4.20",
        "09:00:00.000 NBBO 4.10 - 4.20",
        "09:00:00.000 MM2's quote 4.10 - 4.20",
        "09:00:02.000 underlying 591.00 (+1.00)",
        "",
        "The book just before, each queue in time order",
        "bid 4.10: MM2 30",
        "bid 4.00: MM3 10",
        "offer 4.20: MM3 10, MM2 30",
        "",
        "The allocation",
        rf"{CALL}: 20 at 4.20 for quick\x1b[2J",
        "pro-rata: for MM3's quote, 20 x 10/40 rounds to 5",
        "pro-rata: MM3's quote gets 5 of the 20 left",
        "pro-rata: for MM2's quote, 15 x 30/30 rounds to 15",
        "pro-rata: MM2's quote gets 15 of the 15 left",
        "",
        "The mark",
        "just before: 4.15",
        "after 1 s: 4.15",
        "after 5 s: 4.65",
        "at the journal's end, after 6 s: 4.65",
    ]


async def test_a_complex_trade_is_explained_by_any_of_its_ids(market, data):
    maker, broker = await market.connect("MM2"), await market.connect("BROKER1")
    await quote(maker, "4.10", "4.20")
    await quote(maker, "2.00", "2.20", HIGHER)
    await broker.buy(f"+1 {CALL} -1 {HIGHER}", 3, "2.20", no_coa=True, id="s")
    await market.sync()
    [fill] = [one for one in broker.events().take() if isinstance(one, callput.Fill)]
    whole, first, second = (
        run("journal", "explain", "--data", data, "--trade", one.trade_id)
        for one in (fill, *fill.legs)
    )
    assert whole == first
    assert f"bought 3 by order s, a leg of {fill.symbol}." in first
    assert f"3 {HIGHER} at 2.00, by the rule" in second


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("report scorecard", "needs a maker's acronym, such as --maker MM4"),
        ("report scorecard --maker MM9", "no acronym 'MM9'; its makers are MM1, MM2, MM3, MM4"),
        ("report scorecard --maker MM1 --format csv", "has no CSV; use json"),
        ("report scorecard --maker MM1 --output no/such.html", "there is no folder no for"),
        ("report scorecard --maker MM1 --until 2020-01-01", "nothing before the end of that"),
        ("report scorecard --maker MM1 --since 2027-01-05 --until 2027-01-04", "ends before it"),
        ("report trades --maker MM1", "only for the scorecard"),
        ("journal explain --trade 7", "has no trade 7"),
        (f"journal explain --trade {10**30}", f"has no trade {10**30}"),
    ],
)
def test_a_mistake_is_named(market, data, words, problem):
    with pytest.raises((callput.CallputError, ServerError), match=problem):
        run(*words.split(), "--data", data)


async def test_a_period_after_the_journals_end_says_why_it_is_empty(market, data):
    await two_fills(market)
    note = "note: The journal ends before the period starts."
    words = ("report", "scorecard", "--maker", "MM2", "--data", data, "--since")

    assert note in run(*words, "2027-01-05")
    assert note in run(*words, "2027-01-06T09:30")
    assert note not in run(*words, "2027-01-04")


def test_only_the_page_needs_the_extra(market, data, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    words = ("report", "scorecard", "--maker", "MM4", "--data", data)
    assert "MM4 neither quoted nor traded" in run(*words)
    with pytest.raises(callput.CallputError, match=r"install callput\[plots\]"):
        run(*words, "--format", "html")
    with pytest.raises(callput.CallputError, match="no acronym 'mm4'"):
        market.blocking.scorecard("mm4")
