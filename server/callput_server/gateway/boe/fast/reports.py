"""From a port's events to its replies, in the same order."""

from collections.abc import Callable
from typing import Any, Final

from librt.strings import write_i64_le, write_u32_le
from mypy_extensions import i64

from callput_protocol import (
    AuctionStarted,
    Cancelled,
    CancelPending,
    CancelReason,
    Fill,
    Liquidity,
    Rejected,
    Repriced,
)
from callput_protocol.cboe import boe

from ....engine import Unit, feed_id
from ....quote_sides import SidesUpdated
from .. import codes
from .answers import UsualAnswer
from .executions import Executions
from .outgoing import Outgoing
from .packing import Writer, as_bytes, fields_of, start_of, write_text
from .queue import Asked, AskedCancel, AskedOrder, AskedQuotes
from .quote_reports import QuoteReports
from .tickets import (
    CANCELLING,
    Tickets,
    efid_in,
    fields_in,
    make_ticket,
    mark_in,
    routing_firm_in,
    write_efid,
    write_routing_firm,
    write_symbol,
)

# Bound once, so that compiled code does not look them up.
_AUCTION_STARTED: Final = AuctionStarted
_CANCELLED: Final = Cancelled
_FILL: Final = Fill
_REJECTED: Final = Rejected
_REPRICED: Final = Repriced
_BY_AUCTION: Final[str] = CancelReason.AUCTION.value
_BY_USER: Final[str] = CancelReason.USER.value
_REMOVED: Final[str] = Liquidity.REMOVED.value
_PER_CENT: Final[i64] = codes.PER_CENT
_CANCEL_REASONS: Final = as_bytes(codes.CANCEL_REASONS)
_AS_ASKED: Final = _CANCEL_REASONS[CancelReason.USER]
_REJECT_REASONS: Final = as_bytes(codes.REJECT_REASONS)
_OTHER: Final = codes.OTHER.encode()
_ACKNOWLEDGEMENT: Final = start_of(boe.OrderAcknowledgement())
_CANCELLATION: Final = start_of(boe.OrderCancelled())
_REJECTION: Final = "InFlight TransactionTime ClOrdID ClearingFirm..RoutingFirmID {} Text"
_ORDER_REJECTED: Final = Writer(boe.OrderRejected(), _REJECTION.format("OrderRejectReason"))
_CANCEL_REJECTED: Final = Writer(boe.CancelRejected(), _REJECTION.format("CancelRejectReason"))


class Sweep:
    """A mass cancel or a purge, while its cancels are reported to one port."""

    def __init__(self, time_ns: int, reasons: bytes, *, tells_each: bool) -> None:
        self.time_ns = time_ns  # which tells them from cancels that had waited for an auction
        self.reasons = reasons
        self.tells_each = tells_each
        self.count = 0


class Reports:
    """`report_rare` gets the events that are not written here, and answers that are not queued."""

    def __init__(
        self, unit: Unit, out: Outgoing, tickets: Tickets, efids: dict[str, bytes],
        report_rare: Callable[[list[Any], int], None],
    ) -> None:  # fmt: skip
        self._out = out
        self._tickets = tickets
        self._report_rare = report_rare
        self.executions = Executions(unit, out, efids)
        self.quotes = QuoteReports(out, self.executions, efids)
        self.sweep: Sweep | None = None
        self.repricing_told = 0  # the `seq` of a restatement that an answer has taken in

    def report(self, events: list[Any], asked: list[Asked]) -> None:
        """`asked` are the queued requests that these events answer, in order."""
        out, answered = self._out, 0
        out.in_flight = len(asked)
        for at, event in enumerate(events):
            kind = type(event)
            if kind is _FILL:
                self._filled(event)
            elif answered < len(asked) and _is_answer(event):
                answered += 1
                out.in_flight -= 1
                self._answer(asked[answered - 1], event, events, at)
            elif kind is _CANCELLED:
                self._cancelled(event)
            else:
                self._report_rare(events, at)

    def _answer(self, asked: Asked, event: Any, events: list[Any], at: int) -> None:
        if isinstance(event, UsualAnswer):
            if isinstance(asked, AskedOrder):
                self._acknowledge(asked, event, events, at)
            elif (ticket := self._tickets.take(asked.request.id)) is not None:
                received_ns = self._out.received_ns
                self._write_cancelled(asked.id, ticket, _AS_ASKED, event.time_ns, received_ns)
        elif isinstance(event, SidesUpdated) and isinstance(asked, AskedQuotes):
            self.quotes.acknowledge(asked, event, events, at)
        elif type(event) is _REJECTED:
            self._rejected(asked, event)
        elif type(event) is CancelPending:  # BOE has no such reply, so the answer waits too (A1)
            fields = fields_in(self._tickets.of(event.id))
            self._tickets.put(event.id, make_ticket(fields, CANCELLING))

    def _acknowledge(
        self, asked: AskedOrder, answer: UsualAnswer, events: list[Any], at: int
    ) -> None:
        out, ticket, price = self._out, asked.ticket, answer.cents * _PER_CENT
        id: str = asked.request.id
        self._tickets.put(id, ticket)
        working, liquidity = self.outlook(id, price, events, at, is_shown=asked.is_shown)
        reply = out.begin(_ACKNOWLEDGEMENT, answer.time_ns, is_sequenced=True)
        write_text(reply, asked.id, 20)  # ClOrdID
        write_i64_le(reply, feed_id(answer.order_id))  # OrderID
        reply.write(b"1" if answer.is_buy else b"2")  # Side
        write_i64_le(reply, price)
        write_symbol(reply, ticket)
        write_efid(reply, ticket)  # ClearingFirm
        write_u32_le(reply, int(answer.quantity))  # LeavesQty
        write_i64_le(reply, working * int(asked.is_shown))  # DisplayPrice
        write_i64_le(reply, working)  # WorkingPrice
        write_text(reply, liquidity, 2)  # BaseLiquidityIndicator, and no SubLiquidityIndicator
        write_routing_firm(reply, ticket)
        write_i64_le(reply, out.received_ns)  # RequestReceivedTime
        out.keep(reply.getvalue())

    def outlook(
        self, id: str, price: i64, events: list[Any], at: int, *, is_shown: bool
    ) -> tuple[i64, bytes]:
        """An order's WorkingPrice and BaseLiquidityIndicator, from the event after its answer."""
        after = events[at + 1] if at + 1 < len(events) else None
        kind = type(after)
        if after is None or not (kind is _FILL or kind is _REPRICED or kind is _AUCTION_STARTED):
            return price, b"A"
        if after.id != id:
            return price, b"A"
        if kind is _REPRICED:
            if not is_shown:  # a stop's answer has no DisplayPrice, so its restatement must follow
                return price, b"A"
            self.repricing_told = after.seq + 1
            return after.price * _PER_CENT, b"A"
        return price, b"R" if kind is _FILL and after.liquidity == _REMOVED else b"C"

    def _rejected(self, asked: Asked, event: Rejected) -> None:
        reason = _REJECT_REASONS.get(event.code, _OTHER)
        if isinstance(asked, AskedOrder):
            firms = efid_in(asked.ticket) + routing_firm_in(asked.ticket)
            self._reject(_ORDER_REJECTED, event.time_ns, asked.id, firms, reason, event.text)
        elif isinstance(asked, AskedCancel):
            self._reject(_CANCEL_REJECTED, event.time_ns, asked.id, asked.firms, reason, event.text)
        else:
            id = asked.id.rstrip(b"\0").decode()
            self._out.send(
                boe.QuoteUpdateRejected, event.time_ns, QuoteUpdateID=id, QuoteRejectReason="a"
            )

    def _reject(
        self, writer: Writer, time_ns: Any, id: bytes, firms: bytes, reason: bytes, text: str
    ) -> None:
        out = self._out
        fields = (out.in_flight, out.time(time_ns), id, firms, reason, text.encode())
        out.chunks.append(writer.pack(writer.start, 0, 0, *fields))

    def _filled(self, fill: Fill) -> None:
        id = fill.id
        if id is None:
            return self.quotes.filled(fill)
        is_done = fill.remaining == 0
        ticket = self._tickets.take(id) if is_done else self._tickets.of(id)
        assert ticket is not None
        self.executions.of_order(fill, id.encode(), ticket)
        if is_done and mark_in(ticket) == CANCELLING:
            firms, text = (
                efid_in(ticket) + routing_firm_in(ticket),
                "the order filled in its auction",
            )
            self._reject(_CANCEL_REJECTED, fill.time_ns, id.encode(), firms, b"J", text)
        return None

    def _cancelled(self, event: Cancelled) -> None:
        _, time_ns, _, id, _, _, _, _, remaining, word, _ = fields_of(event)
        reason: str = word
        if remaining:  # a decrement, whose restatement follows
            return None
        sweep = self.sweep
        reasons = _CANCEL_REASONS[reason]
        if id is not None and reason == _BY_AUCTION:
            return self._report_rare([event], 0)
        ticket = None if id is None else self._tickets.take(id)
        has_waited = ticket is not None and mark_in(ticket) == CANCELLING  # and needs its answer
        if sweep is not None and reason == _BY_USER and time_ns == sweep.time_ns and not has_waited:
            sweep.count += 1
            reasons = sweep.reasons
            if not sweep.tells_each:
                return None
        if id is None:
            self.quotes.cancelled(event, reasons)
        elif ticket is not None:  # a contra order has none once its whole cross is cancelled
            self._write_cancelled(id.encode(), ticket, reasons, time_ns, 0)
        return None

    def _write_cancelled(
        self, id: bytes, ticket: bytes, reasons: bytes, time_ns: i64, received_ns: i64
    ) -> None:
        reply = self._out.begin(_CANCELLATION, time_ns, is_sequenced=True)
        write_text(reply, id, 20)  # ClOrdID
        write_text(reply, reasons, 2)  # CancelReason and CancelSubReason
        write_efid(reply, ticket)  # ClearingFirm
        write_routing_firm(reply, ticket)
        write_symbol(reply, ticket)
        write_i64_le(reply, received_ns)  # RequestReceivedTime
        self._out.keep(reply.getvalue())


def _is_answer(event: Any) -> bool:
    """To a queued request. `isinstance` is slow on a struct."""
    if isinstance(event, (UsualAnswer, SidesUpdated)) or type(event) is _REJECTED:
        return True
    return type(event) is CancelPending and event.ref != 0
