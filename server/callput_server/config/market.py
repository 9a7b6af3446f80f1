"""The classes, series, firms and logins of a configuration file."""

import dataclasses
import os
import re
from datetime import date

from msgspec.structs import replace

from callput_protocol import Role, format_strategy, parse_strategy, parse_symbol
from callput_protocol.settings import (
    SETTING_NAMES,
    ClassSettings,
    SettingError,
    parse_name,
    parse_overlays,
    parse_switch,
    with_changes,
)
from callput_protocol.symbols import check_legs
from callput_protocol.units import MAX_UNITS

from ..calendar import Schedule
from ..commands import AcronymSpec, ClassSpec, LoginSpec, MarketSpec, SeriesSpec
from ..passwords import HashedPassword, Password, PlainPassword
from .builtin import sample_chain
from .chain import ChainOptions, add_chain, parse_chain_options, read_chain
from .listing import read_listing
from .table import Table, choice, whole

_CLASS_KEYS = (
    "unit",
    "roots",
    "series",
    "chain",
    "chain_options",
    "sample_series",
    "listing",
    "series_overlays",
    "strategies",
    *SETTING_NAMES,
)
_LOGIN_KEYS = (
    "firm",
    "role",
    "acronyms",
    "all_fills",
    "password_hash",
    "password_env",
    "password",
    "boe",
)


def read_market(
    root: Table, max_orders: int, today: date, schedule: Schedule | None, password: str | None
) -> tuple[MarketSpec, dict[str, Password], dict[str, int]]:
    """With the logins' passwords, and the units of the classes that name one."""
    classes = {name: table.allow(*_CLASS_KEYS) for name, table in root.named_tables("classes")}
    firms = {name: table.allow("makers", "brokers") for name, table in root.named_tables("firms")}
    acronyms = _acronyms(firms, list(classes))
    market = MarketSpec(classes=_classes(classes, acronyms), acronyms=tuple(acronyms.values()))
    for name, table in classes.items():
        market = _with_series(market, name, table, today, schedule)
    logins, passwords = [], {}
    for name, table in root.named_tables("logins"):
        table.allow(*_LOGIN_KEYS)
        logins.append(replace(_login(name, table, list(firms), acronyms), max_orders=max_orders))
        passwords[name] = read_password(table) if password is None else PlainPassword(password)
    if not logins:
        raise root.error("logins", "there must be at least one, such as [logins.MM1]")
    units = {
        name: one.get("unit", whole(1, MAX_UNITS), 0)
        for name, one in classes.items()
        if "unit" in one
    }
    return replace(market, logins=tuple(logins)), passwords, units


def _acronyms(firms: dict[str, Table], classes: list[str]) -> dict[str, AcronymSpec]:
    acronyms: dict[str, AcronymSpec] = {}
    for firm, firm_table in firms.items():
        for kind, keys in (("makers", ("accounts", "classes")), ("brokers", ("accounts",))):
            for name, table in firm_table.named_tables(kind):
                table.allow(*keys, "efid")
                if name in acronyms:
                    problem = f"this acronym is already one of firm {acronyms[name].firm}"
                    raise firm_table.error(f"{kind}.{name}", problem)
                accounts = table.each("accounts", parse_name) or (name,)
                appointed = table.each("classes", choice(classes, "the classes"))
                acronyms[name] = AcronymSpec(
                    name,
                    firm,
                    kind == "makers",
                    accounts,
                    appointed if "classes" in table else None,
                )
    return acronyms


def _root(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,5}", text):
        raise ValueError(f"{text!r} is not an OSI root: 1 to 6 letters or digits")
    return text.upper()


def _classes(tables: dict[str, Table], acronyms: dict[str, AcronymSpec]) -> tuple[ClassSpec, ...]:
    classes: list[ClassSpec] = []
    for name, table in tables.items():
        roots = table.each("roots", _root) or (table.checked("roots", name, _root),)
        for other in classes:
            if shared := [root for root in roots if root in other.roots]:
                raise table.error("roots", f"{shared[0]} is already a root of class {other.name}")
        try:
            texts = {key: table.text(key) for key in SETTING_NAMES if key in table}
            settings = with_changes(ClassSettings(), texts)
        except SettingError as error:
            raise table.error(error.setting, error.problem) from None
        appointed = [
            spec.name
            for spec in acronyms.values()
            if spec.is_maker and (spec.appointments is None or name in spec.appointments)
        ]
        maker = choice(appointed, f"the makers appointed in {name}")
        dpm = settings.dpm and table.checked("dpm", settings.dpm, maker)
        pmms = tuple(table.checked("pmms", pmm, maker) for pmm in settings.pmms)
        settings = replace(settings, dpm=dpm, pmms=pmms)
        classes.append(ClassSpec(name, roots, settings, read_listing(table, roots[0])))
    return tuple(classes)


def _with_series(
    market: MarketSpec, name: str, table: Table, today: date, schedule: Schedule | None
) -> MarketSpec:
    roots = next(spec.roots for spec in market.classes if spec.name == name)
    symbols = table.each("series", parse_symbol)
    for symbol in symbols:
        if symbol.root not in roots:
            raise table.error("series", f"{symbol} has none of the roots {', '.join(roots)}")
    series = {spec.symbol: spec for spec in market.series}
    series.update({str(symbol): SeriesSpec(str(symbol), name) for symbol in symbols})
    market = replace(market, series=tuple(series.values()))
    if table.get("sample_series", parse_switch, False):
        market = add_chain(market, sample_chain(roots[0], today, schedule), name)
    if (path := table.file("chain")) is not None:
        market = add_chain(market, read_chain(path, _chain_options(table, roots[0])), name)
    elif "chain_options" in table:
        raise table.error("chain_options", "these are for a chain, and this class has none")
    series = {spec.symbol: spec for spec in market.series}

    def listed(text: str) -> str:
        symbol = str(parse_symbol(text))
        if symbol not in series or series[symbol].class_name != name:
            raise ValueError(f"{symbol} is not a series of this class")
        return symbol

    def strategy(text: str) -> str:
        legs = [(ratio, listed(symbol)) for ratio, symbol in parse_strategy(text)]
        check_legs(legs)
        return format_strategy(legs)

    overrides = table.table("series_overlays")
    for key in overrides.keys():  # noqa: SIM118 - not a dict
        overridden = overrides.checked(key, key, listed)
        overlays = overrides.checked(key, overrides.text(key), parse_overlays)
        series[overridden] = SeriesSpec(overridden, name, overlays)
    strategies = market.strategies + table.each("strategies", strategy)
    return replace(market, series=tuple(series.values()), strategies=strategies)


def _chain_options(table: Table, default_root: str) -> ChainOptions:
    given = table.table("chain_options")
    try:
        options = parse_chain_options({key: given.text(key) for key in given.keys()})  # noqa: SIM118
    except ValueError as error:
        raise table.error("chain_options", str(error)) from None
    return dataclasses.replace(options, default_root=default_root)


def _login(
    name: str, table: Table, firms: list[str], acronyms: dict[str, AcronymSpec]
) -> LoginSpec:
    role = table.get("role", choice(list(Role)), Role.TRADER)
    firm = table.get("firm", choice(firms, "the firms"), "") or None
    if "all_fills" in table and role is not Role.OBSERVER:
        raise table.error("all_fills", f"this is only for an observer, and this role is {role}")
    if role is not Role.TRADER:
        if "acronyms" in table:
            raise table.error("acronyms", f"only a trader has acronyms, and this role is {role}")
        return LoginSpec(name, role, firm, all_fills=table.get("all_fills", parse_switch, False))
    if firm is None:
        raise table.error("firm", f"a trader needs a firm: {', '.join(firms) or 'there are none'}")
    own = [spec.name for spec in acronyms.values() if spec.firm == firm]
    if not own:
        raise table.error("firm", f"{firm} has no makers or brokers for a trader to use")
    chosen = table.each("acronyms", choice(own, f"{firm}'s acronyms"))
    if not chosen and len(own) > 1:
        raise table.error("acronyms", f"say which this login may use: {', '.join(own)}")
    return LoginSpec(name, role, firm, chosen or tuple(own))


def read_password(table: Table) -> Password:
    if "password" in table:
        raise table.error(
            "password", "a file holds no password; run `callput passwd` and set password_hash"
        )
    if ("password_hash" in table) == ("password_env" in table):
        raise table.error("password_hash", "give this (see `callput passwd`) or password_env")
    if "password_hash" in table:
        return table.checked("password_hash", table.text("password_hash"), HashedPassword)
    variable = table.text("password_env")
    if "\0" in variable or not os.environ.get(variable):
        raise table.error("password_env", f"the environment variable {variable} is not set")
    return PlainPassword(os.environ[variable])
