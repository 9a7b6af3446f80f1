"""A maker's scorecard, from a test exchange's journal."""

import asyncio
from pathlib import Path

from callput_server.errors import ReportError
from callput_server.reports.scorecard import Scorecard, make_scorecard

from ..client.errors import CallputError
from .controls import Controls


class Scoring(Controls):
    """The part of `Exchange` that tells a maker how it did."""

    _data: Path

    async def scorecard(self, maker: str, *, since_ns: int | None = None) -> Scorecard:
        """How an acronym has done up to now, as `callput report scorecard` would say.

        `since_ns`, such as an earlier `now_ns`, leaves out what came before it. An unknown acronym
        raises `CallputError`.

        Examples:
            >>> _ = await maker.quote("SPY270115C00590000", bid=(10, "4.10"), ask=(10, "4.20"))
            >>> _ = await broker.buy("SPY270115C00590000", 4, "4.20")
            >>> card = await exchange.scorecard("MM1")
            >>> card.position, card.profit.edge
            (-4, Decimal('20.00'))
        """
        await self._control(lambda: self._server.server.exchange.sequencer.drain())
        now_ns = self._server.clock.now_ns()
        try:
            return await asyncio.to_thread(
                make_scorecard, self._data, maker, since_ns, now_ns=now_ns
            )
        except ReportError as error:
            raise CallputError(str(error)) from None
