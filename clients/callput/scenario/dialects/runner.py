"""Plays a scenario in a dialect, unless the dialect cannot express it."""

import asyncio
from collections import Counter
from dataclasses import replace

from callput_server.dialects import BOE

from ..model import BookCheck, Results, Scenario
from ..runner import Checker, Report, perform
from .boe.traders import BoeTraders
from .driver import PATIENCE_S, dialect_driver
from .fix.traders import FixTraders
from .link import LinkError
from .traders import Traders


async def run_in_dialect(scenario: Scenario, dialect: str, *, explain: bool = False) -> Report:
    """Play it in "fix" or "boe". The report says if it was skipped instead."""
    traders = (BoeTraders if dialect == BOE.name else FixTraders)(scenario)
    if (obstacle := next(traders.obstacles(), None)) is not None:
        step, reason = obstacle
        return Report(skipped=f"{scenario.source}:{step.line}: skipped: {reason}")
    async with dialect_driver(scenario, traders) as driver:
        checker = Checker(scenario, driver.unit, explain=explain)
        checker.observer.compared = traders.compared
        for step in scenario.steps:
            if isinstance(step.does, BookCheck):
                checker.check_book(step, step.does)
                continue
            action = replace(step.does, expected=_coarser(step.does.expected, traders))
            try:
                async with asyncio.timeout(PATIENCE_S):
                    heard = await perform(driver, checker, action)
            except (LinkError, TimeoutError) as error:
                checker.add_faults(step, [str(error) or f"no answer came in {PATIENCE_S} s"])
                break
            checker.check_action(step, action, heard)
            checker.add_faults(step, traders.reports.take_faults())
    if explain:
        lines = traders.orders.in_own_words("\n".join(checker.report.explanation))
        checker.report.explanation = lines.splitlines()
    return checker.report


def _coarser(expected: Results, traders: Traders) -> Results:
    coarser: Results = Counter()
    for key, total in expected.items():
        if key[0] == "cancelled":
            coarser[*key[:2], traders.reason_for(key[1], key[2])] += total
        else:
            coarser[key] += total
    return coarser
