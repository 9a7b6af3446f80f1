"""The reverse of parsing: a journal's parties, instruments and commands as a scenario's lines."""

import re
from datetime import date

from msgspec.structs import replace

import callput_protocol as wire
from callput_protocol.limits import LATEST_NS
from callput_protocol.units import ID_BLOCK
from callput_server import commands
from callput_server.engine import Instrument, Login, Series, Strategy, Unit, views

from .model import Action, Names
from .phrases import at, dollars, entry_side, given, purge_words, qrm_words, side_words, term_words
from .words import LONGEST_GTD_NS, QUOTE_TERMS, TERMS

_PLAIN_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:-]{0,63}")


class Writer:
    def __init__(self, unit: Unit, class_name: str) -> None:
        self.names = Names()
        self._unit = unit
        self._class = class_name
        self._instruments: dict[int, str] = {}
        self._spreads: dict[tuple[tuple[int, int], ...], str] = {}
        self._declarations: list[str] = []
        self._expiries: set[date] = set()  # those that no `expire` line has reached
        self._ids: dict[tuple[str, str], str] = {}
        self._taken_ids: set[str] = set()
        self._order_names: dict[int, str] = {}  # by order id, which a new id does not change
        self._ports: dict[str, str] = {}
        self._turned: set[str] = set()  # orders and responses that are priced the other way round
        self._responses: set[str] = set()
        self._auctions: dict[int, str] = {}

    def set_up(self) -> list[str]:
        lines = self._declarations.copy()
        for one in self._unit.acronyms.values():
            kind = "maker" if one.is_maker else "broker"
            lines.append(f"{kind} {one.name} firm={one.firm} account={','.join(one.accounts)}")
        for login in self._unit.logins.values():
            used = [one.name for one in self._unit.acronyms.values() if login in one.logins]
            if used and used != [login.name]:
                lines.append(" ".join(["login", self._login(login.name), *used]))
        return lines

    def declare(self, instrument: Instrument) -> None:
        if isinstance(instrument, Strategy):
            name = self._spread(tuple((leg.ratio, leg.series.id) for leg in instrument.legs))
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
            self._instruments[instrument.id] = name
            self._expiries.add(osi.expiry)
        self.names.by_symbol.setdefault(instrument.symbol, name)

    def has(self, instrument: int) -> bool:
        return instrument in self._instruments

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
                return command.auction in self._auctions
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
                self._order_names.get(message.order_id) or self._id(login, message.id)
            )
            if isinstance(message, wire.Accepted) and id is not None:
                self._order_names[message.order_id] = id
                is_turned = message.symbol in self.names.turned
                self._responses.discard(id)
                (self._turned.add if is_turned else self._turned.discard)(id)
            return replace(message, id=id)
        if isinstance(message, wire.AuctionStarted | wire.AuctionEnded):
            # One that was running at a regroup has a number that its class has since lost.
            of_class = self._unit.classes_by_number.get(message.auction // ID_BLOCK)
            if message.auction not in self._auctions and (
                of_class is None or of_class.name != self._class
            ):
                return None
            self._auctions[message.auction] = self._id(login, message.id)
            return replace(message, id=self._auctions[message.auction])
        if isinstance(message, wire.Modified) and message.order_id in self._order_names:
            name = self._ids[login, message.id] = self._ids.pop((login, message.old_id))
            return replace(message, old_id=name)
        if isinstance(message, wire.QrmTripped):
            return message if message.class_name == self._class else None
        return message

    def lines_for(self, login: str | None, command: commands.Command) -> tuple[list[str], Action]:
        """Ask after the command is applied."""
        if login is None or not self._unit.logins[login].acronyms:
            return self._exchange_lines(command), Action(
                party=getattr(command, "firm", self._class)
            )
        sender = self._unit.logins[login]
        acronym = getattr(command, "acronym", None) or sender.acronyms[0].name
        words = self._login_words(login, command)
        is_for_one = hasattr(command, "acronym") and not isinstance(command, wire.Purge)
        if words and is_for_one and len(sender.acronyms) > 1:
            words.insert(1 if isinstance(command, wire.BulkQuote) else len(words), f"as={acronym}")
        party = self._id(login, command.id) if hasattr(command, "id") else acronym
        request = command if isinstance(command, wire.Request) else None
        lines = [" ".join([self._login(login), *words])] if words else []
        return lines, Action(login, request, party)

    def _exchange_lines(self, command: commands.Command) -> list[str]:
        match command:
            case wire.SetAway():
                return [f"away {self._entry(entry)}" for entry in command.entries]
            case wire.OpenClass(force=True):
                return [f"open {self._class} force"]
            case wire.OpenClass() | commands.Scheduled(opens=True):
                is_open = self._unit.classes[self._class].status is wire.Status.OPEN
                return [f"open {self._class}"] if is_open else []
            case commands.Expire(class_name=str()):
                return self._expiry_lines(command.through)
            case commands.Expire() if self._expires_early(command.through):
                return [f"date {command.through} days=0", f"close {self._class}"]
            case wire.HaltClass():
                return [f"halt {self._class}"]
            case wire.CloseClass() | commands.Scheduled():
                return [f"close {self._class}"]
            case wire.CancelFirm():
                return [f"cancel-firm {command.firm}"]
            case commands.SetDate():
                days = "" if command.days_ended == 1 else f" days={command.days_ended}"
                return [f"date {command.trading_date}{days}"]
        return []

    def _expiry_lines(self, through: date) -> list[str]:
        """For a class that lists its own series, and has no close to end them."""
        expired = {expiry for expiry in self._expiries if expiry <= through}
        self._expiries -= expired
        return [f"expire {self._class} {through}"] if expired else []

    def _expires_early(self, through: date) -> bool:
        """Whether a close also takes a series whose own date is a holiday that follows."""
        if self._unit.classes[self._class].status is not wire.Status.CLOSED:
            return False
        series = [symbol for symbol in self.names.by_symbol if " " not in symbol]
        expiries = [wire.parse_symbol(symbol).expiry for symbol in series]
        return any(self._unit.trading_date < expiry <= through for expiry in expiries)

    def _login_words(self, login: str, one: commands.Command) -> list[str]:
        who = given(account=getattr(one, "account", None))
        match one:
            case wire.BulkQuote() if one.entries:
                terms = term_words(one, QUOTE_TERMS)
                return ["quote", *who, ", ".join(map(self._entry, one.entries)), *terms]
            case wire.UpdateQuotes() if one.entries:
                sides = [f"{self._instruments[s.instrument]} {side_words(s)}" for s in one.entries]
                terms = given(group=one.group, reduce=one.reduces, ioc=one.ioc)
                return ["update", *who, ", ".join(sides), *term_words(one, QUOTE_TERMS), *terms]
            case wire.NewOrder() | wire.NewComplexOrder():
                return self._order(login, one) + who
            case wire.Aim() | wire.Sam():
                return self._cross(login, one) + who
            case wire.Respond():
                return self._response(login, one) + who
            case wire.Replace():
                id = self._id(login, one.id)
                is_turned = id in self._turned and id in self._responses
                price = -one.price if one.price and is_turned else one.price
                return ["replace", id, at(one.quantity, price)]
            case wire.Modify():
                terms = given(stop=dollars(one.stop), display=one.display)
                return ["modify", self._id(login, one.id), at(one.quantity, one.price), *terms]
            case wire.Cancel():
                return ["cancel", self._id(login, one.id)]
            case wire.MassCancel() | commands.CancelAll():
                return ["cancel-all"]
            case wire.Purge():
                return ["purge", *purge_words(one)]
            case wire.Unlock():
                return ["unlock", *filter(None, [one.class_name]), *given(group=one.group)]
            case wire.SetQrm():
                return ["qrm", self._class, *qrm_words(one)]
            case wire.ResetQrm():
                return ["qrm-reset", self._class, *given(clear_count=one.clears_count)]
            case commands.Disconnect():
                return ["disconnect", *self._disconnect_words(self._unit.logins[login])]
        return []

    def _disconnect_words(self, login: Login) -> list[str]:
        is_closed = self._unit.classes[self._class].status is wire.Status.CLOSED
        if not login.cancels_orders or (login.spares_closed and is_closed):
            return []
        return ["day-orders" if login.keeps_gtc else "orders"]

    def _response(self, login: str, one: wire.Respond) -> list[str]:
        id, target = self._id(login, one.id), self._auctions[one.auction]
        self._responses.add(id)
        (self._turned.add if target in self._turned else self._turned.discard)(id)
        price = -one.price if one.price and id in self._turned else one.price
        terms = [*filter(None, [one.capacity]), *given(group=one.group)]
        return ["respond", id, target, at(one.quantity, price), *terms]

    def _order(self, login: str, one: wire.NewOrder | wire.NewComplexOrder) -> list[str]:
        if isinstance(one, wire.NewOrder):
            name = self._instruments[one.instrument]
            one = replace(one, prefer=one.prefer if one.prefer in self._unit.acronyms else None)
        else:
            name = self._spread(tuple((leg.ratio, leg.instrument) for leg in one.legs))
        if one.expires_ns is not None:
            is_valid = self._unit.now_ns < one.expires_ns <= LATEST_NS
            duration_ns = min(one.expires_ns - self._unit.now_ns, LONGEST_GTD_NS)
            one = replace(one, expires_ns=duration_ns if is_valid else 0)
        words = term_words(one, TERMS)
        if one.tif == "gtd" and one.expires_ns is not None:
            words.remove("gtd")
        elif one.tif == "day" and (one.mmtp or one.expires_ns is not None):
            words.append("day")  # or it would be read as ioc or gtd
        return [one.side, self._id(login, one.id), name, at(one.quantity, one.price), *words]

    def _cross(self, login: str, one: wire.Aim | wire.Sam) -> list[str]:
        words = given(contra=self._id(login, one.contra_id), price=dollars(one.stop_price))
        if isinstance(one, wire.Aim):
            auto_match = dollars(one.auto_match_limit) or one.auto_match
            words += given(
                auto_match=auto_match, last_priority=one.last_priority, solicited=one.solicited
            )
        order = [
            self._id(login, one.id),
            self._instruments[one.instrument],
            at(one.quantity, one.price),
        ]
        return [type(one).__name__.lower(), one.side, *order, *words, *filter(None, [one.capacity])]

    def _entry(self, one: wire.QuoteEntry) -> str:
        bid = "=" if one.keep in ("bid", "both") else entry_side(one.bid_size, one.bid)
        ask = "=" if one.keep in ("ask", "both") else entry_side(one.ask_size, one.ask)
        return " ".join([self._instruments[one.instrument], bid, ask])

    def _spread(self, legs: tuple[tuple[int, int], ...]) -> str:
        if legs not in self._spreads:
            name = self._spreads[legs] = f"S{len(self._spreads) + 1}"
            named = wire.format_strategy((ratio, self._instruments[leg]) for ratio, leg in legs)
            self._declarations.append(f"spread {name} {named}")
        return self._spreads[legs]

    def _login(self, name: str) -> str:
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

    def _id(self, login: str, id: str) -> str:
        """The order's own id, unless that is not one plain word or another party has it."""
        if (login, id) not in self._ids:
            name = id
            while (
                not _PLAIN_ID.fullmatch(name)
                or name in self._taken_ids
                or name in self._unit.acronyms
            ):
                name = (
                    f"{self._login(login)}.{len(self._taken_ids) + 1}" if name == id else f"{name}0"
                )
            self._ids[login, id] = name
            self._taken_ids.add(name)
        return self._ids[login, id]
