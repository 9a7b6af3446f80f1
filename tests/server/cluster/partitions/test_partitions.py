"""A primary, a standby and three NATS servers on five hosts, with paths between them cut."""

import json
import select
import subprocess
import sys

import pytest

from bench import cluster
from tests.harness import ROOT

from . import network
from .cuts import CUTS

ROUNDS = 20
# A primary that takes no notice of having been replaced, and goes on with its own folder.
RECKLESS_SERVER = """
from contextlib import suppress
from callput.cli import main
from callput_server.cluster.standby import Standby, jetstream, journal

send = journal.ReplicatedJournal._send

async def send_regardless(*arguments):
    with suppress(jetstream.Fenced):
        await send(*arguments)

def stay_up(standby, exchange):
    exchange.gateway.is_in_charge = standby._lease.is_held

journal.ReplicatedJournal._send, Standby.stop_if_deposed = send_regardless, stay_up
main()
"""

pytestmark = [pytest.mark.soak, pytest.mark.usefixtures("with_nats")]


@pytest.fixture(scope="module", autouse=True)
def with_namespaces():
    if reason := network.refusal():
        pytest.skip(reason)


def drill(folder, cut, rounds, planted=""):
    """Each server's log is left in `folder`, with the lines of the rounds in `rounds.jsonl`."""
    script = f"from {__package__} import drill, exchange_hosts, network, waiting\n"
    script += f"{planted}\ndrill.main()"
    command = [sys.executable, "-c", script, cut, str(rounds), folder, cluster.NATS_PROGRAM]
    with (folder / "rounds.jsonl").open("w") as lines:
        return subprocess.run(
            [*network.ISOLATED, *command], cwd=ROOT, stdout=lines, stderr=subprocess.PIPE, text=True
        )


@pytest.mark.parametrize("cut", CUTS)
def test_nothing_is_lost_doubled_or_acknowledged_by_two_servers(tmp_path, record_property, cut):
    if CUTS[cut].isolated != ("primary",) and cluster.nats_version(cluster.NATS_PROGRAM) < (2, 11):
        pytest.skip("a cut between servers damages NATS 2.9 and 2.10; see docs/partitions.md")
    result = drill(tmp_path, cut, ROUNDS)
    assert result.returncode == 0, result.stderr
    rounds = list(map(json.loads, (tmp_path / "rounds.jsonl").read_text().splitlines()))
    assert len(rounds) == ROUNDS
    record_property("gaps_s", [one["longest_gap_s"] for one in rounds])


def test_the_drill_notices_an_old_primary_that_goes_on_acknowledging(tmp_path):
    program = (sys.executable, "-c", RECKLESS_SERVER)
    result = drill(tmp_path, "primary", 1, f"exchange_hosts.PROGRAM = {program!r}")
    assert result.returncode == 1 and "both acknowledged orders" in result.stderr, result.stderr


@pytest.mark.parametrize(
    ("cut", "awaited"),
    [("primary", "the standby takes over"), ("follower", "the stream goes on without")],
)
def test_the_drill_notices_a_cut_that_lets_packets_through(tmp_path, cut, awaited):
    result = drill(tmp_path, cut, 1, "network.VERDICT = 'accept'; waiting.PATIENCE_S = 30")
    assert result.returncode == 1 and f"waited 30 s until {awaited}" in result.stderr, result.stderr


def test_whatever_a_drill_has_started_ends_if_the_tests_are_killed():
    command = [*network.ISOLATED, "sh", "-c", "setsid sleep 120 & echo started; wait"]
    tests = [sys.executable, "-c", f"import subprocess; subprocess.run({command!r})"]
    with subprocess.Popen(tests, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"started\n"
        process.kill()
        # The pipe closes only when the last process that holds it has gone.
        assert select.select([process.stdout], [], [], cluster.PATIENCE_S)[0]
        assert process.stdout.read() == b""
