from collections import Counter
from typing import get_args

import pytest
from msgspec.structs import replace

from callput_protocol.cboe import boe
from callput_server.commands import Command, Follow, MoveIn, MoveOut, Offended, Regroup
from callput_server.gateway.boe import connection, store

from .fakes import Disk
from .world import simulate

OVER_BOE = (
    "replayed", "never taken", boe.OrderExecution, boe.QuoteExecution, boe.OrderModified,
    boe.OrderRestated, boe.CrossOrderAcknowledgement, boe.TradeCancelCorrect, boe.DoneForDay,
    boe.OrderRejected, boe.QuoteCancelled, boe.PurgeAcknowledgement,
)  # fmt: skip


def run_seeds(seeds):
    seen = Counter()
    for seed in seeds:
        try:
            seen += simulate(seed)
        except Exception as error:
            error.add_note(f"to replay this: simulate({seed})")
            raise
    return seen


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(1_000), marks=pytest.mark.soak)])
def test_nothing_is_lost_or_doubled(seeds):
    seen = run_seeds(seeds)
    # Only other units and `callput regroup` make these. The tests of the cluster crash under them.
    elsewhere = {Follow, Offended, Regroup, MoveOut, MoveIn}
    assert set(get_args(Command)) - set(seen) == elsewhere, "the generator lacks a kind of command"
    assert all(seen[what] for what in ("crashes", "dropped", "lost", "fills"))
    assert [what for what in OVER_BOE if not seen[what]] == []


def test_a_seed_replays():
    assert simulate(1) == simulate(1) != simulate(2)


def test_it_notices_a_disk_that_does_not_sync(monkeypatch):
    monkeypatch.setattr(Disk, "sync", lambda disk, name: None)
    with pytest.raises(Exception, match="to replay this"):
        run_seeds(range(10))


def altered(stored):
    def read(*place):
        for seq, sent in stored(*place):
            yield seq, sent and replace(sent, data=sent.data[:-1] + b"\x01")

    return read


@pytest.mark.parametrize(
    ("module", "name", "spoil", "finding"),
    [
        (connection, "stored", altered, "came again with other bytes"),
        (store, "Queue", lambda queue: lambda _: queue(0), "ClientSequence is 0"),
    ],
)
def test_it_notices_a_boe_port_that_forgets(monkeypatch, module, name, spoil, finding):
    monkeypatch.setattr(module, name, spoil(getattr(module, name)))
    with pytest.raises(AssertionError, match=finding):
        run_seeds(range(3, 13))
