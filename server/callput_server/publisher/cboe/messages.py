"""A batch's messages for every feed: the usual ones by compiled code, and the rest here."""

from typing import Any

from callput_protocol import (
    AuctionKind,
    Listing,
    Rfr,
    RfrEnded,
    SeriesStatus,
    Side,
    Status,
    StrategyInfo,
    Trade,
    TradeCorrection,
)
from callput_protocol.cboe import cboe_symbol, exec_id, feeds
from callput_protocol.units import ID_BLOCK

from ...engine import Series, Unit, market_views, shown_top, whole_listing
from .directory import Info, definition
from .fast.channel import Channel
from .fast.encoder import Books, Encoder
from .fast.forms import MOST_LONG, PER_CENT
from .fast.top import Listed

_STATUSES: dict[str, bytes] = {Status.OPEN: b"T", Status.OPENING: b"R"}  # any other is H
_AUCTION_TYPES: dict[str, str] = {
    AuctionKind.AIM: "B",
    AuctionKind.SAM: "S",
    AuctionKind.SAL: "T",
    AuctionKind.HAL: "T",
    AuctionKind.COA: "C",
}


def infos_in(listings: list[Listing]) -> list[Info]:
    return [info for one in listings for infos in (one.series, one.strategies) for info in infos]


class Messages:
    def __init__(self, unit: Unit, channels: dict[str, Channel]) -> None:
        self._unit = unit
        self._channels = channels
        self._encoder = Encoder(channels, self._encode_rare)
        self._listed = self._encoder.listed
        self._strategies: dict[int, StrategyInfo] = {}
        self._statuses: dict[int, str] = {}  # of series
        self._letters: dict[int, bytes] = {}  # of strategies, as last sent
        self._has_new_status = False
        self._halted: set[int] = set()  # since they last opened
        self.opening: set[int] = set()  # the series that wait for a quote
        self._opened: dict[int, feeds.AuctionSummary] = {}  # in this batch
        self._untraded: dict[int, int] = {}  # by running auction

    def encode(self, listings: list[Listing], events: list[Any]) -> None:
        time_ns = events[0].time_ns if events else self._unit.now_ns
        for info in infos_in(listings):
            self._list(info, time_ns)
        self._encoder.encode(events)
        time_ns = self._unit.now_ns
        for summary in self._opened.values():
            self._tell_all(self._encoder.simple, time_ns, summary, with_top=True)
        self._opened.clear()
        if self._has_new_status:
            self._has_new_status = False
            for info in self._strategies.values():
                self._follow_legs(info, time_ns)

    def delist(self, instruments: list[int]) -> None:
        for id in instruments:
            if self._strategies.pop(id, None) is not None and self._letters.pop(id) != b"H":
                self._encoder.complex.set_status(self._listed[id], self._unit.now_ns, b"H")
            self._listed.pop(id, None)
            self._statuses.pop(id, None)
            self._halted.discard(id)

    def know(self, listings: list[Listing]) -> None:
        """Learn symbols, and say nothing."""
        for info in infos_in(listings):
            self._know(info)

    def _know(self, info: Info) -> None:
        symbol, is_complex = cboe_symbol(info.instrument), isinstance(info, StrategyInfo)
        self._listed[info.instrument] = Listed(symbol.encode(), is_complex=is_complex)

    def end_session(self) -> None:
        for channel in self._channels.values():
            channel.send(self._unit.now_ns, feeds.EndOfSession())

    def clear_and_restate(self) -> list[Info]:
        """Start every book afresh, with all that it has now. It returns what is listed."""
        unit, listings = self._unit, whole_listing(self._unit)
        for name, channel in self._channels.items():
            channel.forget_time()
            if name != "complex-auction":
                channel.send(unit.now_ns, feeds.UnitClear())
        for known in (self._listed, self._strategies, self._statuses, self._letters):
            known.clear()
        self.opening.clear()
        self._statuses |= {one.id: one.status for one in unit.series.values()}
        events: list[Any] = []
        for option_class in unit.classes.values():
            events += market_views.market_snapshot(option_class, frozenset({SeriesStatus}))
        self.encode(listings, events)
        has_depth, events = unit.book_watchers > 0, []
        for instrument in unit.instruments.values():
            events += [
                *(market_views.shown_book(instrument) if has_depth else ()),
                shown_top(instrument),
            ]
        for option_class in unit.classes.values():
            for rfr in market_views.market_snapshot(option_class, frozenset({Rfr})):
                assert isinstance(rfr, Rfr)
                self._untraded[rfr.auction] = rfr.quantity
        self._encoder.encode(events)
        return infos_in(listings)

    def opening_updates(self) -> list[feeds.OptionsAuctionUpdate]:
        """For each series that waits for a quote, and shows anything."""
        updates = []
        for id in sorted(self.opening):
            series = self._unit.instruments.get(id)
            if isinstance(series, Series) and (view := market_views.opening_of(series)):
                price = (view.price or 0) * PER_CENT
                update = feeds.OptionsAuctionUpdate(
                    Symbol=cboe_symbol(id),
                    AuctionType="H" if id in self._halted else "O",
                    ReferencePrice=price,
                    BuyContracts=min(view.buying, MOST_LONG),
                    SellContracts=min(view.selling, MOST_LONG),
                    IndicativePrice=price,
                    AuctionOnlyPrice=price,
                    OpeningCondition="Q",
                    CompositeMarketBidPrice=(view.quoted_bid or 0) * PER_CENT,
                    CompositeMarketOfferPrice=(view.quoted_offer or 0) * PER_CENT,
                )
                updates.append(update)
        return updates

    def send_opening_updates(self) -> None:
        for update in self.opening_updates():
            self._tell_all(self._encoder.simple, self._unit.now_ns, update, with_top=True)

    def _list(self, info: Info, time_ns: int) -> None:
        self._know(info)
        if isinstance(info, StrategyInfo):
            self._strategies[info.instrument] = info
            for name in ("complex-top", "complex-depth"):
                self._channels[name].send(time_ns, definition(info))
            self._follow_legs(info, time_ns)

    def _follow_legs(self, info: StrategyInfo, time_ns: int) -> None:
        """A strategy trades while all its legs do (S1)."""
        letters = {_STATUSES.get(self._statuses.get(leg.instrument, ""), b"H") for leg in info.legs}
        letter = b"H" if b"H" in letters else b"Q" if b"R" in letters else b"T"
        if self._letters.get(info.instrument) != letter:
            self._letters[info.instrument] = letter
            self._encoder.complex.set_status(self._listed[info.instrument], time_ns, letter)

    def _tell_all(
        self, books: Books, time_ns: int, message: feeds.Message, *, with_top: bool = False
    ) -> None:
        books.depth.flush()
        for channel in (books.auctions, books.depth.channel, *[books.top.channel] * with_top):
            channel.send(time_ns, message)

    def _encode_rare(self, event: Any) -> None:
        one = self._listed.get(getattr(event, "instrument", 0))
        if one is None:  # it is not about a book, or is the bust of a series that has expired
            return
        books = self._encoder.books_of(one)
        if isinstance(event, SeriesStatus):
            self._set_status(one, event)
        elif isinstance(event, Trade):
            self._auction_trade(books, one, event)
        elif isinstance(event, TradeCorrection):
            _correct(self._unit, books, one, event)
        elif isinstance(event, Rfr):
            self._notify(books, one, event)
        elif isinstance(event, RfrEnded) and self._untraded.pop(event.auction, 0) > 0:
            self._tell_all(books, event.time_ns, feeds.AuctionCancel(AuctionID=event.auction))

    def _set_status(self, one: Listed, event: SeriesStatus) -> None:
        id, status = event.instrument, event.status
        if status == Status.OPEN and id in self.opening:
            kind = "H" if id in self._halted else "O"
            self._opened[id] = feeds.AuctionSummary(Symbol=one.symbol.decode(), AuctionType=kind)
        (self.opening.add if status == Status.OPENING else self.opening.discard)(id)
        if status != Status.OPENING:
            (self._halted.add if status == Status.HALTED else self._halted.discard)(id)
        self._statuses[id], self._has_new_status = status, True
        self._encoder.simple.set_status(one, event.time_ns, _STATUSES.get(status, b"H"))

    def _auction_trade(self, books: Books, one: Listed, trade: Trade) -> None:
        price = trade.price * PER_CENT
        if trade.auction is not None:
            self._untraded[trade.auction] = self._untraded.get(trade.auction, 0) - trade.quantity
            kind = feeds.ComplexAuctionTrade if one.is_complex else feeds.AuctionTrade
            ids = {"AuctionID": trade.auction, "ExecutionId": exec_id(trade.trade_id)}
            self._tell_all(books, trade.time_ns, kind(**ids, Price=price, Quantity=trade.quantity))
        elif (summary := self._opened.get(trade.instrument)) is not None:
            summary.Price, summary.Quantity = (
                price,
                min(summary.Quantity + trade.quantity, MOST_LONG),
            )

    def _notify(self, books: Books, one: Listed, rfr: Rfr) -> None:
        self._untraded[rfr.auction] = rfr.quantity
        if one.is_complex:
            books.auctions.send(rfr.time_ns, definition(self._strategies[rfr.instrument]))
        kind = feeds.ComplexAuctionNotification if one.is_complex else feeds.AuctionNotification
        notification = kind(
            Symbol=one.symbol.decode(),
            AuctionID=rfr.auction,
            AuctionType=_AUCTION_TYPES[rfr.kind],
            Side="B" if rfr.side is Side.BUY else "S",
            Price=0 if one.is_complex else (rfr.price or 0) * PER_CENT,
            Quantity=rfr.quantity,
            CustomerIndicator="C" if rfr.is_customer else "N",
            AuctionEndOffset=min(rfr.ends_ns - rfr.time_ns // 10**9 * 10**9, MOST_LONG),
        )
        self._tell_all(books, rfr.time_ns, notification)


def _correct(unit: Unit, books: Books, one: Listed, event: TradeCorrection) -> None:
    """A correction is a bust, and then the trade as it now stands, under the same id."""
    time_ns, id, size = event.time_ns, exec_id(event.trade_id), event.quantity
    is_todays = event.trade_id > unit.classes_by_number[event.trade_id // ID_BLOCK].volume_after
    without = max(0, event.volume - size) if is_todays else event.volume
    books.top.trade(one, time_ns, event.old_quantity, event.old_price, id, without, b"X")
    if not one.is_complex:  # the complex feed has no such message, so only the legs are broken
        books.depth.flush()
        books.depth.channel.send(time_ns, feeds.TradeBreak(ExecutionId=id))
    if size:
        books.top.trade(one, time_ns, size, event.price, id, event.volume, b"I")
        books.depth.trade(one, time_ns, size, event.price, id, b"I")
