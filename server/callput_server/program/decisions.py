"""What each kind of decision requires, and what it changes."""

from collections.abc import Callable
from datetime import date

from msgspec.structs import replace

from .case import Case, Facts, is_appointed, permit_use, require
from .registry import (
    Allocation,
    Decision,
    Dpm,
    Finances,
    Offence,
    Registry,
    fine_range,
    months_from,
)
from .terms import parse_terms, parse_text

_SANCTIONS = ("limit", "remove", "terminate")


def decide(registry: Registry, facts: Facts, decision: Decision) -> None:
    """Apply and record a decision, or raise `ValueError` and change nothing."""
    terms = parse_terms(decision.kind, decision.terms)
    try:
        decision.reason = parse_text(decision.reason)
    except ValueError as error:
        raise ValueError(f"reason: {error}") from None
    _HANDLERS[decision.kind](Case(registry, facts, decision, terms))
    registry.decisions.append(decision)


def lapse(registry: Registry, today: date, now_ns: int) -> None:
    """End the terms and interim allocations that have run out (D1)."""
    for dpm in registry.dpms.values():
        if dpm.status == "approved" and dpm.lapses_on is not None and dpm.lapses_on <= today:
            _end(registry, dpm, "lapsed")
            registry.alert(now_ns, dpm.firm, f"its approval lapsed on {dpm.lapses_on}")
    for one in list(registry.allocations.values()):
        if one.lapses_on is not None and one.lapses_on <= today:
            del registry.allocations[one.class_name]
            registry.alert(now_ns, one.firm, f"its interim allocation of {one.class_name} lapsed")


def _end(registry: Registry, dpm: Dpm, status: str) -> None:
    dpm.status = status
    for allocation in registry.held_by(dpm.firm):
        del registry.allocations[allocation.class_name]


def _apply(case: Case) -> None:
    firm = case.firm()
    known = case.registry.dpms.get(firm)
    if known is not None and known.status == "approved" and known.interim:
        return  # an interim DPM keeps its standing while it applies for a full term
    require(
        case.status_of(firm) not in ("applied", "approved"), f"{firm} is {case.status_of(firm)}"
    )
    case.registry.dpms[firm] = Dpm(firm, "applied")


def _approve(case: Case) -> None:
    firm, until = case.firm(), case.interim_until()
    known = case.registry.dpms.get(firm)
    is_approved = known is not None and known.status == "approved"
    is_interim = known is not None and is_approved and known.interim
    require(is_interim or not is_approved, f"{firm} is approved already; renew it")
    require(until or is_interim or case.status_of(firm) == "applied", f"{firm} has not applied")
    case.registry.dpms[firm] = Dpm(
        firm,
        "approved",
        until or months_from(case.today, 12),
        interim=until is not None,
        max_classes=case.terms.get("max_classes"),
        conditions=case.terms.get("conditions", ""),
    )


def _deny(case: Case) -> None:
    firm = case.firm()
    require(case.status_of(firm) == "applied", f"{firm} has no open application")
    case.registry.dpms[firm].status = "denied"


def _renew(case: Case) -> None:
    dpm = case.approved(case.firm())
    require(not dpm.interim, f"{dpm.firm} is an interim DPM; approve it for a full term")
    ends = dpm.lapses_on or case.today
    require(ends <= months_from(case.today, 12), f"{dpm.firm} is renewed already, until {ends}")
    dpm.lapses_on = months_from(ends, 12)
    dpm.max_classes = case.terms.get("max_classes", dpm.max_classes)
    dpm.conditions = case.terms.get("conditions", dpm.conditions)


def _finances(case: Case) -> None:
    firm, terms, registry = case.firm(), case.terms, case.registry
    registry.finances[firm] = Finances(terms["equity"], terms["net_capital"], terms["barriers"])
    for problem in registry.shortfalls(firm):
        registry.alert(case.decision.time_ns, firm, problem)


def _affiliate(case: Case) -> None:
    registry = case.registry
    group = sorted({*registry.group_of(case.firm()), *registry.group_of(case.firm("with"))})
    require(len(group) > 1, "name two different firms")
    registry.affiliates = [one for one in registry.affiliates if one[0] not in group] + [group]


def _disaffiliate(case: Case) -> None:
    firm = case.firm()
    groups = [[one for one in group if one != firm] for group in case.registry.affiliates]
    case.registry.affiliates = [group for group in groups if len(group) > 1]


def _allocate(case: Case) -> None:
    name, (maker, firm), until = case.class_name(), case.maker(), case.interim_until()
    holder = case.registry.allocations.get(name)
    is_free = holder is None or holder.lapses_on is not None
    require(is_free, f"{name} has a DPM; remove or transfer it first")
    case.check_may_take(firm, [name])
    commitments = (case.terms.get("max_width"), case.terms.get("min_size"))
    case.registry.allocations[name] = Allocation(name, firm, maker, until, *commitments)


def _transfer(case: Case) -> None:
    giver = case.approved(case.firm()).firm
    moving = [case.allocation()] if "class" in case.terms else case.registry.held_by(giver)
    require(moving, f"{giver} holds no class")
    maker, firm = case.maker()
    case.check_may_take(firm, [one.class_name for one in moving])
    for one in moving:
        one.firm, one.acronym = firm, maker
        if firm != giver:  # a limit is a sanction on the firm that had it
            one.rate_limit, one.entitled = None, True


def _resign(case: Case) -> None:
    dpm = case.approved(case.firm())
    if "class" in case.terms:
        del case.registry.allocations[case.allocation().class_name]
    else:
        _end(case.registry, dpm, "resigned")


def _notice(case: Case) -> None:
    case.approved(case.firm())
    require(case.terms["respond_by"] >= case.today, f"respond_by is before today, {case.today}")


def _respond(case: Case) -> None:
    notice = case.earlier("notice", "notice")
    require(not notice.status, f"notice {notice.number} is {notice.status} already")
    notice.status = "answered"


def _sanction(case: Case, allocations: list[Allocation]) -> None:
    """D2: prior notice and a chance to respond, unless it is urgent."""
    if not case.terms.get("urgent"):
        require("notice" in case.terms, "this needs a prior notice=NUMBER, or urgent=on")
        notice = case.earlier("notice", "notice")
        require(notice.firm == case.decision.firm, f"notice {notice.number} went to {notice.firm}")
        last_day = date.fromisoformat(notice.terms["respond_by"].strip())
        has_had_chance = notice.status == "answered" or case.today > last_day
        require(has_had_chance, f"{notice.firm} has until the end of {last_day} to respond")
    case.decision.before = [replace(one) for one in allocations]


def _limit(case: Case) -> None:
    allocation = case.allocation()
    _sanction(case, [allocation])
    allocation.rate_limit = case.terms["rates"]
    allocation.entitled = allocation.rate_limit is not None


def _restore(case: Case) -> None:
    allocation = case.allocation()
    allocation.rate_limit, allocation.entitled = None, True


def _remove(case: Case) -> None:
    allocation = case.allocation()
    _sanction(case, [allocation])
    del case.registry.allocations[allocation.class_name]


def _terminate(case: Case) -> None:
    dpm = case.approved(case.firm())
    _sanction(case, case.registry.held_by(dpm.firm))
    _end(case.registry, dpm, "terminated")


def _appeal(case: Case) -> None:
    sanction = case.earlier("decision", *_SANCTIONS)
    require(not sanction.status, f"decision {sanction.number} has been {sanction.status}")
    sanction.status = "appealed"


def _rule(case: Case) -> None:
    sanction, registry = case.earlier("decision", *_SANCTIONS), case.registry
    require(sanction.status == "appealed", f"decision {sanction.number} has no open appeal")
    sanction.status = case.terms["outcome"]
    if sanction.status == "upheld":
        return
    dpm = registry.dpms[sanction.firm or ""]
    if sanction.kind == "terminate" and dpm.status == "terminated":
        dpm.status = "approved"
    for old in sanction.before:
        now = registry.allocations.get(old.class_name)
        if sanction.kind == "limit" and now is not None and now.firm == old.firm:
            now.rate_limit, now.entitled = old.rate_limit, old.entitled
        elif (
            sanction.kind != "limit" and dpm.status == "approved" and (now is None or now.lapses_on)
        ):
            registry.allocations[old.class_name] = replace(old)
        else:
            text = f"its appeal succeeded, but {old.class_name} can no longer be restored to it"
            registry.alert(case.decision.time_ns, dpm.firm, text)
    lapse(registry, case.today, case.decision.time_ns)


def _alert_if_short(case: Case, firms: list[str]) -> None:
    for firm in firms:
        use = permit_use(case.registry, case.facts, firm)
        if use.needed > use.held:
            text = f"its classes need {use.needed} permits, and it holds {use.held}"
            case.registry.alert(case.decision.time_ns, firm, text)


def _permits(case: Case) -> None:
    case.registry.permits[case.firm()] = case.terms["count"]
    _alert_if_short(case, [case.firm()])


def _cost(case: Case) -> None:
    name, registry, facts = case.class_name(), case.registry, case.facts
    registry.costs[name] = case.terms["cost"]
    firms = [
        one.firm
        for maker, one in facts.makers.items()
        if is_appointed(registry, facts, maker, name)
    ]
    _alert_if_short(case, list(dict.fromkeys(firms)))


def _appoint(case: Case) -> None:
    name, (maker, firm) = case.class_name(), case.maker()
    case.check_permits(firm, [name])
    case.registry.appointments.setdefault(maker, {})[name] = True


def _unappoint(case: Case) -> None:
    name, (maker, _) = case.class_name(), case.maker()
    holder = case.registry.allocations.get(name)
    require(holder is None or holder.acronym != maker, f"{maker} is the DPM of {name}")
    case.registry.appointments.setdefault(maker, {})[name] = False


def _open_offence(case: Case) -> Offence:
    number, offences = case.terms["offence"], case.registry.offences
    require(number <= len(offences), f"there is no offence {number}")
    offence: Offence = offences[number - 1]
    require(offence.outcome == "open", f"offence {number} has been {offence.outcome}")
    case.decision.firm = offence.firm
    return offence


def _fine(case: Case) -> None:
    offence, amount = _open_offence(case), case.terms["amount"]
    ordinal = case.registry.ordinal(offence)
    least, most = fine_range(ordinal)
    require(least <= amount <= most, f"a firm's offence {ordinal} is fined ${least:,} to ${most:,}")
    offence.outcome, offence.amount = "fined", amount


def _refer(case: Case) -> None:
    _open_offence(case).outcome = "referred"


def _excuse(case: Case) -> None:
    _open_offence(case).outcome = "excused"


def _policy(case: Case) -> None:
    require(case.terms, "name a setting to change")
    for name, value in case.terms.items():
        setattr(case.registry.policy, "opening_ns" if name == "opening_time" else name, value)


_HANDLERS: dict[str, Callable[[Case], None]] = {
    handler.__name__[1:]: handler
    for handler in (
        *(_apply, _approve, _deny, _renew, _finances, _affiliate, _disaffiliate),
        *(_allocate, _transfer, _resign, _notice, _respond, _limit, _restore, _remove),
        *(_terminate, _appeal, _rule, _permits, _cost, _appoint, _unappoint),
        *(_fine, _refer, _excuse, _policy),
    )
}
