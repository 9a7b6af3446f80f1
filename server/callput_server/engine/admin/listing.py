"""Listing classes and series, and changing a class's settings."""

from callput_protocol import (
    ChangeSettings,
    ListSeries,
    OsiSymbol,
    RejectCode,
    Status,
    parse_symbol,
)
from callput_protocol.limits import MAX_LISTED_AT_ONCE
from callput_protocol.settings import (
    ClassSettings,
    parse_name,
    parse_overlays,
    with_changes,
)
from callput_protocol.units import FIRST_UNIT

from ..complex import strategies
from ..complex.matching import arm_recheck
from ..matching import opening
from ..model.instruments import Series
from ..model.meter import add_meter
from ..model.option_class import OptionClass
from ..model.parties import Login
from ..model.unit import Unit
from ..output import events
from ..output.market import series_listings
from ..requests import checks
from ..requests.checks import Refusal
from ..requests.steps import settle
from . import dpm, phases

CONFIGURATION = "(configuration)"


def add_class(unit: Unit, name: str, settings: ClassSettings) -> OptionClass:
    option_class = OptionClass(unit, name, unit.next_class_number(), settings)
    unit.classes[name] = option_class
    unit.classes_by_number[option_class.number] = option_class
    dpm.name_dpm(option_class, CONFIGURATION)
    unit.listings.append(option_class.listing())
    return option_class


def add_series(
    option_class: OptionClass, symbol: OsiSymbol, overlays: tuple[str, ...] | None
) -> Series:
    """In an open class it trades at once, unless the class's series wait for an opening."""
    unit = option_class.unit
    unit.last_instrument += 1
    series = Series(option_class, unit.last_instrument, str(symbol), symbol.expiry)
    option_class.set_overlays(series, overlays)
    option_class.series.append(series)
    unit.instruments[series.id] = series
    unit.series[series.symbol] = series
    if option_class.dpm is not None:
        add_meter(series)
    waits = option_class.status is Status.OPEN and option_class.settings.start != "open"
    opening.set_status(series, Status.OPENING if waits else option_class.status)
    settle(option_class)
    return series


def adopt_settings(
    option_class: OptionClass, settings: ClassSettings, by: str = CONFIGURATION
) -> None:
    """A running auction keeps its deadline. Resting interest keeps its price and place."""
    option_class.adopt(settings)
    dpm.name_dpm(option_class, by)
    option_class.unit.listings.append(option_class.listing())
    for order in strategies.resting_orders(option_class):
        if order.recheck is None:
            arm_recheck(order)
    phases.open_waiting(option_class, force=False)


def list_series(unit: Unit, login: Login, request: ListSeries) -> None:
    if len(request.symbols) > MAX_LISTED_AT_ONCE:
        raise Refusal(
            RejectCode.TOO_MANY,
            f"{len(request.symbols):,} symbols are over the limit of {MAX_LISTED_AT_ONCE:,}",
        )
    try:
        overlays = None if request.overlays is None else parse_overlays(request.overlays)
        class_name = None if request.class_name is None else parse_name(request.class_name)
        symbols = list(dict.fromkeys([parse_symbol(text) for text in request.symbols]))
    except ValueError as error:
        raise Refusal(RejectCode.BAD_TERMS, str(error)[:200]) from None
    for symbol in symbols:
        _check_listable(unit, symbol, class_name)
    events.done(login, request.ref)
    listed: list[Series] = []
    for symbol in symbols:
        if symbol.root not in unit.classes_by_root:
            name = class_name or ""
            owner = unit.classes.get(name) or add_class(unit, name, ClassSettings())
            unit.classes_by_root[symbol.root] = owner
        listed.append(add_series(unit.classes_by_root[symbol.root], symbol, overlays))
    unit.listings.extend(series_listings(listed))


def _check_listable(unit: Unit, symbol: OsiSymbol, class_name: str | None) -> None:
    owner = unit.classes_by_root.get(symbol.root)
    if owner is None:
        checks.check_unit(unit, symbol.root)
        checks.check_unit(unit, class_name or "")
    if (
        owner is None
        and class_name
        and class_name not in unit.classes
        and unit.market.unit > FIRST_UNIT
    ):
        raise Refusal(RejectCode.WRONG_UNIT, f"new classes are listed on unit {FIRST_UNIT}")
    if owner is None and class_name is None:
        raise Refusal(
            RejectCode.UNKNOWN_CLASS, f"no class has root {symbol.root}; name the class to list in"
        )
    problem = ""
    if owner is not None and class_name is not None and owner.name != class_name:
        problem = f"has a root of class {owner.name}, not {class_name}"
    elif str(symbol) in unit.series:
        problem = "is already listed"
    elif symbol.expiry < unit.trading_date:
        problem = f"expired before the trading date, {unit.trading_date}"
    if problem:
        raise Refusal(RejectCode.BAD_TERMS, f"{symbol} {problem}")


def change_settings(unit: Unit, login: Login, request: ChangeSettings) -> None:
    option_class = checks.find_class(unit, request.class_name)
    try:
        settings = with_changes(option_class.settings, request.changes)
    except ValueError as error:
        raise Refusal(RejectCode.BAD_SETTING, str(error)) from None
    for name in [*settings.pmms, *([settings.dpm] if settings.dpm else [])]:
        acronym = unit.acronyms.get(name)
        if acronym is None or not acronym.is_appointed(option_class.name):
            raise Refusal(
                RejectCode.BAD_SETTING, f"{name} is not a maker appointed in {option_class.name}"
            )
    _check_outside_program(option_class, settings.dpm)
    events.done(login, request.ref)
    adopt_settings(option_class, settings, login.name)


def _check_outside_program(option_class: OptionClass, name: str | None) -> None:
    """The `dpm` setting is no way round a decision of the DPM program."""
    unit = option_class.unit
    if name == option_class.settings.dpm:
        return
    if unit.market.unit > FIRST_UNIT:
        raise Refusal(
            RejectCode.BAD_SETTING,
            f"unit {FIRST_UNIT} keeps the register, so the DPM of {option_class.name} changes only"
            " by a decision",
        )
    for acronym in (option_class.dpm, unit.acronyms.get(name or "")):
        if acronym is not None and unit.registry.has_a_record(acronym.firm):
            raise Refusal(
                RejectCode.BAD_SETTING,
                f"{acronym.firm} has a record in the DPM program, so this takes a decision there",
            )
