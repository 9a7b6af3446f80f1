"""Send one order with only a socket and MessagePack, as docs/protocol.md describes.

python raw_client.py 127.0.0.1:9001 BROKER2 SPY270115C00590000 buy 5 420
"""

import os
import socket
import sys

import msgpack

LOGON, LOGGED_ON, LOGOUT, PING, PONG = 1, 2, 3, 5, 6
NEW_ORDER, ACCEPTED, CANCELLED, REJECTED, FILL, LISTING = 20, 60, 62, 64, 70, 100


def send(connection, *messages):
    body = msgpack.packb(messages)
    connection.sendall(len(body).to_bytes(4, "little") + body)


def receive(stream):
    while len(header := stream.read(4)) == 4:
        yield from msgpack.unpackb(stream.read(int.from_bytes(header, "little")))


def until(messages, last_tag):
    for tag, *fields in messages:
        if tag == LOGOUT and last_tag != LOGOUT:
            sys.exit(f"logged out: {fields}")
        yield tag, fields
        if tag == last_tag:
            return
    sys.exit("the exchange closed the connection")


def main(address, login, symbol, side, quantity, cents):
    host, port = address.rsplit(":", 1)
    # A client that stays for longer than this one must also send heartbeats.
    with socket.create_connection((host, int(port)), timeout=10) as connection:
        messages = receive(connection.makefile("rb"))
        send(connection, [LOGON, 1, login, os.environ.get("CALLPUT_PASSWORD", "callput")])
        instruments = {}
        for tag, fields in until(messages, LOGGED_ON):
            if tag == LISTING:
                instruments.update({row[1]: row[0] for row in fields[1]})
            elif tag == LOGGED_ON:
                ref = fields[5] + 1  # refs carry on from the login's last connection
        if symbol not in instruments:
            sys.exit(f"{symbol} is not listed")

        order = [f"raw-{ref}", instruments[symbol], side, int(quantity), int(cents), "ioc"]
        send(connection, [NEW_ORDER, ref, *order], [PING, 1])
        for tag, fields in until(messages, PONG):  # events start with seq and time_ns
            if tag == ACCEPTED:
                print("accepted", fields[3])
            elif tag == FILL:
                print("filled", fields[7], "at", fields[8])
            elif tag == CANCELLED:
                print("cancelled", fields[7], fields[9])
            elif tag == REJECTED:
                print("rejected", *fields[3:5])
        send(connection, [LOGOUT])
        list(until(messages, LOGOUT))


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 7 else sys.exit(__doc__)
