"""For a test that is left out, the kept tests that take its edges."""

from __future__ import annotations

from collections.abc import Set
from typing import NamedTuple

from .suite import Suite

#: How many of the kept tests that take an edge are compared.
_COMPARED = 3


class StandIn(NamedTuple):
    #: Few, but not always the fewest.
    tests: list[str]
    #: The goals that the selection does not take.
    missed: set[int]


class StandIns:
    def __init__(self, suite: Suite, kept: Set[str], taken: Set[int]) -> None:
        self._suite, self._taken = suite, taken
        self._goals = {name: frozenset(suite.tests[name].goals) for name in suite.in_order(kept)}
        #: The kept tests that take each goal, the widest first.
        self._takers: dict[int, list[str]] = {}
        for name in sorted(self._goals, key=lambda name: -len(self._goals[name])):
            for goal in self._goals[name]:
                self._takers.setdefault(goal, []).append(name)
        self._rarity = {goal: len(names) for goal, names in self._takers.items()}

    def of(self, name: str) -> StandIn:
        goals = set(self._suite.tests[name].goals)
        missed = goals.difference(self._taken)
        left, tests = self._takers.keys() & goals - missed, []
        # The test that takes a rare edge tends to take the common ones that lead to it.
        for goal in sorted(left, key=self._rarity.__getitem__):
            if goal in left:
                rests = {n: left - self._goals[n] for n in self._takers[goal][:_COMPARED]}
                best, left = min(rests.items(), key=lambda item: len(item[1]))
                tests.append(best)
        return StandIn(self._suite.in_order(tests), missed)
