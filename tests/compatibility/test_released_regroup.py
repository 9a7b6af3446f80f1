"""What the released client library does when it stays connected through a regroup."""

import asyncio
import json
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.harness import PASSWORD
from tests.server.cluster.regroup.conftest import growing, stopped

__all__ = ["growing", "stopped"]


@pytest.mark.soak
async def test_it_follows_a_class_as_the_manual_says(growing, released):
    first = growing.servers[1]
    program = await asyncio.create_subprocess_exec(
        *(sys.executable, Path(__file__).with_name("released_follower.py")),
        *(first.order_address, first.publisher_address, PASSWORD),
        stdout=asyncio.subprocess.PIPE,
        env=released,
    )
    try:
        assert json.loads(await program.stdout.readline()) == "ready"
        told = []
        for unit in (2, 1):
            await growing.restart_as(ABC=unit)
            told.append(json.loads(await program.stdout.readline()))
        assert await program.wait() == 0
    finally:
        with suppress(ProcessLookupError):
            program.kill()
    assert told == [
        {"feeds": [2, "wrong-unit"], "replace": 2, "cancels": [2, "unknown-order"], "new": 2},
        {
            "feeds": [1, "wrong-unit"],
            "replace": "unknown-order",
            "cancels": ["unknown-order", 1],
            "new": 1,
        },
    ]
