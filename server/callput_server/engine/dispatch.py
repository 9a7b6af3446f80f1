"""`apply` takes stamped commands in sequence, and hands each to its handler."""

from collections.abc import Callable
from typing import Any, Final, TypeGuard

import callput_protocol as wire
from callput_protocol import Cancel, NewOrder, RejectCode, Request, Role, limits

from .. import commands
from .admin import corrections, dpm, listing, phases, regrouping, strikes
from .admin.configure import add_port, configure
from .model.constants import fields_of
from .model.option_class import OptionClass
from .model.parties import Login
from .model.unit import Unit
from .output import events, market, ports
from .requests import (
    complex_orders,
    crosses,
    mass_cancel,
    modify,
    orders,
    other_markets,
    purges,
    qrm,
    quote_updates,
    quotes,
    responses,
)
from .requests.checks import Refusal
from .requests.steps import finish_command, pass_time, set_clock_back, settle

# It raises `Refusal` before any change. It returns a class only if a step there needs settling.
Handler = Callable[[Unit, Login, Any], OptionClass | None]

MAX_REF_STEP: Final[int] = limits.MAX_REF_STEP
TRADER: Final = Role.TRADER
# Bound once, so that compiled code does not look them up.
_NEW_ORDER: Final = NewOrder
_CANCEL: Final = Cancel
HANDLERS: Final[dict[type, tuple[Role, Handler]]] = {
    wire.NewOrder: (TRADER, orders.new_order),
    wire.Replace: (TRADER, orders.replace_order),
    wire.Cancel: (TRADER, orders.cancel_order),
    wire.MassCancel: (TRADER, mass_cancel.mass_cancel),
    wire.BulkQuote: (TRADER, quotes.bulk_quote),
    wire.SetQrm: (TRADER, qrm.set_qrm),
    wire.ResetQrm: (TRADER, qrm.reset_qrm),
    wire.Aim: (TRADER, crosses.start_aim),
    wire.Sam: (TRADER, crosses.start_sam),
    wire.Respond: (TRADER, responses.respond),
    wire.NewComplexOrder: (TRADER, complex_orders.new_complex_order),
    wire.Modify: (TRADER, modify.modify_order),
    wire.UpdateQuotes: (TRADER, quote_updates.update_quotes),
    wire.Purge: (TRADER, purges.purge),
    wire.Unlock: (TRADER, purges.unlock),
    wire.CreateStrategy: (TRADER, complex_orders.create_strategy),
    wire.AskStanding: (TRADER, dpm.tell_standing),
    wire.SetAway: (Role.FEED, other_markets.set_away),
    wire.SetUnderlying: (Role.FEED, strikes.set_underlying),
    wire.OpenClass: (Role.OPERATOR, phases.change_phase),
    wire.HaltClass: (Role.OPERATOR, phases.change_phase),
    wire.CloseClass: (Role.OPERATOR, phases.change_phase),
    wire.ListSeries: (Role.OPERATOR, listing.list_series),
    wire.ChangeSettings: (Role.OPERATOR, listing.change_settings),
    wire.CancelFirm: (Role.OPERATOR, mass_cancel.cancel_firm),
    wire.Decide: (Role.OPERATOR, dpm.decide),
    wire.BustTrade: (Role.OPERATOR, corrections.change_unfound_trade),
    wire.CorrectTrade: (Role.OPERATOR, corrections.change_unfound_trade),
    commands.FoundTrade: (Role.OPERATOR, corrections.change_trade),
}


def apply(unit: Unit, entry: commands.Entry) -> None:
    """Fire the deadlines up to the entry's stamp, and then run its commands in turn."""
    fields: tuple[Any, ...] = fields_of(entry)
    pass_time(unit, fields[0])
    login = None if fields[1] is None else unit.logins[fields[1]]
    entered: list[commands.Command] = fields[2]
    for command in entered:
        if login is None:
            _run_exchange_command(unit, command)
        elif _is_request(command):
            _take_request(unit, login, command)
        elif isinstance(command, commands.Connect):
            login.connected = True
            login.session = command.session
            login.cancels_orders = command.cancel_orders
            login.keeps_gtc, login.spares_closed = command.keeps_gtc, command.spares_closed
        elif isinstance(command, commands.AddPort):
            add_port(unit, login, command.name)
        elif isinstance(command, commands.Disconnect):
            mass_cancel.disconnect(unit, login)
        elif isinstance(command, commands.CancelAll):
            mass_cancel.cancel_all(unit, command)
        finish_command(unit)


def _is_request(command: object) -> TypeGuard[Request]:
    """`isinstance` is slow on a struct, so the commonest are told by their exact types."""
    return type(command) is _NEW_ORDER or type(command) is _CANCEL or isinstance(command, Request)


def _run_exchange_command(unit: Unit, command: commands.Command) -> None:
    if type(command) is commands.Remember:
        unit.ledger(command.ledger).remember(command)
    elif isinstance(command, commands.Configure):
        configure(unit, command.market, command.in_hours)
    elif isinstance(command, commands.SetDate):
        corrections.end_days(unit, command.days_ended)
        if command.trading_date != unit.trading_date:
            dpm.set_date(unit, command.trading_date)
            market.restart_volumes(unit)
            ports.change_date(unit)
    elif isinstance(command, commands.KeepMarketData):
        unit.keeps_market_data = True
        market.restart_volumes(unit)
    elif isinstance(command, commands.Outage):
        dpm.set_outage(unit, is_out=command.begins)
    elif isinstance(command, commands.Follow):
        dpm.follow(unit, command.register)
    elif isinstance(command, commands.Offended):
        unit.registry.offend(command.firm, command.class_name, command.trading_date, unit.now_ns)
    elif isinstance(command, commands.Scheduled):
        for option_class in unit.classes.values():
            phases.follow_schedule(option_class, command)
    elif isinstance(command, commands.Expire):
        for option_class in unit.classes.values():
            if command.class_name is None or command.class_name == option_class.name:
                phases.expire_series(option_class, command.through)
    elif isinstance(command, commands.ListExpiries):
        if command.class_name in unit.classes:
            strikes.list_expiries(unit.classes[command.class_name], command.expiries)
    elif isinstance(command, commands.SetClockBack):
        set_clock_back(unit, command.by_ns)
    elif isinstance(command, commands.Regroup):
        regrouping.regroup(unit, command)
    elif isinstance(command, commands.MoveOut):
        regrouping.move_out(unit.classes[command.class_name])
    elif isinstance(command, commands.MoveIn):
        raise ValueError("a MoveIn holds part of a snapshot, so it needs `apply_stored`")


def _take_request(unit: Unit, login: Login, request: Request) -> None:
    ref = request.ref
    try:
        if not login.last_ref < ref <= login.last_ref + MAX_REF_STEP:
            raise Refusal(
                RejectCode.BAD_REF,
                f"ref {ref} must be above the last, {login.last_ref}, by 1 to {MAX_REF_STEP:,}",
            )
        login.last_ref = ref
        option_class = _run_request(unit, login, request)
    except Refusal as refusal:
        events.rejected(login, ref, refusal.code, refusal.text)
        return
    if option_class is not None:
        settle(option_class)


def _run_request(unit: Unit, login: Login, request: Any) -> OptionClass | None:
    if login.role is TRADER:  # compiled, a direct call is much quicker than one through the table
        if type(request) is _NEW_ORDER:
            return orders.new_order(unit, login, request)
        if type(request) is _CANCEL:
            return orders.cancel_order(unit, login, request)
    if isinstance(request, commands.Refused):
        raise Refusal(request.code, request.text)
    needed, handler = HANDLERS[type(request)]
    if login.role is not needed:
        raise Refusal(
            RejectCode.NOT_PERMITTED,
            f"{type(request).__name__} needs the {needed} role, and {login.name} has {login.role}",
        )
    return handler(unit, login, request)
