"""The floor: a bare uvloop server that decodes the same frames and acknowledges each request."""

import asyncio
import sys
import time

import uvloop

from callput_protocol import (
    Aim,
    AuctionEnded,
    AuctionStarted,
    Done,
    FrameReader,
    Ping,
    Pong,
    Request,
    decode_from_client,
    encode_frames,
)


class Acknowledger(asyncio.Protocol):
    def connection_made(self, transport) -> None:
        self._transport = transport
        self._frames = FrameReader()

    def data_received(self, data: bytes) -> None:
        answers = []
        for payload in self._frames.feed(data):
            for message in decode_from_client(payload):
                if isinstance(message, Request):
                    answers.append(Done(0, 0, message.ref))
                elif isinstance(message, Ping):
                    answers.append(Pong(message.token))
        if answers:
            self._transport.write(encode_frames(answers))


class Auctioneer(Acknowledger):
    """Also ends each AIM on a plain timer, to show how late the machine itself runs."""

    def data_received(self, data: bytes) -> None:
        answers = []
        for payload in self._frames.feed(data):
            for message in decode_from_client(payload):
                if isinstance(message, Aim):
                    answers.append(
                        AuctionStarted(0, 0, message.ref, "aim", "", 0, time.time_ns() + 10**9)
                    )
                    ended = encode_frames([AuctionEnded(0, 0, message.ref, "", "timer")])
                    asyncio.get_running_loop().call_later(1, self._transport.write, ended)
                elif isinstance(message, Request):
                    answers.append(Done(0, 0, message.ref))
                elif isinstance(message, Ping):
                    answers.append(Pong(message.token))
        if answers:
            self._transport.write(encode_frames(answers))


async def serve() -> None:
    server = await asyncio.get_running_loop().create_server(
        Auctioneer if sys.argv[1:] else Acknowledger, "127.0.0.1", 0
    )
    address = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
    print(f"orders on {address}, publisher on {address}", flush=True)
    await server.serve_forever()


if __name__ == "__main__":
    uvloop.run(serve())
