"""Busting and correcting trades (S4).

The engine remembers no trade until it is changed. Its fills are looked up in the journal, and come
with the request in a `FoundTrade`.
"""

from collections.abc import Sequence

from callput_protocol import (
    BustTrade,
    Correction,
    CorrectionCopy,
    CorrectTrade,
    Fill,
    FillCopy,
    LegFill,
    RejectCode,
    TradeCorrection,
    format_cents,
    parse_strategy,
)
from callput_protocol.limits import MAX_REASON_LENGTH

from ...commands import FoundTrade
from ..complex import strategies
from ..model.constants import ID_BLOCK
from ..model.instruments import Instrument
from ..model.interest import Interest
from ..model.option_class import OptionClass
from ..model.parties import Login
from ..model.unit import Unit
from ..output import events
from ..requests import checks
from ..requests.checks import Refusal


def class_of_trade(unit: Unit, trade_id: int) -> OptionClass:
    """Raises `Refusal` unless there is such a trade, on this trading day or the one before."""
    option_class = unit.classes_by_number.get(trade_id // ID_BLOCK)
    if option_class is None and unit.is_former_number(trade_id // ID_BLOCK):
        text = (
            f"{trade_id} is an id from before its class was regrouped, when its trades became final"
        )
        raise Refusal(RejectCode.TOO_LATE, text)
    if option_class is None or trade_id % ID_BLOCK == 0 or trade_id > option_class.last_trade_id:
        raise Refusal(RejectCode.UNKNOWN_TRADE, f"there has been no trade {trade_id}")
    if trade_id <= option_class.correctable_after:
        raise Refusal(
            RejectCode.TOO_LATE,
            f"trade {trade_id} could be changed only on its own trading day or the next,"
            f" and the date is {unit.trading_date}",
        )
    return option_class


def fills_of_trade(copies: list[FillCopy], trade_id: int) -> list[FillCopy]:
    """From the fills of one batch: both sides of this trade, or all of its complex trade."""
    ids = {trade_id}
    for copy in copies:
        if any(leg.trade_id == trade_id for leg in copy.fill.legs or []):
            ids.add(copy.fill.trade_id)
    for copy in copies:
        if copy.fill.trade_id in ids:
            ids.update([leg.trade_id for leg in copy.fill.legs or []])
    return [copy for copy in copies if copy.fill.trade_id in ids]


def end_days(unit: Unit, days: int) -> None:
    """These many trading days have ended, so older trades are final."""
    for option_class in unit.classes.values():
        for _ in range(min(days, 2)):
            oldest = option_class.correctable_after = option_class.day_began_after
            option_class.day_began_after = option_class.last_trade_id
            kept = option_class.corrections.items()
            option_class.corrections = {id: standing for id, standing in kept if id > oldest}


def change_unfound_trade(unit: Unit, login: Login, request: BustTrade) -> None:
    """A request that comes bare is for a trade that could not be looked up. This says why."""
    class_of_trade(unit, request.trade_id)
    raise Refusal(RejectCode.UNKNOWN_TRADE, f"the journal no longer has trade {request.trade_id}")


def change_trade(unit: Unit, login: Login, found: FoundTrade) -> None:
    request, copies = found.request, found.copies
    option_class, reason = class_of_trade(unit, request.trade_id), request.reason.strip()
    if not 0 < len(reason) <= MAX_REASON_LENGTH:
        text = f"a reason has 1 to {MAX_REASON_LENGTH} characters, not {len(reason)}"
        raise Refusal(RejectCode.BAD_TERMS, text)
    whole = next((copy.fill for copy in copies if copy.fill.legs), copies[0].fill)
    old = option_class.corrections.get(whole.trade_id, (whole.quantity, whole.price))
    if old[0] == 0:
        raise Refusal(RejectCode.TOO_LATE, f"trade {request.trade_id} is busted, which is final")
    new = _corrected(request, whole, old) if isinstance(request, CorrectTrade) else (0, old[1])
    option_class.corrections[whole.trade_id] = new
    told: list[Correction] = []
    live = _live_orders(unit, copies)
    for copy in copies:
        order = live.get(copy.fill.order_id)
        parts: Sequence[Fill | LegFill] = [copy.fill, *(copy.fill.legs or [])]
        for leg, part in enumerate(parts):
            before = (part.quantity, part.price) if whole.legs else old
            after = (0, part.price) if whole.legs else new
            told.append(_tell(unit, copy, order, part, leg, after, before, reason))
    _publish(option_class, told)
    events.done(login, found.ref)


def _corrected(request: CorrectTrade, fill: Fill, old: tuple[int, int]) -> tuple[int, int]:
    if fill.legs:
        raise Refusal(RejectCode.BAD_TERMS, "a complex trade can be busted, and not corrected")
    quantity = old[0] if request.quantity is None else request.quantity
    price = old[1] if request.price is None else request.price
    if not 0 < quantity <= old[0]:
        text = f"quantity {quantity} is outside 1 to the trade's size, {old[0]}"
        raise Refusal(RejectCode.BAD_QUANTITY, text)
    checks.check_cents(price, "price")
    if (quantity, price) == old:
        text = f"the trade already stands as {quantity} at {format_cents(price)}"
        raise Refusal(RejectCode.BAD_TERMS, text)
    return quantity, price


def _live_orders(unit: Unit, copies: list[FillCopy]) -> dict[int, Interest]:
    """By their numbers, since a modify may have given one another id (O12)."""
    logins = {copy.login for copy in copies if copy.fill.id is not None and copy.fill.remaining > 0}
    wanted = {copy.fill.order_id for copy in copies}
    return {
        order.order_id: order
        for name in logins
        for order in unit.logins[name].orders.values()
        if order.order_id in wanted
    }


def _tell(
    unit: Unit, copy: FillCopy, order: Interest | None, part: Fill | LegFill, leg: int,
    new: tuple[int, int], old: tuple[int, int], reason: str,
) -> Correction:  # fmt: skip
    fill, party = copy.fill, unit.logins[copy.login]
    progress = (0, fill.filled, fill.cost)
    if order is not None:
        progress = (order.remaining, order.filled, order.cost)
    event = Correction(
        party.stream.next_seq(), unit.now_ns, part.trade_id, fill.id, fill.order_id, part.symbol,
        part.side, *new, *old, reason, fill.acronym, fill.account, fill.capacity, fill.time_ns,
        fill.seq, leg, *progress,
    )  # fmt: skip
    party.stream.put(event)
    drop_copy = unit.acronyms[fill.acronym].drop_copy
    drop_copy.put(CorrectionCopy(drop_copy.next_seq(), party.name, event))
    return event


def _publish(option_class: OptionClass, told: list[Correction]) -> None:
    """One for each trade, from one side of it. A very large fill had that side in several parts."""
    unit = option_class.unit
    sides: dict[int, list[Correction]] = {}
    for one in told:
        parts = sides.setdefault(one.trade_id, [])
        if not parts or (parts[0].symbol, parts[0].side) == (one.symbol, one.side):
            parts.append(one)
    for trade_id in sorted(sides):
        one, size = sides[trade_id][0], sum([part.old_quantity for part in sides[trade_id]])
        instrument: Instrument | None = unit.series.get(one.symbol)
        if " " in one.symbol:
            instrument = strategies.find_named(unit, parse_strategy(one.symbol))
        id, symbol = (0, one.symbol) if instrument is None else (instrument.id, instrument.symbol)
        sign = 1 if symbol == one.symbol else -1  # its sender wrote the strategy with signs turned
        new, old = (one.quantity, sign * one.price), (size, sign * one.old_price)
        if instrument is not None and trade_id > option_class.volume_after:
            # A strategy that was delisted since, and listed again, may have less.
            instrument.volume = max(0, instrument.volume - size + one.quantity)
        volume = 0 if instrument is None else instrument.volume
        option_class.publish(
            TradeCorrection(unit.now_ns, id, symbol, trade_id, *new, *old, one.traded_ns, volume)
        )
