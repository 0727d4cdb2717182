"""The sets that cover the most within a budget."""

from __future__ import annotations

import time
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, TypeVar

from . import highs
from .family import Family, deadline_after, whole
from .greedy import greedy

Name = TypeVar("Name", bound=Hashable)


@dataclass(frozen=True)
class Coverage(Generic[Name]):
    """Sets within a budget, and the value that they cover. None cover more than ``upper_bound``."""

    chosen: tuple[Name, ...]
    cost: int
    value: int
    upper_bound: int

    @property
    def optimal(self) -> bool:
        return self.value == self.upper_bound


def max_coverage(
    sets: Mapping[Name, Iterable[Hashable]],
    budget: int,
    costs: Mapping[Name, int] | None = None,
    values: Mapping[Any, int] | None = None,
    *,
    time_limit: float = 10.0,
) -> Coverage[Name]:
    """Choose ``sets`` that cost at most ``budget``, and whose elements are worth the most.

    By default each set costs 1, and each element is worth 1. The rest is as in `min_set_cover`.

    >>> max_coverage({"a": [1, 2], "b": [2, 3, 4], "c": [5]}, 3, {"a": 2, "b": 2, "c": 1})
    Coverage(chosen=('b', 'c'), cost=3, value=4, upper_bound=4)
    """
    deadline = deadline_after(time_limit)
    family = Family.read(sets, costs)
    worths = [
        1 if values is None else whole(values.get(element), f"the value of {element!r}")
        for element in family.elements
    ]
    problem = _Problem(family, worths, whole(budget, "the budget"))
    best, bound = problem.solve(deadline)
    best, names = family.without_redundant(best), list(sets)
    chosen = tuple(names[number] for number in best)
    return Coverage(chosen, family.cost(best), problem.value(best), bound)


@dataclass
class _Problem:
    family: Family
    values: list[int]
    budget: int

    def value(self, chosen: Iterable[int]) -> int:
        return sum(map(self.values.__getitem__, self.family.union(chosen)))

    def solve(self, deadline: float) -> tuple[list[int], int]:
        """Return a choice and an upper bound."""
        family = self.family
        fitting = [number for number, cost in enumerate(family.costs) if cost <= self.budget]
        order = greedy(family, self.values, self.budget)
        # Greed alone may spend a little on a trifle, and then not afford the one valuable set.
        best = max([order, *([number] for number in fitting)], key=self.value)
        starts = order[:0], order
        bound = min(self.value(fitting), *(self._bound(s, fitting, self.budget)[0] for s in starts))
        if bound == self.value(best) or family.is_huge or time.monotonic() >= deadline:
            return best, bound
        if answer := highs.best_coverage(family, self.values, self.budget, best, deadline):
            if family.cost(answer.chosen) <= self.budget:
                best = max(best, answer.chosen, key=self.value)
            if answer.bound is not None and self.value(best) <= answer.bound < bound:
                bound = answer.bound
        if self.value(best) < bound:
            best, is_proved = self._search(best, bound, deadline)
            bound = self.value(best) if is_proved else bound
        return best, bound

    def _bound(self, had: Sequence[int], free: Iterable[int], money: int) -> tuple[int, list[int]]:
        """The most that `had` and those of `free` that `money` buys can cover.

        It is as if sets did not overlap, and the last could be bought in part. Also return the
        sets that would add something, the best buy first.
        """
        family, costs, left = self.family, self.family.costs, list(self.values)
        for element in family.union(had):
            left[element] = 0
        gains = {n: sum(map(left.__getitem__, family.sets[n])) for n in free if costs[n] <= money}
        useful = sorted(filter(gains.get, gains), key=lambda n: Fraction(costs[n], gains[n]))
        total = self.value(had)
        for number in useful:
            if costs[number] > money:
                return total + gains[number] * money // costs[number], useful
            total, money = total + gains[number], money - costs[number]
        return total, useful

    def _search(self, best: list[int], ceiling: int, deadline: float) -> tuple[list[int], bool]:
        """Branch and bound, with the best buy and then without. Also say whether that ended."""
        most = self.value(best)
        stack: list[tuple[list[int], Sequence[int]]] = [([], range(len(self.family.sets)))]
        while stack and most < ceiling:
            if time.monotonic() >= deadline:
                return best, False
            chosen, free = stack.pop()
            if (value := self.value(chosen)) > most:
                best, most = chosen, value
            bound, useful = self._bound(chosen, free, self.budget - self.family.cost(chosen))
            if bound > most:
                rest = useful[1:]
                stack += [(chosen, rest), ([*chosen, useful[0]], rest)]
        return best, True
