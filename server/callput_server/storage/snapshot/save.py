"""From a unit to a snapshot."""

from typing import TypeVar

import msgspec

from ...engine.matching import stops
from ...engine.model.auction import Auction, Coa, SeriesAuction
from ...engine.model.complex_order import ComplexOrder
from ...engine.model.instruments import Instrument, Series
from ...engine.model.interest import Interest, Terms
from ...engine.model.makers import Maker
from ...engine.model.meter import Meter
from ...engine.model.option_class import OptionClass
from ...engine.model.parties import Acronym, Login
from ...engine.model.unit import Unit
from ...engine.output.depth import refill_id
from . import schema

Stored = TypeVar("Stored", bound=msgspec.Struct)


def _stored(kind: type[Stored], source: object, **converted: object) -> Stored:
    """Each field that is not given is the source's attribute, or else has its default."""
    for name in kind.__struct_fields__:
        if name not in converted and hasattr(source, name):
            converted[name] = getattr(source, name)
    return kind(**converted)


def save_unit(unit: Unit, exchange: str, segment: int) -> bytes:
    state = _stored(
        schema.UnitState,
        unit,
        exchange=exchange,
        segment=segment,
        timers_set=0,
        drop_copies={firm: stream.seq for firm, stream in unit.drop_copies.items()},
        acronyms=list(map(_acronym, unit.acronyms.values())),
        logins=list(map(_login, unit.logins.values())),
        classes=list(map(class_state, unit.classes.values())),
        records=unit.records.seq,
        ledgers={
            name: schema.LedgerState(one.stream.seq, one.notes)
            for name, one in unit.ledgers.items()
        },
    )
    state.timers_set = number_timers(state.classes)
    return msgspec.msgpack.encode(state)


def number_timers(classes: list[schema.ClassState], after: int = 0, earliest_ns: int = 0) -> int:
    """Number them afresh, put off any that is due before `earliest_ns`, and return the last number.

    Only their order matters, and the numbers vary with how many re-COA checks were skipped.
    """
    auctions = [auction for one in classes for auction in one.auctions]
    books = [series.interest for one in classes for series in one.series]
    books += [strategy.interest for one in classes for strategy in one.strategies]
    rows = [row for book in books + [one.orders for one in auctions] for row in book]
    terms = [row.terms for row in rows if row.terms]
    timers = [one.timer for one in auctions] + [row.recheck for row in rows if row.recheck]
    timers += [one.expiry for one in terms if one.expiry]
    renumbered = {
        timer: (max(timer[0], earliest_ns), turn)
        for turn, timer in enumerate(sorted(timers), after + 1)
    }
    for auction in auctions:
        auction.timer = renumbered[auction.timer]
    for row in rows:
        row.recheck = row.recheck and renumbered[row.recheck]
    for one in terms:
        one.expiry = one.expiry and renumbered[one.expiry]
    return after + len(timers)


def _acronym(one: Acronym) -> schema.AcronymState:
    logins = [login.name for login in one.logins]
    return _stored(schema.AcronymState, one, logins=logins, locks=list(one.locks))


def _login(one: Login) -> schema.LoginState:
    acronyms = [acronym.name for acronym in one.acronyms]
    parent = None if one.parent is None else one.parent.name
    return _stored(schema.LoginState, one, acronyms=acronyms, seq=one.stream.seq, parent=parent)


def class_state(option_class: OptionClass) -> schema.ClassState:
    roots = option_class.unit.classes_by_root
    strategies = [
        schema.StrategyRow(
            one.id, [(leg.series.id, leg.ratio) for leg in one.legs], one.configured, _book(one)
        )
        for one in option_class.strategies.values()
    ]
    keeps_market_data = option_class.unit.keeps_market_data
    instruments = (
        [*option_class.series, *option_class.strategies.values()] if keeps_market_data else []
    )
    return _stored(
        schema.ClassState,
        option_class,
        volumes={one.id: one.volume for one in instruments if one.volume},
        volume_after=option_class.volume_after if keeps_market_data else 0,
        roots=[root for root, owner in roots.items() if owner is option_class],
        series=list(map(_series, option_class.series)),
        strategies=strategies,
        makers=[_maker(maker) for maker in option_class.makers.values()],
        auctions=[_auction(auction) for auction in option_class.auctions.values()],
        meters=[_meter(meter, option_class) for meter in option_class.meters],
    )


def _series(one: Series) -> schema.SeriesRow:
    bids, offers = one.bids, one.offers
    return schema.SeriesRow(
        one.id, one.symbol, one.overlays, one.status, bids.away, offers.away, _book(one),
        bids.away_size, offers.away_size,
    )  # fmt: skip


def _meter(one: Meter, option_class: OptionClass) -> schema.MeterRow:
    id = None if one.series is None else one.series.id
    return _stored(schema.MeterRow, one, series=id if id in option_class.unit.instruments else None)


def _book(instrument: Instrument) -> list[schema.InterestRow]:
    return [
        _interest(interest)
        for side in (instrument.bids, instrument.offers)
        for interest in side.all_interest() + stops.hidden(side)
    ]


def _interest(one: Interest) -> schema.InterestRow:
    timer = one.recheck if isinstance(one, ComplexOrder) else None
    return _stored(
        schema.InterestRow,
        one,
        sign=one.side.sign,
        login=one.login.name,
        acronym=one.acronym.name,
        prefer=None if one.prefer is None else one.prefer.name,
        stop=None if one.stop is None else (one.stop.rank, one.stop.trigger),
        recheck=(timer.deadline_ns, timer.turn) if timer and timer.armed else None,
        shown_id=refill_id(one),
        terms=None if one.terms is None else _terms(one.terms),
    )


def _terms(one: Terms) -> schema.TermsRow:
    timer = one.expiry
    expiry = (timer.deadline_ns, timer.turn) if timer and timer.armed else None
    return _stored(schema.TermsRow, one, expiry=expiry)


def _maker(maker: Maker) -> schema.MakerState:
    one = maker.monitor
    monitor = (
        _stored(schema.MonitorState, one, trades=list(one.trades), added=list(one.added))
        if one
        else None
    )
    return schema.MakerState(maker.acronym.name, maker.locked_out, monitor, list(maker.quotes))


def _auction(auction: Auction) -> schema.AuctionState:
    orders = auction.orders if isinstance(auction, Coa) else [auction.order]
    contra = auction.contra if isinstance(auction, SeriesAuction) else None
    return _stored(
        schema.AuctionState,
        auction,
        instrument=auction.order.side.instrument.id,
        timer=(auction.deadline_ns, auction.turn),
        orders=[_interest(order) for order in orders],
        responses=[_interest(response) for response in auction.responses.values()],
        contra=None if contra is None else _interest(contra),
    )
