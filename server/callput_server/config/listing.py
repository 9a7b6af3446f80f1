"""A class's `listing` table, by which it lists its own series."""

from callput_protocol import format_cents, to_cents

from ..commands import ListingRule
from .table import Table, whole

_HIGHEST_CENTS = 9_999_999  # an OSI symbol holds no higher strike
_ROOM_TO_MOVE = 10  # the default `max_strikes`, as a multiple of `strikes`


def read_listing(option_class: Table, root: str) -> ListingRule | None:
    if "listing" not in option_class:
        return None
    table = option_class.table("listing")
    table.allow("price", "weeklies", "monthlies", "strikes", "interval", "max_strikes")
    weeklies = table.get("weeklies", whole(0, 12), 4)
    monthlies = table.get("monthlies", whole(0, 36), 3)
    if not weeklies and not monthlies:
        raise table.error("monthlies", "with no weeklies either, the class would list nothing")
    strikes = table.get("strikes", whole(1, 50), 10)
    return ListingRule(
        root,
        table.checked("price", table.text("price"), _cents),
        weeklies,
        monthlies,
        strikes,
        table.get("max_strikes", whole(2 * strikes + 1, 500), _ROOM_TO_MOVE * strikes),
        table.get("interval", _cents, None),
    )


def _cents(text: str) -> int:
    cents = to_cents(text)
    if not 0 < cents <= _HIGHEST_CENTS:
        raise ValueError(f"{text} is outside 0.01 to {format_cents(_HIGHEST_CENTS)}")
    return cents
