"""Reading the `[journal]` table."""

import re
from fractions import Fraction
from pathlib import Path
from typing import Literal

from callput_protocol import parse_duration

from ..storage.journal.keep import Keep
from ..storage.journal.writer import JournalSettings
from .table import Table, choice, whole

_DURABILITIES: tuple[Literal["sync", "write"], ...] = ("sync", "write")
_LONGEST_AGE_NS = 36_500 * 86_400 * 10**9
# It has no minutes, since whoever wrote 6m for months, or 500m for megabytes, would lose them all.
_AGE = re.compile(r"[0-9]{1,15}(?:\.[0-9]{1,9})? ?[dhs]")
_SIZE = re.compile(r"([0-9]{1,15}(?:\.[0-9]{1,9})?) ?([kmgt])(i?)b")


def read_journal(table: Table) -> JournalSettings:
    return JournalSettings(
        table.get("durability", choice(_DURABILITIES), JournalSettings.durability),
        table.get("segment_mib", whole(1, 1024), JournalSettings.segment_bytes >> 20) << 20,
        _keep(table),
    )


def _keep(journal: Table) -> Keep | None:
    if not journal.has_table("keep"):
        return journal.get("keep", _age_or_size, None)
    table = journal.table("keep").allow("age", "size", "archive")
    if "age" not in table and "size" not in table:
        raise journal.error("keep", "this needs an age, a size, or both")
    return Keep(table.get("age", _age, None), table.get("size", _size, None), _archive(table))


def _archive(keep: Table) -> Path | None:
    """Each of these would otherwise be taken for the name of a folder beside the file."""
    if "archive" not in keep:
        return None
    text = keep.text("archive")
    if not keep.has_text("archive") or "://" in text:
        raise keep.error("archive", 'this must be a folder, such as "old"; for none, leave it out')
    if text.startswith(("~", "$")):
        raise keep.error("archive", f"{text[0]} is not expanded here; write the whole path")
    return keep.file("archive")


def _age_or_size(text: str) -> Keep:
    if _SIZE.fullmatch(text.strip().lower()):
        return Keep(size_bytes=_size(text))
    if _AGE.fullmatch(text.strip().lower()):
        return Keep(age_ns=_age(text))
    raise ValueError(
        f'{text!r} is neither an age, such as "30d" or "12h", nor a size, such as "20GiB";'
        ' for both, write { age = "30d", size = "20GiB" }'
    )


def _age(text: str) -> int:
    if not _AGE.fullmatch(text.strip().lower()):
        raise ValueError(f"{text!r} is not an age; write days, hours or seconds: 90d, 12h or 300s")
    age_ns = parse_duration(text, _LONGEST_AGE_NS)
    if age_ns < 10**9:
        raise ValueError(f"{text} is shorter than 1s")
    return age_ns


def _size(text: str) -> int:
    match = _SIZE.fullmatch(text.strip().lower())
    if match is None:
        raise ValueError(f"{text!r} is not a size; write one such as 500MiB, 20GiB or 1TB")
    size = int(Fraction(match[1]) * (1024 if match[3] else 1000) ** ("kmgt".index(match[2]) + 1))
    if size < 10**6:
        raise ValueError(f"{text} is less than 1MB")
    return size
