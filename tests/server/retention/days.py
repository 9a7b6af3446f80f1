"""An exchange that trades a little each day, under `[journal] keep`."""

import gzip
import shlex
import shutil
import subprocess
from contextlib import chdir

from typer.testing import CliRunner

from callput import Fill
from callput.cli import app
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
    """A block of the manual. `callput` runs in this process, since another is slow to start."""
    printed = ""
    with chdir(folder):
        for program, *words in map(shlex.split, script.splitlines()):
            if program == "callput":
                printed += run_callput(*words).stdout
            else:
                subprocess.run([program, *words], check=True, timeout=100)
    return printed


def run_callput(*words):
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def whole_history(data, archive, folder):
    """The data folder as it would be with nothing deleted, and with no index."""
    shutil.copytree(data, folder, ignore=shutil.ignore_patterns("reports.*"))
    for packed in archive.glob("*.gz"):
        (folder / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))
    return folder


def commands_with(word):
    [block] = [one for one in blocks("docs/retention.md", "sh") if word in one]
    return block
