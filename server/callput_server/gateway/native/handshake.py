"""What a login must pass, and what it is told."""

from callput_protocol import (
    MAX_ID_LENGTH,
    VERSION,
    LoggedOn,
    Logon,
    LogoutCode,
    RejectCode,
    Request,
    UnitInfo,
)
from callput_protocol.limits import MAX_HEARTBEAT_MS, MIN_HEARTBEAT_MS

from ...commands import Command, Refused
from ...dialects import DIALECTS
from ...engine import Login, Unit
from ...storage.journal.history import last_deleted
from ...storage.journal.writer import Journal
from ..access import Denied


def check_terms(logon: Logon, *, takes_orders: bool) -> None:
    if logon.for_orders not in (None, takes_orders):
        ports = ("the order-entry port", "the publisher's port")
        actual, wanted = ports if takes_orders else ports[::-1]
        raise Denied(LogoutCode.BAD_LOGON, f"this is {actual}, and this client needs {wanted}")
    if logon.version < 1:
        raise Denied(LogoutCode.BAD_VERSION, f"version {logon.version} is outside 1 to {VERSION}")
    if not MIN_HEARTBEAT_MS <= logon.heartbeat_ms <= MAX_HEARTBEAT_MS:
        raise Denied(
            LogoutCode.BAD_LOGON,
            f"heartbeat_ms {logon.heartbeat_ms} is outside"
            f" {MIN_HEARTBEAT_MS} to {MAX_HEARTBEAT_MS}",
        )
    if any(logon.session == dialect.session_name for dialect in DIALECTS):
        raise Denied(LogoutCode.BAD_LOGON, f"the session name {logon.session} is reserved")
    if len(logon.session) > MAX_ID_LENGTH:
        raise Denied(LogoutCode.BAD_LOGON, f"a session has at most {MAX_ID_LENGTH} characters")


def check_resumption(journal: Journal, login: Login, logon: Logon, *, takes_orders: bool) -> None:
    if logon.exchange not in (None, journal.exchange):
        raise Denied(LogoutCode.CANNOT_RESUME, "this exchange has a different journal")
    if takes_orders and not 0 <= (logon.last_seq or 0) <= login.stream.seq:
        text = f"last_seq {logon.last_seq} is outside 0 to {login.stream.seq}"
        raise Denied(LogoutCode.CANNOT_RESUME, text)
    seq = logon.last_seq
    if takes_orders and seq is not None and seq < login.stream.seq:
        deleted = last_deleted(journal, login.stream.name)
        if seq < deleted:
            raise Denied(LogoutCode.CANNOT_RESUME, too_far_back("events", seq, deleted))


def too_far_back(what: str, last_seq: int, deleted: int) -> str:
    return (
        f"{what} {last_seq + 1} to {deleted} are no longer kept;"
        f" give a last_seq of {deleted} or more, or none to start from now"
    )


def agreed_version(logon: Logon) -> int:
    """The latest that both sides speak."""
    return min(logon.version, VERSION)


def is_earlier(version: int) -> bool:
    """Whether some of our messages are too new for a client of this version."""
    return version < VERSION


def within_version(request: Command, version: int) -> Command:
    """The request, or its refusal if its answers would be too new for the sender to read."""
    if not isinstance(request, Request) or (needed := request.version_needed()) <= version:
        return request
    text = f"this {type(request).__name__} needs version {needed}, and the login agreed {version}"
    return Refused(request.ref, RejectCode.MALFORMED, text)


def welcome(
    unit: Unit, exchange: str, login: Login, units: list[UnitInfo], version: int
) -> LoggedOn:
    return LoggedOn(
        version,
        exchange,
        login.role,
        login.firm,
        [acronym.name for acronym in login.acronyms],
        login.last_ref,
        login.stream.seq,
        unit.trading_date.isoformat(),
        unit.market.unit or 1,
        units,
    )
