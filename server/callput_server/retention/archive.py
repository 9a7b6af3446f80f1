"""Compressed copies of the files that are about to be deleted."""

import gzip
import os
import shutil
import tempfile
import time
import zlib
from contextlib import suppress
from pathlib import Path

from ..errors import JournalError
from ..storage.journal.hold import sync_path

_LEVEL = 3  # a higher one takes twice as long, for a few percent
_CHUNK_BYTES = 1 << 20
_ABANDONED_S = 3_600  # a draft that is any newer may be another server's, which shares the archive


def archive_files(files: list[Path], archive: Path) -> None:
    """When it returns, each has a copy that is synced and has been read back. None is replaced."""
    try:
        archive.mkdir(0o700, parents=True, exist_ok=True)
        _remove_abandoned_drafts(archive)
        for file in files:
            _archive(file, archive / f"{file.name}.gz")
        sync_path(archive)
        sync_path(archive.parent)
    except OSError as error:
        raise JournalError(f"cannot archive to {archive}: {error.strerror or error}") from None


def _archive(file: Path, copy: Path) -> None:
    if copy.exists():
        # A standby's snapshot has the same state as the primary's, but need not have its bytes.
        if file.suffix != ".snap" and not _is_copy(copy, file):
            raise JournalError(
                f"{copy} differs from {file}, so it is damaged or is another journal's;"
                " move it away, or archive to another folder"
            )
        return
    fd, name = tempfile.mkstemp(".tmp", f"{copy.name}.", copy.parent)
    draft = Path(name)
    try:
        with open(fd, "wb") as stored, file.open("rb") as source:
            with gzip.GzipFile(file.name, "wb", _LEVEL, stored) as packed:
                shutil.copyfileobj(source, packed, _CHUNK_BYTES)
            stored.flush()
            os.fsync(fd)
        if not _is_copy(draft, file):
            raise JournalError(f"{copy} does not read back as it was written")
        draft.rename(copy)
    finally:
        draft.unlink(missing_ok=True)


def _is_copy(copy: Path, file: Path) -> bool:
    try:
        with gzip.open(copy) as packed, file.open("rb") as source:
            while chunk := source.read(_CHUNK_BYTES):
                if packed.read(len(chunk)) != chunk:
                    return False
            return not packed.read(1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return False


def _remove_abandoned_drafts(archive: Path) -> None:
    for draft in (*archive.glob("journal-*.gz.*.tmp"), *archive.glob("snapshot-*.gz.*.tmp")):
        with suppress(FileNotFoundError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_S:
                draft.unlink()
