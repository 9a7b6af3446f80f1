"""What must be done before history is deleted. It runs in a process of its own, beside matching.

It deletes nothing from the journal, so it may be killed at any point, or outlive its server.
"""

import sqlite3
import sys
from pathlib import Path

import msgspec

from ..errors import JournalError
from ..reports.database import FILE_NAME, update_index
from ..storage.journal.disk import Folder
from ..storage.journal.records import numbers_of
from ..storage.recovery import replay_from_snapshot, start_at
from .archive import archive_files
from .files import files_before
from .job import Job, Outcome


def prepare(job: Job) -> Outcome:
    folder = Path(job.folder)
    disk = Folder(folder)
    is_at_snapshot = job.oldest in numbers_of(disk, "journal")  # or else none goes, or all does
    try:
        cut = start_at(disk, job.oldest) if is_at_snapshot else replay_from_snapshot(disk)
    except JournalError as error:
        return Outcome(str(error), is_unsound=is_at_snapshot)
    try:
        if job.archive is not None:
            # Oldest segment first, so that nothing is added to another journal's archive.
            files = [folder / name for name in sorted(files_before(disk, job.oldest))]
            archive_files(files, Path(job.archive))
        update_index(Path(job.data), folder, cut)
    except (JournalError, OSError) as error:
        return Outcome(str(error))
    except sqlite3.Error as error:
        return Outcome(f"cannot bring {Path(job.data) / FILE_NAME} up to date: {error}")
    return Outcome(time_ns=cut.unit.now_ns)


def main() -> None:
    job = msgspec.msgpack.decode(sys.stdin.buffer.read(), type=Job)
    sys.stdout.buffer.write(msgspec.msgpack.encode(prepare(job)))
