"""Whatever the size of a request, or of what it causes, the results can be stored and sent."""

from random import Random

import msgspec
import pytest
from msgspec.structs import replace

import callput_protocol as wire
from callput.scenario.drivers import EngineDriver
from callput_protocol import Side
from callput_protocol.limits import MAX_LISTED_AT_ONCE, MAX_STRATEGIES
from callput_protocol.settings import SETTING_NAMES
from callput_server.commands import AcronymSpec, Entry
from callput_server.dpm.kinds import KINDS
from callput_server.engine import apply, whole_listing
from callput_server.market_events import as_message
from callput_server.storage.journal import records
from callput_server.storage.journal.batches import batch_of
from callput_server.storage.journal.history import messages_of
from callput_server.storage.snapshot import load_unit, save_unit
from tests.harness import MARKET, SECOND_NS, read_back
from tests.server.gateway.test_access import REQUESTS
from tests.server.test_fuzzing import read_frames

ROOM = wire.MAX_FRAME_BYTES - 1_000
# A control character is one byte on the wire, and four when a rejection quotes it.
LONGEST_TEXTS = ["x" * ROOM, "\x01" * ROOM, " " * ROOM + "on", "," * ROOM, "9" * ROOM]
SPREAD = [wire.Leg(1, 1), wire.Leg(2, -1)]


def run(unit, login, requests, wait_ns=0):
    """Store and publish as the sequencer does, and return the login's events as it reads them."""
    for ref, request in enumerate(requests, unit.logins[login].last_ref + 1):
        request.ref = ref
    entry = Entry(unit.now_ns + wait_ns, login, requests)
    apply(unit, entry)
    output = unit.take_output()
    batch = msgspec.msgpack.decode(records.encode(batch_of([entry], output)), type=records.Batch)
    public = [
        *output.listings,
        *[as_message(one) for _, feed in output.market_events for one in feed],
    ]
    public += output.delistings
    assert read_back(wire.encode_frames(public)) == public
    own = [one.frames for one in batch.slices if one.name == f"login/{login}"]
    return messages_of(b"".join(own))


def count(kind, events):
    return sum(isinstance(one, kind) for one in events)


def enlarged(value):
    """Each way to make one part of a request as large as a frame allows."""
    if isinstance(value, dict):
        yield {"k" * ROOM: "v"}
        yield {str(n): "" for n in range(ROOM // 8)}
    elif isinstance(value, list | tuple):
        if value and (copies := ROOM // len(msgspec.msgpack.encode(value[-1]))) > 1:
            yield [value[-1]] * copies
        for index, item in enumerate(value):
            for larger in enlarged(item):
                yield [*value[:index], larger, *value[index + 1 :]]
    else:
        yield from (*LONGEST_TEXTS, 2**64 - 1, -(2**63))


@pytest.mark.parametrize("login", REQUESTS)
def test_any_field_of_any_request_at_its_largest_gets_one_short_answer(login):
    unit, answered = EngineDriver(MARKET).unit, 0
    for request in REQUESTS[login]:
        tag, ref, *fields = msgspec.to_builtins(request)
        for index, field in enumerate(fields):
            for larger in enlarged(field):
                whole = [tag, ref, *fields[:index], larger, *fields[index + 1 :]]
                [message] = read_frames(wire.encode_frames([whole]))
                [answer] = [one for one in run(unit, login, [message]) if getattr(one, "ref", 0)]
                assert len(wire.encode_frames([answer])) < 3_000
                answered += 1
    assert answered > 10


@pytest.mark.parametrize("number", [2**64 - 1, 2**63, 2**62, -(2**63)])
def test_no_number_overflows_the_compiled_engine_once_it_names_something_live(number):
    unit = EngineDriver(MARKET).unit
    run(unit, "M1", [wire.BulkQuote(0, [wire.QuoteEntry(n, 9, 90, 9, 120) for n in (1, 2, 3)])])
    orders = [
        wire.NewOrder(0, "o", 2, Side.SELL, 5, 130),
        wire.NewOrder(0, "s", 2, Side.BUY, 5, 130, stop=125),
        wire.NewComplexOrder(0, "x", SPREAD, Side.SELL, 5, 50),
        wire.Aim(0, "a", 1, Side.BUY, 100, 110, "c", 110),
    ]
    [auction] = [one.auction for one in run(unit, "B1", orders) if hasattr(one, "ends_ns")]
    assert count(wire.Accepted, run(unit, "M1", [wire.Respond(0, "r", auction, 5, 110)])) == 1
    requests = [("B1", wire.Replace(0, id, 5, 130)) for id in "osx"]
    requests += [("B1", wire.Modify(0, id, id, 5, 130)) for id in "ox"]
    requests += [("B1", wire.Modify(0, "s", "s", 5, 130, 125))]
    requests += [
        ("B1", kind(0, "b", 3, Side.SELL, 500, 100, "d", 100)) for kind in (wire.Aim, wire.Sam)
    ]
    requests += [
        ("M1", wire.Replace(0, "r", 5, 110)),
        ("M1", wire.Respond(0, "t", auction, 5, 110)),
    ]
    for login, request in requests:
        for name in {"quantity", "price", "stop", "stop_price", "display"} & set(dir(request)):
            [answer] = run(unit, login, [replace(request, **{name: number})])
            assert answer.code.startswith("bad-"), (request, name)


def test_every_setting_and_term_at_its_largest_gets_a_short_answer():
    unit = EngineDriver(MARKET).unit
    for text in LONGEST_TEXTS:
        requests = [wire.ChangeSettings(0, "XYZ", {name: text}) for name in SETTING_NAMES]
        terms = {term: kind for kind, one in KINDS.items() for term in one.required + one.optional}
        requests += [wire.Decide(0, kind, {term: text}, "why") for term, kind in terms.items()]
        answers = run(unit, "OPS", requests)
        assert len(answers) == len(requests)
        assert max(len(wire.encode_frames([one])) for one in answers) < 3_000


def test_a_rejection_that_lists_what_is_allowed_is_cut_short():
    accounts = tuple(f"{n:032d}" for n in range(40_000))
    acronyms = (*MARKET.acronyms[:2], AcronymSpec("B1", "GAMMA", False, accounts))
    unit = EngineDriver(replace(MARKET, acronyms=acronyms)).unit
    [answer] = run(unit, "B1", [wire.NewOrder(0, "a", 1, Side.BUY, 1, 100, account="other")])
    assert answer.text.startswith("B1 has no sub-account 'other'; it has 0000")


def test_the_largest_listings_bulk_quotes_and_standings():
    unit, name = EngineDriver(MARKET).unit, "N" * 32
    for month in (1, 2, 3):
        symbols = [f"ABCDEF37{month:02d}16C{n + 1:08d}" for n in range(MAX_LISTED_AT_ONCE)]
        assert count(wire.Done, run(unit, "OPS", [wire.ListSeries(0, symbols, name)])) == 1
    listing = read_back(wire.encode_frames(whole_listing(unit)))
    assert sum(len(one.series) for one in listing) == len(unit.series) > 30_000
    run(unit, "OPS", [wire.ChangeSettings(0, name, {"dpm": "M1"})])
    entries = [wire.QuoteEntry(2**64 - 1, 1, 1, 1, 2)] * wire.MAX_QUOTE_ENTRIES
    requests = [wire.BulkQuote(0, entries), wire.AskStanding(0, name)]
    quotes, standing = run(unit, "M1", requests, wait_ns=SECOND_NS)
    assert (len(quotes.rejects), standing.series, len(standing.at_risk)) == (1_000, 30_000, 1_000)
    unit.trading_date = unit.trading_date.replace(year=2038)
    run(unit, "OPS", [wire.CloseClass(0, name)])
    assert len(unit.series) == len(MARKET.series)


DEPTHS = [20_000, pytest.param(400_000, marks=pytest.mark.soak)]


@pytest.mark.parametrize("depth", DEPTHS)
@pytest.mark.parametrize("algorithm", ["price-time", "pro-rata"])
@pytest.mark.parametrize("levels", [1, 15_000])
def test_a_deep_book_is_stored_swept_and_cancelled(depth, algorithm, levels):
    unit = EngineDriver(MARKET).unit
    run(unit, "OPS", [wire.ChangeSettings(0, "XYZ", {"algorithm": algorithm})])
    prices = [5 * (levels - n * levels // depth) for n in range(depth)]
    run(
        unit,
        "M1",
        [wire.NewOrder(0, f"{n:064d}", 1, Side.SELL, 1, prices[n]) for n in range(depth)],
    )
    unit = load_unit(save_unit(unit, "x", 1), "x", 1)
    sweep = wire.NewOrder(0, "a", 1, Side.BUY, depth // 2, None)
    assert count(wire.Fill, run(unit, "B1", [sweep])) == depth // 2
    assert count(wire.Cancelled, run(unit, "M1", [wire.MassCancel(0)])) == depth // 2


@pytest.mark.parametrize("depth", [5_000, pytest.param(200_000, marks=pytest.mark.soak)])
def test_each_stop_in_a_long_chain_elects_the_next(depth):
    unit, prices = EngineDriver(MARKET).unit, range(5 * depth, 0, -5)
    run(unit, "M1", [wire.NewOrder(0, str(price), 1, Side.SELL, 1, price) for price in prices])
    stops = [wire.NewOrder(0, str(price), 1, Side.BUY, 1, None, stop=price) for price in prices[1:]]
    events = run(unit, "B1", [*stops, wire.NewOrder(0, "first", 1, Side.BUY, 1, 5)])
    assert [one.price for one in events if isinstance(one, wire.Fill)] == list(prices)[::-1]


@pytest.mark.parametrize("strategies", [500, pytest.param(MAX_STRATEGIES, marks=pytest.mark.soak)])
def test_one_quote_fills_every_strategy_that_has_it_as_a_leg(strategies):
    unit = EngineDriver(MARKET).unit
    run(unit, "OPS", [wire.ListSeries(0, [f"XYZ380116C{n + 1:08d}" for n in range(strategies)])])
    others = [series.id for series in unit.classes["XYZ"].series[3:]]
    run(unit, "M1", [wire.NewOrder(0, str(id), id, Side.BUY, 1, 100) for id in others])
    spreads = [[wire.Leg(1, 1), wire.Leg(id, -1)] for id in others]
    run(unit, "B1", [wire.NewComplexOrder(0, str(one), one, Side.BUY, 1, 100) for one in spreads])
    offer = wire.BulkQuote(0, [wire.QuoteEntry(1, 0, None, strategies, 200)])
    assert count(wire.Fill, run(unit, "M2", [offer])) == strategies


def resting_spreads(rng):
    """Orders that wait for a re-COA in two classes, some behind an auction that runs first."""
    unit = EngineDriver(MARKET).unit
    run(unit, "OPS", [wire.ListSeries(0, ["ABC370116P00015000"])])
    for long, short in [(1, 2), (1, 3), (4, 5)]:
        entries = [wire.QuoteEntry(long, 9, 200, 9, 210), wire.QuoteEntry(short, 9, 100, 9, 110)]
        run(unit, "M1", [wire.BulkQuote(0, entries)])
    for n in range(12):
        name, long, short = rng.choice([("XYZ", 1, 2), ("XYZ", 1, 3), ("ABC", 4, 5)])
        if n < 4 or rng.random() < 0.2:
            changes = {"recoa_ticks": "5", "recoa_limit": str(rng.randint(1, 4))}
            changes["recoa_interval"] = f"{rng.choice([2, 2, 3, 4, 40])}ms"
            changes["coa_period"] = f"{rng.choice([2, 12, 30, 75])}ms"
            run(unit, "OPS", [wire.ChangeSettings(0, name, changes)])
        legs, price = [wire.Leg(long, 1), wire.Leg(short, -1)], rng.randint(100, 108)
        order = wire.NewComplexOrder(0, str(n), legs, Side.BUY, 1, price)
        order.capacity, order.no_coa = wire.Capacity.CUSTOMER, rng.random() < 0.7
        run(unit, "B1", [order], wait_ns=rng.choice([0, 0, 1, 2]) * 10**6)
    return unit


@pytest.mark.parametrize("seeds", [60, pytest.param(3_000, marks=pytest.mark.soak)])
def test_one_long_wait_gives_the_re_coas_that_many_short_ones_do(seeds):
    started = 0
    for seed in range(seeds):
        leaping, stepping = resting_spreads(Random(seed)), resting_spreads(Random(seed))
        events = run(leaping, "B1", [], wait_ns=400 * 10**6)
        assert events == [one for _ in range(400) for one in run(stepping, "B1", [], 10**6)], seed
        assert save_unit(leaping, "", 0) == save_unit(stepping, "", 0), seed
        started += count(wire.AuctionStarted, events)
    assert started > seeds


def test_a_year_of_re_coa_checks_a_nanosecond_apart_does_not_hang_the_exchange():
    unit = EngineDriver(MARKET).unit
    run(unit, "OPS", [wire.ChangeSettings(0, "XYZ", {"recoa_ticks": "5", "recoa_interval": "1ns"})])
    run(unit, "B1", [wire.NewComplexOrder(0, str(n), SPREAD, Side.BUY, 1, n) for n in range(100)])
    assert run(unit, "B1", [], wait_ns=365 * 86_400 * SECOND_NS) == []
    assert unit.timers.next_deadline_ns() == unit.now_ns + 1
