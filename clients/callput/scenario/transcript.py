"""The lines of an exported scenario, with the waits that keep it at the journal's time."""

import re

from callput_protocol import format_duration, parse_duration
from callput_server.engine import Unit, views

from .model import Results, format_results
from .words import LONGEST_GTD_NS

_LONGEST_WAIT_NS = 365 * 86_400 * 10**9


class Transcript:
    def __init__(self, unit: Unit) -> None:
        self.lines: list[str] = []
        self._unit = unit
        self._written_ns = 0
        self._last_action = 0  # its place in `lines`
        self._gtd_lines: dict[tuple[str, str], int] = {}  # by login and id

    def start(self, *lines: str) -> None:
        """The scenario's clock starts now, on the unit's trading date."""
        self._written_ns = self._unit.now_ns
        self.lines += [f"date {self._unit.trading_date}", *lines]

    def wait(self, results: Results | None = None) -> None:
        """Bring the scenario's clock to now."""
        while (passed_ns := min(self._unit.now_ns - self._written_ns, _LONGEST_WAIT_NS)) > 0:
            self.lines.append(f"wait {format_duration(passed_ns)}")
            self._written_ns += passed_ns
        self._add_results(results)

    def write(self, line: str, results: Results | None = None) -> None:
        self.wait()
        self._last_action = len(self.lines)
        self.lines.append(line)
        self._add_results(results)

    def note_gtd_order(self, login: str, id: str) -> None:
        """The line that was last written entered it."""
        self._gtd_lines[login, id] = self._last_action

    def rename_order(self, login: str, id: str, new_id: str) -> None:
        if (place := self._gtd_lines.pop((login, id), None)) is not None:
            self._gtd_lines[login, new_id] = place

    def set_clock_back(self, by_ns: int) -> None:
        """A scenario's clock cannot go back, so in it the live gtd orders last that much longer."""

        def prolonged(word: re.Match[str]) -> str:
            duration_ns = parse_duration(word[1], LONGEST_GTD_NS) + by_ns
            return f" gtd={format_duration(min(duration_ns, LONGEST_GTD_NS))}"

        self._written_ns -= by_ns
        for (login, id), place in self._gtd_lines.items():
            order = views.live_order(self._unit.logins[login], id)
            if order is not None and (order.terms.expires_ns or 0) > self._unit.now_ns:
                self.lines[place] = re.sub(r" gtd=(\S+)", prolonged, self.lines[place])

    def _add_results(self, results: Results | None) -> None:
        self.lines += [f"  {line}" for line in format_results(results or Results())]
