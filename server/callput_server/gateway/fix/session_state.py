"""A FIX session's numbers and positions, as journals store them."""

import msgspec


class Position(msgspec.Struct, frozen=True, array_like=True):
    """A place among a firm's fills on one unit. The default is the start of any journal."""

    journal: str = ""
    seq: int = 0


class State(msgspec.Struct):
    next_in: int = 1
    base: int = 0  # the number in the ledger's stream that comes before MsgSeqNum 1
    # By unit, the last of the firm's fills that a drop copy has numbered.
    copied: dict[int, Position] = {}
    spent: int = 0  # this and `forgot_ns` are the blotter's `IdCounts`
    forgot_ns: int = 0
    stranded: int | None = None  # the unit whose next fill could not be read back
    began_ns: int = 0  # when the numbers last started at 1, by the wall clock
    # In the ledger's stream, the first report that the client has yet to be sent, or 0.
    undelivered: int = 0
    # It has sent a QRM limit other than contracts, so its dictionary has the tags that name one.
    knows_qrm_measures: bool = False
