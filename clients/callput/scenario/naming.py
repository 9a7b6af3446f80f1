"""The names that an exported scenario gives to a journal's parties, instruments and orders."""

import re
from datetime import date

from msgspec.structs import replace

import callput_protocol as wire
from callput_protocol.units import ID_BLOCK
from callput_server import commands
from callput_server.engine import Instrument, Series, Strategy, Unit, views

from .model import Names
from .phrases import given

_PLAIN_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:-]{0,63}")


class Naming:
    """For one class. It also tells that class's commands and events from the rest."""

    def __init__(self, unit: Unit, class_name: str) -> None:
        self.names = Names()
        self._unit = unit
        self._class = class_name
        self.instruments: dict[int, str] = {}
        self._spreads: dict[tuple[tuple[int, int], ...], str] = {}
        self._declarations: list[str] = []
        self.expiries: set[date] = set()  # those that no `expire` line has reached
        self._ids: dict[tuple[str, str], str] = {}
        self._taken_ids: set[str] = set()
        self._order_names: dict[int, str] = {}  # by order id, which a new id does not change
        self._ports: dict[str, str] = {}
        self.turned: set[str] = set()  # orders and responses that are priced the other way round
        self.responses: set[str] = set()
        self.auctions: dict[int, str] = {}

    def set_up(self) -> list[str]:
        lines = self._declarations.copy()
        for one in self._unit.acronyms.values():
            kind = "maker" if one.is_maker else "broker"
            lines.append(f"{kind} {one.name} firm={one.firm} account={','.join(one.accounts)}")
        for login in self._unit.logins.values():
            used = [one.name for one in self._unit.acronyms.values() if login in one.logins]
            if used and used != [login.name]:
                lines.append(" ".join(["login", self.login(login.name), *used]))
        return lines

    def declare(self, instrument: Instrument) -> None:
        if isinstance(instrument, Strategy):
            name = self.spread(tuple((leg.ratio, leg.series.id) for leg in instrument.legs))
            self.names.turned[instrument.turned_symbol] = instrument.symbol
        else:
            assert isinstance(instrument, Series)
            osi = wire.parse_symbol(instrument.symbol)
            root = "" if osi.root == self._class else f"{osi.root}-"
            name = f"{root}{osi.expiry:%y%m%d}{'PC'[osi.is_call]}{osi.strike_mills / 1000:.8g}"
            overlays = instrument.overlays
            words = given(
                class_=self._class if root else None,
                overlays=None if overlays is None else ",".join(overlays) or "none",
            )
            if instrument.symbol not in self.names.by_symbol:
                self._declarations.append(" ".join(["series", name, instrument.symbol, *words]))
            self.instruments[instrument.id] = name
            self.expiries.add(osi.expiry)
        self.names.by_symbol.setdefault(instrument.symbol, name)

    def has(self, instrument: int) -> bool:
        return instrument in self.instruments

    def is_of_class(self, login: str | None, command: commands.Command) -> bool:
        """Ask before the command is applied."""
        match command:
            case wire.NewOrder() | wire.Aim() | wire.Sam():
                return self.has(command.instrument)
            case wire.NewComplexOrder():
                return bool(command.legs) and all(self.has(leg.instrument) for leg in command.legs)
            case wire.Cancel() | wire.Replace() | wire.Modify():
                order = views.live_order(self._unit.logins[login or ""], command.id)
                if order is None:
                    return (login, command.id) in self._ids
                return order.class_name == self._class
            case wire.Respond():
                return command.auction in self.auctions
            case wire.CreateStrategy():  # the set-up declares it
                return False
            case commands.Declined():  # it changed nothing
                return False
        return getattr(command, "class_name", None) in (None, self._class)

    def in_scenario(self, login: str, message: wire.Message) -> wire.Message | None:
        """The event under the scenario's names, or `None` if it is of another class."""
        if isinstance(
            message, wire.Accepted | wire.Cancelled | wire.Fill | wire.Repriced | wire.Correction
        ):
            if self.names.turned.get(message.symbol, message.symbol) not in self.names.by_symbol:
                return None
            id = message.id and (
                self._order_names.get(message.order_id) or self.id(login, message.id)
            )
            if isinstance(message, wire.Accepted) and id is not None:
                self._order_names[message.order_id] = id
                is_turned = message.symbol in self.names.turned
                self.responses.discard(id)
                (self.turned.add if is_turned else self.turned.discard)(id)
            return replace(message, id=id)
        if isinstance(message, wire.AuctionStarted | wire.AuctionEnded):
            # One that was running at a regroup has a number that its class has since lost.
            of_class = self._unit.classes_by_number.get(message.auction // ID_BLOCK)
            if message.auction not in self.auctions and (
                of_class is None or of_class.name != self._class
            ):
                return None
            self.auctions[message.auction] = self.id(login, message.id)
            return replace(message, id=self.auctions[message.auction])
        if isinstance(message, wire.Modified) and message.order_id in self._order_names:
            name = self._ids[login, message.id] = self._ids.pop((login, message.old_id))
            return replace(message, old_id=name)
        if isinstance(message, wire.QrmTripped):
            return message if message.class_name == self._class else None
        return message

    def spread(self, legs: tuple[tuple[int, int], ...]) -> str:
        if legs not in self._spreads:
            name = self._spreads[legs] = f"S{len(self._spreads) + 1}"
            named = wire.format_strategy((ratio, self.instruments[leg]) for ratio, leg in legs)
            self._declarations.append(f"spread {name} {named}")
        return self._spreads[legs]

    def login(self, name: str) -> str:
        """In a scenario every acronym has a login of its name, which may use it alone."""
        if self._unit.logins[name].parent is not None:
            return self._port(name)
        used = [one.name for one in self._unit.logins[name].acronyms]
        return f"{name}.login"[-32:] if name in self._unit.acronyms and used != [name] else name

    def _port(self, port: str) -> str:
        """`MM1@0001` is `MM1.0001`, unless that is too long for a name or is another's."""
        if port not in self._ports:
            name, taken = port.replace("@", "."), {*self._unit.logins, *self._unit.acronyms}
            if len(name) > 32 or name in taken:
                name = f"port.{len(self._ports) + 1}"
            self._ports[port] = name
        return self._ports[port]

    def id(self, login: str, id: str) -> str:
        """The order's own id, unless that is not one plain word or another party has it."""
        if (login, id) not in self._ids:
            name = id
            while (
                not _PLAIN_ID.fullmatch(name)
                or name in self._taken_ids
                or name in self._unit.acronyms
            ):
                name = (
                    f"{self.login(login)}.{len(self._taken_ids) + 1}" if name == id else f"{name}0"
                )
            self._ids[login, id] = name
            self._taken_ids.add(name)
        return self._ids[login, id]
