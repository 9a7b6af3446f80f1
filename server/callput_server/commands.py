"""Everything that changes the exchange's state: users' requests, and the commands below.

These are stored in journals, so they follow the protocol's rule: a tag is never reused, and a
struct grows only by fields with defaults.
"""

from datetime import date

from msgspec import Struct

from callput_protocol import BustTrade, CorrectTrade, FillCopy, Message, Request, Role
from callput_protocol.framing import AnyRequest
from callput_protocol.settings import ClassSettings

from .dpm.registry import Extract


class ListingRule(Struct, frozen=True):
    """How a class lists its own series. Prices are in cents."""

    root: str
    price: int  # the underlying's, until a feed gives one
    weeklies: int
    monthlies: int
    strikes: int  # on each side of the one nearest to the price
    max_strikes: int  # in one expiry
    interval: int | None = None  # with none, it widens as strikes rise


class ClassSpec(Struct, frozen=True):
    name: str
    roots: tuple[str, ...]
    settings: ClassSettings
    listing: ListingRule | None = None


class SeriesSpec(Struct, frozen=True, array_like=True):
    symbol: str
    class_name: str
    overlays: tuple[str, ...] | None = None


class AcronymSpec(Struct, frozen=True):
    name: str
    firm: str
    is_maker: bool
    accounts: tuple[str, ...]
    appointments: tuple[str, ...] | None = None  # None is every class


class LoginSpec(Struct, frozen=True):
    """Passwords are kept apart, so that none reaches a journal."""

    name: str
    role: Role
    firm: str | None = None
    acronyms: tuple[str, ...] = ()
    max_orders: int = 2_000_000
    all_fills: bool = False  # an observer that may read every firm's drop copy


class MarketSpec(Struct, frozen=True):
    classes: tuple[ClassSpec, ...] = ()
    series: tuple[SeriesSpec, ...] = ()
    strategies: tuple[str, ...] = ()
    acronyms: tuple[AcronymSpec, ...] = ()
    logins: tuple[LoginSpec, ...] = ()
    schedule: str = ""  # see `calendar.store_schedule`
    unit: int = 0  # 0 if the exchange is one process
    units: int = 0
    elsewhere: tuple[ClassSpec, ...] = ()  # the other units' classes
    holidays: tuple[date, ...] = ()  # which move expiries, if there is no schedule to hold them


class Configure(Message, tag=200):
    """Applies whatever differs from the last `Configure`, so operators' other changes stand."""

    market: MarketSpec
    in_hours: bool | None = None  # whether the schedule, if any, has a new class open


class SetDate(Message, tag=201):
    trading_date: date
    days_ended: int = 0  # the trading days that this leaves behind, which limit busts (S4)


class KeepMarketData(Message, tag=220):
    """From here on the state has volumes and away sizes, which format 1's snapshots do not."""


class Tick(Message, tag=202):
    """Only passes time."""


class Connect(Message, tag=203):
    """The last two fields limit which orders the disconnect cancels."""

    session: str
    cancel_orders: bool
    keeps_gtc: bool = False
    spares_closed: bool = False


class AddPort(Message, tag=217):
    """Gives the sender a port: a login of this name, with its rights and with orders of its own."""

    name: str


class Disconnect(Message, tag=204):
    pass


class CancelAll(Message, tag=213):
    """A mass cancel relayed by another unit. It has no ref, which could clash with a session's."""

    acronym: str
    class_name: str | None


class Scheduled(Message, tag=205):
    """The daily schedule opens or closes every class."""

    opens: bool
    ends_day: bool = True  # otherwise a close leaves the series that expire today
    keeps_halts: bool = False  # for an open that only an edit to the schedule has caused


class Expire(Message, tag=214):
    """Delists the series that expire on or before a date, and cancels what rests in them."""

    through: date
    class_name: str | None = None  # None is every class


class ListExpiries(Message, tag=222):
    """The expiries in which a class keeps strikes around its underlying's price."""

    class_name: str
    expiries: list[date]


class SetClockBack(Message, tag=215):
    """Moves the exchange's clock back. Every deadline keeps the time that it has left."""

    by_ns: int


class Outage(Message, tag=207):
    """Marks the start or the end of a time when the exchange was down (D4)."""

    begins: bool


class Refused(Request, tag=206):
    """Stands in for a request that the gateway could not take, to be rejected in its turn."""

    code: str
    text: str


class Declined(Message, tag=221):
    """A request that a dialect rejected by itself. It changes nothing, and is kept for reports."""

    code: str
    text: str
    is_response: bool = False


class FoundTrade(Request, tag=216):
    """Stands in for a bust or a correction, with the fills that the journal has of its trade."""

    request: BustTrade | CorrectTrade
    copies: list[FillCopy]


class Sent(Message, tag=211):
    """A message of a dialect that numbers its own, as tagged `fields` or as encoded `data`.

    One with neither is never sent again.
    """

    seq: int
    time_ns: int
    kind: str
    fields: list[tuple[int, str]]
    data: bytes = b""
    note: bytes = b""  # what the dialect may need to know of it later


class Remember(Message, tag=208):
    """Adds to a dialect's ledger, in the same batch as the requests and events that it is about."""

    ledger: str
    notes: dict[str, bytes | None]  # `None` deletes a note
    sent: list[Sent]
    # A journal has only their count here, since the batch has them in the ledger's stream.
    sent_count: int = 0


class Follow(Message, tag=209):
    """What the first unit's register now says, for another unit to enforce."""

    register: Extract


class Offended(Message, tag=212):
    """Another unit has judged that a DPM failed D4. The first unit records it once."""

    firm: str
    class_name: str
    trading_date: date


class Regroup(Message, tag=230):
    """Gives the unit its part of a new layout. Only `callput regroup` makes it, or the next two.

    It lists nothing. `acronyms` and `logins` are parties that the configuration no longer names,
    and that an arriving class may have orders of.
    """

    market: MarketSpec
    former_numbers: int  # the highest number of a login or a class while there was one process
    acronyms: tuple[AcronymSpec, ...] = ()
    logins: tuple[LoginSpec, ...] = ()


class MoveOut(Message, tag=231):
    """A class leaves for another unit, with its orders. Nothing is cancelled."""

    class_name: str
    to_unit: int


class MoveIn(Message, tag=232):
    """A class arrives. Its `state` is as a snapshot has it, so `storage.snapshot` applies this."""

    class_name: str
    from_unit: int  # 0 if the exchange was one process
    left_ns: int  # the time on that unit
    locks: list[tuple[str, str, int]]  # an acronym, and the class and group that it has locked (R2)
    state: bytes


Command = (
    AnyRequest
    | Refused
    | Declined
    | FoundTrade
    | Configure
    | SetDate
    | KeepMarketData
    | Tick
    | Connect
    | AddPort
    | Disconnect
    | CancelAll
    | Scheduled
    | Expire
    | ListExpiries
    | SetClockBack
    | Outage
    | Remember
    | Follow
    | Offended
    | Regroup
    | MoveOut
    | MoveIn
)


class Record(Message, tag=210):
    """Not a command: a fact for reports, stored beside the events. See `engine/records.py`."""

    seq: int
    time_ns: int
    trading_date: date
    kind: str
    values: list[str | int | None]


class Entry(Struct, array_like=True, gc=False):
    """Commands that share a timestamp and a sender. The exchange's own have no `login`."""

    time_ns: int
    login: str | None
    commands: list[Command]
