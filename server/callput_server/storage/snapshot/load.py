"""From a snapshot to a unit."""

import msgspec

from callput_protocol import AuctionKind, parse_symbol

from ...engine.admin import dpm
from ...engine.admin.configure import drop_copy_of
from ...engine.complex import strategies
from ...engine.matching import opening, stops
from ...engine.model.auction import Auction, Coa, SeriesAuction
from ...engine.model.complex_order import ComplexOrder, Recheck
from ...engine.model.instruments import Instrument, Series, Strategy, StrategyLeg
from ...engine.model.interest import Expiry, Interest, Stop, Terms, TrackedInterest
from ...engine.model.makers import Monitor
from ...engine.model.meter import Meter
from ...engine.model.option_class import OptionClass
from ...engine.model.parties import Acronym, Login
from ...engine.model.unit import Unit
from ...engine.output import market
from . import schema


def _restore(target: object, stored: msgspec.Struct, *converted: str) -> None:
    """Copy each other field for which the target has an attribute."""
    for name in stored.__struct_fields__:
        if name not in converted and hasattr(target, name):
            setattr(target, name, getattr(stored, name))


def load_unit(payload: bytes, exchange: str, segment: int) -> Unit:
    """Raises `ValueError` if this is not the snapshot that the journal expects here."""
    state = msgspec.msgpack.decode(payload, type=schema.UnitState)
    if (state.exchange, state.segment) != (exchange, segment):
        raise ValueError("it belongs to another journal or segment")
    unit = Unit()
    unit.set_time(state.now_ns)
    unit.trading_date, unit.market = state.trading_date, state.market
    unit.keeps_market_data = state.keeps_market_data
    unit.former_numbers, unit.classes_gone = state.former_numbers, state.classes_gone
    unit.timers.count = state.timers_set
    unit.registry, unit.records.seq, unit.is_out = state.registry, state.records, state.is_out
    _parties(unit, state)
    for name, kept in state.ledgers.items():
        ledger = unit.ledger(name)
        ledger.stream.seq = kept.seq
        ledger.notes.update(kept.notes)
    dpm.follow_appointments(unit)
    for class_state in state.classes:
        load_class(unit, class_state)
    unit.last_instrument = state.last_instrument
    market.publish_bbos(unit)
    unit.take_output()
    return unit


def _parties(unit: Unit, state: schema.UnitState) -> None:
    for firm, seq in state.drop_copies.items():
        drop_copy_of(unit, firm).seq = seq
    for row in state.acronyms:
        acronym = Acronym(row.name, unit.drop_copies[row.firm], is_maker=row.is_maker)
        acronym.accounts, acronym.appointments = row.accounts, row.appointments
        acronym.locks = dict.fromkeys(row.locks)
        unit.acronyms[row.name] = acronym
    for one in state.logins:
        login = unit.logins[one.name] = Login(unit, one.name, one.number)
        _restore(login, one, "acronyms", "parent")
        if one.parent is not None:
            login.parent = unit.logins[one.parent]
            unit.ports.append(login)
        login.acronyms, login.stream.seq = [unit.acronyms[name] for name in one.acronyms], one.seq
    for row in state.acronyms:
        unit.acronyms[row.name].logins = [unit.logins[name] for name in row.logins]


def load_class(unit: Unit, state: schema.ClassState) -> None:
    """It leaves `unit.last_instrument` to be set."""
    option_class = OptionClass(unit, state.name, state.number, state.settings)
    unit.classes[state.name] = unit.classes_by_number[state.number] = option_class
    unit.classes_by_root.update(dict.fromkeys(state.roots, option_class))
    _restore(option_class, state, "series", "strategies", "makers", "auctions", "meters")
    series = {row.id: _series(option_class, row) for row in state.series}
    for maker in state.makers:
        _maker(option_class, maker, series)
    for row in state.series:
        _book(series[row.id], row.interest)
    for one in state.strategies:
        unit.last_instrument = one.id - 1
        strategy = strategies.create([StrategyLeg(series[id], ratio) for id, ratio in one.legs])
        strategy.configured = one.configured
        _book(strategy, one.interest)
    for id, volume in state.volumes.items():
        unit.instruments[id].volume = volume
    for auction in state.auctions:
        _auction(unit.instruments[auction.instrument], auction)
    _meters(option_class, state.meters, series)
    # The state was settled when it was saved, so rebuilding it leaves no step to take.
    for instrument in option_class.changed_in_step:
        instrument.changed_in_step = False
    option_class.changed_in_step = []


def _meters(
    option_class: OptionClass, rows: list[schema.MeterRow], series: dict[int, Series]
) -> None:
    dpm.follow_allocation(option_class)
    option_class.unit.touched_meters, option_class.meters = [], []
    for row in rows:
        listed = None if row.series is None else series[row.series].meter
        meter = listed or Meter(row.symbol, None, 0)
        _restore(meter, row, "series")
        meter.is_touched = False
        meter.look()
        option_class.meters.append(meter)


def _series(option_class: OptionClass, row: schema.SeriesRow) -> Series:
    unit = option_class.unit
    series = Series(option_class, row.id, row.symbol, parse_symbol(row.symbol).expiry)
    unit.instruments[row.id] = unit.series[row.symbol] = series
    option_class.series.append(series)
    option_class.set_overlays(series, row.overlays)
    opening.set_status(series, row.status)
    series.bids.away, series.offers.away = row.away_bid, row.away_offer
    series.bids.away_size, series.offers.away_size = row.away_bid_size, row.away_offer_size
    return series


def _maker(option_class: OptionClass, state: schema.MakerState, series: dict[int, Series]) -> None:
    acronym = option_class.unit.acronyms[state.acronym]
    maker = option_class.maker(acronym)
    maker.locked_out = state.locked_out
    if (one := state.monitor) is not None:
        maker.monitor = Monitor(
            one.limit, one.interval_ns, lockout=one.lockout, quotes_only=one.quotes_only
        )
        for time_ns, contracts in one.trades:
            maker.monitor.add(time_ns, contracts)
        maker.monitor.other_limits = one.other_limits
        for amounts in one.added:
            maker.monitor.add_others(amounts)
    for id in state.quoted:
        maker.add_quote(series[id], acronym.logins[0], acronym.accounts[0])


def _book(instrument: Instrument, rows: list[schema.InterestRow]) -> None:
    for row in rows:
        interest = _interest(instrument, row)
        if row.stop is None:
            interest.side.add(interest)
        else:
            interest.stop = stop = Stop(row.stop[0])
            stop.trigger = row.stop[1]
            stops.hide(interest, stop)


def _interest(
    instrument: Instrument, row: schema.InterestRow, *, responds: bool = False
) -> Interest:
    option_class = instrument.option_class
    unit = option_class.unit
    login, acronym = unit.logins[row.login], unit.acronyms[row.acronym]
    side = instrument.bids if row.sign > 0 else instrument.offers
    if row.id is None:
        quote = option_class.maker(acronym).quotes[instrument.id]
        one = quote.bid if row.sign > 0 else quote.offer
        one.login = login
    else:
        is_complex = isinstance(instrument, Strategy) and not responds
        kind = ComplexOrder if is_complex else TrackedInterest
        one = login.orders[row.id] = kind(side, login, acronym, row.account, row.capacity)
        one.maker = option_class.maker(acronym) if acronym.is_maker else None
    _restore(one, row, "login", "acronym", "prefer", "stop", "recheck", "terms")
    if (kept := row.terms) is not None:
        one.terms = terms = Terms(
            post_only=kept.post_only, adjust=kept.adjust, prevent=kept.prevent
        )
        _restore(terms, kept, "expiry")
        if kept.expiry is not None:
            terms.expiry = Expiry(one)
            unit.timers.restore(terms.expiry, *kept.expiry)
    one.prefer = None if row.prefer is None else unit.acronyms[row.prefer]
    if isinstance(one, ComplexOrder) and row.recheck is not None:
        one.recheck = Recheck(one)
        unit.timers.restore(one.recheck, *row.recheck)
    return one


def _auction(instrument: Instrument, state: schema.AuctionState) -> None:
    orders = [_interest(instrument, row) for row in state.orders]
    auction: Auction
    if state.kind is AuctionKind.COA:
        joined = [order for order in orders if isinstance(order, ComplexOrder)]
        auction = Coa(joined[0], state.rank, from_book=state.from_book)
        auction.orders = joined
    else:
        auction = SeriesAuction(state.kind, orders[0], state.rank)
        if state.contra is not None:
            auction.contra = _interest(instrument, state.contra)
            orders.append(auction.contra)
    _restore(auction, state, "orders", "responses", "contra")
    responses = [_interest(instrument, row, responds=True) for row in state.responses]
    auction.responses = {response.order_id: response for response in responses}
    for interest in orders + responses:
        interest.auction = auction
    instrument.auction = instrument.option_class.auctions[state.id] = auction
    instrument.option_class.unit.timers.restore(auction, *state.timer)
