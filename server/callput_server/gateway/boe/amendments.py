"""CancelOrder and ModifyOrder."""

from typing import Any

import callput_protocol as wire
from callput_protocol.cboe import boe

from ...engine import feed_id, views
from . import fields
from .codes import OTHER, PER_CENT, Rejection
from .fast.queue import AskedCancel
from .fast.tickets import fields_in, make_ticket
from .order_entry import OrderEntry

_RESTATED = ("OrdType", "MaxFloor", "StopPx")


def cancel(entry: OrderEntry, message: boe.CancelOrder, data: bytes) -> None:
    _check_owner(entry, message)
    asked = _queue_cancel(entry, message)
    if not message.ClearingFirm or len(entry.port.login.acronyms) == 1:
        entry.orders.learn_cancel(asked.firms)


def _queue_cancel(entry: OrderEntry, message: boe.CancelOrder | boe.ModifyOrder) -> AskedCancel:
    id = message.OrigClOrdID
    firms = message.ClearingFirm.ljust(4, "\0") + message.RoutingFirmID.ljust(4, "\0")
    asked = AskedCancel(wire.Cancel(0, id), id.encode("latin-1"), firms.encode("latin-1"))
    entry.port.queue.asked.append(asked)
    return asked


def _check_owner(entry: OrderEntry, message: boe.CancelOrder | boe.ModifyOrder) -> None:
    """It goes by the acronym, since the configuration may have changed the EFID."""
    id = fields.checked_id("OrigClOrdID", message.OrigClOrdID)
    acronym = entry.parties.acronym(efid := message.ClearingFirm)
    order = views.live_order(entry.port.login, id) if efid else None
    if order is not None and order.acronym != acronym.name:
        raise Rejection("A", f"ClearingFirm {efid} is not the order's")


def cancel_instead(entry: OrderEntry, message: boe.ModifyOrder) -> None:
    """Over the throttle, a modify is taken as a cancel, so that no stale price is left."""
    _check_owner(entry, message)
    _queue_cancel(entry, message)


def cancel_original(entry: OrderEntry, message: boe.ModifyOrder) -> None:
    """After a rejection, if the modify asked for that and the order can be cancelled."""
    order = views.live_order(entry.port.login, message.OrigClOrdID)
    if message.CancelOrigOnReject == "Y" and order is not None and order.heeds_cancel:
        _queue_cancel(entry, message)


def modify(entry: OrderEntry, message: boe.ModifyOrder, data: bytes) -> None:
    _check_owner(entry, message)
    port, values, old_id = entry.port, fields.values_of(message), message.OrigClOrdID
    new_id = fields.checked_id("ClOrdID", message.ClOrdID)
    fields.one_of(dict.fromkeys(("", "N", "Y")), "CancelOrigOnReject", message.CancelOrigOnReject)
    if (order := views.live_order(port.login, old_id)) is None:
        raise Rejection("O", f"OrigClOrdID {old_id} names no live order")
    echoed = fields_in(port.tickets.of(old_id))
    price, stop = fields.prices(values, is_net=" " in order.symbol)
    if order.stop is None and stop is not None:
        if "StopPx" not in echoed:
            raise Rejection(OTHER, "StopPx cannot be added to an order")
        stop = None  # it has entered, and the client has only said its terms again
    quantity, display = entry.parties.quantity(values, least=0), message.MaxFloor or None
    if display and (price is None or stop is not None or " " in order.symbol):  # O9
        raise fields.unsupported("MaxFloor", display, "on this order")
    if new_id == old_id and _is_adjusted_from(order, price):
        price = order.price  # it only cuts size, and says again the price that it first gave
    only_cuts = (price, stop, display) == (order.price, order.stop, order.terms.display)
    if new_id == old_id and not (only_cuts and quantity < order.quantity):
        raise Rejection("D", "ClOrdID must be new, unless only OrderQty is cut")
    echoed |= {name: getattr(message, name) for name in _RESTATED}
    echoed["RoutingFirmID"] = message.RoutingFirmID or echoed["RoutingFirmID"]

    def answered(events: list[Any], at: int) -> None:
        event: wire.Modified = events[at]
        port.tickets.take(old_id)
        if event.remaining:
            port.tickets.put(new_id, make_ticket(echoed))
        is_shown = stop is None and "AuctionID" not in echoed
        working, liquidity = port.reports.outlook(
            events[at].id, (price or 0) * PER_CENT, events, at, is_shown=is_shown
        )
        port.out.send(
            boe.OrderModified,
            event.time_ns,
            ClOrdID=new_id,
            OrigClOrdID=old_id,
            OrderID=feed_id(event.order_id),
            SecondaryOrderID=order.refill_id,
            OrderQty=quantity,
            Price=message.Price,
            LeavesQty=event.remaining,
            DisplayPrice=working if is_shown else 0,
            WorkingPrice=working,
            BaseLiquidityIndicator=liquidity.decode(),
            **(echoed | {"OrdType": message.OrdType or "2"}),
        )

    port.ask(wire.Modify(0, old_id, new_id, quantity, price, stop, display), answered)


def _is_adjusted_from(order: views.InterestView, price: int | None) -> bool:
    if not order.terms.adjust or price is None or order.price is None:
        return False
    return price > order.price if order.side is wire.Side.BUY else price < order.price
