"""A class's state as the requests that would make it again, for an export from a snapshot."""

from typing import NamedTuple

from callput_protocol import (
    BulkQuote,
    Keep,
    Leg,
    NewComplexOrder,
    NewOrder,
    Purge,
    QuoteEntry,
    SetQrm,
    Side,
    SideUpdate,
    UpdateQuotes,
)

from . import views
from .matching import stops
from .model.complex_order import ComplexOrder
from .model.constants import ABSENT
from .model.instruments import Instrument, Strategy
from .model.interest import Interest, by_arrival
from .model.option_class import OptionClass

Entering = NewOrder | NewComplexOrder | BulkQuote | UpdateQuotes


class Resting(NamedTuple):
    request: Entering  # for what is left of it
    view: views.InterestView
    instrument: Instrument
    is_elected: bool  # a stop that waits for the opening (S3)


def resting_in(option_class: OptionClass) -> list[Resting]:
    """Orders, stops and the sides of quotes, in time order. No auction may be running."""
    instruments: list[Instrument] = [*option_class.series, *option_class.strategies.values()]
    sides = [side for one in instruments for side in (one.bids, one.offers)]
    found = [one for side in sides for one in side.all_interest() + stops.hidden(side)]
    return list(map(_resting, sorted(found, key=by_arrival)))


def _resting(one: Interest) -> Resting:
    view = views.view_of(one)
    request = _quote(one, view) if one.is_quote() else _order(one, view)
    is_elected = one.stop is not None and one.stop.trigger == ABSENT
    return Resting(request, view, one.side.instrument, is_elected)


def _order(one: Interest, view: views.InterestView) -> Entering:
    instrument, terms = one.side.instrument, view.terms
    rest = (view.side, view.remaining, view.price, view.tif, view.capacity)
    request: NewOrder | NewComplexOrder
    if isinstance(one, ComplexOrder) and isinstance(instrument, Strategy):
        sign = -1 if one.turned else 1
        legs = [Leg(instrument=leg.series.id, ratio=leg.ratio * sign) for leg in instrument.legs]
        request = NewComplexOrder(0, view.id or "", legs, *rest, no_coa=one.no_coa)
    else:
        request = NewOrder(0, view.id or "", instrument.id, *rest, iso=one.iso)
        request.prefer = None if one.prefer is None else one.prefer.name
        request.adjust, request.no_exposure = terms.adjust, terms.no_exposure
    request.acronym, request.account, request.stop = view.acronym, view.account, view.stop
    request.expires_ns, request.post_only = terms.expires_ns, terms.post_only
    request.display, request.prevent, request.group = terms.display, terms.prevent, terms.group
    return request


def _quote(one: Interest, view: views.InterestView) -> Entering:
    id, size, price, terms = one.side.instrument.id, view.remaining, view.price or 0, view.terms
    marks = (view.acronym, view.account, terms.post_only, terms.adjust, terms.prevent)
    if view.order_id:  # O13
        return UpdateQuotes(0, [SideUpdate(id, view.side, size, price)], *marks, terms.group)
    if view.side is Side.BUY:
        return BulkQuote(0, [QuoteEntry(id, size, price, 0, None, Keep.ASK)], *marks)
    return BulkQuote(0, [QuoteEntry(id, 0, None, size, price, Keep.BID)], *marks)


def limits_in(option_class: OptionClass) -> list[tuple[str, SetQrm | Purge]]:
    """Each QRM setting and each lock, with a login that may send it."""
    found: list[tuple[str, SetQrm | Purge]] = []
    makers, name = views.makers_in(option_class), option_class.name
    for acronym in option_class.unit.acronyms.values():
        for login in [one.name for one in acronym.logins if acronym in one.acronyms][:1]:
            if acronym.name in makers and (qrm := makers[acronym.name].qrm) is not None:
                found.append((login, SetQrm(0, name, *qrm[:4], acronym.name, *qrm[4:])))
            for of, group in (one for one in acronym.locks if one[0] in ("", name)):
                where = (acronym.name, of or None, [group] if group else None)
                found.append((login, Purge(0, *where, simple=False, complex=False, lock=True)))
    return found


def away_markets(option_class: OptionClass) -> list[QuoteEntry]:
    entries = []
    for one in option_class.series:
        bid, ask = (side.away for side in views.depth(one, 0, 0))
        if bid is not None or ask is not None:
            entries.append(QuoteEntry(one.id, one.bids.away_size, bid, one.offers.away_size, ask))
    return entries
