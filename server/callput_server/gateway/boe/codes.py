"""Cboe's letters for callput's words."""

from datetime import date

from callput_protocol import (
    AuctionKind,
    CancelReason,
    Capacity,
    Liquidity,
    Prevent,
    RejectCode,
    Side,
    SideResult,
    TimeInForce,
)

PER_CENT = 100  # a price's units
TEXT_LENGTH = 60
OTHER = "Z"  # the reason for a rejection that Cboe has no letter for

SIDES = {"1": Side.BUY, "2": Side.SELL}
SIDE_LETTERS = {side: letter for letter, side in SIDES.items()}
CAPACITY_LETTERS = {
    Capacity.CUSTOMER: "C",
    Capacity.PROFESSIONAL: "U",
    Capacity.BROKER_DEALER: "B",
    Capacity.FIRM: "F",
    Capacity.MARKET_MAKER: "M",
}
# The other three have the same priority as a broker-dealer.
CAPACITIES = {letter: one for one, letter in CAPACITY_LETTERS.items()} | dict.fromkeys(
    "NJL", Capacity.BROKER_DEALER
)
TIMES_IN_FORCE = {
    "": TimeInForce.DAY,
    "0": TimeInForce.DAY,
    "1": TimeInForce.GTC,
    "2": TimeInForce.OPG,
    "3": TimeInForce.IOC,
    "4": TimeInForce.FOK,
    "6": TimeInForce.GTD,
}
MODIFIERS = {
    "N": Prevent.NEWEST,
    "O": Prevent.OLDEST,
    "B": Prevent.BOTH,
    "S": Prevent.SMALLEST,
    "D": Prevent.DECREMENT,
}
LIQUIDITIES: dict[str, str] = {Liquidity.ADDED: "A", Liquidity.REMOVED: "R", Liquidity.AUCTION: "C"}
AUCTIONS: dict[str, str] = {
    AuctionKind.AIM: "b",
    AuctionKind.SAM: "s",
    AuctionKind.SAL: "B",
    AuctionKind.HAL: "B",
}
# A reason, and for some a subreason.
CANCEL_REASONS: dict[str, str] = {
    CancelReason.USER: "U",
    CancelReason.DISCONNECT: "AJ",
    CancelReason.OPERATOR: "AT",
    CancelReason.IOC: "N",
    CancelReason.FOK: "N",
    CancelReason.NO_LIQUIDITY: "N",
    CancelReason.AWAY: "L",
    CancelReason.COLLAR: "T",
    CancelReason.MMTP: "V",
    CancelReason.AUCTION: "A",
    CancelReason.AUCTION_ENDED: "N",
    CancelReason.HALT: "H",
    CancelReason.EXPIRED: "X",
    CancelReason.POST_ONLY: "W",
    CancelReason.SELF_TRADE: "V",
    CancelReason.PULLED: "ss",
    CancelReason.REQUOTED: "A",
}
REJECT_REASONS: dict[str, str] = {
    RejectCode.DUPLICATE_ID: "D",
    RejectCode.UNKNOWN_ORDER: "O",
    RejectCode.UNKNOWN_SERIES: "Y",
    RejectCode.UNKNOWN_CLASS: "Y",
    RejectCode.WRONG_UNIT: "Y",
    RejectCode.TOO_LATE: "J",
    RejectCode.IN_AUCTION: "J",
    RejectCode.TOO_FAST: "K",
    RejectCode.TOO_MANY: "o",
    RejectCode.BAD_QUANTITY: "M",
    RejectCode.NOT_OPEN: "H",
    RejectCode.NOT_PERMITTED: "A",
    RejectCode.QRM: "s",
    RejectCode.CLASS_LOCKED: "s",
    RejectCode.LOCKED: "f",
}
QUOTE_RESULTS: dict[str, str] = {
    SideResult.NEW: "A",
    SideResult.CHANGED: "L",
    SideResult.REDUCED: "R",
    SideResult.UNCHANGED: "N",
    SideResult.WITHDRAWN: "U",
    SideResult.ABSENT: "O",
    SideResult.REJECTED: "u",
}
QUOTE_REFUSALS: dict[str, str] = {
    RejectCode.UNKNOWN_SERIES: "S",
    RejectCode.WRONG_UNIT: "S",
    RejectCode.BAD_PRICE: "p",
    RejectCode.QRM: "s",
    RejectCode.CLASS_LOCKED: "s",
    RejectCode.LOCKED: "f",
    RejectCode.NOT_PERMITTED: "a",
}


class Rejection(Exception):
    """Raised before any change. `reason` is a letter of the reply that the request has."""

    def __init__(self, reason: str, text: str, code: str | None = None) -> None:
        super().__init__(text)
        self.reason = reason
        self.code = code  # the `RejectCode`, if it has one
        self.text = text


def rejection_for(code: str, text: str) -> Rejection:
    """From one of the engine's."""
    return Rejection(REJECT_REASONS.get(code, OTHER), text, code)


def fitted(text: str) -> str:
    """As a reply's text field can hold it."""
    return text.encode("ascii", "backslashreplace").decode()[:TEXT_LENGTH]


def as_number(day: date) -> int:
    return day.year * 10_000 + day.month * 100 + day.day
