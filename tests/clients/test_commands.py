import json
import re

import pytest

import callput
from callput.cli import tail
from callput_server.passwords import HashedPassword
from tests.harness import ROOT, cli, serving

OLD_CHAIN = "\n".join(
    f"QQQ2505{day}{kind}00{strike}000"
    for day in (16, 23)
    for kind in "CP"
    for strike in range(490, 510)
)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server"), "--date", "2027-01-04") as process:
        process.env = {"CALLPUT_ADDRESS": process.orders, "CALLPUT_PUBLISHER": process.publisher}
        process.data = process.args[process.args.index("--data") + 1]
        yield process


@pytest.fixture
async def symbol(server):
    """A series of the test's own, in which order `o` has bought 2 of MM1's 5 at 4.20."""
    symbol = f"SPY270115P00{540 + 5 * len(server.__dict__.setdefault('used', []))}000"
    server.used.append(symbol)
    async with (
        callput.connect(server.orders, login="MM1", password="callput") as maker,
        callput.connect(server.orders, login="BROKER1", password="callput") as broker,
    ):
        await maker.quote(symbol, ask=(5, "4.20"))
        await broker.buy(symbol, 2, "4.20", id=symbol[-6:])
    return symbol


def test_the_start_up_lines(server):
    assert re.match(r"callput [0-9.]+, engine (compiled|interpreted, so slower)", server.said)
    assert "168 series in SPY, trading date 2027-01-04" in server.said


def test_tail_prints_the_drop_copy_as_text_or_json(server, symbol):
    arguments = ("tail", "fills", "--after", len(server.used) - 1, "--count", 1)
    assert f"{symbol} sell 2@4.20 login=MM1" in cli(*arguments, env=server.env).stdout
    copy = json.loads(cli(*arguments, "--json", "--login", "BROKER1", env=server.env).stdout)
    assert (copy["type"], copy["fill"]["side"], copy["fill"]["price"]) == (
        "FillCopy",
        "buy",
        "4.20",
    )


def test_tail_starts_with_a_snapshot(server):
    lines = cli("tail", "bbo", "--class", "SPY", "--count", 2, env=server.env).stdout.splitlines()
    assert [line.split(" ", 2)[2] for line in lines] == [
        "bbo SPY270115C00540000 - -",
        "bbo SPY270115P00540000 - -",
    ]


async def test_tail_prints_the_later_topics(server, symbol):
    async with callput.connect(server.orders, login="FEED", password="callput") as feed:
        await feed.set_underlying("SPY", "590.12")
        await feed.set_away(symbol, bid=(7, "4.00"))
    async with callput.connect(server.orders, login="MM2", password="callput") as maker:
        order = await maker.sell(symbol, 9, "4.30")
    # Each series has an NBBO and a book, and the first copy follows the snapshot.
    topics = ("nbbo", "underlying", "depth", "all-fills", "--after", 0, "--login", "OPERATOR")
    printed = cli("tail", *topics, "--count", 2 * 168 + 2, env=server.env).stdout
    assert f" nbbo {symbol} 7@4.00 9@4.30 away 7@4.00 -\n" in printed
    assert " underlying SPY 590.12\n" in printed
    assert f" book {symbol}\n  sell 9@4.30 id={callput.feed_id(order.order_id)}\n" in printed
    assert re.search(r" fill #1 firm=\w+ SPY", printed.splitlines()[-1])


@pytest.mark.parametrize(
    ("kind", "values", "line"),
    [
        (callput.OrderAdded, (7, "buy", "4.10", 5), "added S buy 5@4.10 id=7"),
        (callput.OrderReduced, (7, "buy", "4.10", 3, 2, None), "cut S buy 2@4.10 id=7 left=3"),
        (callput.OrderReduced, (7, "buy", "4.10", 0, 3, None), "removed S buy 3@4.10 id=7 left=0"),
        (callput.OrderReduced, (7, "buy", "4", 0, 3, 9), "filled S buy 3@4 id=7 left=0 trade=9"),
        (
            callput.Trade,
            (9, 3, "4", "auction", 8, 1),
            "trade S 3@4 auction volume=8 trade=9 auction=1",
        ),
    ],
)
def test_tail_has_a_line_for_each_change_and_trade(kind, values, line):
    assert tail._text(kind(0, "S", *values)).split(" ", 2)[2] == line


def test_journal_show_filters_and_verify_passes(server, symbol):
    def shown(*filters):
        lines = cli(
            "journal", "show", "--data", server.data, "--json", *filters
        ).stdout.splitlines()
        return [json.loads(line)["type"] for line in lines]

    assert shown("--order", symbol[-6:]) == ["NewOrder", "Accepted", "Fill"]
    assert shown("--series", symbol, "--login", "MM1") == [
        "BulkQuote",
        "QuotesAccepted",
        "Fill",
        "Cancelled",
    ]
    assert shown("--until", "2020-01-01") == shown("--since", "2999-01-01T00:00Z") == []
    text = cli("journal", "show", "--data", server.data, "--order", symbol[-6:]).stdout
    assert "BROKER1 > NewOrder ref=" in text
    assert "price=4.20" in text
    assert cli("journal", "verify", "--data", server.data).stdout.startswith("ok: ")


def test_admin(server):
    def admin(*arguments):
        return cli("admin", *arguments, env=server.env).stdout

    def status():
        return cli("tail", "status", "--class", "IDX", "--count", 1, env=server.env).stdout.split()[
            -1
        ]

    assert (
        admin("list", "--class", "IDX", "--chain", ROOT / "config/chain.txt") == "listed 6 series\n"
    )
    admin("set", "IDX", "overlays=customer,turner", "collar=5")
    assert "  overlays=customer,turner\n" in admin("classes").split("IDX: 6 series")[1]
    for arguments, expected in [("halt", "halted"), ("open", "opening"), ("close", "closed")]:
        admin(arguments, "IDX")
        assert status() == expected


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ("admin halt QQQ", "class 'QQQ' is not listed"),
        ("admin --login MM2 halt SPY", "needs the operator role"),
        ("tail --login NOBODY", "the login or the password is wrong"),
        ("tail --class QQQ", "class 'QQQ' is not listed"),
        ("tail bbo --after 0", "only fills can be replayed"),
        ("admin halt SP\udcff", "is not valid text"),
        ("admin dpm approve firm=MM2 --reason why", "MM2 has not applied"),
        ("report profits", "they are quoting, failing-series"),
        ("tail --publisher nowhere", "is not an address"),
        ("serve --config gone.toml", "cannot read gone.toml: No such file"),
        ("demo --chain gone.csv", "cannot read gone.csv: No such file"),
        ("demo --date 16/05/2025", "is not a date"),
        ("journal verify --data gone", "there is no data folder gone"),
        ("journal show --data .", "holds no journal"),
        ("scenario .", "holds no *.txt file"),
        ("flow --profile wild", "one of the profiles calm, busy"),
    ],
)
def test_bad_input_gets_its_cause_and_no_traceback(server, tmp_path, arguments, problem):
    result = cli(*arguments.split(), env=server.env, cwd=tmp_path)
    assert (problem in result.stderr, result.returncode > 0) == (True, True), result.stderr
    assert list(tmp_path.iterdir()) == []


def test_passwd():
    line = cli("passwd", input="open sesame\n").stdout
    assert HashedPassword(line.split('"')[1]).matches("open sesame")


def test_the_demo_trades_an_old_chain_and_reports_what_has_expired(tmp_path):
    (tmp_path / "chain").write_text(OLD_CHAIN)
    result = cli("demo", "--chain", "chain", "--date", "2025-05-19", "--seconds", 2, cwd=tmp_path)
    assert "40 series in QQQ" in result.stdout
    assert "40 of 80 series expired before the trading date, 2025-05-19" in result.stdout
    assert re.search(
        r"[1-9][0-9,]* quotes, [1-9][0-9,]* orders, [1-9][0-9,]* fills, [1-9]", result.stdout
    )
    assert (result.returncode, [path.name for path in tmp_path.iterdir()]) == (0, ["chain"])
    assert "use --date 2025-05-16" in cli("demo", "--chain", "chain", cwd=tmp_path).stderr


def test_the_demos_list_of_trades_gives_each_expirys_year(tmp_path):
    (tmp_path / "chain").write_text(OLD_CHAIN)
    terminal = {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "80"}
    arguments = ("--chain", "chain", "--date", "2025-05-19", "--seconds", 2)

    result = cli("demo", *arguments, env=terminal, cwd=tmp_path)

    assert re.search(r" 23May25 \d{3}[CP] ", result.stdout), result.stdout
