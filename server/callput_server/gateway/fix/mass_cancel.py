"""OrderMassCancelRequest, which reaches every unit."""

import asyncio
from collections.abc import Coroutine

import callput_protocol as wire
from callput_protocol import RejectCode
from callput_protocol.units import FIRST_UNIT

from ...commands import CancelAll
from ...engine import Refusal, find_acronym, views
from ...errors import UnitDown
from . import instruments, order_fields
from .order_entry import OrderEntry
from .parsing import Parsed
from .request_fields import UNDERLYING_PARTS
from .tags import Tag, fields
from .units import MatchingUnit

UNIT_DOWN = "unit-down"
_NOT_HERE = (RejectCode.WRONG_UNIT, RejectCode.UNKNOWN_CLASS)


def mass_cancel(order_entry: OrderEntry, message: Parsed) -> Coroutine[None, None, None] | None:
    """Returns what is left to do, if other units must answer first."""
    try:
        class_name = _class_in(message)
    except Refusal as refusal:
        order_entry.decline(refusal.code, refusal.text)
        _answer(order_entry, message, refusal)
        return None
    rejection = order_entry.ask(wire.MassCancel(0, class_name, message.get(Tag.Acronym)))
    if class_name is None and rejection is None and order_entry.others:
        return _relay(order_entry, message, None, list(order_entry.others.values()))
    if rejection is not None and rejection.code in _NOT_HERE:
        homes = (one.number for one in order_entry.gateway.units if class_name in one.classes)
        if (home := next(homes, FIRST_UNIT)) in order_entry.others:
            return _relay(order_entry, message, class_name, [order_entry.others[home]])
    _answer(order_entry, message, rejection)
    return None


def _class_in(message: Parsed) -> str | None:
    scope = message[Tag.MassCancelRequestType]
    if message.get(Tag.PossResend):
        raise Refusal(RejectCode.DUPLICATE_ID, "a second run could cancel later orders")
    if scope not in Tag.MassCancelRequestType.meanings or Tag.Side in message:
        raise Refusal(RejectCode.BAD_TERMS, "a mass cancel is of a class or of all, on both sides")
    for tag in UNDERLYING_PARTS:
        if tag in message:
            raise Refusal(RejectCode.BAD_TERMS, f"this covers whole classes, so it takes no {tag}")
    if scope == "2":
        order_fields.require(message, Tag.UnderlyingSymbol, "a mass cancel of a class")
    class_name = instruments.class_in(message)
    if (class_name is None) == (scope == "2"):
        text = f"{Tag.MassCancelRequestType} 2 names a class, and 7 names none"
        raise Refusal(RejectCode.BAD_TERMS, text)
    return class_name


async def _relay(
    order_entry: OrderEntry, message: Parsed, class_name: str | None, units: list[MatchingUnit]
) -> None:
    command = CancelAll(find_acronym(order_entry.login, message.get(Tag.Acronym)).name, class_name)
    refusals: list[Refusal] = []

    async def ask(unit: MatchingUnit) -> None:
        try:
            await unit.cancel_all(order_entry.login.name, command)
        except Refusal as refusal:
            refusals.append(refusal)
        except UnitDown as error:
            refusals.append(Refusal(UNIT_DOWN, str(error)))

    await asyncio.gather(*map(ask, units))
    if order_entry.gateway.is_closing:  # nothing more can be journalled
        return None
    if refusals and class_name is None:
        causes = "; ".join(one.text for one in refusals)
        return _answer(
            order_entry, message, Refusal(refusals[0].code, f"done only in part: {causes}")
        )
    return _answer(order_entry, message, next(iter(refusals), None))


def _answer(
    order_entry: OrderEntry, message: Parsed, rejection: wire.Rejected | Refusal | None
) -> None:
    scope = message[Tag.MassCancelRequestType]
    answer = fields(
        (Tag.ClOrdID, message[Tag.ClOrdID]),
        (Tag.MassCancelRequestType, scope),
        (Tag.MassCancelResponse, scope if rejection is None else 0),
    )
    if rejection is not None:
        # FIX gives this field one character, so its own 99, "other", does not pass validation.
        reason = 2 if rejection.code == RejectCode.UNKNOWN_CLASS else 0
        answer += fields((Tag.MassCancelRejectReason, reason))
        answer += order_fields.why(rejection.code, rejection.text)
    elif count := _being_auctioned(order_entry, message):
        text = f"orders that stay live until their auctions end: {count}"
        answer += order_fields.why(RejectCode.IN_AUCTION, text)
    order_entry.backlog.send_mass_cancel_report(answer)


def _being_auctioned(order_entry: OrderEntry, message: Parsed) -> int:
    """How many orders on this unit the mass cancel could not take at once (A1)."""
    acronym = find_acronym(order_entry.login, message.get(Tag.Acronym))
    class_name = instruments.class_in(message)
    return sum(
        order.is_auctioned
        and order.acronym == acronym.name
        and class_name in (None, order.class_name)
        for login in acronym.logins
        for order in views.live_orders(login)
    )
