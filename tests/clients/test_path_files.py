"""Reading the files of `--path`. They follow vendors' layouts, with prices that are made up."""

import re

import pytest

from callput.flow.path import parse_path_options, read_path
from callput_server.errors import ConfigError

DAY = 86_400
# Two bars: the first closes up, so its low is played before its high, and the second closes down.
BARS = [10, 9, 12, 11, 11.5, 13, 8, 10.5]
UP, DOWN = "10,12,9,11", "11.5,13,8,10.5"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "p.csv").write_text(text.replace(" / ", "\n") + "\n", encoding)
        return read_path(tmp_path / "p.csv", parse_path_options(options))

    return read


def played(path):
    return [(seconds, cents / 100) for seconds, cents in path.points]


DAILY = {
    "yahoo": f"Date,Open,High,Low,Close,Adj Close,Volume / 1999-12-31,{UP},5,9"
    f" / 2000-01-01,{DOWN},5,9",
    "yahoo's page": "Date\tOpen\tHigh\tLow\tClose*\tVolume / May 15, 2025\t11.5\t13\t8\t10.5\t1,200"
    " / May 15, 2025\t0.26 Dividend / May 14, 2025\t10\t12\t9\t11\t1,300 / *Adjusted for splits.",
    "yfinance": "Price,Close,High,Low,Open / Ticker,XYZ,XYZ,XYZ,XYZ / Date,,,,"
    " / 2025-05-14,11,12,9,10 / 2025-05-15,10.5,13,8,11.5",
    "nasdaq": "Date, Close/Last, Volume, Open, High, Low / 05/15/2025, $10.5, 7, $11.5, $13, $8"
    " / 05/14/2025, $11, 7, $10, $12, $9",
    "nasdaq, older": f'"date","open","high","low","close" / "16:00",{UP} / "2018/01/19",{DOWN}'
    f' / "2018/01/18",{UP}',
    "investing": '"Date","Price","Open","High","Low","Vol.","Change %"'
    ' / "05/15/2025","10.5","11.5","13","8","1.2M","-4%" / "05/14/2025","11","10","12","9","","1%"',
    "a spreadsheet": "Prices of XYZ;;;; / ;;;; / Date;Open;High;Low;Close / 45791;10;12;9;11"
    " / 45792;11,5;13;8;10,5 / Total;21,5;25;17;21,5",
    "two digits": f"Date,Open,High,Low,Close / 31-Dec-99,{UP} / 1-Jan-00,{DOWN}",
}
BY_MINUTE = {
    "interactive brokers": f",date,open,high,low,close,average / 0,2025-05-14 09:30:00-04:00,{UP},1"
    f" / 1,2025-05-14 13:31:00+00:00,{DOWN},1",
    "its gateway": f"Date,Open,High,Low,Close / 20250514  09:30:00 US/Eastern,{UP}"
    f" / 20250514  09:31:00 US/Eastern,{DOWN}",
    "tradestation": f'"Date","Time","Open","High","Low","Close" / 05/06/2025,0959,{UP}'
    f" / 05/06/2025,1000,{DOWN}",
    "metatrader": f"<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE> / 2025.05.14,09:30,{UP}"
    f" / 2025.05.14,09:31,{DOWN}".replace(",", "\t"),
    "stooq": f"<TICKER>,<DATE>,<TIME>,<OPEN>,<HIGH>,<LOW>,<CLOSE> / XYZ.US,20250514,95900,{UP}"
    f" / XYZ.US,20250514,100000,{DOWN}",
    "no heading": f"20250514 093000,{UP},700 / 20250514 093100,{DOWN},800".replace(",", ";"),
    "no heading, two columns": f"2025.05.14,09:30,{UP},7 / 2025.05.14,09:31,{DOWN},8",
    "schwab": f"open,high,low,close,datetime / {UP},1747229400000 / {DOWN},1747229460000",
    "robinhood": "begins_at,open_price,high_price,low_price,close_price"
    f" / 2025-05-14T13:30:00Z,{UP} / 2025-05-14T13:31:00Z,{DOWN}",
    "barchart": f"Time,Open,High,Low,Last / 5/14/2025 1:00 PM,{DOWN} / 5/14/2025 12:59 PM,{UP}"
    ' / "Downloaded as of 05-14-2025 03:00pm CDT"',
    "dukascopy": f"Local time,Open,High,Low,Close / 14.05.2025 09:30:00.000 GMT+0200,{UP}"
    f" / 14.05.2025 08:31:00.000 GMT+0100,{DOWN}",
}


@pytest.mark.parametrize("name", DAILY | BY_MINUTE)
def test_each_layout_gives_the_same_bars(read, name):
    length = DAY if name in DAILY else 60
    path = read((DAILY | BY_MINUTE)[name], "utf-16" if name == "a spreadsheet" else "utf-8")
    assert played(path) == [(at * length / 4, price) for at, price in enumerate(BARS)]
    assert path.seconds == 2 * length


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,price / 0,10 / 1.5,11", {}),
        ("0 10 / 1.5 11", {}),
        ("time_ms,last / 500,10 / 2000,11", {}),
        ("time;price / 09:30:00,25;10,00 / 09:30:01,75;11,00", {}),
        ("timestamp,bid,ask / 1747229400000000000,9,11 / 1747229401500000000,10.5,11.5", {}),
        ("when,XYZ / 2025-05-14 23:59:59,10 / 2025-05-15 00:00:00.5,11", {}),
        ("time,price / 34200,10 / 34201.5,11", {"times": "seconds"}),
        ("time,price / 95959,10 / 100000.5,11", {"times": "hhmmss"}),
        ("n,a,b / 0,1,10 / 1.5,2,11", {"time_column": "N", "price_column": "b"}),
        ("09:30:00,700,10 / 09:30:01.5,800,11", {"price_column": 3}),
        ("t,sym,px / 0,ABC,1 / 0,XYZ,10 / 1,ABC,2 / 1.5,xyz,11", {"symbol": "Xyz"}),
        ("t,Close,Close / Ticker,ABC,XYZ / 0,1,10 / 1.5,2,11", {"symbol": "XYZ"}),
        ("time;price / 0;10,000 / 1,5;11,000", {"decimal": "comma"}),
    ],
)
def test_times_and_prices(read, text, options):
    assert played(read(text, **options)) == [(0, 10), (1.5, 11)]


def test_nights_and_weekends_shrink_to_the_usual_step(read):
    times = ("16 15:57", "16 15:58", "16 15:59", "19 09:30", "19 09:40")
    path = read("time,price / " + " / ".join(f"2025-05-{time},10" for time in times))
    assert [seconds for seconds, _ in path.points] == [0, 60, 120, 180, 780]


def test_what_is_left_out_or_moved_gets_a_note(read):
    path = read("Date,Close / 2025-05-14,11 / 2025-05-15,null / 2025-05-13,10 / 2025-05-16,12")
    assert [price for _, price in played(path)] == [10, 11, 12]
    assert [line.partition(": ")[2] for line in path.describe()] == [
        "3 prices, which play for 3 days",
        "rows with no price are left out: 1, from line 3",
        "the rows are out of order, and are played by their times",
    ]


def test_the_order_of_a_date_matters_only_if_it_changes_the_play(read):
    assert read("date,close / 01/02/2025 09:30,10 / 01/02/2025 09:31,11").seconds == 120
    days = "date,close / 01/02/2025,10 / 01/03/2025,11"
    assert [read(days, dates=order).seconds / DAY for order in ("mdy", "dmy")] == [2, 56]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "date,close / 01/02/2025,10 / 01/03/2025,11",
            ":2: no date says which part of '01/02/2025'",
        ),
        (
            "date,close / 13/02/2025,10 / 02/14/2025,11",
            ":3: '02/14/2025' is not a date in the order",
        ),
        ("time;price / 0;1,234 / 1;1,235", "--path-option decimal=point or decimal=comma"),
        ("time,price / 93000,10 / 93001,11", ":2: the time '93000' has no unit"),
        ("time,price / 1.74723E+12,10 / 1.74724E+12,11", ":2: '1.74723E+12' has lost its last"),
        ("t,symbol,price / 0,ABC,1 / 0,XYZ,2", "prices of ABC, XYZ; give --path-option symbol="),
        ("t,Close,Close / 0,1,2 / 1,1,2", ":1: 'Close' heads several columns"),
        ("date,ABC,XYZ / 2025-05-14,1,2 / 2025-05-15,1,2", "--path-option price_column=HEADING"),
        ("date,volume / 2025-05-14,100 / 2025-05-15,200", "is known to hold the price"),
        ("09:30,700,10 / 09:31,800,11", ":1: there is no heading to say which column"),
        ("open,close / 10,11 / 11,12", ":1: no column is known to hold the time"),
        (
            "date,close / 2025-05-14,10 / 2025-05-14,11 / 2025-05-15,9",
            ":3: line 2 has other prices",
        ),
        ("time,price / 09:30,10 / 09:30,11", "every row has the time '09:30'"),
        ("time,price / 09:30,10 / 09:61,11", ":3: '09:61' is not a date or a time"),
        (
            "time,price / 09:30,10 / 2025-05-14 09:31,11",
            ":3: '2025-05-14 09:31' is not a time like",
        ),
        ("time,price / 09:30,10 / 09:31,ten", ":3: 'ten' is not a price"),
        ("time,price / 09:30,10 / 09:31,-1", ":3: '-1' is not a price from 0 to"),
        ("time,price / 09:30,10 / 09:31,1,234.50", ":3: this row has 3 cells under 2 headings"),
        ("time,price,size / 09:30,10,5 / 09:31,11,5 / 09:32,1", "is the file cut short?"),
        ("t,open,high,low,close / 0,10,9,12,11 / 1,10,12,9,11", ":2: this bar's high is below"),
        ("time,price / 09:30,10", "has fewer than two prices"),
        ("time,price", "has no row with both a time and a price"),
        ('{"chart": [1, 2]}', "is JSON, XML or a web page"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(read, text, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        read(text)


def test_an_option_that_does_not_fit_is_refused(read):
    text = "t,symbol,price / 0,XYZ,10 / 1,XYZ,11"
    with pytest.raises(ConfigError, match="'mid' names no column of t, symbol, price"):
        read(text, price_column="mid")
    with pytest.raises(ConfigError, match="no prices of ABC, only of XYZ"):
        read(text, symbol="ABC")
    with pytest.raises(ValueError, match="'zone' is not a path option; they are time_column"):
        read(text, zone="UTC")
    with pytest.raises(ValueError, match="dates: 'us' is not one of mdy, dmy, ymd"):
        read(text, dates="us")


def test_at_a_high_speed_only_the_last_price_of_each_step_is_played(read):
    path = read("t,price / " + " / ".join(f"{at},{100 + at}" for at in range(30))).at_speed(1000)
    assert played(path) == [(0, 100), (0.009, 109), (0.019, 119), (0.029, 129)]
    assert path.seconds == 0.03
