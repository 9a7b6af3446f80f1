"""The mixed workload, in rounds. Each round has one move of the underlying."""

from random import Random

import callput_protocol as wire
from callput_protocol import Capacity, Side, TimeInForce

from .workloads import BULK_SIZE, CHAIN_SERIES, MAKERS

ROUNDS = 100
FIRST_REF = 1_000  # above those of the set-up
ORDERS_A_ROUND = 600
PRICED_TO_TRADE = 1 / 3
SPREADS_A_ROUND = 30
AIMS_A_ROUND = 6
_LIFE_ROUNDS = 2  # of an order that rests
_REACH = 15  # cents through the middle, which is beyond any maker's quote
_CUSTOMER = Capacity.CUSTOMER

Round = dict[str, list[wire.Request]]  # by login


class _Market:
    """Calls have odd instrument numbers and puts even ones, so half rise with the underlying."""

    def __init__(self, rng: Random) -> None:
        self._rng = rng
        self._terms = [(rng.randint(60, 900), rng.uniform(0.1, 0.9)) for _ in range(CHAIN_SERIES)]
        self.move = 0  # in cents, since the start

    def step(self) -> None:
        self.move = max(-30, min(30, self.move + self._rng.choice((-1, 1))))

    def middle(self, instrument: int) -> int:
        value, delta = self._terms[instrument - 1]
        return value + round(delta * self.move) * (1 if instrument % 2 else -1)


def _quotes(rng: Random, market: _Market) -> list[wire.Request]:
    """The whole chain again. Widths are few, so that makers often share a price."""
    entries = [
        wire.QuoteEntry(
            instrument,
            rng.randint(5, 50),
            market.middle(instrument) - rng.randint(4, 6),
            rng.randint(5, 50),
            market.middle(instrument) + rng.randint(4, 6),
        )
        for instrument in range(1, CHAIN_SERIES + 1)
    ]
    starts = range(0, CHAIN_SERIES, BULK_SIZE)
    return [wire.BulkQuote(0, entries[start : start + BULK_SIZE]) for start in starts]


def _order(rng: Random, market: _Market, id: str) -> wire.NewOrder:
    instrument, size = rng.randint(1, CHAIN_SERIES), rng.randint(1, 40)
    side, sign = rng.choice(((Side.BUY, 1), (Side.SELL, -1)))
    if rng.random() < PRICED_TO_TRADE:
        offset, tif = _REACH, TimeInForce.IOC
    else:
        offset, tif = -rng.randint(3, 10), TimeInForce.DAY
    price = market.middle(instrument) + sign * offset
    return wire.NewOrder(0, id, instrument, side, size, price, tif, _CUSTOMER)


def _spread(rng: Random, market: _Market, id: str) -> wire.NewComplexOrder:
    """A vertical, which starts a COA. Half can trade with the legs at its end."""
    bought = rng.randint(1, CHAIN_SERIES // 3)
    legs = [wire.Leg(bought, 1), wire.Leg(bought + 2, -1)]
    price = market.middle(bought) - market.middle(bought + 2) + rng.choice((0, 2 * _REACH))
    return wire.NewComplexOrder(
        0, id, legs, Side.BUY, rng.randint(1, 10), price, capacity=_CUSTOMER
    )


def _aim(market: _Market, number: int) -> wire.Aim:
    instrument = number * 7 % CHAIN_SERIES + 1  # a series runs one auction at a time
    price = market.middle(instrument)
    return wire.Aim(0, f"a{number}", instrument, Side.BUY, 100, price, f"c{number}", price)


def _orders(rng: Random, market: _Market, number: int) -> list[wire.Request]:
    return [
        *(_order(rng, market, f"o{number}.{n}") for n in range(ORDERS_A_ROUND)),
        *(_spread(rng, market, f"s{number}.{n}") for n in range(SPREADS_A_ROUND)),
        *(_aim(market, number * AIMS_A_ROUND + n) for n in range(AIMS_A_ROUND)),
    ]


def mixed_flow() -> list[Round]:
    """The first round has only quotes, and is not timed."""
    rng = Random(1)
    market = _Market(rng)
    rounds: list[Round] = [{maker: _quotes(rng, market) for maker in MAKERS}]
    sent: list[list[wire.Request]] = [[]] * _LIFE_ROUNDS
    for number in range(ROUNDS):
        market.step()
        sent.append(_orders(rng, market, number))
        old = [one for one in sent[number] if getattr(one, "tif", None) is TimeInForce.DAY]
        from_broker = sent[-1] + [wire.Cancel(0, one.id) for one in old]
        rng.shuffle(from_broker)
        rounds.append({maker: _quotes(rng, market) for maker in MAKERS})
        rounds[-1]["B"] = from_broker
        rounds[-1]["FEED"] = [wire.SetUnderlying(0, "XYZ", 10_000 + market.move)]
    for login in rounds[-1]:
        for ref, request in enumerate((r for one in rounds for r in one.get(login, ())), FIRST_REF):
            request.ref = ref
    return rounds
