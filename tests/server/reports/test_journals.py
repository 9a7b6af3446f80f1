"""A scorecard of any journal: any dialect, units, restarts, and one that is being written."""

import shutil
from datetime import date

import pytest
from msgspec.structs import astuple

import callput
from callput.scenario.model import START_NS
from callput_server.clock import ManualClock
from callput_server.config import free_ports
from callput_server.engine import apply
from callput_server.errors import JournalError, ReportError
from callput_server.reports import Period, make_report
from callput_server.reports.explain import explain_trade
from callput_server.reports.replay import UnitJournal
from callput_server.reports.scorecard import make_scorecard
from tests.harness import OTHER, ROOT, A
from tests.server.cluster.units import Units
from tests.server.gateway.boe import peer as boe
from tests.server.gateway.boe.conftest import BoeRig
from tests.server.gateway.fix.peer import FixRig, order, show
from tests.server.gateway.fix.test_options import mass_quote, two_sided
from tests.server.gateway.fix.test_refusals import limit_rates

from .cases import SECOND_NS, dollars, gains, quote, two_fills
from .test_output import run


class Native:
    async def join(self, rig):
        self._client = await rig.connect("M1")

    async def quote(self, bid, ask):
        await quote(self._client, bid, ask, A)

    async def respond_late(self, auction):
        with pytest.raises(callput.Rejected):
            await self._client.respond(auction, 5, "1.35")


class Fix:
    async def join(self, rig):
        self._peer = await FixRig(rig).join("M1")
        rig._clients.callback(self._peer.drop)

    async def quote(self, bid, ask):
        await self._peer.ask("i", mass_quote(two_sided(A, bid, ask)))

    async def respond_late(self, auction):
        await self._peer.ask("D", f"{order('r', 2, 5, '1.35')}|20020={auction}")


class Boe:
    async def join(self, rig):
        self._quotes, self._orders = await rig.port("M1", boe.QUOTES), await rig.port("M1")

    async def quote(self, bid, ask):
        self._quotes.send(
            boe.quotes("q", (boe.A, "1", 10, float(bid)), (boe.A, "2", 10, float(ask)))
        )
        await self._quotes.until(
            lambda one: hasattr(one, "QuoteUpdateID") and hasattr(one, "Quotes")
        )

    async def respond_late(self, auction):
        self._orders.send(boe.makers_order("r", "2", 5, 1.35, AuctionID=auction))
        await self._orders.next()


@pytest.fixture
async def every_port(tmp_path, monkeypatch):
    monkeypatch.setattr("callput_server.gateway.boe.connection._TICK_S", 1_000)
    rig = await BoeRig(tmp_path / "data").start(network=free_ports(boe_port=0, fix_port=0))
    yield rig
    await rig.close()


@pytest.mark.parametrize("dialect", [Native, Fix, Boe])
async def test_every_dialect_gets_the_same_scorecard(every_port, dialect):
    rig, maker = every_port, dialect()
    broker, feed = await rig.connect("B1"), await rig.connect("FEED")
    await maker.join(rig)
    await feed.set_underlying("XYZ", "50.00")
    await maker.quote("1.00", "1.20")
    rig.clock.advance(SECOND_NS)
    await feed.set_underlying("XYZ", "50.50")
    await broker.buy(A, 4, "1.20", capacity="firm")
    rig.clock.advance(SECOND_NS // 4)
    await maker.quote("1.25", "1.45")
    await broker.aim("buy", A, 50, "1.40", stop_price="1.40")
    [auction] = rig.unit.classes["XYZ"].auctions
    rig.clock.advance(5 * SECOND_NS)
    await maker.respond_late(auction)

    card = make_scorecard(rig.config.data, "M1")
    assert astuple(card.profit) == dollars(-60, 40, -100, -60)
    assert gains(card.picked_off) == dollars(10, -15, -15, None)
    assert (card.reaction.p50_ns, card.catch_up.p50_ns) == (SECOND_NS // 4,) * 2
    assert card.worst_fills[0].quote_age_ns == SECOND_NS
    assert astuple(card.quoting) == (1, 6_250_000_000, 100, 100, 100)
    assert astuple(card.auctions) == (1, 0, 0, 0, 1)
    assert {code: one.count for code, one in card.rejections.items()} == {"too-late": 1}


async def test_what_a_dialect_rejects_by_itself_is_counted_once(every_port):
    fix, port = await FixRig(every_port).join("M1"), await every_port.port("M1")
    await fix.ask("D", order("a", symbol="XYZ370116C00099000"))  # the gateway's
    await fix.ask("D", order("b", price="3.01"))  # the engine's
    await fix.ask("i", mass_quote(two_sided(A, bid="1.001")))  # the gateway's, of an entry
    await fix.ask("i", mass_quote(two_sided(A)) + "|537=0")  # the gateway's
    fix.drop()
    await port.ask(  # which ends with a cancel of no order
        boe.makers_order("c", symbol="00zzzz"),  # the gateway's
        boe.makers_order("d", dollars=3.01),  # the engine's
        boe.quotes("wrong-port", (boe.A, "1", 1, 1.00)),  # the gateway's
    )
    rejections = make_scorecard(every_port.config.data, "M1").rejections
    assert {code: one.count for code, one in rejections.items()} == {
        "bad-price": 3,
        "unknown-series": 2,
        "bad-terms": 1,
        "boe-F": 1,
        "unknown-order": 1,
    }


async def test_the_journal_keeps_no_more_of_those_than_the_rate_limit_allows(every_port):
    rig, fix_rig = every_port, FixRig(every_port)
    await limit_rates(fix_rig, requests_per_second=2)
    fix = await fix_rig.join("M1")
    for _ in range(2):
        for id in "abcde":
            answers = await fix.ask("D", order(id, symbol="XYZ370116C00099000"))
            assert show(answers, 20003) == ["8 unknown-series"]
        assert show(await fix.ask("i", mass_quote(two_sided(A))), 297) == ["b 0"]
        rig.clock.advance(SECOND_NS)
    fix.drop()

    rejections = make_scorecard(rig.config.data, "M1").rejections
    assert {code: one.count for code, one in rejections.items()} == {"unknown-series": 4}


async def test_the_journal_shows_a_dialects_rejection_and_an_export_leaves_it_out(every_port):
    fix, data = await FixRig(every_port).join("M1"), every_port.config.data
    await fix.ask("D", order("a", symbol="XYZ370116C00099000"))
    await fix.ask("i", mass_quote(two_sided(A)))
    fix.drop()

    shown = run("journal", "show", "--data", data, "--login", "M1")
    assert any("Declined" in line and "unknown-series" in line for line in shown.splitlines())
    exported = run("journal", "export", "--data", data, "--class", "XYZ")
    assert "quote" in exported and "unknown-series" not in exported


async def test_a_login_with_two_acronyms_has_a_scorecard_for_each(every_port):
    both, broker = await every_port.connect("D1"), await every_port.connect("B1")
    await quote(both, "1.00", "1.30", A)
    await both.quote(A, bid=(10, "1.10"), ask=(10, "1.40"), acronym="D2")
    await broker.sell(A, 3, "1.10")
    for acronym in (None, "D2", "D2"):
        with pytest.raises(callput.Rejected):
            await both.buy(A, 1, "3.01", acronym=acronym)
    cards = [make_scorecard(every_port.config.data, one) for one in ("D1", "D2")]
    assert [(one.position, one.rejections["bad-price"].count) for one in cards] == [(0, 1), (3, 2)]


async def test_units_make_one_scorecard_and_a_missing_one_is_named(tmp_path):
    units = Units(data := tmp_path / "data")
    await units.start(1, 2)
    try:
        maker, broker = await units.connect("M1"), await units.connect("B1")
        for symbol, size in ((OTHER, 2), (A, 3), (OTHER, 4)):
            await quote(maker, "1.00", "1.20", symbol)
            await broker.buy(symbol, size, "1.20")
            units.advance(SECOND_NS)
        await quote(maker, "1.20", "1.40", OTHER)
        card = make_scorecard(data, "M1")
    finally:
        await units.close()
    assert {name: one.profit for name, one in card.classes.items()} == {"XYZ": 30, "ABC": -60}
    assert list(dict.fromkeys(one.profit for one in card.timeline)) == [20, 50, 90, -30]
    assert f"4 {OTHER} at 1.20" in explain_trade(data, card.worst_fills[0].trade_id)
    shutil.rmtree(data / "unit-2")
    card = make_scorecard(data, "M1")
    assert (card.profit.total, "has no unit-2, so" in card.notes[0]) == (30, True)


async def sell(rig, size):
    """M1 makes 10 dollars on each."""
    maker, broker = await rig.connect("M1"), await rig.connect("B1")
    await quote(maker, "1.00", "1.20", A)
    await broker.buy(A, size, "1.20")
    rig.clock.advance(SECOND_NS)
    await rig.close()


async def test_it_runs_across_restarts_and_starts_from_a_snapshot_if_it_must(rig):
    data = rig.config.data
    await sell(rig, 1)
    for size in (2, 4):
        rig.clock.advance(86_400 * SECOND_NS)
        await sell(await rig.start(), size)
    card = make_scorecard(data, "M1")
    assert (card.profit.total, card.quoting.open_ns) == (70, 3 * SECOND_NS)
    monday, tuesday = date(2027, 1, 4), date(2027, 1, 5)
    periods = [(None, monday), (tuesday, tuesday), (tuesday, None), (date(2027, 2, 1), None)]
    assert [make_scorecard(data, "M1", *one).contracts for one in periods] == [1, 2, 6, 0]

    (data / "journal-00000001.log").unlink()
    card = make_scorecard(data, "M1")
    assert (card.contracts, "first segments are gone" in card.notes[0]) == (4, True)
    for snapshot in data.glob("*.snap"):
        snapshot.unlink()
    with pytest.raises(JournalError, match=r"00000001\.log is missing, and no snapshot follows"):
        make_scorecard(data, "M1")


async def test_no_duration_is_changed_by_setting_the_clock_back(rig):
    rig.clock.advance(3_600 * SECOND_NS)
    await sell(rig, 1)
    rig.clock = ManualClock(START_NS)
    await sell(await rig.start(sets_clock_back=True), 2)
    card = make_scorecard(rig.config.data, "M1")
    assert (card.end_ns - card.start_ns, card.quoting.open_ns) == (2 * SECOND_NS,) * 2
    assert (card.contracts, card.markouts.after_1s, card.markouts.after_5s) == (3, 10, None)
    assert 100 < len(card.timeline) <= 1_001


async def test_a_record_that_is_half_written_is_left_out_and_damage_is_told(rig, tmp_path):
    maker, broker = await rig.connect("M1"), await rig.connect("B1")
    await quote(maker, "1.00", "1.20", A)
    await broker.buy(A, 1, "1.20")
    await broker.buy(A, 2, "1.20")
    whole = (rig.config.data / "journal-00000001.log").read_bytes()
    copy = tmp_path / "journal-00000001.log"
    copy.write_bytes(whole[:-5])
    assert make_scorecard(tmp_path, "M1").contracts == 1
    copy.write_bytes(whole[:300] + b"damage" + whole[306:])
    with pytest.raises(JournalError, match="is damaged at byte"):
        make_scorecard(tmp_path, "M1")


async def test_a_period_starts_flat_and_keeps_the_quotes_that_stood(exchange):
    start_ns = exchange.now_ns
    await two_fills(exchange)
    card = await exchange.scorecard("MM2", since_ns=start_ns + 8 * SECOND_NS)
    assert (card.position, card.profit.total, card.quoting.open_ns) == (6, -147, 27 * SECOND_NS)
    assert card.worst_fills[0].quote_age_ns == 4 * SECOND_NS
    card = make_scorecard(exchange._data, "MM2", None, start_ns + 8 * SECOND_NS)
    assert (card.position, card.profit.total, card.end_ns) == (-4, -60, start_ns + 8 * SECOND_NS)
    with pytest.raises(ReportError, match="ends before it starts"):
        make_scorecard(exchange._data, "MM2", start_ns + 1, start_ns)


@pytest.mark.parametrize("name", ["format-1", "format-1-units", "format-2", "format-2-ports"])
def test_a_stored_journal_gives_the_contracts_that_its_trades_report_has(name, tmp_path):
    data = shutil.copytree(ROOT / "tests" / "data" / name, tmp_path / name)
    contracts = sum(row[-2] + row[-1] for row in make_report(data, "trades", Period()).rows)
    journal = UnitJournal(next(data.glob("unit-1"), data))
    for entry in journal.steps():
        apply(journal.unit, entry)
    cards = [make_scorecard(data, acronym) for acronym in journal.unit.acronyms]
    assert sum(one.contracts for one in cards) == contracts > 0
    assert sum(one.profit.total for one in cards) == 0
