"""Structs that the blotter stores. They are here because a compiled module cannot define one."""

from datetime import date

from msgspec import Struct


class Name(Struct, array_like=True, gc=False):
    """What a ClOrdID stands for."""

    id: str
    order_id: int
    spent: int | None = None  # its place among those out of use
    spent_on: date | None = None
