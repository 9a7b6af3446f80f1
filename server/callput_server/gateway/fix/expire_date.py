"""ExpireDate, as the time at which a gtd order expires (O10)."""

from datetime import date, datetime

from callput_protocol import RejectCode

from ...calendar import Calendar
from ...engine import Refusal, shown
from .parsing import Parsed
from .tags import Tag


def expire_date_ns(message: Parsed, calendar: Calendar) -> int:
    """The scheduled close of the message's `ExpireDate`, or that date's end if it has no close."""
    text = message[Tag.ExpireDate]
    try:
        if not (len(text) == len("YYYYMMDD") and text.isdigit()):
            raise ValueError(text)
        return _close_ns(calendar, date.fromisoformat(text))
    except (ValueError, OverflowError):
        problem = f"{Tag.ExpireDate} {shown(text)} is not a usable date, as YYYYMMDD"
        raise Refusal(RejectCode.BAD_TERMS, problem) from None


def _close_ns(calendar: Calendar, day: date) -> int:
    schedule, end_ns = calendar.schedule, calendar.end_of(day)
    if schedule is None or not schedule.trades_on(day):
        return end_ns
    real = calendar.local(end_ns - 1)  # a chosen trading date may not be the real one
    close = datetime.combine(real.date(), schedule.closes_on(day), real.tzinfo)
    return int(close.timestamp()) * 10**9
