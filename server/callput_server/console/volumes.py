"""Each series' volume and last price, with every trade counted as it now stands (S4)."""

from collections.abc import Iterable

from callput_protocol import Correction, Trade
from callput_protocol.units import ID_BLOCK

PRICES_KEPT = 4  # for each series, so that a bust uncovers the last price before it
_ABOVE_ANY_ID = 2**63


class Traded:
    """A series' trading today, from the trade `first_id` on."""

    def __init__(self) -> None:
        self.volume = 0
        self.first_id = _ABOVE_ANY_ID
        self.latest: list[tuple[int, int]] = []  # ids and prices, oldest first

    def last_price(self) -> int | None:
        return self.latest[-1][1] if self.latest else None

    def recall(self, trades: Iterable[tuple[int, int]]) -> None:
        """Take the latest prices from these ids and prices, when busts have used up its own."""
        self.latest = sorted(one for one in trades if one[0] >= self.first_id)[-PRICES_KEPT:]


class Volumes:
    """It is given each trade in a series, and the correction that its one buyer is sent."""

    def __init__(self) -> None:
        self.today: dict[str, Traded] = {}  # by symbol
        self.contracts = 0  # since the start, as they traded
        self.contracts_undone = 0  # those of them that were busted, or cut by a correction
        self._first_ids: dict[int, int] = {}  # the first trade counted, by the class's number

    def standing_contracts(self) -> int:
        return self.contracts - self.contracts_undone

    def count(self, trades: list[tuple[str, Trade]]) -> None:
        """Each with its symbol, oldest first."""
        for symbol, trade in trades:
            traded, id, contracts = self.today.get(symbol), trade.trade_id, trade.quantity
            if traded is None:
                traded = self.today[symbol] = Traded()
            traded.volume += contracts
            self.contracts += contracts
            traded.latest.append((id, trade.price))
            if len(traded.latest) > PRICES_KEPT:
                traded.latest.pop(0)
            if id < traded.first_id:
                traded.first_id = id
                self._first_ids[id // ID_BLOCK] = min(id, self._first_ids.get(id // ID_BLOCK, id))

    def correct(self, bought: Correction) -> None:
        """A trade from before the start, or from yesterday, leaves only the counts it is in."""
        id, cut = bought.trade_id, bought.old_quantity - bought.quantity
        if id >= self._first_ids.get(id // ID_BLOCK, _ABOVE_ANY_ID):
            self.contracts_undone += cut
        traded = self.today.get(bought.symbol)
        if traded is not None and id >= traded.first_id:
            traded.volume -= cut
            traded.latest = [
                (other, bought.price if other == id else price)
                for other, price in traded.latest
                if other != id or bought.quantity
            ]
