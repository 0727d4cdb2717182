"""Solve for a selection, and check it by running it."""

from __future__ import annotations

from collections.abc import Iterable, Set
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..core import SetCover, max_coverage, min_set_cover
from ..record.runs import TICKS_PER_SECOND
from .edges import Edges
from .repair import Help, Repair
from .rerunning import Rerunner, Trial, cannot_verify
from .suite import Suite

#: How often a selection that overran its time is made anew.
_REFITS = 6
#: No test takes the same time twice. A run may overshoot by this share and these ticks.
_NOISE_SHARE, _NOISE_TICKS = 0.1, TICKS_PER_SECOND // 5


class Request(NamedTuple):
    by: Literal["count", "time"]
    #: In ticks; None asks for every edge.
    within: int | None
    #: A git ref; None asks for changed and unchanged edges alike.
    since: str | None
    #: Seconds for each exact search.
    time_limit: float


@dataclass
class Selection:
    tests: set[str]
    #: What it takes: by the data, or if there is a `trial`, in that.
    goals: set[int]
    #: By the data: the least tests or ticks that take every goal, or with `within` the most edges.
    bound: int
    #: Its last run, in which every test passed.
    trial: Trial | None = None
    added: dict[str, Help] = field(default_factory=dict)
    dropped: set[str] = field(default_factory=set)


class Selector:
    def __init__(self, suite: Suite, edges: Edges, request: Request) -> None:
        self._suite, self._edges, self._request = suite, edges, request
        self._ticks = {name: test.ticks for name, test in suite.reliable.items()}

    def select(self, rerunner: Rerunner | None) -> Selection:
        """Without a `rerunner`, the data is taken at its word."""
        suite, within = self._suite, self._request.within
        # What ran outside any test is taken to run again. If it does not, the repair sees to it.
        if within is None:
            cover = self._cover(suite.outside, set())
            tests, bound = set(cover.chosen), cover.lower_bound
        else:
            tests, bound = self._fit(within, set())
        selection = Selection(tests, suite.outside | suite.goals_of(tests), bound)
        if rerunner is None:
            return selection
        repair = Repair(suite, rerunner, tests, selection.goals)
        repair.mend()
        if within is None:
            repair.recover(suite.doubtful)
        self._adopt(selection, repair.selection, rerunner)
        selection.added, selection.dropped = repair.added, repair.dropped
        if within is not None:
            self._refit(selection, within, rerunner)
        elif (lost := suite.goals - selection.goals) or repair.dropped:
            selection.bound = self._cover(suite.outside | lost, repair.dropped).lower_bound
        selection.added = {n: why for n, why in selection.added.items() if n in selection.tests}
        return selection

    def _adopt(self, selection: Selection, tests: set[str], rerunner: Rerunner) -> None:
        selection.tests, selection.trial = tests, rerunner.run(tests)
        selection.goals = selection.trial.goals & (self._suite.goals | self._suite.doubtful)

    def _sets(self, given: Set[int], barred: Set[str]) -> dict[str, Iterable[int]]:
        """The quickest come first, so that they win a tie."""
        tests = self._suite.reliable
        names = sorted((name for name in tests if name not in barred), key=self._ticks.__getitem__)
        return {name: _without(tests[name].goals, given) for name in names}

    def _cover(self, given: Set[int], barred: Set[str]) -> SetCover[str]:
        costs = self._ticks if self._request.by == "time" else None
        return min_set_cover(self._sets(given, barred), costs, time_limit=self._request.time_limit)

    def _fit(self, budget: int, barred: Set[str]) -> tuple[set[str], int]:
        """Return the tests, and a bound on the edges of any that fit."""
        outside, edges = self._suite.outside, self._edges
        sets, limit = self._sets(outside, barred), self._request.time_limit
        best = max_coverage(sets, budget, self._ticks, edges.weights, time_limit=limit)
        tests, free = best.chosen, edges.count(outside)
        if best.value + free == edges.count(self._suite.goals):  # the time need not be used up
            cover = self._cover(outside, barred)
            tests = cover.chosen if cover.cost < best.cost else tests
        return set(tests), best.upper_bound + free

    def _refit(self, selection: Selection, budget: int, rerunner: Rerunner) -> None:
        """Choose again while the repair, or a fixture that another test had paid for, overruns."""
        barred = set(selection.dropped)
        for _ in range(_REFITS):
            assert selection.trial is not None
            is_too_long = overruns(selection.trial, budget)
            if not is_too_long and self._suite.ticks_of(selection.tests) <= budget:
                return
            for name in selection.tests if is_too_long else ():
                self._ticks[name] = max(self._ticks[name], selection.trial.ticks[name])
            tests = self._fit(budget, barred)[0]
            while failed := tests - (trial := rerunner.run(tests)).passed:
                if trial.breakdown:
                    raise cannot_verify(trial.breakdown)
                barred |= failed  # there is no time for what they lean on
                tests = self._fit(budget, barred)[0]
            self._adopt(selection, tests, rerunner)
            selection.added = {}


def overruns(trial: Trial, budget: int) -> bool:
    return sum(trial.ticks.values()) > budget * (1 + _NOISE_SHARE) + _NOISE_TICKS


def _without(goals: list[int], given: Set[int]) -> Iterable[int]:
    """Lazily, since a copy of every test's goals would double the memory."""
    return (goal for goal in goals if goal not in given) if given else goals
