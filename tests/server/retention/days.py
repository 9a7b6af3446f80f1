"""An exchange that trades a little each day, under `[journal] keep`."""

import subprocess
import sys

from callput import Fill
from callput_server.storage.journal.disk import Folder
from callput_server.storage.journal.keep import Keep
from callput_server.storage.journal.records import numbers_of
from callput_server.storage.journal.writer import JournalSettings
from tests.docs.pages import blocks
from tests.harness import SECOND_NS, A, heard

DAY_NS = 86_400 * SECOND_NS


def keeping(days=None, size=None, archive=None):
    return JournalSettings("write", keep=Keep(days and round(days * DAY_NS), size, archive))


def numbers(folder, kind="journal"):
    return numbers_of(Folder(folder), kind)


async def trade(rig, lots=1):
    """Returns the trade's id. Both parties log out again."""
    maker, broker = await rig.connect("M1"), await rig.connect("B1")
    await maker.sell(A, lots, "1.20")
    await broker.buy(A, lots, "1.20")
    [fill] = await heard(broker, Fill)
    await maker.close()
    await broker.close()
    return fill.trade_id


async def pass_days(rig, count, *, trades=False):
    """Retention may not have looked yet when this returns. Returns the trades' ids."""
    ids, sequencer = [], rig.server.exchange.sequencer
    for _ in range(count):
        ids += [await trade(rig)] if trades else []
        rig.clock.advance(DAY_NS)
        await sequencer.drain()
        await sequencer.snapshot_done()
    return ids


async def trimmed(rig, days, *, trades=True):
    """Pass the days, and let retention act after each."""
    ids = []
    for _ in range(days):
        ids += await pass_days(rig, 1, trades=trades)
        assert await rig.server.retention.settle()
    return ids


def bytes_in(folder):
    return sum(path.stat().st_size for path in folder.iterdir())


def run_commands(script, folder):
    """A block of the manual, in a shell whose `callput` is this one."""
    start = f'set -e; callput() {{ "{sys.executable}" -m callput "$@"; }}\n'
    done = subprocess.run(
        ["sh", "-c", start + script], cwd=folder, capture_output=True, text=True, timeout=100
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def commands_with(word):
    [block] = [one for one in blocks("docs/retention.md", "sh") if word in one]
    return block
