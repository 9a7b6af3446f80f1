"""What a port is told of its quotes."""

from typing import Any, Final

from librt.strings import write_i64_le, write_u16_le
from librt.vecs import vec
from mypy_extensions import i64

from callput_protocol import Answer, Cancelled, CancelReason, Fill, Liquidity
from callput_protocol.cboe import boe

from ....engine import feed_id
from ....quote_sides import RESULTS, SidesUpdated
from .. import codes
from .answers import UsualAnswer
from .executions import Executions
from .outgoing import Outgoing
from .packing import Writer, side_letter, start_of, write_text
from .queue import AskedQuotes
from .quote_reader import MOST_ENTRIES, OPEN_CLOSE_AT, SELL_LETTER, form_of
from .quoted_series import QuotedSeries, symbol_at
from .tickets import PLAIN, make_echo

# Letters are numbers here, as they are in the acknowledgement's bytes.
_RESULTS: Final = "".join([codes.QUOTE_RESULTS[word] for word in RESULTS]).encode()
_REFUSALS: Final = {code: ord(letter) for code, letter in codes.QUOTE_REFUSALS.items()}
_NEW: Final = 65  # A
_MARKETABLE: Final = {_NEW: ord("D"), ord("L"): ord("d")}
_CANNOT_REST: Final = (CancelReason.POST_ONLY, CancelReason.AWAY, CancelReason.COLLAR)
_ACKNOWLEDGEMENTS: Final = [
    start_of(boe.QuoteUpdateAcknowledgement(Quotes=[boe.QuoteOutcome()] * count))
    for count in range(MOST_ENTRIES + 1)
]
_CANCELLED: Final = Writer(
    boe.QuoteCancelled(),
    "InFlight TransactionTime QuoteUpdateID OrderID QuoteSymbol Side CancelReason..CancelSubReason",
)


class QuoteReports:
    """It keeps nothing across a restart, since no quote outlives its connection."""

    def __init__(self, out: Outgoing, executions: Executions, efids: dict[str, bytes]) -> None:
        self._out = out
        self._executions = executions
        self._efids = efids
        self.series: dict[str, QuotedSeries] = {}  # by acronym
        self._taking: dict[int, AskedQuotes] = {}  # the last update, by its ioc sides' order ids
        self._refused: set[int] = set()  # those whose cancel the last acknowledgement has told

    def acknowledge(
        self, asked: AskedQuotes, answer: SidesUpdated, events: list[Any], at: int
    ) -> None:
        """`events[at]` is the answer. What follows it says which sides traded, or cannot rest."""
        order_ids = answer.order_ids
        results = vec[i64]([_RESULTS[result] for result in answer.results])
        for reject in answer.rejects:
            results[reject.index] = _REFUSALS.get(reject.code, ord("u"))
        self._refused.clear()
        self._touch(asked, order_ids, results)
        if at + 1 < len(events) and not isinstance(events[at + 1], SidesUpdated):
            self._foresee(order_ids, results, events, at + 1)
        out = self._out
        reply = out.begin(_ACKNOWLEDGEMENTS[len(results)], answer.time_ns, is_sequenced=False)
        write_text(reply, asked.id, 16)  # QuoteUpdateID
        write_i64_le(reply, out.received_ns)  # RequestReceivedTime
        reply.append(len(results))
        for index in range(len(results)):
            write_i64_le(reply, feed_id(order_ids[index]))  # OrderID
            reply.append(int(results[index]))  # QuoteResult
            write_u16_le(reply, 0)
        out.chunks.append(reply.getvalue())

    def _touch(self, asked: AskedQuotes, order_ids: vec[i64], results: vec[i64]) -> None:
        self._taking.clear()
        updates, is_ioc = self.series[asked.terms.acronym].updates, asked.terms.is_ioc
        for index in range(len(results)):
            if not is_ioc:
                updates[asked.slots[index]] = asked
            elif results[index] == _NEW:
                self._taking[order_ids[index]], results[index] = asked, ord("I")
        asked.request, asked.slots = None, vec[i64]()

    def _foresee(
        self, order_ids: vec[i64], results: vec[i64], events: list[Any], start: int
    ) -> None:
        arrived: dict[int, int] = {
            order_ids[at]: at for at in range(len(results)) if results[at] in _MARKETABLE
        }
        for at in range(start, len(events)):
            event = events[at]
            if isinstance(event, (UsualAnswer, SidesUpdated)) or (
                isinstance(event, Answer) and event.ref
            ):
                break
            if isinstance(event, Fill) and event.liquidity != Liquidity.ADDED:
                if (index := arrived.pop(event.order_id, -1)) >= 0:
                    results[index] = _MARKETABLE[results[index]]
            elif isinstance(event, Cancelled) and event.reason in _CANNOT_REST:  # noqa: SIM102
                if (index := arrived.pop(event.order_id, -1)) >= 0:
                    results[index] = ord("P")
                    self._refused.add(event.order_id)

    def names_of(self, event: Any) -> tuple[bytes, bytes]:
        """The QuoteUpdateID and the ticket of the side that an event is about."""
        symbol, side = self._executions.symbol_of(event.symbol), side_letter(event.side)
        update, series = self._taking.get(event.order_id), self.series.get(event.acronym)
        if update is None and series is not None:
            update = series.updates[
                2 * series.place_of(symbol_at(symbol, 0)) + int(side[0] == SELL_LETTER)
            ]
        if update is None:  # after a crash, it can still trade in a SAL that its cancel ends (A4 e)
            efid = self._efids.get(event.acronym, b"").decode()
            return b"", symbol + PLAIN + make_echo({"ClearingFirm": efid})
        effect, data = update.effect, update.data
        if data is not None:
            for at in range(form_of(data).size, len(data), form_of(data).entry_size):
                if data.startswith(symbol + side, at):
                    effect = data[at + OPEN_CLOSE_AT]
        return update.id, symbol + PLAIN + update.terms.echoes[chr(effect)]

    def filled(self, fill: Fill) -> None:
        update_id, ticket = self.names_of(fill)
        self._executions.of_quote(fill, update_id, ticket)

    def cancelled(self, event: Cancelled, reasons: bytes) -> None:
        if event.order_id in self._refused:
            self._refused.remove(event.order_id)
            return
        out, (update_id, ticket) = self._out, self.names_of(event)
        out.chunks.append(
            _CANCELLED.pack(
                _CANCELLED.start, 0, 0, out.in_flight, out.time(event.time_ns), update_id,
                feed_id(event.order_id), ticket[:6], side_letter(event.side), reasons,
            )
        )  # fmt: skip
