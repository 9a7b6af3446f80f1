"""Makes a scorecard: replays every unit's journal in order of time, and gathers the totals."""

import heapq
import shlex
from collections.abc import Iterator
from contextlib import closing
from datetime import date
from operator import itemgetter
from pathlib import Path

from ...commands import Entry, MoveIn
from ...config.units import folder_name, unit_folders
from ...errors import ReportError
from ...storage.journal.hold import holding_history
from ..replay import UnitJournal
from .card import Scorecard
from .markouts import NEVER
from .measures import Profit
from .presence import Presence, quoting_of
from .profit import Timeline
from .reader import UnitReader
from .totals import Totals

Bound = date | int | None  # a trading date, which is included, or a time in nanoseconds


def make_scorecard(
    data: Path, maker: str, since: Bound = None, until: Bound = None, *, now_ns: int = 0
) -> Scorecard:
    """The exchange may be running. If it is, `now_ns` is its time."""
    folders = unit_folders(data) or [data]
    with holding_history(*folders):
        return _score([UnitJournal(one) for one in folders], data, maker, since, until, now_ns)


def _score(
    journals: list[UnitJournal], data: Path, maker: str, since: Bound, until: Bound, now_ns: int
) -> Scorecard:
    last_ns = max(now_ns, *(journal.last_ns for journal in journals))
    since_ns, until_ns = _period(journals[0].dates, since, until)
    is_reversed = isinstance(since, date) and isinstance(until, date) and until < since
    if is_reversed or until_ns < since_ns < NEVER:
        raise ReportError("the period ends before it starts")
    totals = Totals(maker)
    with closing(totals.markouts):
        replay = _Replay(totals, journals, since_ns, min(last_ns, until_ns))
        replay.run(until_ns)
        return replay.scorecard(data)


def _period(dates: list[tuple[int, date]], since: Bound, until: Bound) -> tuple[int, int]:
    """The first time that is in it, and the first that is not."""
    if isinstance(since, date):
        first = since
        since = next((time_ns for time_ns, day in dates if day >= first), NEVER)
    if isinstance(until, date):
        last = until
        until = next((time_ns for time_ns, day in dates if day > last), NEVER)
    return since or 0, NEVER if until is None else until


def _steps(
    reader: UnitReader, readers: list[UnitReader]
) -> Iterator[tuple[int, Entry, UnitReader]]:
    for entry in reader.journal.steps():
        step_ns = entry.time_ns + reader.set_back_ns
        if entry.login is None and entry.commands and type(arrival := entry.commands[0]) is MoveIn:
            # It must follow the `MoveOut`, on a unit that may have stopped later than this one.
            left_ns = arrival.left_ns + max(one.set_back_ns for one in readers)
            step_ns = max(step_ns, left_ns + 1)
        yield step_ns, entry, reader


class _Replay:
    def __init__(
        self, totals: Totals, journals: list[UnitJournal], since_ns: int, end_ns: int
    ) -> None:
        self._totals = totals
        self._readers = [UnitReader(journal, totals) for journal in journals]
        self._since_ns = since_ns
        self._start_ns = self._end_ns = end_ns

    def run(self, until_ns: int) -> None:
        """The period starts with the maker's first request, or at `since` if that is later."""
        totals, now_ns = self._totals, 0
        present_ns = min(
            (one.journal.unit.now_ns for one in self._readers if one.interest.presences),
            default=NEVER,
        )
        steps = [_steps(reader, self._readers) for reader in self._readers]
        for step_ns, entry, reader in heapq.merge(*steps, key=itemgetter(0)):
            if entry.time_ns >= until_ns:
                break
            if step_ns > now_ns:
                now_ns = step_ns
            is_own = reader.is_own(entry)
            if not totals.is_counting:
                present_ns = min(present_ns, now_ns if is_own else NEVER)
                if present_ns < NEVER and entry.time_ns >= self._since_ns:
                    self._start(max(present_ns, self._since_ns))
            totals.pass_time(now_ns)
            reader.step(entry, now_ns, is_own)
        if not totals.is_counting:
            self._start(min(self._end_ns, max(present_ns, self._since_ns)))
        self._end_ns = max(now_ns, self._end_ns + max(one.set_back_ns for one in self._readers))

    def _start(self, start_ns: int) -> None:
        self._start_ns, self._totals.is_counting = start_ns, True
        self._totals.timeline = Timeline(start_ns, self._end_ns)
        for presence in self._presences():
            presence.restart(start_ns)

    def _presences(self) -> list[Presence]:
        left = (one for series in self._totals.moving.values() for _, one in series.values())
        moving = [one for one in left if one is not None]
        return moving + [one for each in self._readers for one in each.interest.presences.values()]

    def scorecard(self, data: Path) -> Scorecard:
        totals, end_ns = self._totals, self._end_ns
        is_maker = self._acronyms(data)
        totals.pass_time(end_ns)
        totals.markouts.finish(end_ns)
        totals.reactions.finish(end_ns)
        last, used, overall = totals.point(end_ns), totals.used_classes(), totals.markouts.overall()
        explain = f"callput journal explain --data {shlex.quote(str(data))} --trade"
        return Scorecard(
            maker=totals.maker,
            start_ns=self._start_ns,
            end_ns=end_ns,
            notes=list(self._notes(data)),
            profit=Profit(last.profit, last.edge, last.drift, last.markout),
            position=last.position,
            delta=last.delta,
            fills=overall.fills,
            contracts=overall.contracts,
            volume_percent=totals.volume_percent(),
            markouts=overall,
            markouts_by_capacity=totals.markouts.by_capacity(),
            picked_off=totals.markouts.picked_off(),
            worst_fills=totals.markouts.worst(lambda trade_id: f"{explain} {trade_id}"),
            fills_by_rule=totals.fills_by_rule(),
            quoting=quoting_of(self._presences(), end_ns),
            reaction=totals.reactions.reaction.delays(),
            catch_up=totals.reactions.catch_up.delays(),
            qrm=totals.trips.qrm(),
            auctions=totals.auctions.auctions(sum(one.auctions for one in used)),
            rejections=totals.rejections.by_cause(),
            classes={one.name: totals.accounts.class_score(one) for one in used},
            parties=totals.accounts.parties({name for name in is_maker if is_maker[name]}),
            positions=dict(sorted((one.symbol, one.position) for one in totals.accounts.held())),
            timeline=[*totals.timeline.points, last],
        )

    def _acronyms(self, data: Path) -> dict[str, bool]:
        """Whether each is a maker's. It raises `ReportError` unless ours is among them."""
        units = [reader.journal.unit for reader in self._readers]
        is_maker = {name: one.is_maker for unit in units for name, one in unit.acronyms.items()}
        if not is_maker:
            raise ReportError(f"the journal in {data} has nothing before the end of that period")
        if self._totals.maker not in is_maker:
            makers = ", ".join(name for name in is_maker if is_maker[name]) or "none"
            raise ReportError(
                f"the journal has no acronym {self._totals.maker!r}; its makers are {makers}"
            )
        return is_maker

    def _notes(self, data: Path) -> Iterator[str]:
        totals, journals = self._totals, [reader.journal for reader in self._readers]
        markets = [journal.unit.market for journal in journals]
        for number in range(1, max(market.units for market in markets) + 1):
            if number not in {market.unit for market in markets}:
                yield f"{data} has no {folder_name(number)}, so that unit's classes are left out."
        if any(journal.first > 1 for journal in journals):
            yield "The journal's first segments are gone, so this starts from a later snapshot."
        if any(reader.set_back_ns for reader in self._readers):
            yield "The exchange's clock was set back. The timeline runs on as if it had not been."
        if totals.changed_fills:
            yield f"Busted or corrected fills count as they now stand: {totals.changed_fills:,}."
        if unpriced := [one.name for one in totals.used_classes() if not one.underlying]:
            names = ", ".join(unpriced[:5]) + (" and others" if unpriced[5:] else "")
            yield f"Delta and reaction times need the underlying's price, and {names} has none."
        if self._since_ns > self._end_ns:
            yield "The journal ends before the period starts."
        elif not totals.used_classes():
            yield f"{totals.maker} neither quoted nor traded in this period."
