"""Priority at one price (section P): a pure function from interest to shares."""

from typing import Final

from mypy_extensions import i64, mypyc_attr

from ..model.constants import CUSTOMER, DPM, PMM, PRICE_TIME, PRO_RATA, RESERVE, TURNER
from ..model.interest import Interest
from ..model.level import Level
from ..model.parties import Acronym
from ..model.priority import Priority

PMM_AGAINST_ONE: Final = 50
PMM_AGAINST_MORE: Final = 40


@mypyc_attr(acyclic=True, free_list_len=1)
class Share:
    def __init__(self, interest: Interest, contracts: i64, rule: str) -> None:
        self.interest = interest
        self.contracts = contracts
        self.rule = rule


@mypyc_attr(acyclic=True, free_list_len=1)
class Allocation:
    """An allocation part way through: who still has what size, and what is left to give."""

    def __init__(
        self, queue: list[Interest], sizes: list[int], left: int, notes: list[str] | None
    ) -> None:
        self.queue = queue
        self.sizes = sizes
        self.left = left
        self.notes = notes
        self.shares: list[Share] = []

    def give(self, index: int, most: int, rule: str) -> int:
        contracts = min(most, min(self.sizes[index], self.left))
        if contracts > 0:
            if self.notes is not None:
                who = label(self.queue[index])
                self.notes.append(f"  {rule}: {who} gets {contracts} of the {self.left} left")
            self.shares.append(Share(self.queue[index], contracts, rule))
            self.sizes[index] -= contracts
            self.left -= contracts
        return contracts

    def note(self, text: str) -> None:
        if self.notes is not None:
            self.notes.append(f"  {text}")


def label(interest: Interest) -> str:
    return interest.id or f"{interest.acronym.name}'s quote"


def allocate(
    queue: list[Interest], contracts: int, priority: Priority, notes: list[str] | None
) -> list[Share]:
    """Share up to `contracts` among `queue`, which is one price's interest in time order."""
    allocation = Allocation(queue, [interest.remaining for interest in queue], contracts, notes)
    _apply(allocation, priority, 0, may_entitle=True)
    return allocation.shares


def allocate_level(
    level: Level, contracts: int, priority: Priority, notes: list[str] | None
) -> list[Share]:
    """Share what a level of the book shows, and then its hidden size (O9)."""
    if not priority.pro_rata:
        queue = level.front(contracts, with_makers=priority.favours_makers)
    elif notes is None:
        queue = level.back(contracts, with_makers=priority.favours_makers)
    else:  # an explanation shows everyone's arithmetic
        queue = level.queue()
    if level.hidden == 0:
        return allocate(queue, min(contracts, level.size), priority, notes)
    shown = level.size - level.hidden
    sizes = [interest.remaining - interest.hidden for interest in queue]
    allocation = Allocation(queue, sizes, min(contracts, shown), notes)
    _apply(allocation, priority, 0, may_entitle=True)
    if contracts <= shown:
        return allocation.shares
    return allocation.shares + _hidden_shares(level, contracts - shown, priority, notes)


def _hidden_shares(
    level: Level, contracts: int, priority: Priority, notes: list[str] | None
) -> list[Share]:
    reserves = [interest for interest in level.queue() if interest.hidden > 0]
    sizes = [interest.hidden for interest in reserves]
    allocation = Allocation(reserves, sizes, min(contracts, level.hidden), notes)
    allocation.note(f"all that is shown has been shared, so hidden size takes {allocation.left}")
    _apply(allocation, priority.customers_only(), 0, may_entitle=False)
    for share in allocation.shares:
        share.rule = RESERVE
    return allocation.shares


def _apply(allocation: Allocation, priority: Priority, start: int, *, may_entitle: bool) -> None:
    """Pass what is left through the overlays from `start` on, then the base algorithm."""
    for place in range(start, len(priority.overlays)):
        if allocation.left == 0:
            return
        overlay = priority.overlays[place]
        if overlay in (DPM, PMM):
            if may_entitle and _entitle(allocation, priority, place):
                return
        else:
            for index, interest in enumerate(allocation.queue):
                if _goes_first(interest, overlay, priority):
                    allocation.give(index, allocation.left, overlay)
    if priority.pro_rata:
        _pro_rata(allocation)
    else:
        for index in range(len(allocation.queue)):
            allocation.give(index, allocation.left, PRICE_TIME)


def _goes_first(interest: Interest, overlay: str, priority: Priority) -> bool:
    if overlay == CUSTOMER:  # P2
        return interest.is_customer
    if overlay == TURNER:  # P3
        return interest.is_turner
    return priority.is_small and interest.is_quote() and interest.acronym is priority.dpm  # P5


def _pro_rata(allocation: Allocation) -> None:
    """P1. Each share is taken of what the earlier ones left, so the shares always add up."""
    total = 0
    for size in allocation.sizes:
        total += size
    for index in range(len(allocation.queue)):
        size = allocation.sizes[index]
        if allocation.left == 0:
            return
        if size > 0:
            share = (2 * allocation.left * size + total) // (2 * total)
            if allocation.notes is not None:
                who, left = label(allocation.queue[index]), allocation.left
                allocation.note(f"pro-rata: for {who}, {left} x {size}/{total} rounds to {share}")
            allocation.give(index, share, PRO_RATA)
            total -= size


def _entitle(allocation: Allocation, priority: Priority, place: int) -> bool:
    """P4. If this overlay's holder qualifies, finish the allocation and return true."""
    overlay = priority.overlays[place]
    if overlay == DPM:
        holder = priority.dpm
        against_one, against_more = priority.dpm_against_one, priority.dpm_against_more
    else:
        at_nbbo = len(allocation.queue) > 0 and allocation.queue[0].rank == priority.pmm_rank
        holder = priority.pmm if at_nbbo else None
        against_one, against_more = PMM_AGAINST_ONE, PMM_AGAINST_MORE
    held: list[int] = []
    size = rivals = 0
    for index, interest in enumerate(allocation.queue):
        if interest.acronym is holder:
            held.append(index)
            size += allocation.sizes[index]
        elif interest.is_quote():
            rivals += 1
    if holder is None or not held:
        return False
    if rivals == 0:
        allocation.note(
            f"{overlay}: no other maker is quoting, so {holder.name} has no entitlement"
        )
        return False
    percent = against_one if rivals == 1 else against_more
    owed = min(size, max(1, allocation.left * percent // 100))
    unaided = _unaided(allocation, priority, place, holder)
    if allocation.notes is not None:
        allocation.note(
            f"{overlay}: against {rivals} other quoting maker{'s' if rivals > 1 else ''},"
            f" {holder.name} is owed {percent}% of {allocation.left}, rounded down, at least 1"
            f" and at most its {size}: {owed}. Without it, it would get {unaided}"
        )
    if unaided < owed:
        for index in held:
            owed -= allocation.give(index, owed, overlay)
            allocation.sizes[index] = 0
    _apply(allocation, priority, place + 1, may_entitle=False)
    return True


def _unaided(allocation: Allocation, priority: Priority, place: int, holder: Acronym) -> int:
    """What the later overlays and the base algorithm would give the holder."""
    trial = Allocation(allocation.queue, allocation.sizes.copy(), allocation.left, None)
    _apply(trial, priority, place + 1, may_entitle=False)
    contracts = 0
    for share in trial.shares:
        if share.interest.acronym is holder:
            contracts += share.contracts
    return contracts
