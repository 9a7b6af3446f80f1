"""Marks are kept in half cents, so that every sum is exact. These turn them into dollars."""

from decimal import Decimal

from callput_protocol import to_dollars

SHARES = 100  # in a contract


def money(half_cents: int) -> Decimal:
    """From contracts times half cents."""
    return to_dollars(half_cents * SHARES // 2)


def per_contract(half_cents: int, contracts: int) -> Decimal | None:
    return to_dollars(round(half_cents * SHARES / 2 / contracts)) if contracts else None


def mark_price(half_cents: int) -> Decimal:
    return Decimal(f"{to_dollars(half_cents // 2)}{'5' if half_cents % 2 else ''}")


def percent(part: int, whole: int) -> float | None:
    return round(100 * part / whole, 2) if whole else None
