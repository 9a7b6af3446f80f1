"""MassQuote and QuoteCancel."""

from functools import partial
from typing import NamedTuple

import callput_protocol as wire
from callput_protocol import MAX_QUOTE_ENTRIES, Keep, Prevent, RejectCode

from ...engine import OptionClass, Refusal, Series, find_account, find_acronym, find_class, views
from . import instruments, order_fields
from .order_entry import OrderEntry
from .parsing import Parsed
from .qrm import OTHER_LIMITS, qrm_requests
from .tags import Fields, Tag, fields

_REASONS: dict[str, int] = {
    RejectCode.UNKNOWN_SERIES: 1,
    RejectCode.UNKNOWN_CLASS: 1,
    RejectCode.TOO_MANY: 3,
    RejectCode.TOO_FAST: 3,
    RejectCode.BAD_PRICE: 8,
    RejectCode.NOT_PERMITTED: 9,
}
# QuickFIX/J's and QuickFIX/n's dictionaries have no 99, "other", for an entry.
_ENTRY_REASONS = _REASONS | {
    RejectCode.WRONG_UNIT: 1,
    RejectCode.BAD_QUANTITY: 3,
    RejectCode.QRM: 3,
}
_NOT_PERMITTED = 9
_TRADEABLE = 1  # QuoteType
_PREVENTS = {one.value: one for one in (Prevent.NEWEST, Prevent.OLDEST, Prevent.BOTH)}  # M4
# By whether the bid, and the offer, are kept.
_KEEPS = {(True, False): Keep.BID, (False, True): Keep.ASK, (True, True): Keep.BOTH}


class _Entry(NamedTuple):
    set_id: str
    given: Parsed
    series: Series | None
    quote: wire.QuoteEntry
    refusal: Refusal | None


def mass_quote(order_entry: OrderEntry, message: Parsed) -> None:
    """The QRM fields and the quotes take effect together, or the message changes nothing."""
    try:
        _check_whole_message(message)
        acronym = find_acronym(order_entry.login, message.get(Tag.Acronym))
        account = find_account(acronym, message.get(Tag.Account))
        entries = [
            _entry(order_entry, message, quote_set, given)
            for quote_set in message[Tag.NoQuoteSets]
            for given in quote_set[Tag.NoQuoteEntries]
        ]
        classes = dict.fromkeys(one.series.option_class for one in entries if one.series)
        quoted = [one.quote for one in entries]
        quotes = wire.BulkQuote(0, quoted, acronym.name, account, *_marks(message))
        requests = [*qrm_requests(message, acronym, list(classes)), quotes]
        answered = partial(_acknowledge, order_entry, message, entries)
        rejection = order_entry.ask_all(requests, answered)
    except Refusal as refusal:
        order_entry.decline(refusal.code, refusal.text)
        return _reject(order_entry, message, refusal)
    if rejection is not None:
        return _reject(order_entry, message, rejection)
    for entry in entries:
        if entry.refusal is not None and entry.series is not None:  # the engine saw a withdrawal
            order_entry.decline(entry.refusal.code, entry.refusal.text)
    return None


def _check_whole_message(message: Parsed) -> None:
    if message.get(Tag.PossResend) or message.get(Tag.PossDupFlag):
        raise Refusal(RejectCode.TOO_LATE, "resent quotes are stale, and may have traded")
    if sum(len(one[Tag.NoQuoteEntries]) for one in message[Tag.NoQuoteSets]) > MAX_QUOTE_ENTRIES:
        raise Refusal(RejectCode.TOO_MANY, f"a MassQuote has at most {MAX_QUOTE_ENTRIES:,} entries")
    if message.get(Tag.QuoteType, _TRADEABLE) != _TRADEABLE:
        text = f"every quote can trade, so {Tag.QuoteType} must be {_TRADEABLE}"
        raise Refusal(RejectCode.BAD_TERMS, text)
    if Tag.QuoteReqID in message:
        text = f"a quote takes no {Tag.QuoteReqID}; respond by an order with {Tag.AuctionID}"
        raise Refusal(RejectCode.BAD_TERMS, text)


def _marks(message: Parsed) -> tuple[bool, bool, Prevent | None]:
    """The engine would refuse a bad modifier too, but only after the QRM fields had applied."""
    tag = Tag.SelfTradePrevention
    prevent = order_fields.coded(message, tag, _PREVENTS) if tag in message else None
    return message.get(Tag.PostOnly, False), message.get(Tag.Adjust, False), prevent


def cancel_quotes(order_entry: OrderEntry, message: Parsed) -> None:
    try:
        acronym = find_acronym(order_entry.login, message.get(Tag.Acronym))
        account = message.get(Tag.Account)
        find_account(acronym, account)
        empty = [
            _withdrawal(id, sides, account)
            for option_class, only in _scope(order_entry, message).items()
            for id, sides in views.quoted_sides(option_class, acronym.name).items()
            if (only is None or id in only) and account in (None, *(one.account for one in sides))
        ]
        requests = [
            wire.BulkQuote(0, empty[start : start + MAX_QUOTE_ENTRIES], acronym.name)
            for start in range(0, len(empty), MAX_QUOTE_ENTRIES)
        ]
        rejection = order_entry.ask_all(requests)
    except Refusal as refusal:
        order_entry.decline(refusal.code, refusal.text)
        return _reject(order_entry, message, refusal)
    if rejection is not None:
        return _reject(order_entry, message, rejection)
    return _answer(order_entry, message, message[Tag.QuoteCancelType], [])


def _withdrawal(id: int, sides: list[views.InterestView], account: str | None) -> wire.QuoteEntry:
    """A side that was kept may be in another sub-account than its opposite (O4)."""
    others = {one.side for one in sides if account not in (None, one.account)}
    keep = _KEEPS.get((wire.Side.BUY in others, wire.Side.SELL in others))
    return wire.QuoteEntry(id, 0, None, 0, None, keep)


def _scope(order_entry: OrderEntry, message: Parsed) -> dict[OptionClass, set[int] | None]:
    """By class: the series named, or `None` for all."""
    unit, scope = order_entry.unit, message[Tag.QuoteCancelType]
    entries = message.get(Tag.NoQuoteEntries, [])
    what = f"{Tag.QuoteCancelType} {scope}"
    if scope == 4:
        if any(map(instruments.class_in, entries)):
            raise Refusal(RejectCode.BAD_TERMS, f"{what} takes every quote, so it names none")
        return dict.fromkeys(unit.classes.values())
    if scope not in (1, 3):
        raise Refusal(RejectCode.BAD_TERMS, f"{what} is not supported; use 1, 3, 4")
    if not entries:
        raise order_fields.Unanswerable(
            order_fields.Unanswerable.MISSING, f"{what} needs {Tag.NoQuoteEntries}"
        )
    if scope == 3:
        names = [instruments.class_in(one) or one[Tag.Symbol] for one in entries]
        return {find_class(unit, name): None for name in names}
    named = [instruments.listed(unit, instruments.symbol_in(unit, one)) for one in entries]
    ids = {series.id for series in named}
    return {series.option_class: ids for series in named}


def _entry(order_entry: OrderEntry, message: Parsed, quote_set: Parsed, given: Parsed) -> _Entry:
    """An entry that cannot be read withdraws its quote, as any rejected entry does (O4)."""
    set_id, series, named = quote_set[Tag.QuoteSetID], None, quote_set | given
    try:
        series = instruments.listed(
            order_entry.unit, instruments.symbol_in(order_entry.unit, named)
        )
        for tag in (Tag.QuoteSetValidUntilTime, Tag.ValidUntilTime):
            if tag in named:
                raise Refusal(RejectCode.BAD_TERMS, f"{tag} is not supported")
        bid = _side(message, given, Tag.BidPx, Tag.BidSize, Tag.DefBidSize)
        offer = _side(message, given, Tag.OfferPx, Tag.OfferSize, Tag.DefOfferSize)
    except Refusal as refusal:
        empty = wire.QuoteEntry(0 if series is None else series.id, 0, None, 0, None)
        return _Entry(set_id, given, series, empty, refusal)
    keep = _absent_sides(given) if message.get(Tag.KeepAbsentSides) else None
    return _Entry(set_id, given, series, wire.QuoteEntry(series.id, *bid, *offer, keep), None)


def _absent_sides(given: Parsed) -> Keep | None:
    no_bid = Tag.BidPx not in given and Tag.BidSize not in given
    no_offer = Tag.OfferPx not in given and Tag.OfferSize not in given
    return _KEEPS.get((no_bid, no_offer))


def _side(
    message: Parsed, given: Parsed, price: Tag, size: Tag, default: Tag
) -> tuple[int, int | None]:
    if size in given:
        contracts = order_fields.whole(given, size)
    elif price not in given:
        contracts = 0
    elif default in message:
        contracts = order_fields.whole(message, default)
    else:
        raise Refusal(RejectCode.BAD_QUANTITY, f"{price} needs {size}")
    return (contracts, order_fields.cents(given, price)) if contracts else (0, None)


def _note_accepted(order_entry: OrderEntry, message: Parsed) -> None:
    """What a MassQuote changes in its session, before the reports that it causes."""
    session = order_entry.session
    session.router.accept_quotes()
    order_entry.quotes.quote_id = message[Tag.QuoteID]
    if any(tag in message for tag in OTHER_LIMITS):
        session.state.knows_qrm_measures = True
        session.touch()


def _acknowledge(
    order_entry: OrderEntry, message: Parsed, entries: list[_Entry], answer: wire.Answer
) -> None:
    assert isinstance(answer, wire.QuotesAccepted)
    _note_accepted(order_entry, message)
    refused = {one.index: one for one in answer.rejects}
    sets: dict[str, list[Fields]] = {}
    details: Fields = []
    for index, entry in enumerate(entries):
        if (why := entry.refusal or refused.get(index)) is not None:
            id, symbol = entry.given[Tag.QuoteEntryID], entry.given[Tag.Symbol]
            reason = _ENTRY_REASONS.get(why.code, _NOT_PERMITTED)
            sets.setdefault(entry.set_id, []).append(
                fields(
                    (Tag.QuoteEntryID, id),
                    (Tag.Symbol, symbol),
                    (Tag.QuoteEntryRejectReason, reason),
                )
            )
            details = details or order_fields.why(why.code, f"entry {id}: {why.text}")
    if sets:
        details += fields((Tag.NoQuoteSets, len(sets)))
    for set_id, rejects in sets.items():
        counts = (Tag.TotNoQuoteEntries, len(rejects)), (Tag.NoQuoteEntries, len(rejects))
        details += fields((Tag.QuoteSetID, set_id), *counts)
        details += [field for reject in rejects for field in reject]
    _answer(order_entry, message, 0, details)


def _reject(order_entry: OrderEntry, message: Parsed, refusal: Refusal | wire.Rejected) -> None:
    reason = fields((Tag.QuoteRejectReason, _REASONS.get(refusal.code, 99)))
    _answer(order_entry, message, 5, reason + order_fields.why(refusal.code, refusal.text))


def _answer(order_entry: OrderEntry, message: Parsed, status: int, problems: Fields) -> None:
    if message.get(Tag.QuoteResponseLevel, 2) >= (1 if problems else 2):
        head = fields((Tag.QuoteID, message[Tag.QuoteID]), (Tag.QuoteStatus, status))
        order_entry.session.send("b", head + problems)
