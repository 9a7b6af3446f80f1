"""Applies a configuration: all of it the first time, and afterwards only what has changed."""

import msgspec

from callput_protocol import Role, Status, parse_strategy, parse_symbol
from callput_protocol.settings import SETTING_NAMES, ClassSettings
from callput_protocol.units import FIRST_UNIT, INSTRUMENTS_PER_UNIT, MAX_UNITS

from ...commands import AcronymSpec, ClassSpec, LoginSpec, MarketSpec
from ..complex import strategies
from ..model.instruments import Series, StrategyLeg
from ..model.parties import Acronym, Login
from ..model.streams import Stream
from ..model.unit import Unit
from ..output.market import series_listings
from . import dpm, listing, strikes


def console_login(operator: str) -> str:
    """The console numbers an operator's requests apart from those of its TCP session."""
    return f"{operator}@console"


def conflicts(unit: Unit, market: MarketSpec) -> list[str]:
    """Changes that would alter the meaning of orders and fills already recorded."""
    found: list[str] = []
    for spec in market.acronyms:
        acronym = unit.acronyms.get(spec.name)
        if acronym is not None and acronym.is_maker != spec.is_maker:
            found.append(f"acronym {spec.name} cannot change between maker and broker")
        if acronym is not None and acronym.drop_copy is not unit.drop_copies.get(spec.firm):
            found.append(f"acronym {spec.name} cannot move to firm {spec.firm}")
    for login_spec in market.logins:
        login = unit.logins.get(login_spec.name)
        if login is not None and login.firm is not None and login.firm != login_spec.firm:
            found.append(f"login {login.name} cannot leave firm {login.firm}")
    for class_spec in market.classes:
        for root in class_spec.roots:
            owner = unit.classes_by_root.get(root)
            if owner is not None and owner.name != class_spec.name:
                found.append(f"root {root} cannot move from {owner.name} to {class_spec.name}")
    return found + _unapproved_dpms(unit, market) + _moves(unit, market)


def _moves(unit: Unit, market: MarketSpec) -> list[str]:
    """A class's orders are in one unit's journal, and a start cannot take them to another."""
    if unit.logins and unit.market.unit != market.unit:
        owner = f"unit {unit.market.unit}" if unit.market.unit else "an exchange with no units"
        return [f"it is the journal of {owner}"]
    left = [one.name for one in market.elsewhere if one.name in unit.classes]
    came = [one.name for one in market.classes if unit.is_elsewhere(one.name)]
    found = [
        f"class {name} cannot move to another unit without `callput regroup`"
        for name in left + came
    ]
    if market.units > unit.market.units and unit.former_numbers >= MAX_UNITS:
        # A unit that started by itself would give out ids that the single process has used.
        found.append("this exchange can have more units only by `callput regroup`")
    # Only the configuration tells clients and other units of a class that is not on the first.
    named = [one.name for one in market.classes + market.elsewhere]
    for spec in unit.market.classes if market.unit > FIRST_UNIT else unit.market.elsewhere:
        if spec.name not in named:
            found.append(f"class {spec.name} is not on unit {FIRST_UNIT}, so it must stay named")
    if market.units < unit.market.units:
        found.append(f"there have been {unit.market.units} units, and none can be taken away")
    return found


def _unapproved_dpms(unit: Unit, market: MarketSpec) -> list[str]:
    """Newly naming a DPM must not undo its lapse or termination."""
    before = {spec.name: spec.settings.dpm for spec in unit.market.classes + unit.market.elsewhere}
    found: list[str] = []
    for spec in market.classes + market.elsewhere:
        acronym = unit.acronyms.get(spec.settings.dpm or "")
        known = None if acronym is None else unit.registry.dpms.get(acronym.firm)
        if known and known.status != "approved" and spec.settings.dpm != before.get(spec.name):
            found.append(
                f"{known.firm} cannot be the DPM of {spec.name} while it is {known.status}"
            )
    return found


def configure(unit: Unit, market: MarketSpec, in_hours: bool | None) -> None:
    before = unit.market
    adopt_market(unit, market)
    old_settings = {spec.name: spec.settings for spec in before.classes}
    for class_spec in market.classes:
        _set_class(unit, class_spec, old_settings.get(class_spec.name), in_hours)
    rules = {spec.name: spec.listing for spec in market.classes}
    for option_class in unit.classes.values():
        strikes.adopt_rule(option_class, rules.get(option_class.name))
    _name_dpms_elsewhere(unit, market, before)
    _set_series(unit, market, before)
    _set_strategies(unit, market)


def adopt_market(
    unit: Unit,
    market: MarketSpec,
    former_acronyms: tuple[AcronymSpec, ...] = (),
    former_logins: tuple[LoginSpec, ...] = (),
) -> None:
    """Set up its parties. The former ones are made too, as if it had since dropped them."""
    unit.market = market
    if market.unit and not unit.last_instrument:
        unit.last_instrument = (market.unit - 1) * INSTRUMENTS_PER_UNIT
    for acronym_spec in market.acronyms + former_acronyms:
        _set_acronym(unit, acronym_spec)
    for login_spec in former_logins:
        _set_login(unit, login_spec)
    for login in unit.logins.values():
        login.role = Role.OBSERVER
        login.acronyms = []
    for login_spec in market.logins:
        _set_login(unit, login_spec)
        if login_spec.role is Role.OPERATOR:
            _set_login(unit, LoginSpec(console_login(login_spec.name), Role.OPERATOR))
    for port in unit.ports:
        _follow_parent(unit, port)


def _name_dpms_elsewhere(unit: Unit, market: MarketSpec, before: MarketSpec) -> None:
    """The first unit's register holds every class, for the rules that span them."""
    old = {spec.name: spec.settings.dpm for spec in before.elsewhere}
    for spec in market.elsewhere if market.unit == FIRST_UNIT else ():
        name, holder = spec.settings.dpm, unit.registry.allocations.get(spec.name)
        if name != old.get(spec.name) and name != (holder and holder.acronym):
            acronym = unit.acronyms.get(name or "")
            dpm.register_naming(unit, spec.name, acronym, listing.CONFIGURATION)
            dpm.follow_appointments(unit)


def drop_copy_of(unit: Unit, firm: str) -> Stream:
    if firm not in unit.drop_copies:
        unit.drop_copies[firm] = Stream(unit, f"firm/{firm}")
    return unit.drop_copies[firm]


def _set_acronym(unit: Unit, spec: AcronymSpec) -> None:
    if spec.name not in unit.acronyms:
        drop_copy = drop_copy_of(unit, spec.firm)
        unit.acronyms[spec.name] = Acronym(spec.name, drop_copy, is_maker=spec.is_maker)
    acronym = unit.acronyms[spec.name]
    acronym.accounts = list(spec.accounts)
    acronym.appointments = None if spec.appointments is None else list(spec.appointments)


def _set_login(unit: Unit, spec: LoginSpec) -> None:
    if spec.name not in unit.logins:
        unit.logins[spec.name] = Login(unit, spec.name, unit.owner_number(len(unit.logins) + 1))
    login = unit.logins[spec.name]
    login.role = spec.role
    login.firm = spec.firm
    login.max_orders = spec.max_orders
    if spec.firm is not None:
        drop_copy_of(unit, spec.firm)
    login.acronyms = [unit.acronyms[name] for name in spec.acronyms]
    for acronym in login.acronyms:
        if login not in acronym.logins:
            acronym.logins.append(login)


def add_port(unit: Unit, login: Login, name: str) -> None:
    _set_login(unit, LoginSpec(name, login.role))
    port = unit.logins[name]
    port.parent = login
    unit.ports.append(port)
    _follow_parent(unit, port)


def _follow_parent(unit: Unit, port: Login) -> None:
    parent = port.parent
    assert parent is not None
    acronyms = tuple([acronym.name for acronym in parent.acronyms])
    _set_login(unit, LoginSpec(port.name, parent.role, parent.firm, acronyms, parent.max_orders))


def _set_class(
    unit: Unit, spec: ClassSpec, old: ClassSettings | None, in_hours: bool | None
) -> None:
    option_class = unit.classes.get(spec.name)
    if option_class is None:
        option_class = listing.add_class(unit, spec.name, spec.settings)
        if in_hours is not None:
            option_class.status = Status.OPEN if in_hours else Status.CLOSED
    else:
        changes = {
            name: getattr(spec.settings, name)
            for name in SETTING_NAMES
            if old is None or getattr(spec.settings, name) != getattr(old, name)
        }
        settings = msgspec.structs.replace(option_class.settings, **changes)
        listing.adopt_settings(option_class, settings)
    for root in spec.roots:
        unit.classes_by_root[root] = option_class


def is_due_relisting(unit: Unit, symbol: str) -> bool:
    """It expired here, and the trading date has since been set back."""
    return symbol not in unit.series and parse_symbol(symbol).expiry > unit.trading_date


def _set_series(unit: Unit, market: MarketSpec, before: MarketSpec) -> None:
    """A series that the configuration no longer names stays until it expires."""
    old = {spec.symbol: spec for spec in before.series}
    listed: list[Series] = []
    for spec in market.series:
        if old.get(spec.symbol) == spec and not is_due_relisting(unit, spec.symbol):
            continue
        option_class = unit.classes[spec.class_name]
        series = unit.series.get(spec.symbol)
        if series is None:
            listed.append(
                listing.add_series(option_class, parse_symbol(spec.symbol), spec.overlays)
            )
        else:
            option_class.set_overlays(series, spec.overlays)
    unit.listings.extend(series_listings(listed))


def _set_strategies(unit: Unit, market: MarketSpec) -> None:
    for option_class in unit.classes.values():
        for strategy in option_class.strategies.values():
            strategy.configured = False
    for text in market.strategies:
        named = parse_strategy(text)
        if all(symbol in unit.series for _, symbol in named):
            legs = [StrategyLeg(unit.series[symbol], ratio) for ratio, symbol in named]
            (strategies.find(legs) or strategies.create(legs)).configured = True
