"""Find a series and bid for it with QuickFIX, as docs/fix.md describes.

python quickfix_broker.py quickfix/initiator.cfg
"""

import os
import queue
import sys
import uuid

import quickfix as fix
import quickfix44 as fix44


class Broker(fix.Application):
    def __init__(self):
        super().__init__()
        self.inbox = queue.SimpleQueue()

    def toAdmin(self, message, session):
        if message.getHeader().getField(35) == fix.MsgType_Logon:
            message.setField(fix.Password(os.environ.get("CALLPUT_PASSWORD", "callput")))

    def fromApp(self, message, session):
        if session.getTargetCompID().getValue() == "CALLPUT":  # not the drop copy
            self.inbox.put(fix.Message(message))  # a copy, since QuickFIX frees its own

    def fromAdmin(self, message, session):
        if message.getHeader().getField(35) != fix.MsgType_Logon:  # too early to send
            self.fromApp(message, session)

    def onLogon(self, session):
        self.fromApp(fix44.Logon(), session)

    def onLogout(self, session):
        state = fix.Session.lookupSession(session)
        if state.getExpectedTargetNum() == 1:  # the Logon had no answer, so use its number again
            state.setNextSenderMsgSeqNum(state.getExpectedSenderNum() - 1)

    onCreate = toApp = lambda *_: None

    def receive(self, kind):
        while (message := self.inbox.get(timeout=30)).getHeader().getField(35) != kind:
            if message.getHeader().getField(35) in (fix.MsgType_Logout, fix.MsgType_Reject):
                sys.exit(f"refused: {message.getField(58)}")
        return message


def send(session, message, *fields):
    for field in fields:
        message.setField(field)
    fix.Session.sendToTarget(message, session)


def main(path):
    broker, settings = Broker(), fix.SessionSettings(path)
    session = fix.SessionID("FIX.4.4", settings.get().getString("SenderCompID"), "CALLPUT")
    initiator = fix.SocketInitiator(broker, fix.FileStoreFactory(settings), settings)
    initiator.start()
    try:
        broker.receive(fix.MsgType_Logon)
        everything = fix.SecurityListRequestType(fix.SecurityListRequestType_ALL_SECURITIES)
        send(session, fix44.SecurityListRequest(), fix.SecurityReqID("all"), everything)
        series = fix44.SecurityList.NoRelatedSym()
        broker.receive(fix.MsgType_SecurityList).getGroup(1, series)

        order = fix.ClOrdID(uuid.uuid4().hex), fix.Symbol(series.getField(55)), fix.TransactTime()
        terms = fix.Side(fix.Side_BUY), fix.OrderQty(5), fix.OrdType(fix.OrdType_LIMIT)
        send(session, fix44.NewOrderSingle(), *order, *terms, fix.Price(4.20))
        print(broker.receive(fix.MsgType_ExecutionReport).toString().replace("\x01", "|"))
    finally:
        initiator.stop()


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
