"""A regroup that is killed, or fails, at each of its steps on the file system."""

import errno
import itertools
import os
import shutil
import signal
import stat
import sys
import warnings
from dataclasses import replace

import pytest

from callput_server.cluster.regroup import regroup
from callput_server.config.units import check_folder, for_unit, unit_folders
from callput_server.errors import JournalError
from callput_server.storage.journal.disk import Folder
from callput_server.storage.recovery import verify
from callput_server.storage.snapshot import save_unit
from tests.harness import OTHER, A

from .conftest import files_in

CHANGES = {"os.mkdir", "os.rename", "os.remove", "os.rmdir"}  # as Python audits them
FAILED = 3


def be_killed():
    os.kill(os.getpid(), signal.SIGKILL)


def fill_the_disk():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def run_until(step, fault, config):
    """In a child process, with the fault before that step. False if there are not so many."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, FAILED, -signal.SIGKILL)
        return status != 0
    steps, status = itertools.count(), 1

    def audit(event, arguments):
        creates = event == "open" and arguments[2] & os.O_CREAT
        is_there = event == "os.mkdir" and os.path.isdir(arguments[0])
        if (creates or event in CHANGES) and not is_there and next(steps) == step:
            fault()

    def sync(fd):
        """A file's write is a step too, which the fault leaves half done."""
        if stat.S_ISREG((found := os.fstat(fd)).st_mode) and next(steps) == step:
            os.ftruncate(fd, found.st_size // 2)
            fault()

    try:
        os.fsync = sync
        sys.addaudithook(audit)
        list(regroup(config, len(config.places)))
        status = 0
    except JournalError:
        status = FAILED
    finally:
        os._exit(status)


def state_of(data):
    """Each unit's, as its whole journal leads to it."""
    return [save_unit(verify(Folder(one)).unit, "", 0) for one in unit_folders(data)]


def in_place(data):
    return {name: one for name, one in files_in(data).items() if not name.startswith("regroup.tmp")}


@pytest.mark.parametrize(
    ("has_units", "fault", "stride"),
    [
        (False, be_killed, 6),
        *(
            pytest.param(has_units, fault, 1, marks=pytest.mark.soak)
            for has_units in (False, True)
            for fault in (be_killed, fill_the_disk)
        ),
    ],
)
async def test_it_is_old_or_new_or_is_finished_by_another_run(
    growing, tmp_path, monkeypatch, has_units, fault, stride
):
    async with growing.visit("B1") as broker:
        for symbol in (A, OTHER):
            await broker.buy(symbol, 5, "1.00")
    if has_units:
        await growing.restart_as()
        growing.lay_out(3, XYZ=3, ABC=1)
    await growing.stop_all()
    monkeypatch.setattr(os, "fsync", lambda fd: None)  # a kill loses nothing that is written
    data, old = growing.data, files_in(growing.data)
    shutil.copytree(data, original := tmp_path / "original")
    count, config, outcomes = len(growing.config.places), growing.config, []
    list(regroup(config, count))
    new_names, new_state = files_in(data).keys(), state_of(data)
    for step in range(0, 200, stride):
        shutil.rmtree(data)
        shutil.copytree(original, data)
        if not run_until(step, fault, config):
            break
        if (data / "regroup.ready").exists():
            outcomes.append("unfinished")
            for served in (
                replace(config, places=()),
                for_unit(config, 1),
                for_unit(config, count),
            ):
                with pytest.raises(JournalError, match="run that again to finish it"):
                    check_folder(served)
        else:
            outcomes.append("old" if in_place(data) == old else "new")
            assert outcomes[-1] == "old" or in_place(data).keys() == new_names, step
        said = "".join(regroup(config, count))
        assert ("What clients will notice" in said) == (outcomes[-1] != "new"), step
        assert (files_in(data).keys(), state_of(data)) == (new_names, new_state), step
        assert set(old.values()) <= set(files_in(data).values()), step
    assert [one for one, _ in itertools.groupby(outcomes)] == ["old", "unfinished", "new"]
