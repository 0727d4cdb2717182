"""For a test that is left out, the kept tests that take its edges."""

from __future__ import annotations

from collections.abc import Set
from typing import NamedTuple

from .suite import Suite

#: For so many of a test's stand-ins, so many candidates are compared. More would make the report
#: of a large suite take longer than its selection.
_CAREFUL_PICKS, _COMPARED = 3, 3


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
        self._taker_sets = {goal: set(names) for goal, names in self._takers.items()}
        self._rarity = {goal: len(names) for goal, names in self._takers.items()}

    def of(self, name: str) -> StandIn:
        goals = set(self._suite.tests[name].goals)
        missed = goals.difference(self._taken)
        left = self._takers.keys() & goals - missed
        tests: set[str] = set()
        # The test that takes a rare edge tends to take the common ones that lead to it.
        for goal in sorted(left, key=self._rarity.__getitem__):
            if tests.isdisjoint(self._taker_sets[goal]):
                best = self._takers[goal][0]
                if len(tests) < _CAREFUL_PICKS:
                    rests = {n: left - self._goals[n] for n in self._takers[goal][:_COMPARED]}
                    best, left = min(rests.items(), key=lambda item: len(item[1]))
                tests.add(best)
        return StandIn(sorted(tests), missed)
