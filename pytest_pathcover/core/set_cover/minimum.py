"""The cheapest sets that hold every element."""

from __future__ import annotations

import time
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from . import highs
from .family import Family, deadline_after
from .greedy import greedy
from .reductions import independent_parts, reduce

Name = TypeVar("Name", bound=Hashable)

#: Shares of a cost are whole numbers of this fraction, so that bounds are exact.
_SCALE = 1 << 20
#: Our own search settles a part of so few sets sooner than HiGHS starts.
_FEW_SETS = 12


@dataclass(frozen=True)
class SetCover(Generic[Name]):
    """Sets that hold every element. No cover costs less than ``lower_bound``."""

    chosen: tuple[Name, ...]
    cost: int
    lower_bound: int

    @property
    def optimal(self) -> bool:
        return self.cost == self.lower_bound


def min_set_cover(
    sets: Mapping[Name, Iterable[Hashable]],
    costs: Mapping[Name, int] | None = None,
    *,
    time_limit: float = 10.0,
) -> SetCover[Name]:
    """Choose the cheapest of ``sets`` that hold all their elements; by default each costs 1.

    After ``time_limit`` seconds, the best cover so far is returned with a proved bound. It has no
    set that could be left out, and is in the order of ``sets``. Raises InputError for a cost that
    is missing, negative or not whole.

    >>> min_set_cover({"a": [1, 2], "b": [2, 3], "c": [3, 4]})
    SetCover(chosen=('a', 'c'), cost=2, lower_bound=2)
    """
    deadline = deadline_after(time_limit)
    family = Family.read(sets, costs)
    chosen, rest = reduce(family, (time.monotonic() + deadline) / 2)
    bound = family.cost(chosen)
    parts = independent_parts(rest)
    for index, part in enumerate(parts):
        # One hard part must leave time for the others, most of which need next to none.
        now = time.monotonic()
        cover, proved = _solve(part, now + (deadline - now) / min(len(parts) - index, 4))
        chosen += [part.names[number] for number in cover]
        bound += proved
    chosen, names = family.without_redundant(chosen), list(sets)
    return SetCover(tuple(names[number] for number in chosen), family.cost(chosen), bound)


def _solve(family: Family, deadline: float) -> tuple[list[int], int]:
    """Return a cover and a lower bound."""
    # An element that few sets hold is the hard one to cover, so it is valued more.
    by_rarity = [_SCALE // len(holders) + 1 for holders in family.holders]
    best, bound = family.without_redundant(greedy(family, by_rarity)), _bound_from_shares(family)
    if family.is_huge:
        return best, bound
    bound = max(bound, _bound(family.holders, family.costs))
    if bound == family.cost(best) or time.monotonic() >= deadline:
        return best, bound
    if len(family.sets) > _FEW_SETS and (answer := highs.cheapest_cover(family, best, deadline)):
        if len(family.union(answer.chosen)) == len(family.elements):
            best = min(best, answer.chosen, key=family.cost)
        if answer.bound is not None and bound < answer.bound <= family.cost(best):
            bound = answer.bound
    if bound < family.cost(best):
        best, is_proved = _search(family, best, deadline)
        bound = family.cost(best) if is_proved else bound
    return best, bound


def _bound(holders: Iterable[list[int]], costs: Sequence[int]) -> int:
    """Charge each element all that its sets have left of their costs, the rarest first.

    No set's elements are charged more than it costs, so no cover costs less than all charges.
    """
    left, total = list(costs), 0
    for sets in sorted(holders, key=len):
        if charge := min(map(left.__getitem__, sets)):
            total += charge
            for number in sets:
                left[number] -= charge
    return total


def _bound_from_shares(family: Family) -> int:
    """`_bound`, after each element is charged its least equal share of a set's cost."""
    costs = [cost * _SCALE for cost in family.costs]
    shares = [cost // (len(members) or 1) for cost, members in zip(costs, family.sets, strict=True)]
    charges = [min(map(shares.__getitem__, sets)) for sets in family.holders]
    left = [
        cost - sum(map(charges.__getitem__, members))
        for cost, members in zip(costs, family.sets, strict=True)
    ]
    return -(-(sum(charges) + _bound(family.holders, left)) // _SCALE)


class _Node(NamedTuple):
    chosen: list[int]
    #: For each element that is not yet covered, the sets that may still cover it.
    needs: list[list[int]]


def _search(family: Family, best: list[int], deadline: float) -> tuple[list[int], bool]:
    """Branch and bound, depth first. Return the best cover, and whether none is cheaper."""
    least = family.cost(best)
    stack = [iter([_Node([], family.holders)])]
    while stack:
        if time.monotonic() >= deadline:
            return best, False
        node = next(stack[-1], None)
        if node is None:
            stack.pop()
        elif family.cost(node.chosen) + _bound(node.needs, family.costs) < least:
            if node.needs:
                stack.append(_branches(family, node))
            else:
                best, least = node.chosen, family.cost(node.chosen)
    return best, True


def _branches(family: Family, node: _Node) -> Iterator[_Node]:
    """Cover the rarest element by each of its sets in turn, and never again by that one."""
    needs = node.needs
    rarest = min(needs, key=len)
    for number in sorted(rarest, key=lambda n: family.costs[n] / len(family.sets[n])):
        yield _Node([*node.chosen, number], [sets for sets in needs if number not in sets])
        needs = [[n for n in sets if n != number] if number in sets else sets for sets in needs]
        if not all(needs):
            return
