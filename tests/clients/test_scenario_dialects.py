"""Scenario files played in FIX and in BOE."""

import random
import re
from collections import Counter

import pytest
from msgspec.structs import replace

from callput.scenario.dialects import run_in_dialect
from callput.scenario.dialects.fix.session import FixSession
from callput.scenario.parser import parse_scenario, read_scenario
from callput.scenario.runner import run_in_process, with_results
from callput_protocol.cboe import boe
from callput_server.gateway.boe.connection import BoeConnection
from tests.harness import SCENARIOS, cli
from tests.server.engine.comparison import Pair
from tests.server.engine.generator import FEATURES, Generator

DIALECTS = ["fix", "boe"]
each_dialect = pytest.mark.parametrize("dialect", DIALECTS)
FILES = sorted(SCENARIOS.rglob("*.txt"))
REQUESTS = sorted((SCENARIOS.parent / "requests").glob("*.txt"))
SET_UP = """class XYZ
series A XYZ270115C00050000
series Z XYZ270115C00055000
spread S +1 A -1 Z
spread T +1 Z -1 A
maker M
broker B
"""
# One of each kind of report.
STORY = f"""{SET_UP}M quote A 10@1.00 10@1.20
B buy o1 A 4@1.20
  trade A 4@1.20 o1 M
B buy o2 A 9@1.20 ioc
  trade A 6@1.20 o2 M
  cancelled o2 3 ioc
away A - 5@1.10
B buy o3 A 1@1.15 adjust
  repriced o3 1.09
B buy o4 A 1@3.01
  rejected o4
bust A o2 M
  busted A 6@1.20 o2 M
halt XYZ
  cancelled M 10 halt
"""


def recorded(text):
    """With the results that the bare engine gives."""
    report = run_in_process(parse_scenario(text, "file"))
    return parse_scenario(with_results(text, report), "file")


async def outcome(scenario, dialect):
    report = await run_in_dialect(scenario, dialect)
    return report.skipped or report.differences


@each_dialect
@pytest.mark.parametrize("path", FILES[::100] + REQUESTS[::8], ids=lambda path: path.stem)
async def test_a_sample_of_the_files(path, dialect):
    assert (await run_in_dialect(read_scenario(path), dialect)).differences == []


@pytest.mark.soak
@each_dialect
async def test_no_file_fails_and_most_run(dialect):
    files = [*FILES, *REQUESTS]
    reports = [await run_in_dialect(read_scenario(path), dialect) for path in files]
    assert [one for report in reports for one in report.differences] == []
    reasons = Counter(one.skipped.partition("skipped: ")[2] for one in reports if one.skipped)
    assert reasons.total() < len(files) / 10, reasons


async def play_a_random_file(dialect, seed):
    """Lines that the dialect cannot express are left out, and the rest must pass."""
    rng = random.Random(seed)
    generator = Generator(rng, {one for one in FEATURES if rng.random() < 0.6})
    pair = Pair(generator.set_up())
    for _ in range(80):
        assert pair.difference(generator.action(pair.running(), pair.bustable())) is None
    lines = pair.lines
    while isinstance(found := await outcome(scenario := recorded("\n".join(lines)), dialect), str):
        number = int(found.split(":")[1])
        place = [step.line for step in scenario.steps].index(number) - len(scenario.steps)
        del lines[place]
    assert found == [], "\n".join([*lines, *found])


@each_dialect
async def test_a_random_file(dialect):
    await play_a_random_file(dialect, 0)


@pytest.mark.soak
@each_dialect
@pytest.mark.parametrize("seed", range(1, 300))
async def test_random_files(dialect, seed):
    await play_a_random_file(dialect, seed)


@each_dialect
async def test_any_names_and_ids_will_do(dialect):
    long_id = "x" * 64
    text = f"""class LONG.CLASS-NAME
series A XYZ270115C00050000 class=LONG.CLASS-NAME
maker market.maker-1 account=first-account,second
maker market.maker-2 account=second
broker a_broker
login both market.maker-2 market.maker-1
both quote A 10@1.00 10@1.20 as=market.maker-1 account=second
a_broker buy ~é,;|@" A 1@1.20
a_broker buy ~é,;|@" A 2@1.01
a_broker buy ~é,;|@" A 3@1.01
a_broker replace ~é,;|@" 5@1.02
a_broker buy ~é,;|@" A 3@1.01
a_broker buy {long_id} A 3@1.01
a_broker buy o1 A 0@1.01
a_broker buy o1 A 1@1.01 as=market.maker-1
a_broker buy o1 A 1@1.01 as=nobody
both buy o1 A 1@1.01 account=none-of-ours
a_broker buy o1 A 1@1.01 prefer=nobody
market.maker-2 sell a_broker A 20@1.00
a_broker cancel {long_id}
both cancel o1
both cancel-all NONE
both cancel-all LONG.CLASS-NAME as=market.maker-1
market.maker-2 cancel-all
"""
    assert await outcome(recorded(text), dialect) == []


@each_dialect
async def test_an_explanation_has_the_files_own_ids(dialect):
    scenario = parse_scenario(STORY, "file")
    explanation = (await run_in_dialect(scenario, dialect, explain=True)).explanation
    assert "  A: 4 at 1.20 for o1" in explanation
    assert explanation == run_in_process(scenario, explain=True).explanation


@each_dialect
async def test_a_wrong_expectation_fails(dialect):
    assert await outcome(parse_scenario(STORY, "file"), dialect) == []
    wrong = parse_scenario(STORY.replace("cancelled M 10", "cancelled M 9"), "file")
    assert await outcome(wrong, dialect) == [
        "file:21: halt XYZ\n  expected: cancelled M 9 halt\n  actual:   cancelled M 10 halt"
    ]


@pytest.mark.parametrize(
    ("marks", "change", "line"),
    [
        ({37: "QUOTE", 32: "4"}, {31: "1.21"}, "B buy o1"),
        ({37: "QUOTE", 32: "4"}, None, "B buy o1"),
        ({150: "F", 151: "3"}, {151: "2"}, "B buy o2"),
        ({150: "4"}, {20003: "fok"}, "B buy o2"),
        ({378: "3"}, {44: "1.08"}, "B buy o3"),
        ({150: "8"}, None, "B buy o4"),
        ({150: "H", 37: "QUOTE"}, None, "bust"),
        ({297: "3"}, None, "halt"),
        ({297: "0"}, None, "M quote"),
    ],
)
async def test_a_wrong_or_missing_fix_report_fails(monkeypatch, marks, change, line):
    next_message = FixSession._next

    async def planted(self):
        message = await next_message(self)
        if not marks.items() <= message.items():
            return message
        if change is None:
            return await planted(self)
        message.update(change)
        return message

    monkeypatch.setattr(FixSession, "_next", planted)
    differences = await outcome(parse_scenario(STORY, "file"), "fix")
    assert re.match(f"file:[0-9]+: {line}", differences[0])


@pytest.mark.parametrize(
    ("kind", "change", "line"),
    [
        (boe.QuoteExecution, {"LastPx": 12_100}, "B buy o1"),
        (boe.QuoteExecution, None, "B buy o1"),
        (boe.OrderExecution, {"LeavesQty": 1}, "B buy o1"),
        (boe.OrderCancelled, {"CancelReason": "X"}, "B buy o2"),
        (boe.OrderAcknowledgement, {"DisplayPrice": 0}, "B buy o3"),
        (boe.OrderRejected, None, "B buy o4"),
        (boe.TradeCancelCorrect, {"CorrectedSize": 1}, "bust"),
        (boe.QuoteCancelled, None, "halt"),
        (boe.QuoteCancelled, {"Side": "2"}, "halt"),
        (boe.QuoteUpdateAcknowledgement, None, "M quote"),
    ],
)
async def test_a_wrong_or_missing_boe_report_fails(monkeypatch, kind, change, line):
    send, reader = BoeConnection.send, boe.MessageReader()

    def planted(self, data):
        for message in map(boe.decode, reader.feed(data)):
            if type(message) is not kind or change is not None:
                changes = change if type(message) is kind else {}
                send(self, boe.encode(replace(message, **changes)))

    monkeypatch.setattr(BoeConnection, "send", planted)
    differences = await outcome(parse_scenario(STORY, "file"), "boe")
    assert re.match(f"file:[0-9]+: {line}", differences[0])


async def test_boe_restates_a_stop_that_is_elected_and_adjusted_as_it_arrives():
    lines = """B buy o1 A 1@1.00
away A - 5@1.10
B buy o2 A 1@1.15 stop=1.00 adjust
  repriced o2 1.09
"""
    assert await outcome(parse_scenario(SET_UP + lines, "file"), "boe") == []


async def test_only_a_side_that_an_update_sent_is_listed_as_pulled():
    lines = """M qrm XYZ contracts=1 interval=1s
M quote Z 5@0.50 -
B sell o1 A 2@1.00
M update A bid 3@1.00, Z bid 5@0.51
  trade A 2@1.00 M o1
  tripped M XYZ
  cancelled M 1 pulled
"""
    assert await outcome(parse_scenario(SET_UP + lines, "file"), "boe") == []


async def test_a_quote_of_many_series_and_classes_takes_several_boe_messages():
    series = [f"series S{n} XYZ270115C000{60 + n}000" for n in range(12)]
    entries = ", ".join(f"{name} 1@1.00 1@1.20" for name in [*map("S{}".format, range(12)), "C"])
    lines = [*series, "class ABC", "series C ABC270115C00050000", f"M quote {entries}, C = 2@1.30"]
    lines += ["book S11 1@1.00 1@1.20", "book C 1@1.00 2@1.30", "M cancel-all"]
    assert await outcome(recorded(SET_UP + "\n".join(lines)), "boe") == []


@pytest.mark.parametrize(
    ("dialect", "lines", "reason"),
    [
        ("fix", "M quote A 0@1.00 -", "size of 0"),
        ("fix", "M qrm XYZ contracts=0 interval=1s", "limit of 0"),
        ("fix", "M qrm XYZ contracts=1 interval=1500us", "whole milliseconds"),
        ("fix", "wait 11d\nclose XYZ\nM qrm-reset XYZ", "this class has none"),
        ("fix", "B aim buy a A 5@1.00 contra=c", "no stop price"),
        ("fix", "B buy o A 5@1.00 as=", "1 to 200 bytes"),
        ("fix", "B purge", "no message for Purge"),
        ("fix", "B buy o A 5@1.00 group=1", "no field for group"),
        ("boe", "M buy o A 5@1.00 mmtp", "no field for mmtp"),
        ("boe", "M disconnect", "never reports"),
        ("boe", "M quote A 5@1.00 -\nwait 1d", "when the trading date changes"),
        ("boe", "M quote A 5@1.00 5@3.01", "only the side that it refuses"),
        ("boe", "set XYZ ticks=standard\nM quote A 5@1.01 =", "only the side that it refuses"),
        ("boe", "M quote A 5@0.00 -", "price of 0"),
        ("boe", "B buy o A -1@1.00", "cannot hold this number"),
        ("boe", "B buy o A 1@1.00 display=0", "cannot hold this number"),
        ("boe", "B buy o A 1@1.00 account=M", "a broker's sub-account"),
        ("boe", f"B buy {'x' * 65} A 1@1.00", "too long"),
        ("boe", "B replace o 1@market", "which a replace refuses"),
        ("boe", "B cancel-all UNLISTED", "RiskRoot"),
        ("boe", "B qrm-reset XYZ", "a broker's ResetRisk"),
    ],
)
async def test_what_a_dialect_cannot_say_is_skipped(dialect, lines, reason):
    text = SET_UP + lines
    skipped = await outcome(parse_scenario(text, "file"), dialect)
    assert skipped.startswith(f"file:{len(text.splitlines())}: skipped: ")
    assert reason in skipped


@each_dialect
async def test_rare_lines(dialect):
    lines = """M quote S 1@1.00 -, A 5@1.00 5@1.20, Z 5@0.50 5@0.60
B aim buy a1 S 5@1.00 contra=c1 price=1.00
B aim buy a1 A 5@1.19 contra=a1 price=1.10
M respond r0 nothing 1@1.00
B replace nothing 1@1.00
B buy g1 A 1@0.90 gtd=1500us
wait 1499us
wait 1us
B sell t1 T 3@-0.55 customer
M respond r1 t1 2@-0.54
M replace r1 2@-0.53
B cancel t1
B cancel t1
wait 1s
B buy t2 T 1@-0.65 no-coa
B replace t2 2@-0.64
M qrm XYZ contracts=3 interval=5s
B buy o1 A 3@1.20
M qrm XYZ contracts=3 interval=5s
B buy o2 A 1@1.20
B sell o3 A 3@1.00
B qrm XYZ contracts=3 interval=5s
M qrm NONE contracts=3 interval=5s
B buy o4 A 1@0.90 gtc
B buy g2 A 1@0.90 gtd=2d
B buy g3 A 1@0.90 gtd=4d
halt XYZ
wait 6d
B replace o4 2@0.90
bust A o1 M
close XYZ
"""
    assert await outcome(recorded(SET_UP + lines), dialect) == []


async def test_lines_that_only_fix_can_say():
    lines = f"""M quote A 5@1.00 -
M buy o A 1@0.90
M disconnect
M disconnect orders
M cancel o
B buy o A 1@1.00
B replace o 1@market
B buy {"x" * 65} A 1@1.00
B buy p A 1@1.00 account=M
"""
    assert await outcome(recorded(SET_UP + lines), "fix") == []


def test_the_command_counts_skips_and_exits_0(tmp_path):
    (tmp_path / "story.txt").write_text(STORY)
    (tmp_path / "zero.txt").write_text(f"{SET_UP}M quote A 0@1.00 -\n  rejected M A\n")
    result = cli("scenario", "--dialect", "fix", ".", cwd=tmp_path)
    assert result.returncode == 0
    assert result.stdout.splitlines() == [
        "zero.txt:8: skipped: in FIX a quote's size of 0 withdraws the side, whatever its price",
        "1 passed, 0 failed, 1 skipped",
    ]
    result = cli("scenario", "--wire", "--dialect", "native", ".", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (0, "2 passed, 0 failed, 0 skipped\n")
