"""Writes one class of a journal as a scenario. The results are the journal's own."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from msgspec.structs import replace

import callput_protocol as wire
from callput_protocol import RejectCode, Status
from callput_protocol.settings import ClassSettings, as_text
from callput_server import commands
from callput_server.engine import Instrument, LegMarket, OptionClass, Strategy, Unit, apply, views
from callput_server.storage.journal.records import Batch
from callput_server.storage.snapshot import apply_stored

from ..client.errors import CallputError
from .equivalents import QuoteUpdates, less_filled, plain_modify, plain_purge
from .model import Action, Results
from .naming import Naming
from .observer import Heard, Observer
from .restating import lenient, restate
from .transcript import Transcript
from .writing import Writer

# Other rejections turn on what a scenario leaves out, such as limits and other classes.
_REPEATABLE = {
    *(RejectCode.BAD_PRICE, RejectCode.BAD_QUANTITY, RejectCode.BAD_TERMS, RejectCode.NOT_OPEN),
    *(RejectCode.WIDE_MARKET, RejectCode.QRM, RejectCode.IN_AUCTION, RejectCode.AUCTION_RUNNING),
    *(RejectCode.TOO_LATE, RejectCode.UNKNOWN_ORDER, RejectCode.PRICE_CHECK),
    *(RejectCode.LOCKED, RejectCode.CLASS_LOCKED),
}
_AFTER_RESTATING = "# What followed:"
_COMMONEST = wire.NewOrder | wire.BulkQuote | wire.UpdateQuotes | wire.Cancel | wire.Modify


def export(batches: Iterable[Batch], class_name: str, start: Unit | None = None) -> str:
    """`start` is the state before the first batch, if that is not the journal's first.

    Of a class that regroups have moved, it writes the latest stay on this unit.
    """
    unit = start or Unit()
    exporter, has_left = _Exporter(class_name, unit), False
    for entry in (entry for batch in batches for entry in batch.entries):
        move = entry.commands[0] if entry.commands else None
        if not has_left and not isinstance(move, commands.MoveIn | commands.MoveOut):
            exporter.add(entry)
            continue
        if isinstance(move, commands.MoveOut) and move.class_name == class_name:
            has_left = True
        apply_stored(unit, entry)
        unit.take_output()
        if isinstance(move, commands.MoveIn) and move.class_name == class_name:
            exporter, has_left = _Exporter(class_name, unit), False
    return exporter.text()


def is_restated(text: str) -> bool:
    """Whether an export starts by entering a book again, and so may play differently."""
    return f"\n{_AFTER_RESTATING}\n" in text


def _effective_settings(option_class: OptionClass) -> ClassSettings:
    """With any limit that the DPM program has put on the entitlement."""
    overlays, rates = views.entitlement_of(option_class)
    return replace(option_class.settings, overlays=tuple(overlays), dpm_rates=rates)


class _Exporter:
    def __init__(self, class_name: str, unit: Unit) -> None:
        self._name = class_name
        self._unit = unit
        self._must_restate = class_name in unit.classes
        self._filled: dict[int, int] = {}  # by order id, what had filled before the scenario
        self._leg_markets: dict[int, list[LegMarket]] = {}
        self._unit.leg_markets = self._leg_markets
        self._naming = Naming(unit, class_name)
        self._writer = Writer(unit, class_name, self._naming)
        self._observer = Observer(self._naming.names, self._leg_markets)
        self._updates = QuoteUpdates()
        self._class_line = ""
        self._settings: dict[str, str] = {}
        self._transcript = Transcript(unit)
        self._has_new_series = False
        self._has_stopped = False  # whether the class has ever been halted or closed

    def text(self) -> str:
        if not self._has_started():
            raise CallputError(f"{self._name} has an auction running throughout what is kept")
        if not self._class_line:
            known = ", ".join(self._unit.classes)
            raise CallputError(f"the journal has no class {self._name}; it has {known}")
        return "\n".join(
            [self._class_line, *self._naming.set_up(), "", *self._transcript.lines, ""]
        )

    def _has_started(self) -> bool:
        """No action can restate an auction, so an export from a snapshot waits for a pause."""
        option_class = self._unit.classes.get(self._name)
        if self._must_restate and option_class and not views.running_auctions(option_class):
            self._must_restate = False
            self._restate(option_class)
        return not self._must_restate

    def _restate(self, option_class: OptionClass) -> None:
        for instrument in (*option_class.series, *option_class.strategies.values()):
            self._name_instrument(instrument)
        self._settings, usual = (
            as_text(lenient(_effective_settings(option_class))),
            as_text(ClassSettings()),
        )
        words = [f"{name}={text}" for name, text in self._settings.items() if usual[name] != text]
        self._class_line = " ".join(["class", self._name, *words])
        moment = datetime.fromtimestamp(self._unit.now_ns // 10**9, UTC)
        self._transcript.start(f"# As it stood at {moment:%F %T} UTC:")
        for step in restate(option_class):
            if isinstance(step, str):
                self._transcript.write(step)
                continue
            login = step.login or ""
            told = step.told and self._naming.in_scenario(login, step.told)
            self._add_action(step.login, step.request, [(login, told)] if told else [], "")
        live = (one for login in self._unit.logins.values() for one in views.live_orders(login))
        self._filled = {one.order_id: one.quantity - one.remaining for one in live}
        self._has_stopped = not all(one.is_open for one in option_class.series)
        self._follow_class()
        self._transcript.lines += ["", _AFTER_RESTATING]

    def _pass_over(self, entry: commands.Entry) -> bool:
        """Whether the entry is from before the scenario's start, and has been applied."""
        for one in (commands.Entry(entry.time_ns, None, []), entry):
            if self._has_started():
                return False
            apply(self._unit, one)
            self._unit.take_output()
        return True

    def add(self, entry: commands.Entry) -> None:
        if self._must_restate and self._pass_over(entry):
            return
        if heard := self._apply(commands.Entry(entry.time_ns, None, [])):
            self._transcript.wait(self._observer.results(Action(), self._updates.as_played(heard)))
        for command in entry.commands:
            if isinstance(command, commands.SetClockBack):
                self._transcript.set_clock_back(command.by_ns)
            is_of_class = self._naming.is_of_class(entry.login, command)
            before = None
            if isinstance(command, wire.Modify | wire.Replace):
                before = views.live_order(self._unit.logins[entry.login or ""], command.id)
            heard = self._apply(commands.Entry(entry.time_ns, entry.login, [command]))
            if isinstance(command, commands.FoundTrade):
                self._add_correction(command, heard)
            elif self._class_line and is_of_class:
                self._add_command(entry.login, command, before, heard)
            if not isinstance(command, _COMMONEST):
                self._follow_class()

    def _apply(self, entry: commands.Entry) -> Heard:
        apply(self._unit, entry)
        output = self._unit.take_output()
        for listing in output.listings:
            listed = [one.instrument for one in listing.series]
            for id in listed + [one.instrument for one in listing.strategies]:
                self._name_instrument(self._unit.instruments.get(id))
        return [
            (login, renamed)
            for name, _, messages in output.streams
            if (login := name.partition("/")[2]) and name.startswith("login/")
            for message in messages
            if (renamed := self._naming.in_scenario(login, message)) is not None
        ]

    def _name_instrument(self, instrument: Instrument | None) -> None:
        if instrument is not None and instrument.option_class.name == self._name:
            self._naming.declare(instrument)
            if not isinstance(instrument, Strategy):
                self._observer.learn({instrument.id: instrument.symbol})
                self._has_new_series = True

    def _add_command(
        self, login: str | None, command: commands.Command, before: views.InterestView | None,
        heard: Heard,
    ) -> None:  # fmt: skip
        """`before` is the order that a modify or a replace names, as it was."""
        for _, answer in heard:
            if isinstance(answer, wire.Rejected) and answer.code not in _REPEATABLE:
                return self._transcript.write(
                    f"# {login}: {type(command).__name__} was rejected ({answer.code})"
                )
        note = ""
        if isinstance(command, wire.BulkQuote | wire.UpdateQuotes | wire.SetAway):
            command = self._own_entries(command, heard)
        elif isinstance(command, wire.Purge):
            command = plain_purge(command, self._unit.logins[login or ""])
        elif isinstance(command, wire.Modify):
            note = self._follow_new_id(login or "", command, heard)
            command = plain_modify(command, before, heard)
        if before is not None and isinstance(command, wire.Modify | wire.Replace):
            command = less_filled(command, self._filled.get(before.order_id, 0), heard)
        return self._add_action(login, command, self._updates.as_played(heard), note)

    def _own_entries(
        self, command: wire.BulkQuote | wire.UpdateQuotes | wire.SetAway, heard: Heard
    ) -> commands.Command:
        """Cut the request and its answer down to the entries that a scenario can repeat."""
        answers = (
            one for _, one in heard if isinstance(one, wire.QuotesAccepted | wire.QuotesUpdated)
        )
        answer = next(answers, None)
        rejects = [] if answer is None else answer.rejects
        left_out = {one.index for one in rejects if one.code not in _REPEATABLE}
        entries: Sequence[wire.QuoteEntry | wire.SideUpdate] = command.entries
        kept = {
            index: entry
            for index, entry in enumerate(entries)
            if index not in left_out and self._naming.has(entry.instrument)
        }
        command = replace(command, entries=list(kept.values()))
        rejects[:] = [one for one in rejects if one.index in kept]
        if isinstance(command, wire.UpdateQuotes) and isinstance(answer, wire.QuotesUpdated):
            answer.results = [answer.results[index] for index in kept]
            answer.order_ids = [answer.order_ids[index] for index in kept]
            return self._updates.plain(command, answer)
        return command

    def _follow_new_id(self, login: str, command: wire.Modify, heard: Heard) -> str:
        """An order keeps its first name in a scenario. Returns a comment that gives the new one."""
        if command.id == command.new_id or not any(isinstance(m, wire.Modified) for _, m in heard):
            return ""
        self._transcript.rename_order(login, command.id, command.new_id)
        return f"  # now {command.new_id!r}"

    def _add_action(
        self, login: str | None, command: commands.Command, heard: Heard, note: str
    ) -> None:
        lines, action = self._writer.lines_for(login, command)
        results = self._observer.results(action, heard)
        if isinstance(command, wire.SetAway):
            refused = {key[2] for key in results}
            lines, results = [line for line in lines if line.split()[1] not in refused], Results()
        if not lines and any(key[0] != "rejected" for key in results):
            lines = [f"# {type(command).__name__}, which a scenario cannot express", "wait 0s"]
        for line in lines[:-1]:
            self._transcript.write(line)
        for line in lines[-1:]:
            self._transcript.write(line + note, results)
        is_accepted = any(isinstance(answer, wire.Accepted) for _, answer in heard)
        if (
            isinstance(command, wire.NewOrder | wire.NewComplexOrder)
            and command.expires_ns
            and is_accepted
        ):
            self._transcript.note_gtd_order(login or "", command.id)

    def _add_correction(self, found: commands.FoundTrade, heard: Heard) -> None:
        """Nothing is written for another class's trade, or for a request that was rejected."""
        ids = [one.trade_id for _, one in heard if isinstance(one, wire.Correction)]
        trade = next(filter(None, map(self._observer.history.name_of, ids)), None)
        if trade is None:
            return
        results = self._observer.results(Action(), heard)
        kind, _, standing, *_ = next(iter(results))
        words = ["bust", *trade[:3]] if kind == "busted" else ["correct", *trade[:3], standing]
        words += [f"back={trade.back}"] * (trade.back > 0)
        reason = " ".join(found.request.reason.split())
        self._transcript.write(f"{' '.join(words)}  # {reason}", results)

    def _follow_class(self) -> None:
        option_class = self._unit.classes.get(self._name)
        if option_class is None:
            return
        settings = as_text(_effective_settings(option_class))
        before = self._settings or as_text(ClassSettings())
        changed = [f"{name}={text}" for name, text in settings.items() if before[name] != text]
        if not self._class_line:
            is_open = option_class.status is Status.OPEN
            words = [word for word in changed if not word.startswith("start=")]
            waits = not is_open or option_class.settings.start == "closed"
            self._class_line = " ".join(["class", self._name, *words, *["start=closed"] * waits])
            self._transcript.start(*[f"open {self._name}"] * (waits and is_open))
        elif changed:
            self._transcript.write(" ".join(["set", self._name, *changed]))
        self._settings = settings
        self._open_new_series(option_class)

    def _open_new_series(self, option_class: OptionClass) -> None:
        """A scenario lists every series at its start, so after a stop the later ones wait to open.

        It cannot open one alone. While others still wait, a new series waits for a quote too.
        """
        self._has_stopped |= option_class.status is not Status.OPEN
        has_new, self._has_new_series = self._has_new_series, False
        if has_new and self._has_stopped and all(one.is_open for one in option_class.series):
            self._transcript.write(f"open {self._name} force")
