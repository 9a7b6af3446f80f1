"""For an export that starts from a snapshot: the actions that bring a class to that state."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

import callput_protocol as wire
from callput_protocol import Status
from callput_protocol.settings import ClassSettings
from callput_server.commands import Command
from callput_server.engine import OptionClass, Series, request_views, views
from callput_server.engine.request_views import Resting


class Step(NamedTuple):
    login: str | None
    request: Command
    told: wire.Message | None = None  # what the login hears, if the export must know of it


def lenient(settings: ClassSettings) -> ClassSettings:
    """Under these, whatever rests can be entered again with no check or auction in its way."""
    no_checks = replace(
        settings, ticks="all-penny", collar=None, fat_finger=False, spread_check=None
    )
    return replace(no_checks, sal=False, hal=False, coa=False, recoa_ticks=None, start="closed")


def restate(option_class: OptionClass) -> Iterator[Step | str]:
    """From a class that is closed and empty. A string is a line to write as it is."""
    name, resting = option_class.name, request_views.resting_in(option_class)
    simple = [one for one in resting if isinstance(one.instrument, Series)]
    # A Turner rested while its series was open (P3), and so did all that is older.
    while_open = max((at for at, one in enumerate(simple, 1) if one.view.is_turner), default=0)
    best: dict[tuple[int, wire.Side], int] = {}
    if option_class.status is Status.OPEN:
        yield from _open(option_class)
        while_open = len(simple)
    elif while_open:
        yield f"open {name} force"
    for one in simple[:while_open]:
        yield from _enter_open(one, best)
    if option_class.status is not Status.OPEN and (
        while_open or option_class.status is Status.HALTED
    ):
        yield f"halt {name}"
    for one in simple[while_open:]:
        yield from _enter(one)
    if away := request_views.away_markets(option_class):
        yield Step(None, wire.SetAway(0, away))
    for one in resting:
        if not isinstance(one.instrument, Series):
            yield from _enter(one)
    yield from (Step(*one) for one in request_views.limits_in(option_class))
    yield from (
        f"# {what}, which a scenario cannot express" for what in _left_out(option_class, resting)
    )


def _open(option_class: OptionClass) -> Iterator[Step | str]:
    """If some series still wait, each of the others is opened by a brief quote (S2)."""
    opened = [one.id for one in option_class.series if one.status is Status.OPEN]
    logins = option_class.unit.logins.values()
    makers = [(login.name, one.name) for login in logins for one in login.acronyms if one.is_maker]
    if len(opened) == len(option_class.series) or (opened and not makers):
        yield f"open {option_class.name} force"
        return
    yield f"open {option_class.name}"
    for id in opened:
        login, maker = makers[0]
        for entry in wire.QuoteEntry(id, 1, 1, 1, 2), wire.QuoteEntry(id, 0, None, 0, None):
            yield Step(login, wire.BulkQuote(0, [entry], maker))


def _enter_open(one: Resting, best: dict[tuple[int, wire.Side], int]) -> Iterator[Step]:
    """What would wrongly become the Turner goes in behind an order that is then cancelled."""
    view, key = one.view, (one.instrument.id, one.view.side)
    would_turn = False
    if view.price is not None and view.stop is None:
        level = view.price if view.side is wire.Side.BUY else -view.price
        would_turn = key not in best or level > best[key]
        best[key] = max(level, best.get(key, level))
    is_open = isinstance(one.instrument, Series) and one.instrument.status is not Status.OPENING
    if (
        not (would_turn and is_open)
        or view.is_turner
        or "turner" not in views.overlays_of(one.instrument)
    ):
        yield from _enter(one)
        return
    id = "placeholder"
    order = wire.NewOrder(0, id, *key, 1, view.price, acronym=view.acronym, account=view.account)
    told = wire.Cancelled(0, 0, 0, id, 0, view.symbol, view.side, 1, 0, "user", view.acronym)
    yield Step(view.login, order)
    yield from _enter(one)
    yield Step(view.login, wire.Cancel(0, id), told)


def _enter(one: Resting) -> Iterator[Step]:
    request, view = one.request, one.view
    if isinstance(request, wire.BulkQuote | wire.UpdateQuotes):
        yield Step(view.login, request)
        return
    size, shown, display = view.remaining, view.remaining - view.hidden, request.display
    told = wire.Accepted(
        0, 0, 0, request.id, view.order_id, view.symbol, view.side, size, view.price
    )
    if shown == min(size, display or size):
        yield Step(view.login, request, told)
    else:  # a larger `display` shows nothing more until the order next shows again (O12)
        yield Step(view.login, replace(request, display=shown), told)
        yield Step(
            view.login, wire.Modify(0, request.id, request.id, size, view.price, None, display)
        )


def _left_out(option_class: OptionClass, resting: list[Resting]) -> Iterator[str]:
    if any(one.is_elected for one in resting):
        yield "Some stops had been elected"
    has_complex = any(not isinstance(one.instrument, Series) for one in resting)
    if has_complex and option_class.settings.recoa_ticks is not None:
        yield "Complex orders had their own turns for a re-COA"
    for name, maker in views.makers_in(option_class).items():
        counts = views.qrm_counts(option_class, name, option_class.unit.now_ns)
        if maker.is_locked_out or any(counts.values()):
            yield f"{name} had a QRM count or lockout"
