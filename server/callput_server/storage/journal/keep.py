"""How much history a data folder keeps, and so where its journal may be cut."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from callput_protocol.limits import LATEST_NS

# History goes a step at a time. Each step costs a snapshot, which the history after it starts from.
STEPS = 16


@dataclass(frozen=True)
class Keep:
    """`[journal] keep`. History goes when it is beyond either limit."""

    age_ns: int | None = None
    size_bytes: int | None = None
    archive: Path | None = None

    def step_ends_ns(self, time_ns: int) -> int:
        """When a segment that is being written at this time ends, however small it is."""
        if self.age_ns is None:
            return LATEST_NS
        step_ns = self.age_ns // STEPS
        return min((time_ns // step_ns + 1) * step_ns, LATEST_NS)


class Start(NamedTuple):
    """A segment with a snapshot, which could be the oldest that is kept."""

    number: int
    time_ns: int  # all that comes before it is this old, or older. It is 0 if that is unknown
    segment_bytes: int  # of this segment and all later ones
    snapshot_bytes: int


def steps_among(starts: Sequence[Start], keep: Keep) -> list[Start]:
    """The starts whose snapshots are kept: the oldest, and then one for each step."""
    steps = list(starts[:1])
    for start in starts[1:]:
        last = steps[-1]
        written = last.segment_bytes - start.segment_bytes
        if keep.step_ends_ns(start.time_ns) != keep.step_ends_ns(last.time_ns) or (
            keep.size_bytes is not None and written >= keep.size_bytes // STEPS
        ):
            steps.append(start)
    return steps


def oldest_to_keep(
    starts: Sequence[Start], keep: Keep, now_ns: int, folder_bytes: int, other_bytes: int
) -> int:
    """The segment before which history is beyond the limits, or 0 if none is.

    `other_bytes` is the part of `folder_bytes` that is neither segments nor snapshots. The answer
    is never the latest snapshot's, since a restart must be able to fall back to the one before.
    """
    oldest, size = 0, folder_bytes
    for start in steps_among(starts[:-1], keep):
        is_too_old = keep.age_ns is not None and 0 < start.time_ns <= now_ns - keep.age_ns
        if is_too_old or (keep.size_bytes is not None and size > keep.size_bytes):
            oldest = start.number
            snapshots = sum(one.snapshot_bytes for one in starts if one.number >= oldest)
            size = start.segment_bytes + snapshots + other_bytes
    return oldest
