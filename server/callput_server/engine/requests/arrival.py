"""The arrival of an order or a quote side in a series."""

from callput_protocol import CancelReason

from ..auctions import ending, exposure
from ..matching.incoming import finish, match, may_post, only_rests
from ..matching.resting import rest
from ..model.auction import SeriesAuction
from ..model.instruments import Series
from ..model.interest import Interest


def arrive(incoming: Interest, series: Series) -> None:
    auction = series.auction
    if not series.is_open or (auction is None and only_rests(incoming)):  # S1, or the usual case
        rest(incoming, series)
        return
    if incoming.terms is not None and incoming.terms.post_only:
        if isinstance(auction, SeriesAuction):
            ending.meet_post_only(auction, incoming)
        if may_post(incoming):
            rest(incoming, series)
        return
    if isinstance(auction, SeriesAuction) and ending.meet(auction, incoming, series):
        return
    exposed = series.option_class.exposes and exposure.may_expose(incoming, series)
    if exposed and exposure.start_sal(incoming, series):
        return
    reason = match(incoming, series)
    if exposed and reason is CancelReason.AWAY and exposure.start_hal(incoming, series):
        return
    finish(incoming, series, reason)
