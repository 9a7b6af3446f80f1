"""Waiting for a state of the network, which must come within a bound."""

import asyncio
import inspect
import time

PATIENCE_S = 90
_POLL_S = 0.25


async def until(what, look):
    """Returns the first true result of `look`, which may be asynchronous."""
    give_up_at = time.monotonic() + PATIENCE_S
    while True:
        seen = look()
        if found := await seen if inspect.isawaitable(seen) else seen:
            return found
        assert time.monotonic() < give_up_at, f"waited {PATIENCE_S} s until {what}"
        await asyncio.sleep(_POLL_S)
