"""The floor: a bare uvloop server that decodes the same frames and acknowledges each request."""

import asyncio

import uvloop

from callput_protocol import (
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


async def serve() -> None:
    server = await asyncio.get_running_loop().create_server(Acknowledger, "127.0.0.1", 0)
    address = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
    print(f"orders on {address}, publisher on {address}", flush=True)
    await server.serve_forever()


if __name__ == "__main__":
    uvloop.run(serve())
