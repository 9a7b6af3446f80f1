"""Bulk quotes (O4)."""

from typing import Any, Final

from mypy_extensions import i64

from callput_protocol import (
    MAX_QUOTE_ENTRIES,
    BulkQuote,
    EntryReject,
    Keep,
    Prevent,
    QuotesAccepted,
    RejectCode,
    format_cents,
)

from ..auctions.ending import before_quote_changes
from ..matching import opening
from ..matching.removal import reduce
from ..model.constants import ABSENT, fields_of
from ..model.instruments import Series
from ..model.interest import Interest, Terms
from ..model.makers import Maker, Quote
from ..model.meter import attach_meter
from ..model.option_class import OptionClass
from ..model.parties import Acronym, Login
from ..model.unit import Unit
from ..output import depth, events
from . import checks
from .arrival import arrive
from .checks import Refusal
from .steps import settle

KEPT: Final = -1  # in place of a size, for a side that the entry leaves as it is


def bulk_quote(unit: Unit, login: Login, request: BulkQuote) -> None:
    acronym = checks.find_acronym(login, request.acronym)
    account = checks.find_account(acronym, request.account)
    entries, terms = (
        request.entries,
        quote_terms(request.prevent, request.post_only, request.adjust),
    )
    rejects = answer_entries(login, request.ref, len(entries))
    unit.bulk_quotes += 1
    maker: Maker | None = None
    for index, entry in enumerate(entries):
        try:
            # Most entries replace a quote in the same class as the entry before.
            fields: tuple[Any, ...] = fields_of(entry)
            quote = None if maker is None else maker.quotes.get(fields[0])
            if quote is None:
                series = checks.find_series(unit, fields[0])
                quote = _quote_in(series, acronym, login, account)
                maker = quote.maker
            else:
                check_risk(quote.maker)
            _enter(quote, fields, login, account, terms)
        except Refusal as refusal:
            rejects.append(EntryReject(index, entry.instrument, refusal.code, refusal.text))


def quote_terms(prevent: Prevent | None, post_only: bool, adjust: bool) -> Terms | None:
    if prevent is Prevent.SMALLEST or prevent is Prevent.DECREMENT:  # M4
        raise Refusal(
            RejectCode.BAD_TERMS, f"a quote may have newest, oldest or both, not {prevent}"
        )
    if prevent is None and not post_only and not adjust:
        return None
    return Terms(post_only=post_only, adjust=adjust, prevent=prevent)


def check_count(entries: int) -> None:
    if entries > MAX_QUOTE_ENTRIES:
        raise Refusal(
            RejectCode.TOO_MANY, f"{entries:,} entries are over the limit of {MAX_QUOTE_ENTRIES:,}"
        )


def answer_entries(login: Login, ref: int, entries: int) -> list[EntryReject]:
    """Answer ahead of any fills. The list is filled in before the answer is encoded."""
    check_count(entries)
    rejects: list[EntryReject] = []
    stream = login.stream
    stream.put(QuotesAccepted(stream.next_seq(), stream.unit.now_ns, ref, rejects))
    return rejects


def appointed(acronym: Acronym, option_class: OptionClass) -> Maker:
    if not acronym.is_appointed(option_class.name):
        raise Refusal(
            RejectCode.NOT_PERMITTED,
            f"{acronym.name} is not a maker appointed in {option_class.name}",
        )
    return option_class.maker(acronym)


def check_risk(maker: Maker) -> None:
    if maker.locked_out:  # Q3
        raise Refusal(RejectCode.QRM, f"QRM has locked {maker.option_class.name} until a reset")
    if maker.tripped_in == maker.option_class.unit.bulk_quotes:  # Q2
        raise Refusal(RejectCode.QRM, "QRM tripped on an earlier entry of this message")


def _quote_in(series: Series, acronym: Acronym, login: Login, account: str) -> Quote:
    maker = appointed(acronym, series.option_class)
    check_risk(maker)
    return quote_of(maker, series, login, account)


def quote_of(maker: Maker, series: Series, login: Login, account: str) -> Quote:
    quote = maker.quotes.get(series.id)
    if quote is None:
        quote = maker.add_quote(series, login, account)
        attach_meter(quote)
    return quote


def _enter(
    quote: Quote, entry: tuple[Any, ...], login: Login, account: str, terms: Terms | None
) -> None:
    """`entry` has the fields of a `QuoteEntry`."""
    option_class = quote.series.option_class
    bid_size: int = entry[1]
    ask_size: int = entry[3]
    bid_price, ask_price, keep = entry[2], entry[4], entry[5]
    try:
        if keep is not None and keep is not Keep.ASK:
            bid_size, bid = KEPT, standing_rank(quote.bid)
        else:
            bid = checked_rank(option_class, bid_size, bid_price, 1)
        if keep is not None and keep is not Keep.BID:
            ask_size, offer = KEPT, standing_rank(quote.offer)
        else:
            offer = checked_rank(option_class, ask_size, ask_price, -1)
        if bid >= -offer:
            raise crossed(bid, offer)
        if quote.maker.acronym.locks and (bid_size > 0 or ask_size > 0):
            checks.check_unlocked(quote.maker.acronym, option_class, 0)
    except Refusal:
        _replace(quote, login, account, None, 0, ABSENT, 0, ABSENT)  # leave no stale price
        raise
    _replace(quote, login, account, terms, bid_size, bid, ask_size, offer)


def standing_rank(side: Interest) -> i64:
    if side.remaining == 0:
        return ABSENT
    return side.rank


def crossed(bid: i64, offer: i64) -> Refusal:
    text = f"bid {format_cents(bid)} is not below ask {format_cents(-offer)}"
    return Refusal(RejectCode.BAD_PRICE, text)


def checked_rank(option_class: OptionClass | None, size: int, price: int | None, sign: i64) -> i64:
    """Check one side of an entry. With no class, any whole cent will do."""
    what = "bid" if sign > 0 else "ask"
    if price is None:
        if size != 0:
            raise Refusal(RejectCode.BAD_PRICE, f"the {what} has size {size} and no price")
        return ABSENT
    checks.check_quantity(size)
    if option_class is None:
        checks.check_cents(price, what)
    else:
        checks.check_price(option_class, price, what)
    return price * sign


def _replace(
    quote: Quote, login: Login, account: str, terms: Terms | None,
    bid_size: i64, bid: i64, ask_size: i64, offer: i64,
) -> None:  # fmt: skip
    series = quote.series
    if series.auction is not None:
        for side, size, rank in ((quote.bid, bid_size, bid), (quote.offer, ask_size, offer)):
            if size != KEPT:
                before_quote_changes(side, size, rank)
    new_bid = bid_size != KEPT and update(quote.bid, login, account, terms, 0, bid_size, bid)
    new_offer = ask_size != KEPT and update(quote.offer, login, account, terms, 0, ask_size, offer)
    if new_bid:
        send_in(quote.bid, series, bid_size, bid)
    if new_offer:
        send_in(quote.offer, series, ask_size, offer)
    finish_entry(series)


def finish_entry(series: Series) -> None:
    settle(series.option_class)
    if series.awaits_quote and opening.is_quoted(series):
        opening.open_series(series)
        settle(series.option_class)


def update(
    side: Interest, login: Login, account: str, terms: Terms | None, order_id: i64,
    size: i64, rank: i64,
) -> bool:  # fmt: skip
    """Keep the old side's place, or take it off the book. True if a new side must arrive."""
    kept: i64 = 0
    if rank == side.rank and size <= side.remaining:
        kept = size
    if side.remaining == 0:
        side.shown_id = 0
    is_renumbered = side.order_id != order_id
    if is_renumbered and side.order_id != 0 and side.remaining > 0 and side.login is not login:
        events.requoted(side)  # O13
    if side.login is not login or side.account is not account or side.terms is not terms:
        side.login, side.account, side.terms = login, account, terms
    if kept < side.remaining:
        reduce(side, side.remaining - kept)
    if is_renumbered:
        _renumber(side, order_id)
    return size > kept


def _renumber(side: Interest, order_id: i64) -> None:
    is_seen = side.side.is_watched and side.remaining > 0
    if is_seen:
        depth.leaves(side)
    side.order_id, side.shown_id = order_id, 0
    if is_seen:
        depth.joined_ahead(side)


def send_in(side: Interest, series: Series, size: i64, rank: i64) -> None:
    side.rank = rank
    side.quantity = size
    side.remaining = size
    side.filled = side.cost = 0
    arrive(side, series)
