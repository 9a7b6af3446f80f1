"""FIX's peer: a QuickFIX acceptor with a file store, which only acknowledges.

QuickFIX's C++ engine parses each message, checks its header and number, and writes each answer to
its store without a sync, as callput does in `write` mode. A Python application answers an order
with "new" and a cancel with "cancelled". It keeps no book and remembers no order.

It is spared all that it can be. It has no data dictionary and no log. One report is used again
and again, with only its ids changed, and the binding is called without its Python wrappers.
"""

import itertools
import socket
import sys
import threading
from pathlib import Path

import _quickfix
import quickfix

from .workloads import symbols

_SETTINGS = """\
[DEFAULT]
ConnectionType=acceptor
SocketAcceptPort={port}
NonStopSession=Y
StartTime=00:00:00
EndTime=00:00:00
FileStorePath={folder}
UseDataDictionary=N

[SESSION]
BeginString=FIX.4.4
SenderCompID=CALLPUT
TargetCompID=M1
"""
_get, _set, _send = _quickfix.FieldMap_getField, _quickfix.FieldMap_setField, _quickfix.Session_send
_has = _quickfix.FieldMap_isSetField


def _report(status: str) -> quickfix.Message:
    """With the fields that FIX 4.4 requires."""
    report = quickfix.Message()
    report.getHeader().setField(35, "8")
    fixed = {150: status, 39: status, 55: symbols(1)[0], 54: "1", 151: "0", 14: "0", 6: "0"}
    for tag, value in ({37: "1"} | fixed).items():
        report.setField(tag, value)
    return report


class Acknowledger(quickfix.Application):
    def __init__(self) -> None:
        super().__init__()
        self._new, self._cancelled = _report("0"), _report("4")
        self._exec_ids = map(str, itertools.count(1))

    def onLogon(self, session_id) -> None:
        self._session = quickfix.Session.lookupSession(session_id)

    def fromApp(self, request, session_id) -> None:
        report = self._cancelled if _has(request, 41) else self._new
        _set(report, 11, _get(request, 11))
        _set(report, 17, next(self._exec_ids))
        _send(self._session, report)

    def toApp(self, message, session_id=None) -> None:
        pass

    onCreate = onLogout = toAdmin = fromAdmin = toApp


def serve(folder: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:  # QuickFIX cannot tell which it got
        port = probe.getsockname()[1]
    (folder / "acceptor.cfg").write_text(_SETTINGS.format(port=port, folder=folder))
    settings, application = quickfix.SessionSettings(str(folder / "acceptor.cfg")), Acknowledger()
    acceptor = quickfix.SocketAcceptor(application, quickfix.FileStoreFactory(settings), settings)
    acceptor.start()
    print(f"orders on 127.0.0.1:{port}, publisher on 127.0.0.1:{port}", flush=True)
    threading.Event().wait()


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
