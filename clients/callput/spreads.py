"""Symbols for the usual strategies. Each function describes what buying the strategy holds."""

from callput_protocol import OsiSymbol, format_strategy, parse_symbol
from callput_protocol.symbols import check_legs

__all__ = ["butterfly", "calendar", "condor", "legs", "straddle", "strangle", "vertical"]


def legs(*ratios_and_symbols: tuple[int, str]) -> str:
    """Any strategy: ``legs((1, a), (-2, b))`` buys one `a` and sells two `b`."""
    named = [(ratio, str(parse_symbol(symbol))) for ratio, symbol in ratios_and_symbols]
    check_legs(named)
    return format_strategy(named)


def vertical(long: str, short: str) -> str:
    """Two calls, or two puts, of one expiry."""
    _same("a vertical", [long, short], "expiry", "is_call")
    return legs((1, long), (-1, short))


def calendar(near: str, far: str) -> str:
    """Short the near expiry and long the far one, at one strike."""
    first, second = _same("a calendar", [near, far], "strike_mills", "is_call")
    if first.expiry >= second.expiry:
        raise ValueError(f"{near} does not expire before {far}")
    return legs((-1, near), (1, far))


def straddle(symbol: str) -> str:
    """Long the call and the put of this symbol's strike and expiry."""
    series = parse_symbol(symbol)
    return legs((1, str(series._replace(is_call=True))), (1, str(series._replace(is_call=False))))


def strangle(put: str, call: str) -> str:
    """Long a put and a call at a higher strike."""
    low, high = _rising("a strangle", _same("a strangle", [put, call], "expiry"))
    if low.is_call or not high.is_call:
        raise ValueError("a strangle is a put and then a call")
    return legs((1, put), (1, call))


def butterfly(low: str, middle: str, high: str) -> str:
    """Long the wings, and short two of the middle."""
    _rising("a butterfly", _same("a butterfly", [low, middle, high], "expiry", "is_call"))
    return legs((1, low), (-2, middle), (1, high))


def condor(lowest: str, low: str, high: str, highest: str) -> str:
    """Long the outer strikes and short the inner: all of one kind, or two puts and two calls."""
    series = _rising("a condor", _same("a condor", [lowest, low, high, highest], "expiry"))
    calls = [one.is_call for one in series]
    if len(set(calls)) > 1 and calls != [False, False, True, True]:
        raise ValueError("a condor is four calls, four puts, or two puts and then two calls")
    return legs((1, lowest), (-1, low), (-1, high), (1, highest))


def _same(what: str, symbols: list[str], *fields: str) -> list[OsiSymbol]:
    series = [parse_symbol(symbol) for symbol in symbols]
    words = {"expiry": "expiry", "is_call": "kind (call or put)", "strike_mills": "strike"}
    for field in fields:
        if len({getattr(one, field) for one in series}) > 1:
            raise ValueError(f"the legs of {what} have one {words[field]}")
    return series


def _rising(what: str, series: list[OsiSymbol]) -> list[OsiSymbol]:
    strikes = [one.strike_mills for one in series]
    if strikes != sorted(set(strikes)):
        raise ValueError(f"the legs of {what} go from the lowest strike to the highest")
    return series
