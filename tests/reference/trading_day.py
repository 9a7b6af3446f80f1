"""S2 and S3: the operator opens, halts and closes a class."""

from . import auction_end, opening
from .auction import running
from .steps import end_step


def open_class(market, class_name, force):
    for series in market.series_of(class_name):
        if series.state == "closed":
            series.state = "opening"
        open_if_ready(market, series, force)


def open_if_ready(market, series, force=False):
    if series.state == "opening" and (force or opening.has_opening_quote(series)):
        opening.open_series(market, series)
        end_step(market)  # G4: each series' opening is a step


def halt(market, class_name, reason="halt"):
    for auction in running(market.series_of(class_name)):  # A4 d
        auction_end.end(market, auction)
    for series in market.series_of(class_name):
        for quote in series.quotes():
            market.cancel(quote, reason)
        if series.state != "delisted":
            series.state = "closed"


def close(market, class_name):
    halt(market, class_name, "expired")
    for series in market.series_of(class_name):
        has_expired = market.today() >= series.expiry
        for order in series.orders():
            if order.tif == "day" or has_expired:
                market.cancel(order, "expired")
        if has_expired:
            series.state = "delisted"
