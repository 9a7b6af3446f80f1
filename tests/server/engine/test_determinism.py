import hashlib
import os
import subprocess
import sys

import pytest
from msgspec.structs import replace

import callput_protocol as wire
from callput.scenario.drivers import EngineDriver
from callput_protocol import encode_frames
from callput_server.commands import AcronymSpec, LoginSpec
from callput_server.storage.snapshot import load_unit, save_unit
from tests.harness import MARKET, ROOT

from .random_requests import Flow


def output_of(seed, *, reloads=False):
    """The bytes of every event of a random run, perhaps with a snapshot after each action."""
    flow, frames = Flow(seed), []
    for _ in range(80):
        frames.append(encode_frames([message for _, message in flow.step()]))
        if reloads:
            flow.player.unit = load_unit(save_unit(flow.player.unit, "x", 1), "x", 1)
    return frames, flow.player


def digest():
    return hashlib.sha256(b"".join(b"".join(output_of(seed)[0]) for seed in range(60))).hexdigest()


@pytest.mark.parametrize(
    "seeds", [range(100), pytest.param(range(100, 4_000), marks=pytest.mark.soak)]
)
def test_a_snapshot_at_any_point_changes_nothing_that_follows(seeds):
    for seed in seeds:
        assert output_of(seed, reloads=True)[0] == output_of(seed)[0], f"seed {seed}"


@pytest.mark.parametrize("hash_seed", ["1", "2"])
def test_the_interpreted_engine_gives_the_same_bytes_under_any_hash_seed(hash_seed):
    roots = [ROOT / "clients", ROOT / "protocol", ROOT / "server", ROOT]
    env = {"PYTHONPATH": os.pathsep.join(map(str, roots)), "PYTHONHASHSEED": hash_seed}
    program = f"from {__name__} import digest; print(digest())"
    printed = subprocess.check_output(
        [sys.executable, "-c", program], env=os.environ | env, text=True
    )
    assert printed.strip() == digest()


def test_a_finished_order_is_in_no_index():
    for seed in range(100):
        unit = output_of(seed)[1].unit
        indexed = [order for login in unit.logins.values() for order in login.orders.values()]
        assert all(order.remaining > 0 for order in indexed)
        assert all(order.level or order.stop or order.auction for order in indexed)


def test_a_refused_response_gives_its_maker_the_place_that_released_journals_have():
    both = LoginSpec("MM", wire.Role.TRADER, "ALPHA", ("M1", "M3"))
    acronyms = (*MARKET.acronyms, AcronymSpec("M3", "ALPHA", True, ("M3",)))
    driver = EngineDriver(replace(MARKET, acronyms=acronyms, logins=(*MARKET.logins, both)))
    driver.send("B1", wire.Aim(0, "a", 1, wire.Side.BUY, 10, 110, "c", 105))
    [auction] = driver.unit.classes["XYZ"].auctions
    [(_, answer)] = driver.send("MM", wire.Respond(0, "r", auction, 11, 105, acronym="M3"))
    assert answer.code == "bad-quantity"
    for acronym in ("M1", "M3"):
        driver.send("MM", wire.BulkQuote(0, [wire.QuoteEntry(1, 1, 50, 0, None)], acronym))
    told = [one for login, one in driver.send("OPS", wire.HaltClass(0, "XYZ")) if login == "MM"]
    assert [one.acronym for one in told] == ["M3", "M1"]
