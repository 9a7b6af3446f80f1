"""The spin server, which sends a feed's state as of one of its last ten images."""

import asyncio
from collections.abc import Coroutine, Iterator
from itertools import chain, islice

from callput_protocol.cboe import feeds

from ...publisher.cboe import Feed
from ...publisher.cboe.fast.channel import frames_of
from ...publisher.cboe.fast.image import Image
from ...publisher.cboe.feed import MOST_BYTES
from ...publisher.cboe.history import History
from ..gateway import Gateway
from .connection import RecoveryConnection, Sessions

_STEP = 500  # messages sent before others have a turn


class SpinConnection(RecoveryConnection):
    def __init__(self, gateway: Gateway, feed: Feed, sessions: Sessions) -> None:
        super().__init__(gateway, feed, sessions)
        self._spin: asyncio.Task[None] | None = None
        self._wanted: int | None = None  # a number that waits for the next image

    @property
    def _history(self) -> History:
        assert self._feed.history is not None
        return self._feed.history

    def connection_lost(self, exc: Exception | None) -> None:
        self._feed.on_image.pop(self._on_image, None)
        if self._spin is not None:
            self._spin.cancel()
        super().connection_lost(exc)

    def _on_login(self) -> None:
        self._feed.on_image[self._on_image] = None
        self._on_image()

    def _is_spinning(self) -> bool:
        return self._spin is not None and not self._spin.done()

    def _on_image(self) -> None:
        if self._history.offered and not self._is_spinning():
            self.reply(feeds.SpinImageAvailable(Sequence=self._history.offered[-1]))
        wanted, self._wanted = self._wanted, None
        if wanted is not None and not self._start_spin(wanted):
            self.reply(feeds.SpinResponse(Sequence=wanted, Status="O"))

    def _act_on(self, message: feeds.Message) -> None:
        is_busy = self._is_spinning() or self._wanted is not None
        if isinstance(message, feeds.SpinRequest):
            if is_busy:
                self.reply(feeds.SpinResponse(Sequence=message.Sequence, Status="S"))
            elif not self._start_spin(message.Sequence):
                self._wanted = message.Sequence
        elif isinstance(message, feeds.InstrumentDefinitionRequest):
            if is_busy or message.Sequence:
                self.reply(feeds.InstrumentDefinitionResponse(Status="S" if is_busy else "O"))
            else:
                self._run(self._send_definitions())

    def _start_spin(self, wanted: int) -> bool:
        """From the first image that has got that far, if there is one."""
        history = self._history
        number = next((one for one in history.offered if one >= wanted), None)
        if number is not None and history.image is not None:
            image = history.image.copy()
            self._run(self._send_spin(image, history.read(image.number + 1, number + 1)))
        return number is not None

    def _run(self, work: Coroutine[None, None, None]) -> None:
        self._spin = asyncio.create_task(work)

    async def _send_spin(self, image: Image, blocks: Iterator[list[bytes]]) -> None:
        for messages in blocks:
            image.apply(messages)
            await asyncio.sleep(0)
        self.reply(
            feeds.SpinResponse(Sequence=image.number, OrderCount=image.order_count(), Status="A")
        )
        messages_left = chain(image.whole_messages(), image.orders())
        while some := list(islice(messages_left, _STEP)):
            await self._send_in_turn(some)
        self.reply(feeds.SpinFinished(Sequence=image.number))

    async def _send_definitions(self) -> None:
        directory, is_complex = self._gateway.feeds.directory, self._feed.is_complex
        infos = directory.infos_for(is_complex=is_complex)
        self.reply(feeds.InstrumentDefinitionResponse(InstrumentCount=len(infos), Status="A"))
        for start in range(0, len(infos), _STEP):
            await self._send_in_turn(
                directory.messages(infos[start : start + _STEP], is_complex=is_complex)
            )
        self.reply(feeds.InstrumentDefinitionFinished())

    async def _send_in_turn(self, messages: list[bytes]) -> None:
        await self.uncongested()
        self.send(b"".join(frames_of(b"".join(messages), 0, 0, MOST_BYTES)))
