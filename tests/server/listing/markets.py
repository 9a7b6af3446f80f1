"""A configuration file whose class XYZ lists its own series, and ways to look at them."""

from dataclasses import replace
from datetime import datetime

from callput_protocol import parse_symbol
from callput_server.clock import ManualClock
from callput_server.config import free_ports, read_config
from callput_server.storage.journal.writer import JournalSettings
from tests.harness import PASSWORD
from tests.server.test_restarts import stamp

NYSE = 'holidays_from = "NYSE"'
HOURS = f'open = "08:30"\nclose = "15:00"\n{NYSE}'
SMALL = "price = 50, weeklies = 2, monthlies = 1, strikes = 1"
_PARTIES = """
[firms.ALPHA.makers.M1]
[firms.GAMMA.brokers.B1]
[logins]
M1.firm = "ALPHA"
B1.firm = "GAMMA"
FEED.role = "feed"
OPS.role = "operator"
"""


def config_with(folder, listing=SMALL, calendar=NYSE, more=""):
    """`more` goes at the end of XYZ's table."""
    table = "" if listing is None else f"listing = {{ {listing} }}"
    path = folder / "market.toml"
    path.write_text(f"[calendar]\n{calendar}\n[classes.XYZ]\n{table}\n{more}\n{_PARTIES}")
    return replace(
        read_config(path, password=PASSWORD),
        data=folder / "data",
        network=free_ports(),
        journal=JournalSettings("write"),
    )


def at(moment):
    """In Chicago, from text such as 03-25T15:00. The year is 2027 unless it is given."""
    return stamp(datetime.fromisoformat(moment if moment[4] == "-" else f"2027-{moment}"))


async def start(rig, moment, *terms, **keywords):
    """Stop the server if it runs, and start it at this moment with `config_with` these."""
    await rig.stop()
    config = config_with(rig.config.data.parent, *terms, **keywords)
    rig.config, rig.clock = replace(config, network=rig.config.network), ManualClock(at(moment))
    return await rig.start()


async def run_until(rig, moment):
    rig.clock.advance(at(moment) - rig.clock.now_ns())
    await rig.server.exchange.sequencer.journalled()


def expiries(symbols):
    return [f"{day:%m-%d}" for day in sorted({parse_symbol(one).expiry for one in symbols})]


def strikes(symbols, expiry):
    found = (one for one in map(parse_symbol, symbols) if f"{one.expiry:%m-%d}" == expiry)
    return sorted({one.strike_mills / 1000 for one in found})
