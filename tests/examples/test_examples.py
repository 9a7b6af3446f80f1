"""Each example, run as a user runs it: in a process of its own, against a real server."""

import asyncio
import os
import shutil
import signal
import subprocess
import sys
from contextlib import asynccontextmanager
from decimal import Decimal

import pytest

import callput
from tests.harness import ROOT, heard

EXAMPLES = ROOT / "examples"
CALL, PUT = "SPY270115C00590000", "SPY270115P00590000"


def environment(password):
    return os.environ | {"CALLPUT_PASSWORD": password}


def raw_client(exchange, *order, password=None):
    command = [sys.executable, EXAMPLES / "raw_client.py", exchange.address, "BROKER2", *order]
    env = environment(password or exchange.password)
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=30)


@asynccontextmanager
async def running(exchange, name, *arguments):
    process = await asyncio.create_subprocess_exec(
        # A test run in the background would otherwise pass on its deafness to Ctrl-C.
        *("env", "--default-signal=INT", sys.executable, EXAMPLES / name, *arguments),
        env=environment(exchange.password),
        stdout=subprocess.PIPE,
    )
    try:
        yield process
        process.send_signal(signal.SIGINT)
        assert await asyncio.wait_for(process.wait(), 20) == 0
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()


async def line_starting(process, start):
    async with asyncio.timeout(20):
        async for line in process.stdout:
            if line.decode().startswith(start):
                return line.decode()
    raise AssertionError(f"it ended without printing {start}")


def test_the_raw_client_trades_and_carries_its_refs_on(exchange):
    exchange.blocking.connect("MM1").quote(CALL, bid=(20, "4.10"), ask=(8, "4.20"))

    first = raw_client(exchange, CALL, "buy", "5", "425")
    second = raw_client(exchange, CALL, "buy", "5", "425")

    assert (first.returncode, second.returncode) == (0, 0), first.stderr + second.stderr
    assert first.stdout.splitlines() == ["accepted raw-1", "filled 5 at 420"]
    assert second.stdout.splitlines() == ["accepted raw-2", "filled 3 at 420", "cancelled 2 ioc"]


def test_the_raw_client_says_why_it_was_refused(exchange):
    assert raw_client(exchange, CALL, "buy", "0", "420").stdout.startswith("rejected bad-quantity")
    assert raw_client(exchange, "SPY", "buy", "5", "420").stderr == "SPY is not listed\n"
    stranger = raw_client(exchange, CALL, "buy", "5", "420", password="wrong")
    assert stranger.returncode == 1
    assert "bad-password" in stranger.stderr


async def test_the_market_maker_prices_from_the_underlying_and_tells_of_its_fills(exchange):
    broker = await exchange.connect("BROKER1")
    market = await exchange.subscribe("BROKER1", topics=["bbo"])

    async def quoted(symbol, bid, ask):
        async with asyncio.timeout(20):
            async for bbo in market.events():
                if (bbo.symbol, str(bbo.bid), str(bbo.ask)) == (symbol, bid, ask):
                    return
        raise AssertionError("the market data ended")

    await (await exchange.connect("FEED")).set_underlying("SPY", "590.00")
    arguments = exchange.address, exchange.publisher_address, "MM4", "SPY"
    async with running(exchange, "market_maker.py", *arguments) as maker:
        await quoted(CALL, "8.07", "8.28")
        await broker.buy(CALL, 10, "8.28")
        assert await line_starting(maker, "sell") == f"sell 10 {CALL} at 8.28\n"
        await quoted(CALL, "8.12", "8.33")


@pytest.mark.parametrize(
    ("side", "stop", "improved"), [("buy", "4.20", "4.19"), ("sell", "4.10", "4.11")]
)
async def test_the_responder_improves_an_aim(exchange, side, stop, improved):
    maker, broker = await exchange.connect("MM1"), await exchange.connect("BROKER1")
    await maker.quote(CALL, bid=(20, "4.10"), ask=(20, "4.20"))

    addresses = exchange.address, exchange.publisher_address
    async with running(exchange, "aim_responder.py", *addresses, "MM4") as responder:
        await line_starting(responder, "waiting")
        # With no market to price from, it lets this one pass.
        await broker.aim(side, PUT, 60, stop, stop_price=stop)
        await broker.aim(side, CALL, 60, stop, stop_price=stop, id="agency")
        assert CALL in await line_starting(responder, "Accepted")
        await exchange.advance("1s")
        assert "quantity=50" in await line_starting(responder, "Fill")

    fills = [fill for fill in await heard(broker, callput.Fill) if fill.id == "agency"]
    assert (fills[0].quantity, fills[0].price) == (50, Decimal(improved))
    assert sum(fill.quantity for fill in fills) == 60


def pytest_in(folder, scratch):
    command = [sys.executable, "-m", "pytest", "-q", "--tb=line", "-p", "no:cacheprovider"]
    command += ["--basetemp", scratch / "runs"]
    # As with the plain `pytest` command, the working folder is not on the path.
    env = os.environ | {"PYTHONSAFEPATH": "1"}
    result = subprocess.run(
        command, cwd=folder, env=env, capture_output=True, text=True, timeout=100
    )
    return result.stdout


def test_the_users_tests_pass_where_they_are(tmp_path):
    said = pytest_in(EXAMPLES, tmp_path)
    assert said.splitlines()[-1].startswith("6 passed in"), said


def test_a_copy_of_them_catches_a_maker_that_ignores_a_reconnection(tmp_path):
    shutil.copy(EXAMPLES / "test_my_quoting.py", tmp_path)
    source = (EXAMPLES / "market_maker.py").read_text()
    (tmp_path / "market_maker.py").write_text(source.replace("callput.Reconnected()", "None"))

    said = pytest_in(tmp_path, tmp_path)
    assert said.splitlines()[-1].startswith("2 failed, 4 passed in"), said
