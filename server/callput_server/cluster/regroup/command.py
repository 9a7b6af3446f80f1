"""The steps of a regroup, in order."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...config import Config
from ...errors import JournalError
from . import files
from .check import check, describe
from .layout import plan
from .moves import catch_up, move_classes
from .stopped import lock, read_units
from .summary import summary_of


def regroup(config: Config, count: int, *, is_dry_run: bool = False) -> Iterator[str]:
    """Give `config.data` the layout that `serve` would with `count` units. It yields what to say.

    It raises `ServerError`, with nothing changed, if the folder or the layout will not do.
    """
    data = config.data
    if not data.is_dir():
        raise JournalError(f"there is no data folder {data}")
    with ExitStack() as stack:
        lock(data, stack)
        if not is_dry_run:
            files.remove_drafts(data)
        was_interrupted = files.is_committed(data) and not is_dry_run
        if was_interrupted:
            summary = files.summary_in(data)
            files.finish(data)
            yield f"An earlier regroup was interrupted, and has now been finished.\n\n{summary}"
        units = read_units(data, config.zone, stack)
        layout = plan(config, count, units)
        if layout is None:
            yield f"{data} {'now' if was_interrupted else 'already'} has this layout."
            return
        catch_up(units)
        before = describe(units)
        dialects = move_classes(layout, units)
        summary = summary_of(layout, before, units, dialects)
        with _drafts_for(data, is_dry_run=is_dry_run) as drafts:
            files.write_drafts(drafts, units, summary)
            check(layout, before, units, drafts)
            if not is_dry_run:
                files.commit(data, units)
        if is_dry_run:
            yield summary
            yield "The result passed its checks. This was a dry run, so nothing has changed."
            return
        files.finish(data)
        yield summary  # only now, since a reader that has gone, as `head` does, ends the command
        yield f"{data} now has this layout. Serve it with the same options, and --units {count}."


@contextmanager
def _drafts_for(data: Path, *, is_dry_run: bool) -> Iterator[Path]:
    """A folder for the new files, which is removed unless the block commits it."""
    try:
        with ExitStack() as stack:
            if is_dry_run:
                yield Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="callput-")))
            else:
                stack.callback(files.remove_drafts, data)
                yield files.new_drafts(data)
    except OSError as error:
        place = error.filename or (tempfile.gettempdir() if is_dry_run else data)
        raise JournalError(
            f"cannot write the new files in {place}: {error.strerror}. Nothing has been changed"
        ) from None
