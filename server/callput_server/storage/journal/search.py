"""Finding one trade's fills in the journal, with no index and in bounded memory.

A trade's id is searched for as bytes, newest first. Only the records that hold it are decoded.
"""

import asyncio
from collections.abc import AsyncIterator

from callput_protocol import FillCopy

from ...engine import fills_of_trade
from . import records
from .checksums import MARKER
from .disk import Disk
from .history import messages_of
from .records import Segment, StreamSlice
from .writer import Journal

STEP_BYTES = 1 << 18  # what is searched before other work has a turn


async def find_trade(journal: Journal, trade_id: int) -> tuple[list[FillCopy], list[StreamSlice]]:
    """A trade's fills, and all that was sent in their record. Its segment may have been removed."""
    try:
        return await _search(journal, trade_id)
    except (records.MissingFile, FileNotFoundError):  # so all the older ones have gone too
        return [], []


async def _search(journal: Journal, trade_id: int) -> tuple[list[FillCopy], list[StreamSlice]]:
    disk, pattern = journal.disk, records.encode(trade_id)
    last, last_size = journal.number, journal.size
    for number in reversed([one for one in records.numbers_of(disk, "journal") if one <= last]):
        segment = Segment(disk, number)
        end = last_size if number == last else segment.size
        while (found := await anext(_places(disk, segment.name, pattern, end), None)) is not None:
            size, end = end, await _start_of_record(disk, segment.name, found)
            if end <= records.PREAMBLE.size:  # the segment's header
                break
            segment.offset = end
            slices = segment.slices(size) or []
            copies = [
                copy
                for one in slices
                if one.name.startswith("firm/")
                for copy in messages_of(one.frames)
                if isinstance(copy, FillCopy)
            ]
            if fills := fills_of_trade(copies, trade_id):
                return fills, slices
    return [], []


async def _places(disk: Disk, name: str, pattern: bytes, end: int) -> AsyncIterator[int]:
    """Each offset at which the pattern stands wholly before `end`, the last first."""
    while end >= len(pattern):
        start = max(0, end - STEP_BYTES)
        data = disk.read(name, start, end - start)
        place = len(data)
        while (place := data.rfind(pattern, 0, place)) >= 0:
            yield start + place
        end = start + len(pattern) - 1
        await asyncio.sleep(0)


async def _start_of_record(disk: Disk, name: str, inside: int) -> int:
    async for place in _places(disk, name, MARKER, inside + len(MARKER)):
        if records.is_head(disk.read(name, place, records.RECORD_HEAD.size)):
            return place
    return 0
