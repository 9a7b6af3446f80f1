"""Whatever the bytes, only the project's own errors come out of a reader."""

from contextlib import suppress
from functools import cache
from random import Random

import msgspec
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import callput_protocol as wire
from callput.scenario.drivers import EngineDriver
from callput.scenario.model import ScenarioError
from callput.scenario.parser import read_scenario
from callput.scenario.runner import run_in_process
from callput_server.config import read_chain, read_config
from callput_server.errors import ConfigError, JournalError
from callput_server.gateway.native.fast.inbox import Inbox
from callput_server.storage.journal import records
from callput_server.storage.recovery import verify
from tests.harness import MARKET, ROOT, SCENARIOS, read_back
from tests.simulation.fakes import Disk, File, Platter

from .config.test_config import CBOE, MINIMAL
from .gateway.test_access import REQUESTS

fuzz = settings(
    max_examples=400,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
seeds = st.randoms(use_true_random=True)
ODD_VALUES = [
    0,
    -1,
    1,
    2,
    300,
    2**62,
    2**64 - 1,
    -(2**63),
    None,
    True,
    "",
    "XYZ",
    "é" * 99,
    1.5,
    [],
    {},
]
ODD_BYTES = [
    b"\0",
    b"\xff",
    b" ",
    b"\n",
    b'"',
    b",",
    b"=",
    b"-",
    b"9" * 30,
    b"@",
    b"[",
    b"\xc2\xb2",
]


def mangled(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        start, source = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        piece = rng.choice(
            [b"", rng.choice(ODD_BYTES), rng.randbytes(1), data[source : source + 12]]
        )
        data[start : start + rng.choice((0, 1, 1, 8))] = piece
    return bytes(data)


def with_an_odd_value(value, rng):
    if isinstance(value, list) and value and rng.random() < 0.97:
        place = rng.randrange(len(value))
        return [*value[:place], with_an_odd_value(value[place], rng), *value[place + 1 :]]
    if isinstance(value, dict) and value and rng.random() < 0.97:
        key = rng.choice(list(value))
        return value | {key: with_an_odd_value(value[key], rng)}
    return rng.choice(ODD_VALUES)


def read_frames(frames):
    """The messages before the first frame that the gateway would log its sender out for."""
    inbox, messages = Inbox(), []
    inbox.max_bytes, inbox.room = wire.MAX_FRAME_BYTES, len(frames)
    inbox.add(frames)
    with suppress(wire.ProtocolError):  # the one error that a reader of frames may raise
        while (message := inbox.take(None)) is not None:
            messages.append(message)
    return messages


@fuzz
@given(seeds)
def test_frames_and_whatever_they_decode_to(rng):
    driver = EngineDriver(MARKET)
    for login, requests in REQUESTS.items():
        for request in requests:
            odd = with_an_odd_value(msgspec.to_builtins(request), rng)
            for frames in (wire.encode_frames([odd]), mangled(wire.encode_frames([request]), rng)):
                for message in read_frames(frames):
                    if isinstance(message, wire.Request):
                        heard = [one for _, one in driver.send(login, message)]
                        assert read_back(wire.encode_frames(heard)) == heard
                        assert sum(getattr(one, "ref", 0) == message.ref for one in heard) == 1


@cache
def stored_files():
    return {
        path.name: path.read_bytes() for path in sorted((ROOT / "tests/data/format-1").iterdir())
    }


def with_an_odd_record(data, rng):
    """The last record changed, with its checksums made good."""
    start = data.rindex(records.MARKER)
    value = msgspec.msgpack.decode(data[start + records.RECORD_HEAD.size :])
    return data[:start] + records.record(records.encode(with_an_odd_value(value, rng)))


@fuzz
@given(seeds, st.sampled_from([mangled, with_an_odd_record]))
def test_journals_and_snapshots(rng, spoil):
    platter, victim = Platter(), rng.choice(list(stored_files()))
    for name, data in stored_files().items():
        platter.files[name] = File()
        platter.files[name].data += spoil(data, rng) if name == victim else data
    try:
        assert verify(Disk(platter, None)).commands > 0
    except JournalError as error:
        assert "journal-" in str(error) or "snapshot-" in str(error)


@fuzz
@given(seeds)
def test_scenarios(tmp_path, rng):
    original = rng.choice(sorted(SCENARIOS.glob("[!r]*/*.txt"))).read_bytes()
    (tmp_path / "case").write_bytes(mangled(original, rng))
    try:
        assert run_in_process(read_scenario(tmp_path / "case")) is not None
    except ScenarioError as error:
        assert "case" in str(error)


@pytest.mark.parametrize(("read", "sample"), [(read_chain, CBOE), (read_config, MINIMAL)])
def test_chains_and_configurations(tmp_path, read, sample):
    refusals = 0
    for seed in range(1_500):
        (tmp_path / "file").write_bytes(mangled(sample.encode(), Random(seed)))
        try:
            read(tmp_path / "file")
        except ConfigError as error:
            assert str(tmp_path) in str(error)
            refusals += 1
    assert 0 < refusals < 1_500
