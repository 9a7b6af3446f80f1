"""Replacing a folder's journal, with a crash at each step."""

import itertools
import os
from contextlib import closing

import pytest

from callput_server.cluster import stream_folder
from callput_server.cluster.stream_folder import MARK, Mark
from callput_server.errors import JournalError
from callput_server.storage.journal.disk import Folder

NAMES = ["journal-00000001.log", "journal-00000002.log", "snapshot-00000002.snap", MARK]


class Killed(BaseException):
    pass


def contents(folder):
    return {one.name: one.read_text() for one in folder.iterdir() if one.is_file()}


def replace_and_die(disk, steps, patch):
    """It dies in place of the renaming that follows that many."""
    rename, count = os.rename, itertools.count()

    def rename_or_die(*paths):
        if next(count) == steps:
            raise Killed
        rename(*paths)

    with closing(stream_folder.new_draft(disk)) as draft:
        for name in NAMES[1:]:
            draft.append(name, b"new")
    patch.setattr(os, "rename", rename_or_die)
    stream_folder.replace_journal(disk)


@pytest.mark.parametrize("steps", range(9))
def test_after_a_crash_the_folder_is_all_old_or_all_new(tmp_path, monkeypatch, steps):
    old, others = (
        dict.fromkeys(NAMES, "old"),
        {"lock": "", "notes": "mine", "reports.sqlite": "totals"},
    )
    for name, text in (old | others).items():
        (tmp_path / name).write_text(text)
    with closing(Folder(tmp_path)) as disk:
        with monkeypatch.context() as patch, pytest.raises(Killed):
            replace_and_die(disk, steps, patch)
        stream_folder.finish_replacing(disk)
    folders = [one.name for one in tmp_path.iterdir() if one.is_dir()]
    if steps == 0:
        assert (contents(tmp_path), folders) == (old | others, [])
    else:
        assert contents(tmp_path) == dict.fromkeys(NAMES[1:], "new") | others
        assert folders == ["set-aside-1"] and contents(tmp_path / "set-aside-1") == old


def test_a_write_after_a_replacement_goes_to_the_new_segment(tmp_path):
    with closing(Folder(tmp_path)) as disk:
        for text in (b"first", b"second"):
            disk.append(NAMES[0], b" old")
            with closing(stream_folder.new_draft(disk)) as draft:
                draft.append(NAMES[0], text)
                stream_folder.write_mark(draft, Mark("x", ""))
            aside = stream_folder.replace_journal(disk)
        disk.append(NAMES[0], b" new")
    assert (aside.name, contents(aside)[NAMES[0]]) == ("set-aside-2", "first old")
    assert contents(tmp_path)[NAMES[0]] == "second new"


def test_the_latest_to_be_set_aside_has_the_highest_number(tmp_path):
    (tmp_path / "set-aside-10").mkdir()
    with closing(Folder(tmp_path)) as disk, closing(stream_folder.new_draft(disk)) as draft:
        disk.append(NAMES[0], b"old")
        stream_folder.write_mark(draft, Mark("x", ""))
        assert stream_folder.replace_journal(disk).name == "set-aside-11"


def test_a_damaged_mark_is_named(tmp_path):
    (tmp_path / MARK).write_bytes(b"\xff{")
    with pytest.raises(JournalError, match=r"stream\.json is damaged"):
        stream_folder.read_mark(Folder(tmp_path))
