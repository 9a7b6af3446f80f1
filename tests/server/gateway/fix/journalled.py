"""What a data folder's journal holds of FIX sessions."""

from callput_server.storage.journal import records
from callput_server.storage.journal.disk import Folder


def batches_in(folder):
    disk, batches = Folder(folder), []
    for number in records.numbers_of(disk, "journal"):
        segment = records.Segment(disk, number)
        for some in iter(segment.batches, None):
            batches += some
    disk.close()
    return batches


def commands_in(batches):
    return [one for batch in batches for entry in batch.entries for one in entry.commands]


def sent_frames_in(batches):
    return [one.frames for batch in batches for one in batch.slices if one.name.startswith("fix")]
