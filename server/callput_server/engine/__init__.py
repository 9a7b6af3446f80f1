"""The matching core: a state machine with no I/O, clock or randomness, compiled by mypyc.

Each rule is written once, for a buy. What makes that serve a sell too is the *rank*: a price
times its side's sign (+1 to buy, -1 to sell), so that a higher rank is always more aggressive.
Seen from the other side, resting interest *costs* minus its rank, and an order can trade with
whatever costs no more than the order's own rank.
"""
