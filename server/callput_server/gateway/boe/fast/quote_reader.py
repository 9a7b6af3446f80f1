"""From the bytes of a QuoteUpdate to the engine's request."""

from collections.abc import Callable
from typing import Final

from librt.strings import read_i32_le, read_i64_le, read_u16_le, read_u32_le
from librt.vecs import vec
from mypy_extensions import i64

from callput_protocol.cboe import boe
from callput_protocol.cboe.boe.codec import layout

from ....quote_sides import SideUpdates
from ..codes import Rejection
from .packing import id_in, reader, type_of
from .queue import AskedQuotes, QuoteTerms
from .quoted_series import QuotedSeries, symbol_at

MOST_ENTRIES: Final = 20
_MOST_KNOWN: Final = 4_096
_PER_CENT: Final = 100  # `codes.PER_CENT`, as a literal, which spares a division
_NO_PRICE: Final = -1  # which the engine refuses, as it must one that is not in whole cents
_SIDE_AT: Final = 6  # in an entry of either form, after its symbol
OPEN_CLOSE_AT: Final = 7
SELL_LETTER: Final = 50


class QuoteForm:
    """The long one or the short one."""

    def __init__(self, kind: type[boe.Message]) -> None:
        entry = layout(kind).groups["Quotes"][1]
        self.type = type_of(kind)
        self.size: i64 = layout(kind).size
        self.entry_size: i64 = entry.size
        names = "QuoteUpdateID ClearingFirm..CustomGroupID PostingInstruction..SizeModifier"
        self.start = reader(kind, names)
        self.price_at: i64 = entry.fields["Price"].offset
        self.quantity_at: i64 = entry.fields["OrderQty"].offset
        self.is_long: bool = entry.fields["Price"].code == "q"

    def quantity(self, data: bytes, entry_at: i64) -> i64:
        at = entry_at + self.quantity_at
        return i64(read_u32_le(data, at)) if self.is_long else i64(read_u16_le(data, at))

    def cents(self, data: bytes, entry_at: i64) -> i64:
        at = entry_at + self.price_at
        price = read_i64_le(data, at) if self.is_long else i64(read_i32_le(data, at))
        if price % _PER_CENT != 0:
            return _NO_PRICE
        return price // _PER_CENT


LONG_FORM: Final = QuoteForm(boe.QuoteUpdate)
SHORT_FORM: Final = QuoteForm(boe.QuoteUpdateShort)


def form_of(data: bytes) -> QuoteForm:
    return LONG_FORM if data[4] | data[5] << 8 == LONG_FORM.type else SHORT_FORM


class QuoteReader:
    """It asks `find_terms` and `find_series`, which may raise `Rejection`, about what is new."""

    def __init__(
        self,
        max_quantity: int,
        find_terms: Callable[[bytes], QuoteTerms],
        find_series: Callable[[bytes], tuple[int, int]],
    ) -> None:
        self._max_quantity = max_quantity
        self._find_terms = find_terms
        self._find_series = find_series
        self._terms: dict[bytes, QuoteTerms] = {}
        self.series: dict[str, QuotedSeries] = {}  # by acronym

    def read(self, data: bytes) -> AskedQuotes:
        """For a message whose size fits its count. It raises `Rejection` for the whole of it."""
        form = form_of(data)
        id, firm, instructions, count = form.start(data, 0)
        terms = self._terms.get(firm + instructions)
        if terms is None:
            if len(self._terms) >= _MOST_KNOWN:
                self._terms.clear()
            terms = self._terms[firm + instructions] = self._find_terms(data)
            if terms.acronym not in self.series:
                self.series[terms.acronym] = QuotedSeries(self._find_series)
        if id_in(id) is None:
            raise Rejection("Q", "QuoteUpdateID is blank, or has a forbidden character")
        if not 0 < count <= MOST_ENTRIES:
            raise Rejection("L", f"QuoteCnt {count} is outside 1 to {MOST_ENTRIES}")
        asked = AskedQuotes(id, terms)
        asked.request = terms.request.__copy__()
        asked.request.entries = self._entries(asked, form, data, count)
        return asked

    def _entries(self, asked: AskedQuotes, form: QuoteForm, data: bytes, count: i64) -> SideUpdates:
        series, entries = self.series[asked.terms.acronym], SideUpdates(count)
        asked.slots = slots = vec[i64]([0] * count)
        class_number = 0
        place: i64 = 0
        instrument: i64 = 0
        last_symbol: i64 = -1
        for index in range(count):
            at = form.size + index * form.entry_size
            side: i64 = data[at + _SIDE_AT]
            if side != SELL_LETTER and side != SELL_LETTER - 1:
                raise Rejection("s", f"Side {chr(side)!a} is not 1 or 2")
            effect: i64 = data[at + OPEN_CLOSE_AT]
            if effect != 0 and chr(effect) not in "OCN":
                raise Rejection("o", "OpenClose is not O, C, N or blank")
            if index > 0 and effect != asked.effect:
                asked.data = data
            asked.effect = effect
            quantity = form.quantity(data, at)
            if quantity > self._max_quantity:
                raise Rejection("x", f"OrderQty {quantity} is over {self._max_quantity}")
            if (symbol := symbol_at(data, at)) != last_symbol:
                last_symbol, place = symbol, series.place_of(symbol)
                instrument = series.instrument_at(place)
                if place != 0 and series.classes[place] != class_number:
                    if class_number != 0:
                        raise Rejection("R", "the symbols are of more than one class")
                    class_number = series.classes[place]
            entries.set(index, instrument, side != SELL_LETTER, quantity, form.cents(data, at))
            slots[index] = 2 * place + side + 1 - SELL_LETTER
        return entries
