"""The drill's checks pass a sound takeover, and fail each kind of unsound one."""

from typing import NamedTuple

import pytest

from .checks import Order, Term, check_kept, check_one_at_a_time, check_same_journal
from .cuts import CUTS
from .network import Network


class Accepted(NamedTuple):
    id: str
    seq: int


A, B, C = Accepted("a", 1), Accepted("b", 2), Accepted("c", 3)


def takeover(b_sent_at):
    """The new primary answers at 5. The old one answers `b` at 9, and never answers `x`."""
    old = {"a": Order(1, 2, A), "b": Order(b_sent_at, 9, B), "x": Order(7)}
    return [Term("right", {"c": Order(4, 5, C)}), Term("left", old)]


def test_an_old_primary_may_be_late_with_an_answer_but_takes_no_new_order():
    check_one_at_a_time(takeover(b_sent_at=3))
    with pytest.raises(AssertionError, match="left and right both acknowledged"):
        check_one_at_a_time(takeover(b_sent_at=6))


@pytest.mark.parametrize(
    ("journalled", "problem"),
    [([A, C], "lost"), ([A, B._replace(seq=4), C], "lost"), ([A, B, C, B._replace(seq=4)], "doub")],
)
def test_the_journal_must_have_each_acknowledgement_once_as_it_was_given(journalled, problem):
    check_kept(takeover(3), [A, B, C, Accepted("x", 4)])
    with pytest.raises(AssertionError, match=problem):
        check_kept(takeover(3), journalled)


def test_one_folder_must_be_the_start_of_the_other(tmp_path):
    for name, data in (("short", b"a"), ("long", b"ab")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "journal-00000001.log").write_bytes(data)
    check_same_journal(tmp_path / "short", tmp_path / "long")
    with pytest.raises(AssertionError, match="differ"):
        check_same_journal(tmp_path / "long", tmp_path / "short")


def test_a_cut_of_one_way_leaves_the_other_way_open():
    assert CUTS["leader_cannot_send"].paths(["n2"]) == [("n2", "n1"), ("n2", "n3")]
    assert CUTS["leader_cannot_hear"].paths(["n2"]) == [("n1", "n2"), ("n3", "n2")]


def test_no_network_is_made_outside_the_drills_own_namespaces():
    with pytest.raises(AssertionError, match="namespaces of its own"):
        Network(["host"])
