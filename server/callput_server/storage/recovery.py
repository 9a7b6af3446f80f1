"""Rebuilding a unit from its data folder, and checking the replay against the record."""

import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

from msgspec.structs import replace

from callput_protocol import Message, ProtocolError, QuotesAccepted, QuotesUpdated, Rejected
from callput_protocol.framing import DECODE_ERRORS

from ..engine import Unit
from ..errors import JournalError
from .journal import records
from .journal.batches import slices_of
from .journal.disk import Disk
from .journal.history import messages_of
from .journal.records import (
    Batch,
    Damage,
    MissingFile,
    Segment,
    SegmentHeader,
    StreamSlice,
    TornRecord,
)
from .journal.snapshots import read_snapshot
from .journal.writer import Journal, JournalSettings, create_segment
from .snapshot import apply_stored, load_unit, save_unit

# What compiled code raises for a number that its 64-bit fields cannot hold.
_OUT_OF_RANGE = (OverflowError, TypeError)


@dataclass
class Replay:
    unit: Unit
    exchange: str
    segment: int = 1
    offset: int = 0  # where the replay ended, in that segment
    commands: int = 0
    torn: TornRecord | None = None
    notices: list[str] = field(default_factory=list)
    skipped_snapshots: list[int] = field(default_factory=list)  # since they would not load


def recover(disk: Disk, settings: JournalSettings) -> tuple[Replay, Journal]:
    """Open the folder for writing. Nothing in it changes unless the whole replay succeeds."""
    try:
        replay = reopen(disk)
        if replay is None:
            replay = Replay(Unit(), uuid.uuid4().hex)
            create_segment(disk, SegmentHeader(replay.exchange, 1, {}), sync=True)
        return replay, Journal(disk, settings, replay.exchange, replay.segment)
    except OSError as error:
        raise JournalError(
            f"cannot use {error.filename or disk.path('')}: {error.strerror}"
        ) from None


def reopen(disk: Disk) -> Replay | None:
    """Replay the folder and tidy it, or return `None` if it holds no journal."""
    if not records.numbers_of(disk, "journal") and not records.numbers_of(disk, "snapshot"):
        _remove_drafts(disk)
        return None
    replay = replay_from_snapshot(disk)
    _remove_drafts(disk)
    _set_torn_record_aside(disk, replay)
    # What was written but not synced before a crash is about to be acted on.
    disk.sync(records.segment_name(replay.segment))
    disk.sync_names()
    return replay


def verify(disk: Disk) -> Replay:
    """Replay all that is kept, and compare each snapshot with the state that the replay reaches."""
    snapshots = records.numbers_of(disk, "snapshot")
    numbers = segment_numbers(disk)
    first = min((one for one in snapshots if one >= numbers[0] > 1), default=1)
    replay = start_at(disk, first)
    if first > 1:
        replay.notices.append(f"segments before {numbers[0]} are gone; replayed from a snapshot")
    for number in range(numbers[0], first):
        segment = Segment(disk, number)
        while segment.batches() is not None:
            pass
    for number in range(first, max(numbers + snapshots) + 1):
        if number in snapshots and number > first:
            _compare_snapshot(disk, replay, number)
        replay_segment(replay, Segment(disk, number), is_last=number == numbers[-1])
    return replay


def _compare_snapshot(disk: Disk, replay: Replay, number: int) -> None:
    with suppress(MissingFile):
        stored = save_unit(_load_snapshot(disk, replay.exchange, number), "", 0)
        if stored != save_unit(replay.unit, "", 0):
            path = disk.path(records.snapshot_name(number))
            raise JournalError(f"{path} differs from the state that the journal leads to")


def start_at(disk: Disk, number: int) -> Replay:
    """The state at the start of the first segment, or of one that has a snapshot."""
    segment = Segment(disk, number)
    exchange = segment.header.exchange
    replay = Replay(_load_snapshot(disk, exchange, number) if number > 1 else Unit(), exchange)
    _begin_segment(replay, segment)
    return replay


def oldest_start(disk: Disk) -> Replay:
    """The earliest state from which all the rest of the journal can be replayed."""
    numbers = segment_numbers(disk)
    missing = next(
        (n - 1 for before, n in reversed(list(pairwise([0, *numbers]))) if n - before > 1), 0
    )
    if not missing:
        return start_at(disk, 1)
    cause = "no snapshot follows it"
    for number in (one for one in records.numbers_of(disk, "snapshot") if one > missing):
        try:
            return start_at(disk, number)
        except JournalError as error:
            cause = str(error)
    raise JournalError(f"{disk.path(records.segment_name(missing))} is missing, and {cause}")


def segment_numbers(disk: Disk) -> list[int]:
    numbers = records.numbers_of(disk, "journal")
    if not numbers:
        is_archive = any(name.endswith(".log.gz") for name in disk.names())
        advice = "; it is an archive, so copy it and run gunzip on the copy" if is_archive else ""
        raise JournalError(f"{disk.path('')} holds no journal{advice}")
    return numbers


def read_batches(disk: Disk, first: int = 0) -> Iterator[Batch]:
    """Everything recorded, without replaying it. A torn last record was never acknowledged."""
    numbers = segment_numbers(disk)
    for number in range(first or numbers[0], numbers[-1] + 1):
        segment = Segment(disk, number)
        try:
            while (batches := segment.batches()) is not None:
                yield from batches
        except TornRecord:
            if number != numbers[-1]:
                raise


def replay_from_snapshot(disk: Disk, end: tuple[int, int] | None = None) -> Replay:
    """With an `end`, it stops at that segment and offset."""
    snapshots = records.numbers_of(disk, "snapshot")
    last = max(records.numbers_of(disk, "journal") + snapshots or segment_numbers(disk))
    if end is not None:
        last, snapshots = end[0], [number for number in snapshots if number <= end[0]]
    replay = Replay(Unit(), Segment(disk, last).header.exchange)
    for number in reversed(snapshots):
        try:
            replay.unit, replay.segment = _load_snapshot(disk, replay.exchange, number), number
            break
        except JournalError as error:
            replay.notices.append(f"{error}; going back further")
            replay.skipped_snapshots.append(number)
    if replay.notices and replay.segment == 1 < (first := segment_numbers(disk)[0]):
        raise JournalError(
            f"no snapshot can be used, and the segments before {first} are gone:"
            f" {replay.notices[0].removesuffix('; going back further')}"
        )
    for number in range(replay.segment, last + 1):
        segment = Segment(disk, number)
        if end is not None and number == last:
            segment.size = end[1]
        replay_segment(replay, segment, is_last=number == last)
    return replay


def _load_snapshot(disk: Disk, exchange: str, number: int) -> Unit:
    payload = read_snapshot(disk, number)
    try:
        return load_unit(payload, exchange, number)
    except (*DECODE_ERRORS, *_OUT_OF_RANGE, ValueError, LookupError, AssertionError) as error:
        path = disk.path(records.snapshot_name(number))
        raise Damage(path, records.PREAMBLE.size, f"it cannot be loaded: {error}") from None


def replay_segment(replay: Replay, segment: Segment, *, is_last: bool) -> None:
    _begin_segment(replay, segment)
    replay_rest(replay, segment, is_last=is_last)


def _begin_segment(replay: Replay, segment: Segment) -> None:
    header = segment.header
    if header.exchange != replay.exchange or header.streams != replay.unit.stream_ends():
        raise JournalError(f"{segment.path} does not follow on from what comes before it")
    replay.segment = header.number


def replay_rest(replay: Replay, segment: Segment, *, is_last: bool) -> None:
    try:
        while (batches := segment.batches()) is not None:
            for batch in batches:
                _replay_batch(replay, batch, segment)
    except TornRecord as torn:
        if not is_last:
            raise
        replay.torn = torn
    replay.offset = segment.offset


def _replay_batch(replay: Replay, batch: Batch, segment: Segment) -> None:
    try:
        for entry in batch.entries:
            apply_stored(replay.unit, entry)
            replay.commands += len(entry.commands)
        # A ledger's messages are a dialect's own, which no replay makes again.
        recorded, replayed = (
            [one for one in slices if one.name not in replay.unit.ledgers]
            for slices in (batch.slices, slices_of(replay.unit.take_output()))
        )
        difference = None if replayed == recorded else _difference(recorded, replayed)
    except (JournalError, ProtocolError, *_OUT_OF_RANGE, LookupError, ValueError) as error:
        difference = f"it cannot be replayed: {error!r}"
    if difference is not None:
        raise JournalError(
            f"the replay of {segment.path} differs from the record at byte"
            f" {segment.record_offset}: {difference}"
        )


def _difference(recorded: list[StreamSlice], replayed: list[StreamSlice]) -> str | None:
    """Compare as messages, since a later release may encode or word the same ones differently."""
    before, after = _by_stream(recorded), _by_stream(replayed)
    for name in {**before, **after}:
        for old, new in zip_longest(before.get(name, []), after.get(name, [])):
            if old != new and _without_texts(old) != _without_texts(new):
                return f"in {name}, the record has {old} and the replay has {new}"
    return None


def _without_texts(message: Message | None) -> Message | None:
    """The message without the texts of its rejections, on which nothing depends."""
    if isinstance(message, QuotesAccepted | QuotesUpdated):
        return replace(message, rejects=[replace(one, text="") for one in message.rejects])
    return replace(message, text="") if isinstance(message, Rejected) else message


def _by_stream(slices: list[StreamSlice]) -> dict[str, list[Message]]:
    return {one.name: messages_of(one.frames) for one in slices}


def _remove_drafts(disk: Disk) -> None:
    for name in disk.names():
        if name.startswith(("journal-", "snapshot-")) and name.endswith(".tmp"):
            disk.remove(name)


def _set_torn_record_aside(disk: Disk, replay: Replay) -> None:
    if replay.torn is None:
        return
    name, offset = records.segment_name(replay.segment), replay.torn.offset
    tail, kept_as = disk.read(name, offset, disk.size(name) - offset), f"{name}.{offset}.torn"
    disk.append(kept_as, tail)
    disk.sync(kept_as)
    disk.truncate(name, offset)
    replay.notices.append(
        f"dropped a torn last record of {len(tail):,} bytes; it is kept in {disk.path(kept_as)}"
    )
