"""The reverse of parsing: a journal's commands as a scenario's lines."""

from datetime import date

from msgspec.structs import replace

import callput_protocol as wire
from callput_protocol.limits import LATEST_NS
from callput_server import commands
from callput_server.engine import Login, Unit

from .model import Action
from .naming import Naming
from .phrases import at, dollars, entry_side, given, purge_words, qrm_words, side_words, term_words
from .words import LONGEST_GTD_NS, QUOTE_TERMS, TERMS


class Writer:
    def __init__(self, unit: Unit, class_name: str, naming: Naming) -> None:
        self._unit = unit
        self._class = class_name
        self._naming = naming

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
        party = self._naming.id(login, command.id) if hasattr(command, "id") else acronym
        request = command if isinstance(command, wire.Request) else None
        lines = [" ".join([self._naming.login(login), *words])] if words else []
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
        expired = {expiry for expiry in self._naming.expiries if expiry <= through}
        self._naming.expiries -= expired
        return [f"expire {self._class} {through}"] if expired else []

    def _expires_early(self, through: date) -> bool:
        """Whether a close also takes a series whose own date is a holiday that follows."""
        if self._unit.classes[self._class].status is not wire.Status.CLOSED:
            return False
        series = [symbol for symbol in self._naming.names.by_symbol if " " not in symbol]
        expiries = [wire.parse_symbol(symbol).expiry for symbol in series]
        return any(self._unit.trading_date < expiry <= through for expiry in expiries)

    def _login_words(self, login: str, one: commands.Command) -> list[str]:
        who = given(account=getattr(one, "account", None))
        match one:
            case wire.BulkQuote() if one.entries:
                terms = term_words(one, QUOTE_TERMS)
                return ["quote", *who, ", ".join(map(self._entry, one.entries)), *terms]
            case wire.UpdateQuotes() if one.entries:
                sides = [
                    f"{self._naming.instruments[s.instrument]} {side_words(s)}" for s in one.entries
                ]
                terms = given(group=one.group, reduce=one.reduces, ioc=one.ioc)
                return ["update", *who, ", ".join(sides), *term_words(one, QUOTE_TERMS), *terms]
            case wire.NewOrder() | wire.NewComplexOrder():
                return self._order(login, one) + who
            case wire.Aim() | wire.Sam():
                return self._cross(login, one) + who
            case wire.Respond():
                return self._response(login, one) + who
            case wire.Replace():
                id = self._naming.id(login, one.id)
                is_turned = id in self._naming.turned and id in self._naming.responses
                price = -one.price if one.price and is_turned else one.price
                return ["replace", id, at(one.quantity, price)]
            case wire.Modify():
                terms = given(stop=dollars(one.stop), display=one.display)
                return [
                    "modify",
                    self._naming.id(login, one.id),
                    at(one.quantity, one.price),
                    *terms,
                ]
            case wire.Cancel():
                return ["cancel", self._naming.id(login, one.id)]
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
        id, target = self._naming.id(login, one.id), self._naming.auctions[one.auction]
        self._naming.responses.add(id)
        (self._naming.turned.add if target in self._naming.turned else self._naming.turned.discard)(
            id
        )
        price = -one.price if one.price and id in self._naming.turned else one.price
        terms = [*filter(None, [one.capacity]), *given(group=one.group)]
        return ["respond", id, target, at(one.quantity, price), *terms]

    def _order(self, login: str, one: wire.NewOrder | wire.NewComplexOrder) -> list[str]:
        if isinstance(one, wire.NewOrder):
            name = self._naming.instruments[one.instrument]
            one = replace(one, prefer=one.prefer if one.prefer in self._unit.acronyms else None)
        else:
            name = self._naming.spread(tuple((leg.ratio, leg.instrument) for leg in one.legs))
        if one.expires_ns is not None:
            is_valid = self._unit.now_ns < one.expires_ns <= LATEST_NS
            duration_ns = min(one.expires_ns - self._unit.now_ns, LONGEST_GTD_NS)
            one = replace(one, expires_ns=duration_ns if is_valid else 0)
        words = term_words(one, TERMS)
        if one.tif == "gtd" and one.expires_ns is not None:
            words.remove("gtd")
        elif one.tif == "day" and (one.mmtp or one.expires_ns is not None):
            words.append("day")  # or it would be read as ioc or gtd
        return [one.side, self._naming.id(login, one.id), name, at(one.quantity, one.price), *words]

    def _cross(self, login: str, one: wire.Aim | wire.Sam) -> list[str]:
        words = given(contra=self._naming.id(login, one.contra_id), price=dollars(one.stop_price))
        if isinstance(one, wire.Aim):
            auto_match = dollars(one.auto_match_limit) or one.auto_match
            words += given(
                auto_match=auto_match, last_priority=one.last_priority, solicited=one.solicited
            )
        order = [
            self._naming.id(login, one.id),
            self._naming.instruments[one.instrument],
            at(one.quantity, one.price),
        ]
        return [type(one).__name__.lower(), one.side, *order, *words, *filter(None, [one.capacity])]

    def _entry(self, one: wire.QuoteEntry) -> str:
        bid = "=" if one.keep in ("bid", "both") else entry_side(one.bid_size, one.bid)
        ask = "=" if one.keep in ("ask", "both") else entry_side(one.ask_size, one.ask)
        return " ".join([self._naming.instruments[one.instrument], bid, ask])
