"""The small case that several tests share, and what they use to write others."""

from decimal import Decimal

CALL, HIGHER, PUT = "SPY270115C00590000", "SPY270115C00595000", "SPY270115P00590000"
SECOND_NS, MS_NS = 10**9, 10**6


def dollars(*amounts):
    return tuple(None if one is None else Decimal(str(one)) for one in amounts)


def gains(markouts):
    return markouts.edge, markouts.after_1s, markouts.after_5s, markouts.after_30s


def quote(maker, bid, ask, symbol=CALL, size=10):
    return maker.quote(symbol, bid=bid and (size, bid), ask=ask and (size, ask))


async def two_fills(exchange):
    """MM2 alone makes the market, for 35 seconds.

    second   mark
         0   4.15
         2          it sells 4 at 4.20 to a customer
       2.5   4.25
         6   4.35
        10          it buys 6 at 4.30 from a firm
        15   4.055
    """
    maker, broker = await exchange.connect("MM2"), await exchange.connect("BROKER1")
    await quote(maker, "4.10", "4.20")
    await exchange.advance(2)
    await broker.buy(CALL, 4, "4.20", capacity="customer", id="first")
    await exchange.advance("500ms")
    await quote(maker, "4.20", "4.30")
    await exchange.advance("3500ms")
    await quote(maker, "4.30", "4.40")
    await exchange.advance(4)
    await broker.sell(CALL, 6, "4.30", capacity="firm", id="second")
    await exchange.advance(5)
    await quote(maker, "4.00", "4.11")
    await exchange.advance(20)
    return maker, broker
