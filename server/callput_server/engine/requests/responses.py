"""Responses to any auction (A2, C7)."""

from callput_protocol import EndReason, RejectCode, Respond, format_cents

from ..auctions.ending import conclude
from ..model.auction import Auction, SeriesAuction
from ..model.constants import ID_BLOCK
from ..model.interest import Interest
from ..model.option_class import OptionClass
from ..model.parties import Login
from ..model.unit import Unit
from ..output import events
from . import checks
from .checks import Refusal


def respond(unit: Unit, login: Login, request: Respond) -> OptionClass:
    auction = find_auction(unit, request.auction)
    side = auction.order.side.opposite()
    checks.check_id(login, request.id)
    group = checks.check_group(request.group)
    response = checks.new_interest(
        side, login, request.acronym, request.account, request.capacity, group
    )
    if group:
        response.own_terms().group = group
    _check_responder(auction, response)
    if request.price is None:
        raise Refusal(RejectCode.BAD_PRICE, "a response needs a price")
    # The price comes later, once it is known to fit. The order of these is that of older journals.
    checks.set_terms(response, request.quantity, None)
    check_terms(auction, request.quantity, request.price)
    response.rank = request.price * side.sign
    events.accepted(response, request.ref, request.id)
    join(auction, response)
    return side.instrument.option_class


def join(auction: Auction, response: Interest) -> None:
    auction.add_response(response)
    if isinstance(auction, SeriesAuction) and -response.rank == auction.order.side.best_rank():
        conclude(auction, EndReason.RESPONSE)  # A4 c


def check_terms(auction: Auction, quantity: int, price: int) -> None:
    """Nothing here depends on the stop price, which a rejection would reveal."""
    if not isinstance(auction, SeriesAuction):
        checks.check_net_price(price)
        return
    checks.check_cents(price, "price")
    if quantity > auction.size:
        raise Refusal(
            RejectCode.BAD_QUANTITY,
            f"quantity {quantity} is more than the {auction.size} being auctioned",
        )
    side = auction.order.side
    if price * side.sign < side.best_rank():
        best = format_cents(side.best_rank() * side.sign)
        raise Refusal(
            RejectCode.BAD_PRICE, f"price {format_cents(price)} is through our best price, {best}"
        )


def find_auction(unit: Unit, id: int) -> Auction:
    option_class = unit.classes_by_number.get(id // ID_BLOCK)
    if option_class is None and unit.is_former_number(id // ID_BLOCK):
        raise Refusal(RejectCode.TOO_LATE, f"auction {id} began before its class was regrouped")
    if option_class is None or id % ID_BLOCK == 0 or id > option_class.last_auction_id:
        raise Refusal(RejectCode.UNKNOWN_AUCTION, f"there has been no auction {id}")
    auction = option_class.auctions.get(id)
    if auction is None:
        raise Refusal(RejectCode.TOO_LATE, f"auction {id} has ended")
    return auction


def _check_responder(auction: Auction, response: Interest) -> None:
    option_class = response.side.instrument.option_class
    acronym = response.acronym
    if (
        isinstance(auction, SeriesAuction)
        and option_class.settings.responders == "makers"
        and not acronym.is_appointed(option_class.name)
    ):
        raise Refusal(
            RejectCode.NOT_PERMITTED, f"only makers appointed in {option_class.name} may respond"
        )
    if acronym is auction.order.acronym:
        raise Refusal(RejectCode.NOT_PERMITTED, f"{acronym.name} may not respond to its own order")
