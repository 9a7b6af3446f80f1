"""Quoting one side at a time (O13)."""

from librt.vecs import vec
from mypy_extensions import i64, mypyc_attr

from callput_protocol import (
    EntryReject,
    Prevent,
    RejectCode,
    SideUpdate,
    UpdateQuotes,
)

from ...quote_sides import (
    CHANGED,
    NEW,
    NO_SUCH_SIDE,
    REDUCED,
    REJECTED,
    UNCHANGED,
    WITHDRAWN,
    SidesUpdated,
    SideUpdates,
)
from ..auctions.ending import before_quote_changes
from ..model.constants import ABSENT, BUY, IOC, MARKET_MAKER, fields_of
from ..model.interest import Interest, Terms
from ..model.makers import Maker, Quote
from ..model.parties import Login
from ..model.unit import Unit
from . import checks, quotes
from .checks import Refusal

Entries = list[SideUpdate] | SideUpdates


@mypyc_attr(acyclic=True)
class Change:
    """One entry. `size` and `rank` are what its side is to have, once it has been checked."""

    def __init__(self) -> None:
        self.index: i64 = 0
        self.instrument = 0
        self.is_bid = False
        self.size_sent = 0
        self.price = 0
        self.size: i64 = 0
        self.rank: i64 = ABSENT
        self.is_rejected = False

    def read(self, entries: Entries, index: i64) -> None:
        if isinstance(entries, SideUpdates):
            values, at = entries.values, 4 * index
            self.instrument, self.is_bid = values[at], values[at + 1] != 0
            self.size_sent, self.price = values[at + 2], values[at + 3]
        else:
            self.instrument, side, self.size_sent, self.price = fields_of(entries[index])
            self.is_bid = side is BUY
        self.index, self.size, self.rank, self.is_rejected = index, 0, ABSENT, False


def _next_in_series(entries: Entries) -> list[int]:
    """For each entry, the place of the next one in its series, or 0."""
    places, entry = [0] * len(entries), Change()
    latest: dict[int, int] = {}
    for index in range(len(entries)):
        entry.read(entries, index)
        if (before := latest.get(entry.instrument)) is not None:
            places[before] = index
        latest[entry.instrument] = index
    return places


def update_quotes(unit: Unit, login: Login, request: UpdateQuotes) -> None:
    update = Update(unit, login, request)
    answer = update.answer
    login.stream.next_seq()
    login.stream.put(answer)
    unit.bulk_quotes += 1
    update.enter_all()
    if len(answer.rejects) > 1:  # a pair's second entry was taken out of its turn
        answer.rejects.sort(key=_index)
    answer.write()


def _index(reject: EntryReject) -> int:
    return reject.index


class Update:
    """One request, as it is carried out."""

    def __init__(self, unit: Unit, login: Login, request: UpdateQuotes) -> None:
        ref, entries, acronym, account, post_only, adjust, prevent, group, reduces, ioc = fields_of(
            request
        )
        self._unit = unit
        self._login = login
        self._acronym = checks.find_acronym(login, acronym)
        self._account = checks.find_account(self._acronym, account)
        self._terms = _shared_terms(login, post_only, adjust, prevent, checks.check_group(group))
        self._reduces: bool = reduces
        self._is_ioc: bool = ioc
        self._maker: Maker | None = None  # in the class of the last entry
        if ioc and (reduces or post_only):
            raise Refusal(RejectCode.BAD_TERMS, "an ioc quote cannot reduce or be post-only")
        quotes.check_count(len(entries))
        self._entries: Entries = entries
        self.answer = SidesUpdated(login.stream.seq + 1, unit.now_ns, ref, len(entries))

    def enter_all(self) -> None:
        """A bid and an offer in a series change together, so that a quote can move past itself."""
        entries, first, second = self._entries, Change(), Change()
        count = len(self.answer.results)
        following: list[int] = []  # made only if some pair is not side by side
        is_taken = vec[bool]([False] * count)
        for index in range(count):
            if is_taken[index]:
                continue
            first.read(entries, index)
            second.read(entries, min(index + 1, count - 1))
            if second.instrument != first.instrument:
                following = following or _next_in_series(entries)
                second.read(entries, following[index] or index)
            is_pair = is_taken[second.index] = second.is_bid != first.is_bid
            self._enter(first, second if is_pair else None)

    def _enter(self, first: Change, second: Change | None) -> None:
        try:
            quote = self._quote_in(first.instrument)
        except Refusal as refusal:
            self._reject(first, refusal)
            self._reject(second, refusal)
            return
        bid, offer = (first, second) if first.is_bid else (second, first)
        bid_rank = self._check(quote, quote.bid, bid)
        offer_rank = self._check(quote, quote.offer, offer)
        if bid_rank >= -offer_rank:
            self._reject(bid, quotes.crossed(bid_rank, offer_rank))
            self._reject(offer, quotes.crossed(bid_rank, offer_rank))
        if self._is_ioc:
            self._take(quote.bid, quote, bid)
            self._take(quote.offer, quote, offer)
        else:
            self._replace(quote, bid, offer)
        quotes.finish_entry(quote.series)

    def _quote_in(self, instrument: int) -> Quote:
        quote = None if self._maker is None else self._maker.quotes.get(instrument)
        if quote is None:
            series = checks.find_series(self._unit, instrument)
            self._maker = maker = quotes.appointed(self._acronym, series.option_class)
            quote = quotes.quote_of(maker, series, self._login, self._account)
        return quote

    def _check(self, quote: Quote, side: Interest, change: Change | None) -> i64:
        """Return the rank that the side will have, for the test of bid against offer."""
        standing = quotes.standing_rank(side)
        if change is None:
            return standing
        series = quote.series
        try:
            if self._is_ioc or (change.size_sent != 0 and change.price != 0):
                quotes.check_risk(quote.maker)
                if self._acronym.locks:
                    checks.check_unlocked(self._acronym, series.option_class, self._terms.group)
                checks.check_quantity(change.size_sent)
                checks.check_price(series.option_class, change.price, "price")
                if self._is_ioc:
                    checks.check_open(series, "an ioc quote")
                self._set_size(side, change)
        except Refusal as refusal:
            self._reject(change, refusal)
        return max(change.rank, standing) if self._is_ioc else change.rank

    def _set_size(self, side: Interest, change: Change) -> None:
        size: i64 = change.size_sent
        price: i64 = change.price
        if self._reduces:
            size = side.remaining - size
        change.size, change.rank = 0, ABSENT
        if size > 0:
            change.size, change.rank = size, price * side.side.sign

    def _reject(self, change: Change | None, refusal: Refusal) -> None:
        if change is not None and not change.is_rejected:
            change.is_rejected, change.size, change.rank = True, 0, ABSENT
            self.answer.rejects.append(
                EntryReject(change.index, change.instrument, refusal.code, refusal.text)
            )

    def _replace(self, quote: Quote, bid: Change | None, offer: Change | None) -> None:
        if quote.series.auction is not None:
            for side, change in ((quote.bid, bid), (quote.offer, offer)):
                if change is not None:
                    before_quote_changes(side, change.size, change.rank)
                    if change.size > 0:  # that may have filled some of what it reduces
                        self._set_size(side, change)
        new_bid = bid is not None and self._update(quote.bid, bid)
        new_offer = offer is not None and self._update(quote.offer, offer)
        if new_bid and bid is not None:
            quotes.send_in(quote.bid, quote.series, bid.size, bid.rank)
        if new_offer and offer is not None:
            quotes.send_in(quote.offer, quote.series, offer.size, offer.rank)

    def _update(self, side: Interest, change: Change) -> bool:
        login, terms, old_terms, size = self._login, self._terms, side.terms, change.size
        before = side.remaining
        order_id = side.order_id
        if before == 0 or side.login is not login:
            order_id = 0
        is_new = order_id == 0
        if size > 0 and (is_new or old_terms is None or _posts_otherwise(old_terms, terms)):
            order_id = login.next_side_id()
        arrives = quotes.update(side, login, self._account, terms, order_id, size, change.rank)
        self.answer.order_ids[change.index] = order_id
        self.answer.results[change.index] = _result(change, before, is_new, arrives)
        return arrives

    def _take(self, resting: Interest, quote: Quote, change: Change | None) -> None:
        if change is None or change.is_rejected:
            return
        side = Interest(resting.side, self._login, self._acronym, self._account, MARKET_MAKER)
        side.maker, side.terms, side.tif = quote.maker, self._terms, IOC
        side.order_id = self.answer.order_ids[change.index] = self._login.next_side_id()
        self.answer.results[change.index] = NEW
        quotes.send_in(side, quote.series, change.size, change.rank)


def _result(change: Change, size_before: i64, is_new: bool, arrives: bool) -> int:
    if change.is_rejected:
        return REJECTED
    if change.size == 0:
        return WITHDRAWN if size_before > 0 else NO_SUCH_SIDE
    if is_new:
        return NEW
    return CHANGED if arrives else REDUCED if change.size < size_before else UNCHANGED


def _posts_otherwise(old: Terms, new: Terms) -> bool:
    return old.post_only != new.post_only or old.adjust != new.adjust


def _shared_terms(
    login: Login, post_only: bool, adjust: bool, prevent: Prevent | None, group: int
) -> Terms:
    """The login's last, if they are the same, so that each side's are in the CPU's cache."""
    last = login.quote_terms
    if last is None or not (
        last.post_only == post_only
        and last.adjust == adjust
        and last.prevent is prevent
        and last.group == group
    ):
        last = quotes.quote_terms(prevent, post_only, adjust) or Terms(
            post_only=False, adjust=False, prevent=None
        )
        last.group, login.quote_terms = group, last
    return last
