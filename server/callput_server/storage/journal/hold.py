"""Keeps retention from deleting segments that another process is reading.

It is a lock on the folder itself, so a reader needs no right to write, and a killed one lets go.
"""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


@contextmanager
def holding_history(*folders: Path) -> Iterator[None]:
    """No segment is deleted from these until the block ends. Trading is not held up."""
    with ExitStack() as stack:
        for folder in folders:
            with suppress(OSError):  # the reader itself says what is wrong with the folder
                fcntl.flock(stack.enter_context(_opened(folder)), fcntl.LOCK_SH)
        yield


@contextmanager
def without_readers(folder: Path) -> Iterator[None]:
    """Raises `BlockingIOError` if a reader holds the folder's history."""
    with _opened(folder) as fd:
        try:
            fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:
            pass  # NFS cannot lock a folder. A reader there fails if its segment goes
        yield


def sync_path(path: Path) -> None:
    """Make a file's bytes, or a folder's names, survive a power cut."""
    with _opened(path) as fd:
        os.fsync(fd)


@contextmanager
def _opened(path: Path) -> Iterator[int]:
    fd = os.open(path, os.O_RDONLY)
    try:
        yield fd
    finally:
        os.close(fd)
