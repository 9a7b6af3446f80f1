"""Adds each trade to the totals, as it now stands after any bust or correction."""

from typing import Any

from callput_protocol import Fill, FillCopy, LegFill, Liquidity, Side

from .interest import OwnInterest
from .market import SeriesState
from .totals import Totals

# One side of a trade in a series: a fill, and either that fill again or one of its legs.
Part = tuple[FillCopy, Fill | LegFill]
_BUY, _REMOVED = Side.BUY, Liquidity.REMOVED


def add_parts(parts: dict[int, list[Part]], copies: list[Any]) -> None:
    """Sort a drop copy's fills by trade id."""
    for copy in copies:
        if type(copy) is FillCopy:
            for part in copy.fill.legs or (copy.fill,):
                parts.setdefault(part.trade_id, []).append((copy, part))


class TradeCounter:
    def __init__(
        self, totals: Totals, interest: OwnInterest, corrections: dict[int, tuple[int, int]]
    ) -> None:
        self._totals = totals
        self._interest = interest
        self._corrections = corrections

    def add(self, series: SeriesState, trade_id: int, parts: list[Part], now_ns: int) -> None:
        totals, standing = self._totals, self._corrections.get(trade_id)
        maker, volume, is_own = totals.maker, 0, False
        if standing is not None:
            totals.changed_fills += sum(copy.fill.acronym == maker for copy, _ in parts)
            if standing[0] == 0:
                return
        price = parts[0][1].price if standing is None else standing[1]
        series.see_trade(price)
        for copy, part in parts:
            bought = part.quantity if standing is None else standing[0]
            if part.side is _BUY:
                volume += bought
            else:
                bought = -bought
            acronym = copy.fill.acronym
            totals.accounts.add_fill(acronym, series, bought, price)
            if acronym == maker:
                is_own = True
                contra = parts[0] if parts[0][1].side is not part.side else _opposite(parts, part)
                self._add_own(series, copy, part, contra[0].fill, bought, price, now_ns)
        in_class = series.in_class
        in_class.volume += volume
        if is_own:
            in_class.own_volume += volume
            in_class.is_used = True

    def _add_own(
        self, series: SeriesState, copy: FillCopy, part: Fill | LegFill, contra: Fill, bought: int,
        price: int, now_ns: int,
    ) -> None:  # fmt: skip
        totals, fill = self._totals, copy.fill
        counts = totals.by_rule[part.rule]
        counts[0] += 1
        counts[1] += abs(bought)
        if fill.auction is not None:
            totals.auctions.add_fill(fill.auction, abs(bought))
        age_ns = move = None
        is_picked_off = False
        if fill.liquidity != _REMOVED:
            priced, side = self._interest.behind(copy.login, fill, series.listed.id)
            if priced is not None:
                age_ns, underlying = now_ns - priced.since_ns, series.in_class.underlying
                move = underlying - priced.underlying if underlying and priced.underlying else None
            if side is not None and priced is not None:
                is_picked_off = self._interest.is_stale(series, side, priced.price, now_ns)
        details = (
            part.trade_id,
            fill.time_ns,
            series.mark,
            part.rule,
            contra.acronym,
            age_ns,
            move,
        )
        totals.markouts.add(now_ns, series, bought, price, contra.capacity, is_picked_off, details)


def _opposite(parts: list[Part], own: Fill | LegFill) -> Part:
    """A very large complex fill can have two parts on one side of a trade."""
    if len(parts) == 2:
        return parts[1]
    return next(one for one in parts if one[1].side is not own.side)
