"""What `callput regroup` changes in BOE ports' ledgers."""

from callput_protocol import parse_strategy
from callput_protocol.cboe import cboe_symbol

from ...commands import Remember
from ...engine import Unit, views
from .fast.tickets import symbol_in
from .store import ledger_name

Departure = dict[str, tuple[str, bytes]]  # each order's symbol and ticket, by ClOrdID


def take_orders(
    unit: Unit, port: str, orders: list[views.InterestView]
) -> tuple[Departure, Remember]:
    """Their tickets, and the change to the ledger that they leave."""
    tickets = unit.ledgers[ledger_name(port)].notes
    taken = {one.id: (one.symbol, tickets[one.id]) for one in orders if one.id}
    return taken, Remember(ledger_name(port), dict.fromkeys(taken), [])


def add_orders(unit: Unit, port: str, departure: Departure) -> Remember:
    """Their class has arrived, so each ticket takes the new symbol of its series or strategy."""
    tickets: dict[str, bytes | None] = {
        id: cboe_symbol(_instrument(unit, symbol)).encode() + ticket.removeprefix(symbol_in(ticket))
        for id, (symbol, ticket) in departure.items()
    }
    return Remember(ledger_name(port), tickets, [])


def _instrument(unit: Unit, symbol: str) -> int:
    if " " not in symbol:
        return unit.series[symbol].id
    strategy = views.find_strategy(unit, parse_strategy(symbol))
    assert strategy is not None
    return strategy.id
