"""Seeded inputs, all built before any clock starts."""

from datetime import date, timedelta
from random import Random

from callput_protocol import BulkQuote, Cancel, NewOrder, OsiSymbol, QuoteEntry, Side

ORDER_MESSAGES = 200_000
MID = 150
MAKERS = ("M1", "M2", "M3", "M4")
CHAIN_SERIES = 3_000
BULK_SIZE = 50


def symbols(count: int, root: str = "XYZ") -> list[str]:
    return [
        str(
            OsiSymbol(
                root,
                date(2090, 1, 6) + timedelta(weeks=n // 200),
                n % 2 == 0,
                1000 * (n % 200 // 2 + 1),
            )
        )
        for n in range(count)
    ]


def order_flow(count: int = ORDER_MESSAGES, first_ref: int = 1) -> list[NewOrder | Cancel]:
    """42% cancel an earlier order. The rest are limit orders, 12% of them priced to trade."""
    rng = Random(1)
    flow: list[NewOrder | Cancel] = []
    uncancelled: list[str] = []
    for ref in range(first_ref, first_ref + count):
        if uncancelled and rng.random() < 0.42:
            place = rng.randrange(len(uncancelled))
            uncancelled[place], uncancelled[-1] = uncancelled[-1], uncancelled[place]
            flow.append(Cancel(ref, uncancelled.pop()))
            continue
        side, sign = rng.choice(((Side.BUY, 1), (Side.SELL, -1)))
        offset = rng.randint(1, 5) if rng.random() < 0.12 else -rng.randint(1, 10)
        flow.append(NewOrder(ref, str(ref), 1, side, rng.randint(1, 50), MID + sign * offset))
        uncancelled.append(str(ref))
    return flow


def quote_flow(
    maker: int, messages: int, first_ref: int, series: int = CHAIN_SERIES
) -> list[BulkQuote]:
    """One maker going round the chain, with new prices and sizes that never reach the middle."""
    rng = Random(f"{maker} {first_ref}")  # a later run must not repeat the quotes that stand
    start = maker * series // len(MAKERS)
    return [
        BulkQuote(
            first_ref + message,
            [
                QuoteEntry(
                    (start + message * BULK_SIZE + entry) % series + 1,
                    rng.randint(1, 50),
                    MID - rng.randint(2, 6),
                    rng.randint(1, 50),
                    MID + rng.randint(2, 6),
                )
                for entry in range(BULK_SIZE)
            ],
        )
        for message in range(messages)
    ]
