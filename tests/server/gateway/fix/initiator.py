"""A real QuickFIX initiator, and a real server for it. Messages are written as `11=a|55=XYZ`.

QuickFIX keeps its sessions in a global table, so each initiator has a process of its own.
"""

import inspect
import itertools
import os
import queue
import re
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path

import callput
from callput.cli.fix import fix
from tests.harness import PASSWORD, A, B, C, port_of, serving

ORDERS, COPY = "CALLPUT", "CALLPUT-DC"
STOCK = Path(sys.prefix, "share/quickfix/FIX44.xml")
PATIENCE = 40

# Auctions outlast any test, so that no response races a timer. A halt ends them.
MARKET = f"""
[classes.XYZ]
series = ["{A}", "{B}", "{C}"]
aim_period = "600s"
coa_period = "600s"

[classes.WIDE]
sample_series = true

[firms.ALPHA.makers.M1]
[firms.GAMMA.brokers.B1]

[logins]
M1 = {{ firm = "ALPHA", password_env = "PASSWORD" }}
B1 = {{ firm = "GAMMA", password_env = "PASSWORD" }}
B2 = {{ firm = "GAMMA", password_env = "PASSWORD" }}
OPS = {{ role = "operator", password_env = "PASSWORD" }}
"""


def freeze(process):
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)


class Venue(ExitStack):
    """`callput serve`, and all that connects to it.

    `dictionary` is "stock", "generated", or the text of another.
    """

    def __init__(self, folder, dictionary):
        super().__init__()
        self.folder, self.dictionary = folder, dictionary
        self.ports = 0, 0, 0
        (folder / "market.toml").write_text(MARKET)

    def start(self):
        arguments = "--config", self.folder / "market.toml", "--fix-port", self.ports[2]
        env = os.environ | {"PASSWORD": PASSWORD}
        server = self.enter_context(serving(self.folder, *arguments, ports=self.ports, env=env))
        self.server, self.address = server, re.search(r"FIX 4\.4 on (\S+)", server.said)[1]
        self.ports = [port_of(one) for one in (server.orders, server.publisher, self.address)]

    def kill(self):
        self.server.kill()
        self.server.wait()

    def native(self, login):
        client = callput.connect_blocking(self.server.orders, login=login, password=PASSWORD)
        return self.enter_context(client)

    def native_copy(self, login):
        """Every fill of the login's firm, by the native drop copy."""
        options = {"login": login, "password": PASSWORD, "topics": ["fills"], "last_seq": 0}
        with callput.subscribe_blocking(self.server.publisher, **options) as feed:
            return [one.fill for one in feed.events(timeout=0)]

    def quickfix(self, login, *, relaxed=True, logon_header=None):
        settings = self.folder / login / "initiator.cfg"
        fix(settings.parent, login, self.address)
        if self.dictionary == "stock":
            lines = f"DataDictionary={STOCK}" + "\nValidateUserDefinedFields=N" * relaxed
            text, count = re.subn(r"(?m)^DataDictionary=.*", lines, settings.read_text())
            assert count == 1
            settings.write_text(text)
        elif self.dictionary != "generated":
            (settings.parent / "callput-FIX44.xml").write_text(self.dictionary)
        initiator = Initiator(settings, logon_header)
        self.callback(initiator.kill)
        initiator.start()
        initiator.wait_for_logons()
        return initiator


class Message(dict):
    def __init__(self, text):
        self.text = text
        pairs = (field.split("=", 1) for field in text.split("|")[:-1])
        self.pairs = [(int(tag), value) for tag, value in pairs]
        super().__init__(self.pairs)

    def __repr__(self):
        return self.text

    def all(self, tag):
        return [value for number, value in self.pairs if number == tag]


class Initiator:
    """Holds what QuickFIX passed to its application, so only what it found valid."""

    def __init__(self, settings, logon_header=None):
        self.settings, self.logon_header = settings, logon_header or {}
        self.received = {ORDERS: [], COPY: []}
        self.sent = []
        self.forbidden = {"3", "j", "5", "2"}  # a garbled message shows only as a ResendRequest
        self.may_disconnect = False
        self.on_logout = "def onLogout(self, session): pass"  # more for the application to do
        self._pings = itertools.count()
        self._taken = 0

    def start(self):
        call = f"run_quickfix{str(self.settings), PASSWORD, self.logon_header, self.on_logout}"
        command = [sys.executable, "-c", inspect.getsource(run_quickfix) + call]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen(command, text=True, bufsize=1, **pipes)
        self.live, self._echo, self._lines = set(), None, queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stdout:
            self._lines.put(line)
        self._lines.put("exit - -")

    def kill(self):
        with self.process:
            self.process.kill()
            self._reader.join()

    def wait(self, condition):
        deadline = time.monotonic() + PATIENCE  # for the whole wait, as heartbeats keep coming
        while not condition():
            try:
                line = self._lines.get(timeout=max(0, deadline - time.monotonic()))
            except queue.Empty:
                raise AssertionError(f"gave up; see {self.settings.parent / 'log'}") from None
            self._note(*line.rstrip("\n").split(" ", 2))

    def _note(self, event, target, text):
        assert event != "exit", "the initiator died"
        if event == "logon":
            self.live.add(target)
        elif event == "logout":
            assert self.may_disconnect, f"{target} was disconnected"
            self.live.discard(target)
        elif event == "echo":
            self._echo = text
        else:
            message = Message(text)
            assert message[35] not in self.forbidden, f"forbidden, going {event}: {message}"
            (self.received[target] if event == "in" else self.sent).append(message)

    def backdate_store(self):
        """Make it as if the stopped initiator had first run yesterday."""
        paths = list((self.settings.parent / "store").glob("*.session"))
        assert len(paths) == 2
        for path in paths:
            path.write_text(f"{datetime.now(UTC) - timedelta(days=1):%Y%m%d-%H:%M:%S}")

    def wait_for_logons(self):
        self.wait(lambda: self.live == {ORDERS, COPY})

    def command(self, verb, target, text="-"):
        """Returns once QuickFIX has done it."""
        self._echo = None
        self.process.stdin.write(f"{verb} {target} {text}\n")
        self.wait(lambda: self._echo)

    def send(self, kind, body, target=ORDERS):
        self.command("send", target, f"35={kind}|{body}")

    def sync(self, target=ORDERS):
        ping = f"ping-{next(self._pings)}"
        self.send("1", f"112={ping}", target)
        self.wait(lambda: any(one.get(112) == ping for one in self.received[target]))

    def take(self):
        """The order session's application messages since the last call."""
        self.sync()
        messages = self.received[ORDERS][self._taken :]
        self._taken += len(messages)
        return [one for one in messages if one[35] not in set("012345A")]

    def ask(self, kind, body):
        self.send(kind, body)
        return self.take()

    def fills(self, target, at_least=0):
        def found():
            return [one for one in self.received[target] if one.get(150) == "F"]

        self.wait(lambda: len(found()) >= at_least)
        self.sync(target)
        return found()


def run_quickfix(path, password, logon_header, on_logout):
    """The child's whole program. It stands alone, since this module's imports are slow."""
    import os
    import sys
    import threading

    import quickfix

    def say(event, session, text="-"):
        target = session.getTargetCompID().getValue()
        with speaking:
            print(event, target, str(text).replace("\x01", "|"), flush=True)

    class Application(quickfix.Application):
        def onCreate(self, session):
            pass

        def onLogon(self, session):
            say("logon", session)

        def onLogout(self, session):
            added["onLogout"](self, session)
            say("logout", session)

        def toAdmin(self, message, session):
            if message.getHeader().getField(35) == "A":
                message.setField(554, password)
                for tag, value in logon_header.items():
                    message.getHeader().setField(tag, value)
            say("out", session, message)

        def toApp(self, message, session):
            say("out", session, message)

        def fromApp(self, message, session):
            say("in", session, message)

        fromAdmin = fromApp

    speaking, added = threading.Lock(), {"fix": quickfix}
    exec(on_logout, added)
    settings = quickfix.SessionSettings(path)
    dictionary = quickfix.DataDictionary(settings.get().getString("DataDictionary"))
    store, log = quickfix.FileStoreFactory(settings), quickfix.FileLogFactory(settings)
    initiator = quickfix.SocketInitiator(Application(), store, settings, log)
    initiator.start()
    for line in sys.stdin:
        verb, target, text = line.rstrip("\n").split(" ", 2)
        session = quickfix.SessionID("FIX.4.4", settings.get().getString("SenderCompID"), target)
        if verb == "send":
            # Parsed into fields and groups, which QuickFIX then writes in an order of its own.
            raw = f"8=FIX.4.4|9=0|{text}|10=000|".replace("|", "\x01")
            quickfix.Session.sendToTarget(quickfix.Message(raw, dictionary, False), session)
        else:
            getattr(quickfix.Session.lookupSession(session), verb)()
        say("echo", session)
    os._exit(0)  # the binding can crash in its destructors
