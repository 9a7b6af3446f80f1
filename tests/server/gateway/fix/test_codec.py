"""The codec against simplefix, which is another reading of the same rules."""

import random
import subprocess
import sys

import pytest
import simplefix
from simplefix.data import RAW_DATA

from callput_server.gateway.fix.codec import MAX_MESSAGE_BYTES, Decoder, Garbled, encode
from callput_server.gateway.fix.parsing import Reason
from callput_server.gateway.fix.standard_values import DATA_TAGS
from callput_server.gateway.fix.tags import LAST_STANDARD_TAG, Tag
from callput_server.gateway.fix.text import to_text
from tests.server.gateway.fix.peer import frame

SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(1, 30))]
TAGS = ["11", "58", "55", "20001", "354", "355", "93", "89", "95", "96"]
ODD_TAGS = ["10", "010", "0354", "", "x", "-1", "+58", " 58", "5_8", "0", "9" * 9, "9" * 30]
VALUES = ["", "a", "1", "2", "3", "5", "8", "12", "40", "0", "-3", "=", "é", "\udcff" * 300]
ODD_VALUES = ["|", "a|b", "|10=000|", "||", " 2", "9" * 30]


def random_frame(rng):
    def pick(usual, odd):
        return rng.choice(odd if rng.random() < 0.08 else usual)

    pairs = [f"{pick(TAGS, ODD_TAGS)}={pick(VALUES, ODD_VALUES)}" for _ in range(rng.randrange(7))]
    return frame("|".join(["35=0", *pairs]))


def by_simplefix(data):
    """The fault, if any, and the pairs that come before it."""
    parser = simplefix.FixParser(allow_empty_values=True)
    parser.append_buffer(data)
    try:
        message = parser.get_message()
    except simplefix.errors.RawLengthNotNumberError:
        return Reason.BAD_FORMAT, parser.pairs
    except simplefix.errors.TagNotNumberError:
        return Reason.INVALID_TAG, parser.pairs
    if message is None or parser.get_buffer():
        return "garbled", []
    return None, [(int(tag), value) for tag, value in message.pairs]


def outcome(taken):
    if isinstance(taken, Garbled):
        return "garbled", []
    return taken.violation and taken.violation.reason, taken.pairs


@pytest.mark.parametrize("seed", SEEDS)
def test_messages_are_split_as_simplefix_splits_them_however_they_arrive(seed):
    rng, decoder, found = random.Random(seed), Decoder(), []
    decoder.max_bytes = MAX_MESSAGE_BYTES
    frames = [random_frame(rng) for _ in range(3_000)]
    data, at = b"".join(frames), 0
    while at < len(data):
        size = rng.choice([1, 7, 50, 2_000])
        decoder.add(data[at : at + size])
        found += map(outcome, iter(decoder.take, None))
        at += size
    assert found == list(map(by_simplefix, frames))
    faults = {fault for fault, _ in found}
    assert faults == {None, "garbled", Reason.BAD_FORMAT, Reason.INVALID_TAG}


@pytest.mark.parametrize("seed", SEEDS)
def test_messages_are_written_as_simplefix_writes_them(seed):
    rng = random.Random(seed)
    tags = [tag for tag in (*map(int, Tag), 453, 9_999) if tag not in (8, 9, 10, 35)]
    for _ in range(500):
        values = [
            rng.choice([rng.randbytes, b"\xff".__mul__, b"~".__mul__])(rng.choice([1, 9, 600]))
            for _ in range(rng.randrange(6))
        ]
        pairs = [(rng.choice(tags), value) for value in values]
        message = simplefix.FixMessage()
        for tag, value in [(8, b"FIX.4.4"), (35, b"AI"), *pairs]:
            message.append_pair(tag, value.replace(b"\x01", b"?"))
        assert encode("AI", [(tag, to_text(value)) for tag, value in pairs]) == message.encode()


def test_the_fields_of_raw_data_are_those_that_simplefix_knows_of_this_version():
    assert {one: data for one, data in RAW_DATA if one <= LAST_STANDARD_TAG} == DATA_TAGS


def test_neither_the_port_nor_the_scenario_runner_needs_simplefix():
    modules = "callput_server.gateway.fix.connection, callput.scenario.dialects.runner"
    program = f"import sys; sys.modules['simplefix'] = None; import {modules}"
    subprocess.run([sys.executable, "-c", program], check=True)
