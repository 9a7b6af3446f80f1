"""Times, durations and users' text, as the scorecard and a trade's explanation write them."""

from datetime import datetime

NONE = "-"
_UNITS = ((3600 * 10**9, "h"), (60 * 10**9, "min"), (10**9, "s"), (10**6, "ms"), (10**3, "us"))


def local_time(time_ns: int) -> datetime:
    return datetime.fromtimestamp(time_ns // 10**9).replace(microsecond=time_ns % 10**9 // 1000)


def clock(time_ns: int, *, with_date: bool = False) -> str:
    """In local time, to the millisecond."""
    text = local_time(time_ns).isoformat(" ", "milliseconds")
    return text if with_date else text.partition(" ")[2]


def duration(duration_ns: int | None) -> str:
    """To three figures."""
    if duration_ns is None:
        return NONE
    size, unit = next((one for one in _UNITS if duration_ns >= one[0]), _UNITS[-1])
    return f"{float(f'{duration_ns / size:.3g}'):,g} {unit}" if duration_ns else "0 ms"


def printable(text: str) -> str:
    """Text that would move a terminal's cursor, or reorder a line, is shown escaped."""
    return "".join(one if one.isprintable() else repr(one)[1:-1] for one in text)
