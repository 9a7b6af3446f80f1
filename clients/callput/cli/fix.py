"""`callput fix`: what a QuickFIX user needs to connect."""

from pathlib import Path
from typing import Annotated

import typer

from callput_server.gateway.fix.dictionary import quickfix_dictionary
from callput_server.gateway.fix.session import DROP_COPY, ORDER_ENTRY

from ..client.connection import parse_address
from ..client.errors import CallputError

_SETTINGS = """\
# QuickFIX does not send a password by itself: set tag 554 on the Logon, in toAdmin.
[DEFAULT]
ConnectionType=initiator
BeginString=FIX.4.4
SenderCompID={login}
SocketConnectHost={host}
SocketConnectPort={port}
SocketNodelay=Y
HeartBtInt=30
ReconnectInterval=1
# One session without end, in which missed reports are resent.
NonStopSession=Y
# QuickFIX still starts again at 1 if it is started on a later UTC day. This lets the exchange see
# that, and carry missed reports over. ResetOnLogon=Y would give them up. If it may start while the
# exchange is down, it also needs the onLogout in "Starting again on a later day", in the manual.
SendNextExpectedMsgSeqNum=Y
StartTime=00:00:00
EndTime=00:00:00
FileStorePath={folder}/store
# This log holds each Logon, with its password.
FileLogPath={folder}/log
# A stock FIX44.xml serves too, with ValidateUserDefinedFields=N.
DataDictionary={folder}/callput-FIX44.xml

[SESSION]
TargetCompID={order_entry}

[SESSION]
TargetCompID={drop_copy}
"""


def fix(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write them.")],
    login: Annotated[str, typer.Option(help="The login that will connect.")] = "BROKER1",
    address: Annotated[str, typer.Option(help="The exchange's FIX port.")] = "127.0.0.1:9003",
) -> None:
    """Write a QuickFIX settings file, and a dictionary of the exchange's messages."""
    host, port = parse_address(address)
    settings, dictionary = folder / "initiator.cfg", folder / "callput-FIX44.xml"
    if settings.exists():
        raise CallputError(f"{settings} exists already; remove it, or name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    dictionary.write_text(quickfix_dictionary())
    places = {"host": host, "port": port, "folder": folder.resolve()}
    settings.write_text(
        _SETTINGS.format(login=login, order_entry=ORDER_ENTRY, drop_copy=DROP_COPY, **places)
    )
    print(f"wrote {settings} and {dictionary}")
