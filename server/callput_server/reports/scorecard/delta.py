"""A series' delta: Black-Scholes with no interest or dividends, at the volatility of its mark.

Price and delta depend on volatility and time only through the deviation, which is the volatility
times the root of the time left. So the search is for that, and needs no calendar.
"""

from math import erfc, exp, log, pi, sqrt

from .market import SeriesState

_ROOT_2, _ROOT_2_PI = sqrt(2), sqrt(2 * pi)
_WIDEST = 10.0
_TOLERANCE_CENTS = 0.001


def delta_of(series: SeriesState) -> float:
    """From -1 to 1. Its class must have an underlying price."""
    spot, osi = series.in_class.underlying, series.osi
    strike, is_call = osi.strike_mills / 10, osi.is_call
    # By put-call parity, a put implies the same deviation as this call.
    call = series.mark / 2 + (0 if is_call else spot - strike)
    if call <= max(0, spot - strike):  # it has no time value
        call_delta = float(spot > strike)
    else:
        series.deviation, call_delta = _implied(spot, strike, call, series.deviation or 0.1)
    return call_delta if is_call else call_delta - 1


def _implied(spot: float, strike: float, call: float, deviation: float) -> tuple[float, float]:
    """The deviation and the call's delta. Newton's method, bisecting when a step goes too far."""
    low, high, moneyness = 0.0, _WIDEST, log(spot / strike)
    for _ in range(60):
        upper = moneyness / deviation + deviation / 2
        delta = erfc(-upper / _ROOT_2) / 2
        error = spot * delta - strike * erfc((deviation - upper) / _ROOT_2) / 2 - call
        if abs(error) < _TOLERANCE_CENTS:
            break
        low, high = (low, deviation) if error > 0 else (deviation, high)
        slope = spot * exp(-upper * upper / 2) / _ROOT_2_PI
        step = deviation - error / slope if slope else low
        deviation = step if low < step < high else (low + high) / 2
    return deviation, delta
