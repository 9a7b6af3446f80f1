"""What a snapshot stores. As in the journal, a struct grows only by fields with defaults.

Prices are stored as ranks (see `engine`). Objects are named by name, id or order id. A field is
copied to and from the engine's attribute of the same name, unless `save` and `load` convert it.

A journal's `MoveIn` holds a `ClassState` too, so every later release must load it to the same
effect. A new field that holds an instrument's number or a time also needs a line in `moves`.
"""

from datetime import date

from msgspec import Struct

from callput_protocol import AuctionKind, Capacity, Prevent, Role, Status, TimeInForce
from callput_protocol.settings import ClassSettings

from ...commands import ListingRule, MarketSpec
from ...dpm.registry import Registry


class Row(Struct, array_like=True, gc=False):
    """Stored as an array, with no field names, since there are many of each kind."""


class TermsRow(Row):
    post_only: bool
    adjust: bool
    prevent: Prevent | None
    display: int
    expiry: tuple[int, int] | None  # a timer
    no_exposure: bool = False
    group: int = 0


class InterestRow(Row):
    sign: int
    login: str
    acronym: str
    account: str
    capacity: Capacity
    id: str | None
    order_id: int
    rank: int
    quantity: int
    remaining: int
    arrival: int
    tif: TimeInForce
    iso: bool
    is_turner: bool
    prefer: str | None
    stop: tuple[int, int] | None  # rank and trigger
    filled: int
    cost: int
    leg_costs: dict[str, int] | None
    turned: bool = False
    no_coa: bool = False
    recoas: int = 0
    recheck: tuple[int, int] | None = None  # a timer: its deadline and its number
    hidden: int = 0
    terms: TermsRow | None = None
    shown_id: int = 0  # only if a refill has given it a new one


class SeriesRow(Row):
    id: int
    symbol: str
    overlays: tuple[str, ...] | None
    status: Status
    away_bid: int
    away_offer: int
    interest: list[InterestRow]  # the book in priority order, then the stops
    away_bid_size: int = 0
    away_offer_size: int = 0


class StrategyRow(Row):
    id: int
    legs: list[tuple[int, int]]  # instrument and ratio
    configured: bool
    interest: list[InterestRow]


class AuctionState(Struct):
    id: int
    kind: AuctionKind
    instrument: int
    rank: int
    size: int
    began: int
    started_ns: int
    timer: tuple[int, int]
    orders: list[InterestRow]
    responses: list[InterestRow]
    waiting_cancels: dict[int, str]
    contra: InterestRow | None = None
    away_bid: int = 0
    last_priority: bool = False
    auto_match: bool = False
    auto_match_limit: int = 0
    from_book: bool = False
    legs_could_fill: bool = False


class MonitorState(Struct):
    limit: int
    interval_ns: int
    lockout: bool
    quotes_only: bool
    trades: list[tuple[int, int]]
    other_limits: list[int] = []
    added: list[list[int]] = []


class MakerState(Struct):
    acronym: str
    locked_out: bool
    monitor: MonitorState | None
    quoted: list[int]  # series, in the order in which it first quoted them


class MeterRow(Row):
    symbol: str
    series: int | None
    since_ns: int
    open_ns: int
    quoted_ns: int
    committed_ns: int
    waiting_ns: int
    opening_delay_ns: int


class ClassState(Struct):
    name: str
    number: int
    roots: list[str]
    settings: ClassSettings
    status: Status
    last_arrival: int
    last_trade_id: int
    last_auction_id: int
    series: list[SeriesRow]
    strategies: list[StrategyRow]
    makers: list[MakerState]
    auctions: list[AuctionState]
    meters: list[MeterRow]
    correctable_after: int = 0
    day_began_after: int = 0
    corrections: dict[int, tuple[int, int]] = {}
    is_done_for_day: bool = False
    volumes: dict[int, int] = {}  # by instrument
    volume_after: int = 0
    underlying: int | None = None
    listing_rule: ListingRule | None = None
    expiries: list[date] = []
    listing_price: int = 0


class AcronymState(Struct):
    name: str
    firm: str
    is_maker: bool
    accounts: list[str]
    appointments: list[str] | None
    logins: list[str]
    locks: list[tuple[str, int]] = []


class LoginState(Struct):
    name: str
    number: int
    role: Role
    firm: str | None
    acronyms: list[str]
    max_orders: int
    seq: int
    last_ref: int
    connected: bool
    session: str
    cancels_orders: bool
    keeps_gtc: bool = False
    spares_closed: bool = False
    parent: str | None = None
    side_ids: int = 0
    former_number: int = 0


class LedgerState(Struct):
    seq: int
    notes: dict[str, bytes]


class UnitState(Struct):
    exchange: str
    segment: int
    now_ns: int
    trading_date: date
    market: MarketSpec
    last_instrument: int
    timers_set: int
    drop_copies: dict[str, int]
    acronyms: list[AcronymState]
    logins: list[LoginState]
    classes: list[ClassState]
    registry: Registry
    records: int
    is_out: bool
    ledgers: dict[str, LedgerState]
    keeps_market_data: bool = False
    former_numbers: int = 0
    classes_gone: int = 0
