"""The scorecard of random flow, against a slow reading of every book after every command."""

from collections import Counter

import pytest
from msgspec.structs import astuple

from callput_protocol import CorrectionCopy, FillCopy, Status
from callput_server.commands import Entry
from callput_server.engine import Unit, apply, views
from callput_server.reports.explain import explain_trade
from callput_server.reports.scorecard import make_scorecard
from callput_server.storage.journal import records
from callput_server.storage.journal.batches import batch_of
from tests.server.engine.generator import MAKERS
from tests.server.engine.random_requests import Flow


class SlowReading:
    def __init__(self, maker):
        self.maker, self.unit = maker, Unit()
        self.quoted, self.times = set(), Counter()
        self.marks, self.fills, self.busted = {}, [], set()
        self._states, self._last = [], {}

    def run(self, entry):
        while (due_ns := self.unit.next_deadline_ns()) is not None and due_ns <= entry.time_ns:
            self._step(Entry(due_ns, None, []))
        for command in entry.commands:
            self._step(Entry(entry.time_ns, entry.login, [command]))

    def wait_until(self, time_ns):
        for state in self._states:
            self.times[state] += time_ns - self.unit.now_ns

    def _step(self, entry):
        self.wait_until(entry.time_ns)
        apply(self.unit, entry)
        for _, _, messages in self.unit.take_output().streams:
            self.fills += [one.fill for one in messages if isinstance(one, FillCopy)]
            told = (one.correction for one in messages if isinstance(one, CorrectionCopy))
            self.busted.update(one.trade_id for one in told)
        self._states = [state for one in self.unit.series.values() for state in self._read(one)]

    def _read(self, series):
        national, own = [], []
        for side, best in zip(views.depth(series, 999, 999), (max, min), strict=True):
            levels = [one for one in side.levels if one.price is not None]
            prices = [one.price for one in levels] + [side.away] * (side.away is not None)
            national.append(best(prices, default=None))
            mine = (one.price for one in levels if self.maker in [i.acronym for i in one.queue])
            own.append(best(mine, default=None))
        was_open, (bid, ask) = self._last.get(series, (True, (None, None)))
        self._last[series] = (is_open := series.status is Status.OPEN), national
        if is_open and not was_open and bid and ask and bid >= ask:
            self.marks.pop(series.symbol, None)
        elif is_open and not was_open and _is_two_sided(bid, ask):
            self.marks[series.symbol] = ((bid or 0) + ask) / 2
        if is_open and _is_two_sided(*national):
            self.marks[series.symbol] = ((national[0] or 0) + national[1]) / 2
        if own != [None, None]:
            self.quoted.add(series.symbol)
        if series.symbol in self.quoted and is_open:
            yield "open"
            yield from ["quoted"] * _is_two_sided(*own)
            for name, price, best in zip(("bid", "offer"), own, national, strict=True):
                yield from [name] * (price is not None and price == best)

    def parts(self):
        parts = (
            part
            for fill in self.fills
            if fill.acronym == self.maker
            for part in fill.legs or [fill]
        )
        return [part for part in parts if part.trade_id not in self.busted]


def _is_two_sided(bid, ask):
    return ask is not None and (bid is not None or ask <= 50)


def write_journal(folder, entries):
    unit, header = Unit(), records.encode(records.SegmentHeader("random", 1, {}))
    with open(folder / records.segment_name(1), "wb") as file:
        file.write(records.file_start(records.SEGMENT_MAGIC, header))
        for entry in entries:
            apply(unit, entry)
            file.write(records.record(records.encode([batch_of([entry], unit.take_output())])))


@pytest.mark.parametrize("seeds", [12, pytest.param(1_500, marks=pytest.mark.soak)])
def test_it_agrees_with_a_slow_reading_and_all_profits_sum_to_zero(seeds, tmp_path):
    checked = Counter()
    for seed in range(seeds):
        flow, slow = Flow(seed), SlowReading(MAKERS[seed % 2])
        for _ in range(150):
            flow.step()
        write_journal(tmp_path, flow.player.entries)
        card = make_scorecard(tmp_path, slow.maker)
        for entry in flow.player.entries:
            slow.run(entry)
        slow.wait_until(card.end_ns)

        open_ns, parts = slow.times["open"], slow.parts()
        shares = [
            round(100 * slow.times[one] / open_ns, 2) if open_ns else None
            for one in ("quoted", "bid", "offer")
        ]
        assert astuple(card.quoting) == (len(slow.quoted), open_ns, *shares), seed
        assert card.contracts == sum(one.quantity for one in parts), seed
        assert sum(one.profit for one in card.parties.values()) == 0, seed
        if parts and all(one.symbol in slow.marks for one in parts):
            profit = sum(
                (slow.marks[one.symbol] - one.price)
                * one.quantity
                * (1 if one.side == "buy" else -1)
                for one in parts
            )
            assert card.profit.total == card.parties[slow.maker].profit == profit, seed
            worst = card.worst_fills[0]
            assert f"Trade {worst.trade_id} at" in explain_trade(tmp_path, worst.trade_id), seed
            checked.update(profits=1, times=open_ns > 0, busts=len(slow.busted))
    assert min(checked[one] for one in ("profits", "times", "busts")) > seeds / 4
