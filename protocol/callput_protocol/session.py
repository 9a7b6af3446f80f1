"""Messages that run a connection. They are neither numbered nor journalled."""

from msgspec import field

from .base import Message
from .enums import Role, Topic
from .units import UnitInfo

_FIRST_TOPICS = frozenset((Topic.FILLS, Topic.BBO, Topic.TRADES, Topic.STATUS, Topic.RFRS))


class Logon(Message, tag=1):
    """A client's first message. `Listing`s and then `LoggedOn` answer it, or else a `Logout`.

    Attributes:
        version: The latest version of the protocol that the client speaks.
        last_seq: For order entry, replay the login's events after this. `None` replays none.
        heartbeat_ms: The interval in which the client will send something, from 50 to 60,000.
        cancel_orders_on_disconnect: Cancel the login's orders, as well as its quotes, when the
            connection ends.
        session: A token of up to 64 characters. A later login with the same token replaces this
            connection.
        exchange: When resuming, the last `LoggedOn.exchange`. The login is then refused if the
            journal is another, or if another session has used the login since.
        for_orders: Whether the client expects the order-entry port. `None` accepts either port.
        cancel_day_orders_on_disconnect: Like `cancel_orders_on_disconnect`, but gtc and gtd orders
            stay. With both, all are cancelled.
    """

    version: int
    login: str
    password: str
    last_seq: int | None = None
    heartbeat_ms: int = 5_000
    cancel_orders_on_disconnect: bool = False
    session: str = ""
    exchange: str | None = None
    for_orders: bool | None = None
    cancel_day_orders_on_disconnect: bool = False

    def version_needed(self) -> int:
        """2 if it asks for only day orders to be cancelled."""
        return 2 if self.cancel_day_orders_on_disconnect else 1

    def __repr__(self) -> str:
        return f"Logon(login={self.login!r})"  # never the password


class LoggedOn(Message, tag=2):
    """The exchange has accepted a `Logon`. Any replayed events follow.

    Attributes:
        version: The version agreed, which is the lower of the two sides'.
        exchange: A name for the exchange's journal, to give when resuming.
        firm: The login's firm, or `None` if it has none.
        acronyms: The names under which it may trade. The first is the default.
        last_ref: The last request that the exchange took from the login.
        last_seq: The login's latest event.
        trading_date: The date, as YYYY-MM-DD.
        unit: This server's unit.
        units: Every unit, or none if the exchange is one process.
    """

    version: int
    exchange: str
    role: Role
    firm: str | None
    acronyms: list[str]
    last_ref: int
    last_seq: int
    trading_date: str
    unit: int = 1
    units: list[UnitInfo] = field(default_factory=list)


class Logout(Message, tag=3):
    """Ends a connection, from either side, or refuses a login, for a `LogoutCode`."""

    code: str = "requested"
    text: str = ""


class Heartbeat(Message, tag=4):
    """Shows that a connection is alive. Three silent intervals log a client out."""


class Ping(Message, tag=5):
    """Asks for a `Pong` with the same `token`. It may come before `Logon`.

    With `decision`, the unit first waits up to 2 seconds to hear of that DPM decision.
    """

    token: int
    decision: int = 0


class Pong(Message, tag=6):
    """Sent after everything that the exchange had done when it read the `Ping`."""

    token: int


class Subscribe(Message, tag=7):
    """Replaces the connection's subscription. `Subscribed` or `NotSubscribed` answers it.

    Attributes:
        topics: The order-entry port offers only rfrs.
        classes: The classes whose market data is wanted, or `None` for all.
        last_seq: Replay the firm's fills after this `FillCopy.seq`. `None` starts from now. For
            all firms' fills, it is a number as `FirmCopies` counts them.
        skips_deleted: If fills after `last_seq` have been deleted from the journal, start from the
            oldest that is kept, and do not refuse the subscription.
    """

    topics: list[Topic]
    classes: list[str] | None = None
    last_seq: int | None = None
    skips_deleted: bool = False

    def version_needed(self) -> int:
        """2 if it has a topic that version 1 lacks."""
        return 1 if _FIRST_TOPICS.issuperset(self.topics) else 2

    def wants_all_firms(self) -> bool:
        """Beside fills, all-fills is passed over, so that any login may ask for every `Topic`."""
        return Topic.ALL_FILLS in self.topics and Topic.FILLS not in self.topics


class Subscribed(Message, tag=8):
    """Follows a subscription's snapshot. `last_seq` is the latest number on its drop copy."""

    last_seq: int


class NotSubscribed(Message, tag=9):
    """A `Subscribe` was refused, and the earlier one stands. `code` is a `RejectCode`'s string."""

    code: str
    text: str
