"""How a server has `prepare` run in another process."""

import asyncio
import subprocess
import sys

import msgspec

# At the very lowest priority it would starve on a busy machine, and the disk would fill.
_PROGRAM = """
import os
os.nice(10)
from callput_server.retention.prepare import main
main()
"""


class Job(msgspec.Struct):
    folder: str
    oldest: int  # the segments before this one are to go. With 0, they are only indexed
    data: str  # where the reports' index is: the folder, or with units the one above it
    archive: str | None


class Outcome(msgspec.Struct):
    problem: str = ""
    is_unsound: bool = False  # the problem is that no history can start from that snapshot
    time_ns: int = 0  # at the start of that segment, or at the journal's end if it has no such one


async def run(job: Job) -> Outcome:
    """The event loop's own subprocesses are forked, which holds matching while pages are copied."""
    # A session of its own keeps Ctrl-C from it. The server ends it as it stops.
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )
    ended = asyncio.ensure_future(
        asyncio.to_thread(process.communicate, msgspec.msgpack.encode(job))
    )
    try:
        output, said = await asyncio.shield(ended)
    finally:
        process.kill()
        await asyncio.wait([ended], timeout=1)
    if process.returncode != 0:
        lines = said.decode(errors="replace").splitlines()
        return Outcome(lines[-1] if lines else f"a process ended with status {process.returncode}")
    return msgspec.msgpack.decode(output, type=Outcome)
