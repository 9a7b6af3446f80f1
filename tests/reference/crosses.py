"""A6 and A8: starting an AIM or a SAM."""

from dataclasses import replace

from .auction import Auction, start
from .book import opposite
from .orders import check_new
from .parties import require
from .settings import is_price
from .view import View


def single_price_aim(market, agency, contra_id, stop_price, last_priority):
    contra = _checked_contra(market, agency, contra_id)
    _check_stop_price(agency, stop_price, _aim_bound(agency))
    _start_aim(market, Auction("aim", agency, stop_price, contra, last_priority=last_priority))


def auto_match_aim(market, agency, contra_id, limit):
    contra = _checked_contra(market, agency, contra_id)
    require(limit is None or is_price(limit))
    bound = _aim_bound(agency)
    _check_stop_price(agency, bound, bound)
    auction = Auction("aim", agency, bound, contra, auto_match=True, auto_match_limit=limit)
    _start_aim(market, auction)


def sam(market, agency, contra_id, stop_price):
    option_class = agency.series.option_class
    contra = _checked_contra(market, agency, contra_id)
    require(option_class.sam and agency.quantity >= option_class.sam_min_size)
    _check_stop_price(agency, stop_price, _bound(agency, improvement=0))
    start(market, Auction("sam", agency, stop_price, contra), option_class.sam_period)


def _start_aim(market, auction):
    option_class = auction.order.series.option_class
    require(option_class.aim)
    start(market, auction, option_class.aim_period)


def _checked_contra(market, agency, contra_id):
    """Check what every cross must satisfy, and make its contra order."""
    require(agency.series.is_open and agency.series.auction is None)  # S1, A1
    check_new(market, agency)
    require(contra_id != agency.party)
    require(market.live_order(agency.sender.login, contra_id) is None)  # G2
    return replace(agency, kind="contra", party=contra_id, side=opposite(agency.side), price=None)


def _aim_bound(agency):
    must_improve = agency.quantity < agency.series.option_class.aim_improve_below
    return _bound(agency, improvement=1 if must_improve else 0)


def _bound(agency, improvement):
    view = View(agency.series, agency.side)
    return view.lowest(view.plus(view.national_offer(), -improvement), agency.price)


def _check_stop_price(agency, stop_price, bound):
    view = View(agency.series, agency.side)
    require(is_price(stop_price) and bound is not None and view.at_or_below(stop_price, bound))
    require(view.national_bid() is None or view.at_or_above(stop_price, view.national_bid()))
    require(not (stop_price == view.our_bid() and view.customer_at_our_bid()))
