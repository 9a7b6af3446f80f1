"""A scenario's actions, each read into the request that it sends."""

from collections.abc import Callable

import callput_protocol as wire
from callput_protocol import Capacity, Side, parse_duration
from callput_protocol.order_terms import keep_of, with_terms
from callput_server.commands import Connect, Disconnect, Expire, SetDate
from callput_server.config.schedule import parse_date

from .model import FEED, OPERATOR, Action, Names, TradeName
from .words import (
    QUOTE_TERMS,
    TERMS,
    Words,
    book_side,
    look_up,
    read_term,
    size_and_price,
    whole_number,
)

EXCHANGE_VERBS = (
    "away",
    "wait",
    "open",
    "halt",
    "close",
    "expire",
    "set",
    "cancel-firm",
    "date",
    "bust",
    "correct",
)
_REASON = "a scenario says so"


def read_exchange_action(verb: str, words: Words, names: Names) -> Action:
    if verb == "wait":
        wait_ns = parse_duration(words.take("a duration"))
        names.now_ns += wait_ns
        return Action(wait_ns=wait_ns)
    if verb in ("bust", "correct"):
        return _change_trade(verb, words, names)
    if verb == "away":
        return Action(FEED, wire.SetAway(0, [_entry(words, names)]), "away")
    if verb == "date":
        days = _count(words, "days", 1)
        return Action(commands=[SetDate(parse_date(words.take("a date")), days)])
    if verb == "cancel-firm":
        firm = words.take("a firm")
        return Action(OPERATOR, wire.CancelFirm(0, firm), firm)
    name = words.take("a class").upper()
    if verb == "expire":
        return Action(commands=[Expire(parse_date(words.take("a date")), name)])
    if verb == "set":
        return Action(OPERATOR, wire.ChangeSettings(0, name, words.settings()), name)
    if verb == "open":
        return Action(OPERATOR, wire.OpenClass(0, name, words.flag("force")), name)
    return Action(OPERATOR, (wire.HaltClass if verb == "halt" else wire.CloseClass)(0, name), name)


def _count(words: Words, name: str, default: int) -> int:
    given = words.number(name)
    count = default if given is None else given
    if count < 0:
        raise ValueError(f"{name} is at least 0, not {count}")
    return count


def _change_trade(verb: str, words: Words, names: Names) -> Action:
    back, name = _count(words, "back", 0), words.take("a series or spread")
    _instrument(name, names)
    trade = TradeName(name, words.take("the buyer"), words.take("the seller"), back)
    request = wire.BustTrade(0, 0, _REASON)
    if verb == "correct":
        request = wire.CorrectTrade(0, 0, _REASON, *(book_side(words.take("QTY@PRICE")) or ()))
    return Action(OPERATOR, request, verb, trade=trade)


def read_login_action(login: str, words: Words, names: Names) -> Action:
    verb = words.take("an action").lower()
    if verb == "disconnect":
        cancels = words.one_of("orders", "day-orders")
        leaving = Connect("", cancel_orders=cancels is not None, keeps_gtc=cancels == "day-orders")
        return Action(login, commands=[leaving, Disconnect(), Connect("", cancel_orders=False)])
    if verb not in _VERBS:
        raise ValueError(f"{verb!r} is not an action; they are {', '.join(_VERBS)}, disconnect")
    acronym, account = words.value("as"), words.value("account")
    auctioned = words.left[1] if verb == "respond" and len(words.left) > 1 else None
    request = _VERBS[verb](words, names, acronym)
    if account is not None and hasattr(request, "account"):
        request.account = account
    party = getattr(request, "id", acronym or names.logins[login][0])
    return Action(login, request, party, auctioned)


def _capacity(words: Words) -> Capacity | None:
    word = words.one_of(*Capacity)
    return None if word is None else Capacity(word)


def _instrument(name: str, names: Names) -> int:
    """A strategy is sent as a series that does not exist, for the exchange to reject."""
    return 0 if name in names.spreads else look_up(names.series, name, "series or spread")


def _order(side: Side, words: Words, names: Names, acronym: str | None) -> wire.Request:
    id, name = words.take("an id"), words.take("a series or spread")
    quantity, price = size_and_price(words.take("QTY@PRICE"))
    terms = {term.name: read_term(words, term) for term in TERMS} | {"acronym": acronym}
    if isinstance(duration_ns := terms["expires_ns"], int):
        terms["expires_ns"] = names.now_ns + duration_ns
    if name in names.spreads:
        legs = [wire.Leg(instrument, ratio) for ratio, instrument in names.spreads[name].legs]
        return with_terms(wire.NewComplexOrder(0, id, legs, side, quantity, price), terms)
    return with_terms(wire.NewOrder(0, id, _instrument(name, names), side, quantity, price), terms)


def _entry(words: Words, names: Names) -> wire.QuoteEntry:
    name = words.take("a series")
    instrument = -list(names.spreads).index(name) - 1 if name in names.spreads else None
    texts = words.take("a bid, - or ="), words.take("an offer, - or =")
    bid, ask = _quote_side(texts[0]), _quote_side(texts[1])
    keep = keep_of(bid=texts[0] == "=", ask=texts[1] == "=")
    return wire.QuoteEntry(instrument or _instrument(name, names), *bid, *ask, keep)


def _quote_side(text: str) -> tuple[int, int | None]:
    return (None if text == "=" else book_side(text)) or (0, None)


def _side_update(words: Words, names: Names) -> wire.SideUpdate:
    instrument, side = _instrument(words.take("a series"), names), words.take("bid or ask").lower()
    if side not in ("bid", "ask"):
        raise ValueError(f"{side!r} is not bid or ask")
    size, price = book_side(words.take("QTY@PRICE or -")) or (0, 0)
    return wire.SideUpdate(instrument, Side.BUY if side == "bid" else Side.SELL, size, price)


def _quote(words: Words, names: Names, acronym: str | None) -> wire.Request:
    request = wire.BulkQuote(0, [], acronym)
    for term in QUOTE_TERMS:
        setattr(request, term.name, read_term(words, term))
    request.entries = words.entries(lambda one: _entry(one, names))
    return request


def _update(words: Words, names: Names, acronym: str | None) -> wire.Request:
    request = wire.UpdateQuotes(0, [], acronym, group=words.number("group"))
    request.reduces, request.ioc = words.flag("reduce"), words.flag("ioc")
    for term in QUOTE_TERMS:
        setattr(request, term.name, read_term(words, term))
    request.entries = words.entries(lambda one: _side_update(one, names))
    return request


def _qrm(words: Words, _: Names, acronym: str | None) -> wire.Request:
    request = wire.SetQrm(0, words.take("a class").upper(), None, 0, acronym=acronym)
    if words.flag("off"):
        return request
    limits = {one: text for one in wire.QrmMeasure if (text := words.value(one)) is not None}
    if not limits:
        raise ValueError(f"this line needs one of {'=, '.join(wire.QrmMeasure)}=")
    for measure, text in limits.items():
        setattr(request, measure.value, whole_number(text))
    request.interval_ns = parse_duration(words.required("interval"))
    request.lockout, request.quotes_only = words.flag("lockout"), words.flag("quotes-only")
    return request


def _cross(
    kind: type[wire.Aim | wire.Sam], words: Words, names: Names, acronym: str | None
) -> wire.Request:
    side = words.take("buy or sell").lower()
    if side not in ("buy", "sell"):
        raise ValueError(f"{side!r} is not buy or sell")
    id, instrument = words.take("an id"), _instrument(words.take("a series"), names)
    quantity, price = size_and_price(words.take("QTY@PRICE"))
    contra, stop = words.required("contra"), words.price("price")
    request = kind(
        0,
        id,
        instrument,
        Side(side),
        quantity,
        price,
        contra,
        stop,
        _capacity(words),
        None,
        acronym,
    )
    if isinstance(request, wire.Aim):
        request.auto_match_limit = words.price("auto-match")
        request.auto_match = words.flag("auto-match") or request.auto_match_limit is not None
        request.last_priority = words.flag("last-priority")
        request.solicited = words.flag("solicited")
    return request


def _respond(words: Words, _: Names, acronym: str | None) -> wire.Request:
    id, _order_id = words.take("an id"), words.take("the auctioned order's id")
    quantity, price = size_and_price(words.take("QTY@PRICE"))
    return wire.Respond(
        0, id, 0, quantity, price, _capacity(words), acronym, group=words.number("group")
    )


def _replace(words: Words, _: Names, __: str | None) -> wire.Request:
    return wire.Replace(0, words.take("an id"), *size_and_price(words.take("QTY@PRICE")))


def _modify(words: Words, _: Names, __: str | None) -> wire.Request:
    id, terms = words.take("an id"), size_and_price(words.take("QTY@PRICE"))
    return wire.Modify(0, id, id, *terms, words.price("stop"), words.number("display"))


def _any_class(words: Words) -> str | None:
    """Take it after the line's other words."""
    return words.take("a class").upper() if words.left else None


def _purge(words: Words, _: Names, acronym: str | None) -> wire.Request:
    request, groups = wire.Purge(0, acronym), words.value("groups")
    if groups is not None:
        request.groups = [whole_number(group) for group in groups.split(",") if group]
    request.simple, request.complex = not words.flag("no-simple"), not words.flag("no-complex")
    request.own_only, request.keep_gtc = words.flag("own-only"), words.flag("keep-gtc")
    request.lock = words.flag("lock")
    request.class_name = _any_class(words)
    return request


def _unlock(words: Words, _: Names, acronym: str | None) -> wire.Request:
    group = words.number("group")
    return wire.Unlock(0, acronym, _any_class(words), group)


def _reset_qrm(words: Words, _: Names, acronym: str | None) -> wire.Request:
    return wire.ResetQrm(0, words.take("a class").upper(), acronym, words.flag("clear-count"))


_VERBS: dict[str, Callable[[Words, Names, str | None], wire.Request]] = {
    "buy": lambda *line: _order(Side.BUY, *line),
    "sell": lambda *line: _order(Side.SELL, *line),
    "replace": _replace,
    "modify": _modify,
    "cancel": lambda words, *_: wire.Cancel(0, words.take("an id")),
    "cancel-all": lambda words, _, acronym: wire.MassCancel(0, _any_class(words), acronym),
    "purge": _purge,
    "unlock": _unlock,
    "quote": _quote,
    "update": _update,
    "qrm": _qrm,
    "qrm-reset": _reset_qrm,
    "aim": lambda *line: _cross(wire.Aim, *line),
    "sam": lambda *line: _cross(wire.Sam, *line),
    "respond": _respond,
}
