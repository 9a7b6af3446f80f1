import time
from datetime import date, datetime, timedelta
from datetime import time as at
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from callput import Cancelled, Fill
from callput.scenario.model import START_NS
from callput_server.calendar import Calendar, Schedule
from callput_server.clock import RealClock
from callput_server.commands import Scheduled, SeriesSpec
from tests.harness import MARKET, SECOND_NS, A, heard

HOURS = Schedule(at(8, 30), at(15, 0), holidays=frozenset({date(2027, 3, 16)}))
HOUR_NS = 3600 * SECOND_NS
TODAY = "XYZ270104C00050000"
CHICAGO = ZoneInfo("America/Chicago")


async def test_the_close_expires_the_day_and_the_next_starts_with_gtc_orders_in_place(stopped_rig):
    market = replace(MARKET, series=(*MARKET.series, SeriesSpec(TODAY, "XYZ")))
    rig = await stopped_rig.start(schedule=HOURS, market=market)
    broker, maker = await rig.connect("B1"), await rig.connect("M1")
    for id, symbol, tif in [
        ("g1", A, "gtc"),
        ("d", A, "day"),
        ("g2", A, "gtc"),
        ("e", TODAY, "gtc"),
    ]:
        await broker.buy(symbol, 1, "1.00", id=id, tif=tif)
    rig.clock.advance(6 * HOUR_NS - 1)
    assert await heard(broker, Cancelled) == []
    rig.clock.advance(1)
    assert [(one.id, one.reason) for one in await heard(broker)] == [
        ("d", "expired"),
        ("e", "expired"),
    ]
    assert TODAY not in broker.series()
    await rig.stop()
    rig.clock.advance(18 * HOUR_NS)
    await rig.start()
    assert rig.unit.trading_date == date(2027, 1, 5)
    await maker.sync()
    await maker.quote(A, bid=(1, "0.90"), ask=(2, "1.00"))
    assert [(fill.id, fill.rule) for fill in await heard(broker, Fill)] == [
        ("g1", "opening"),
        ("g2", "opening"),
    ]


async def test_a_close_that_fell_while_the_server_was_down_still_happens(stopped_rig):
    rig = await stopped_rig.start(schedule=HOURS)
    broker = await rig.connect("B1")
    await broker.buy(A, 1, "1.00")
    await rig.stop()
    rig.clock.advance(24 * HOUR_NS)
    await rig.start()
    [expiry] = await heard(broker, Cancelled)
    assert (expiry.reason, expiry.time_ns) == ("expired", START_NS + 6 * HOUR_NS)


async def test_a_first_start_before_the_open_is_closed_and_keeps_todays_expiry(stopped_rig):
    market = replace(MARKET, series=(SeriesSpec(TODAY, "XYZ"),))
    rig = await stopped_rig.start(schedule=Schedule(at(10), at(15)), market=market)
    [status] = await heard(await rig.subscribe("B1", "status"))
    assert (status.symbol, status.status) == (TODAY, "closed")


async def test_a_changed_schedule_takes_effect_at_the_start(stopped_rig):
    rig = await stopped_rig.start(market=replace(MARKET, series=(SeriesSpec(TODAY, "XYZ"),)))
    for hours, status in [(Schedule(at(10), at(15)), "closed"), (HOURS, "opening")]:
        await rig.stop()
        await rig.start(schedule=hours)
        assert rig.unit.series[TODAY].status == status


def test_the_schedule_skips_weekends_and_holidays_and_follows_daylight_saving():
    now_ns = int(datetime(2027, 3, 12, 8, tzinfo=CHICAGO).timestamp()) * SECOND_NS
    calendar, opens = Calendar("America/Chicago", HOURS, now_ns, None), []
    for _ in range(12):
        now_ns, commands = calendar.next_after(now_ns)
        if Scheduled(opens=True) in commands:
            opens.append(f"{datetime.fromtimestamp(now_ns // SECOND_NS, ZoneInfo('UTC')):%d %H:%M}")
    assert opens == ["12 14:30", "15 13:30", "17 13:30"]


def test_a_chosen_trading_date_moves_on_with_the_real_one():
    calendar = Calendar("America/Chicago", None, START_NS, date(2025, 5, 16))
    assert calendar.date_at(START_NS + 24 * HOUR_NS) == date(2025, 5, 16) + timedelta(days=1)


def test_stamps_go_on_when_the_wall_clock_is_set_back(monkeypatch):
    clock, real = RealClock(), time.time_ns
    before = clock.now_ns()
    monkeypatch.setattr(time, "time_ns", lambda: real() - HOUR_NS)
    assert before < clock.now_ns() < before + 60 * SECOND_NS
