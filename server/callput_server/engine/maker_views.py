"""Read-only views of one acronym's interest, light enough to take after every command."""

from .model.instruments import Series
from .model.parties import Login
from .model.unit import Unit
from .output.depth import shown_size


def logins_of(unit: Unit, acronym: str) -> dict[str, bool]:
    """Each login and port that has had the acronym, and whether it is the login's default."""
    found = unit.acronyms.get(acronym)
    if found is None:
        return {}
    return {one.name: len(one.acronyms) > 0 and one.acronyms[0] is found for one in found.logins}


def quoted_prices(series: Series, acronym: str) -> tuple[int, int]:
    """The bid and the offer of its quote. A side with no size is 0."""
    maker = series.option_class.makers.get(acronym)
    quote = None if maker is None else maker.quotes.get(series.id)
    if quote is None:
        return 0, 0
    bid, offer = quote.bid, quote.offer
    return bid.rank if bid.remaining > 0 else 0, -offer.rank if offer.remaining > 0 else 0


def order_place(login: Login, id: str, acronym: str) -> tuple[int, bool, int, bool] | None:
    """A live order's instrument, whether it buys, its limit or 0, and whether the book shows it."""
    order = login.orders.get(id)
    if order is None or order.acronym.name != acronym:
        return None
    side = order.side
    return side.instrument.id, side.sign > 0, order.price() or 0, shown_size(order) > 0
