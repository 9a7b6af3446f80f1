"""The exchange as a whole: its state, its classes, and how busy it has been."""

from collections import Counter

from callput_protocol import Status
from callput_protocol.settings import as_text

from ...engine import OptionClass, Unit, views
from ...exchange import Exchange
from ...storage.space import DiskWatch
from ..activity import SAMPLES_KEPT, ActivityMeter
from ..history import History
from .query import Json, Query, dollars


def status(
    exchange: Exchange, history: History, meter: ActivityMeter, disk: DiskWatch, _: Query
) -> Json:
    unit = exchange.unit
    statuses = Counter(one.status for one in unit.classes.values())
    return {
        "time_ns": exchange.sequencer.clock.now_ns(),
        "started_ns": meter.started_ns,
        "trading_date": unit.trading_date,
        "classes": {
            one.value: statuses[one] for one in (Status.OPEN, Status.HALTED, Status.CLOSED)
        },
        "series": len(unit.series),
        "connections": len(exchange.gateway.peers),
        "contracts": history.volumes.standing_contracts(),
        "journal_backed_up": exchange.sequencer.is_backed_up(),
        "disk_warnings": [one.text for one in (disk.low, disk.retention) if one.text],
        "last_second": meter.samples[-1] if meter.samples else None,
    }


def activity(meter: ActivityMeter, query: Query) -> Json:
    seconds = query.number("seconds", SAMPLES_KEPT, 1, SAMPLES_KEPT)
    return {"totals": meter.totals(), "samples": list(meter.samples)[-seconds:]}


def classes(unit: Unit, query: Query) -> Json:
    return query.page(query.classes(unit), _class)


def _class(option_class: OptionClass) -> Json:
    return {
        "class": option_class.name,
        "status": option_class.status,
        "underlying": dollars(option_class.underlying),
        "series": len(option_class.series),
        "strategies": len(option_class.strategies),
        "makers": len(views.makers_in(option_class)),
        "auctions": len(views.running_auctions(option_class)),
        "settings": as_text(option_class.settings),
    }
