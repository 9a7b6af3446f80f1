"""The data folder. All file I/O goes through `Disk`, so that a simulation can stand in."""

import asyncio
import contextlib
import fcntl
import gc
import os
import signal
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Protocol

from ...errors import JournalError
from .hold import sync_path
from .syncer import Done, Syncer

# macOS has no fdatasync.
_sync_data = getattr(os, "fdatasync", os.fsync)
_CHILD_NICENESS = 10  # so that writing a snapshot does not take matching's core


class Disk(Protocol):
    def path(self, name: str) -> str: ...

    def names(self) -> list[str]: ...

    def size(self, name: str) -> int: ...

    def read(self, name: str, offset: int, size: int) -> bytes: ...

    def append(self, name: str, data: bytes) -> None:
        """Add to a file, creating it if need be."""

    def sync(self, name: str) -> None: ...

    def sync_names(self) -> None:
        """Make creations and renamings survive a power cut."""

    def truncate(self, name: str, size: int) -> None: ...

    def rename(self, name: str, new_name: str) -> None: ...

    def remove(self, name: str) -> None: ...

    def sync_in_background(self, name: str, done: Done) -> None:
        """`sync`, without holding up the loop."""

    def check_sync(self) -> None:
        """If that sync has finished, call its `done` now, and not in the loop's next pass."""

    def run_in_background(self, job: Callable[[], None], done: Done) -> None:
        """Run a job that waits on the disk without holding up the loop, and then call `done`."""

    def run_on_copy(self, job: Callable[[], None], done: Done) -> None:
        """Like `run_in_background`, but the job sees a frozen copy of this process's memory."""

    def close(self) -> None: ...


class Folder:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock_fd: int | None = None
        self._open: tuple[str, int] | None = None  # the file last appended to
        self._syncer: Syncer | None = None
        self._worker = ThreadPoolExecutor(1, "journal")

    def lock(self) -> None:
        """Create the folder if need be, and keep other servers out until this process ends."""
        try:
            self._path.mkdir(parents=True, exist_ok=True)
            fd = os.open(self._path / "lock", os.O_RDWR | os.O_CREAT, 0o600)
        except OSError as error:
            raise JournalError(f"cannot use {self._path} for data: {error.strerror}") from None
        try:
            fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(fd)
            raise JournalError(f"another server is using the data folder {self._path}") from None
        self._lock_fd = fd

    def path(self, name: str) -> str:
        return str(self._path / name)

    def names(self) -> list[str]:
        return sorted(os.listdir(self._path))

    def size(self, name: str) -> int:
        return (self._path / name).stat().st_size

    def read(self, name: str, offset: int, size: int) -> bytes:
        with open(self._path / name, "rb") as file:
            file.seek(offset)
            return file.read(size)

    def append(self, name: str, data: bytes) -> None:
        fd = self._fd(name)
        written = os.write(fd, data)
        while written < len(data):
            written += os.write(fd, memoryview(data)[written:])

    def sync(self, name: str) -> None:
        _sync_data(self._fd(name))

    def sync_names(self) -> None:
        sync_path(self._path)

    def truncate(self, name: str, size: int) -> None:
        os.truncate(self._path / name, size)

    def rename(self, name: str, new_name: str) -> None:
        os.rename(self._path / name, self._path / new_name)

    def remove(self, name: str) -> None:
        (self._path / name).unlink(missing_ok=True)

    def sync_in_background(self, name: str, done: Done) -> None:
        self._syncer = self._syncer or Syncer()
        self._syncer.sync(self._fd(name), done)

    def check_sync(self) -> None:
        if self._syncer is not None:
            self._syncer.look_for_answer()

    def run_in_background(self, job: Callable[[], None], done: Done) -> None:
        future = asyncio.get_running_loop().run_in_executor(self._worker, job)
        future.add_done_callback(lambda _: done(future.exception()))

    def run_on_copy(self, job: Callable[[], None], done: Done) -> None:
        try:
            with warnings.catch_warnings():
                # The child takes no lock that another thread could be holding.
                warnings.simplefilter("ignore", DeprecationWarning)
                child = os.fork()
        except OSError as error:
            done(error)
            return
        if child == 0:
            self._be_child(job)
        future = asyncio.get_running_loop().run_in_executor(None, _wait_for, child)
        future.add_done_callback(lambda _: done(future.exception()))

    def _be_child(self, job: Callable[[], None]) -> None:
        status = 255
        try:
            # Let go of the sockets and the lock, which must end with the server.
            signal.set_wakeup_fd(-1)
            os.closerange(3, os.sysconf("SC_OPEN_MAX"))
            self._open = None
            gc.disable()
            os.nice(_CHILD_NICENESS)
            job()
            status = 0
        except OSError as error:
            status = error.errno or status
        finally:
            os._exit(status)

    def close(self) -> None:
        self._worker.shutdown()
        if self._syncer is not None:
            self._syncer.close()
        self._close_file()
        if self._lock_fd is not None:
            os.close(self._lock_fd)
            self._lock_fd = None

    def _fd(self, name: str) -> int:
        if self._open is None or self._open[0] != name:
            self._close_file()
            flags = os.O_WRONLY | os.O_APPEND | os.O_CREAT
            self._open = (name, os.open(self._path / name, flags, 0o600))
        return self._open[1]

    def _close_file(self) -> None:
        if self._open is not None:
            with contextlib.suppress(OSError):
                os.close(self._open[1])
            self._open = None


def _wait_for(child: int) -> None:
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if 0 < status < 255:
        raise OSError(status, os.strerror(status))
    if status != 0:
        raise OSError(f"the child process ended with status {status}")
