"""Paths that cover some edges: possible ones, as few as can be, and cheap."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Literal, NamedTuple

from ..cfg.graph import Function
from ..core.paths.reduction import cheapest_paths
from .counting import Count
from .cover_search import Budget, CoverSearch, OutOfBudgetError
from .following import ANYTHING, FAIR, PROOF, USUAL, Follower, View, follower
from .problem import Problem, bits, keeps_its_ways
from .unfolding import Unfolding, starts, unfold

Objective = Literal["count", "count-cost", "cost"]
Paths = list[list[int]]

_STEPS_FOR_WAYS = 2_000_000
_STEPS_FOR_NAMES = 400_000
_STEPS_FOR_FIRST_TRY = 20_000
#: Unfoldings that may turn out too large, before no more subjects are tried.
_FAILED_UNFOLDINGS = 2
_RICHEST_PATHS = 5


class Plan(NamedTuple):
    #: Each as indexes into the problem's edges.
    paths: Paths
    #: For each path, the edges that go against what it has learned before.
    refused: Paths
    #: The search gave up: some path may be impossible, or fewer might do.
    too_tangled: bool = False


def plan_paths(problem: Problem, count: Count, objective: Objective = "count-cost") -> Paths:
    """Return paths, as edge indexes, that together take every goal."""
    return plan(problem, count, objective).paths


def plan(problem: Problem, count: Count, objective: Objective) -> Plan:
    """The core's flow gives the plan, unless it goes against what is known about names."""
    paths = _graph_plan(problem, count, objective)
    function = problem.function
    if not paths or function is None or not function.packed_facts:
        return Plan(paths, [[] for _ in paths])
    usual = follower(function, USUAL)
    memories = starts(problem, usual)
    if all(usual.allows(problem.in_function(path), memories) for path in paths):
        return Plan(paths, [[] for _ in paths])
    search = _Search(problem, function, count.apart, memories)
    try:
        paths = sorted(search.possible_paths(paths))
    except OutOfBudgetError:
        search.too_tangled = True
    return Plan(paths, [search.refused(path) for path in paths], search.too_tangled)


def richest_paths(function: Function, goals: int) -> list[int]:
    """The goals that a few possible paths take, each path chosen to add as many as it can."""
    problem = Problem.of(function, list(bits(goals)))
    unfolding = unfold(problem, follower(function, USUAL))
    found: list[int] = []
    if unfolding:
        covers = CoverSearch(problem, unfolding, Budget(_STEPS_FOR_NAMES))
        with suppress(OutOfBudgetError):
            while len(found) < _RICHEST_PATHS and (takes := covers.richest(goals) & goals):
                found.append(takes)
                goals &= ~takes
    return found


def _graph_plan(problem: Problem, count: Count, objective: Objective) -> Paths:
    """The flow cannot know that a path must leave a `finally` block the way it came in."""
    if not problem.goals:
        return []
    edges = problem.edges
    if [problem.source, *(e.head for e in edges)] == [*(e.tail for e in edges), problem.sink] and (
        len(edges) < problem.size
    ):
        return [list(range(len(edges)))]  # the graph is one straight path
    costs = problem.costs()
    if objective == "count":  # any fewest paths will do, but needless exceptions help nobody
        costs, objective = [edge.oddness for edge in problem.edges], "count-cost"
    ends = problem.source, problem.sink
    paths = cheapest_paths(problem.size, problem.arcs(), costs, problem.goals, *ends, objective)
    is_valid = all(keeps_its_ways(problem.edges, path) for path in paths)
    if not is_valid and (unfolding := unfold(problem)):
        covers = CoverSearch(problem, unfolding, Budget(_STEPS_FOR_WAYS))
        with suppress(OutOfBudgetError):
            if covers.possible() == covers.goals:
                shares = covers.share(max(count.calls, len(paths)), count.apart, covers.goals)
                paths = _routes(covers, shares) if shares else paths
    return sorted(paths)


def _routes(covers: CoverSearch, shares: Sequence[int]) -> Paths:
    return [path for duties in shares if duties and (path := covers.route(duties))]


class _Search:
    """Plans each goal in the least far-fetched view that has a path through it."""

    def __init__(
        self, problem: Problem, function: Function, apart: Sequence[int], usual_starts: list[int]
    ) -> None:
        self._problem, self._function, self._apart = problem, function, apart
        self._usual_starts = usual_starts
        self.too_tangled = False

    def refused(self, path: Sequence[int]) -> list[int]:
        edges = self._problem.in_function(path)
        if follower(self._function, USUAL).allows(edges, self._usual_starts):
            return []
        return follower(self._function, FAIR).refused(edges, self._fair_starts)

    @cached_property
    def _fair_starts(self) -> list[int]:
        return starts(self._problem, follower(self._function, FAIR))

    def possible_paths(self, graph_plan: Paths) -> Paths:
        problem = self._problem
        covers = self._cover_search(problem, USUAL, graph_plan)
        if covers.possible() != covers.goals and not self.too_tangled:
            fair = self._cover_search(problem, FAIR, graph_plan)
            if fair.possible() != covers.possible():
                covers = fair
        paths = self._fewest(covers)
        left = covers.goals & ~covers.possible()
        for view in PROOF, ANYTHING:
            if left:
                covers = self._cover_search(
                    problem._replace(goals=list(bits(left))), view, graph_plan
                )
                paths += self._fewest(covers)
                left &= ~covers.possible()
        if left:  # no call that gets there comes to an end that the graph shows
            paths += _graph_plan(problem._replace(goals=list(bits(left))), Count(0, ()), "count")
        return paths

    def _cover_search(self, problem: Problem, view: View, graph_plan: Paths) -> CoverSearch:
        whole = follower(self._function, view)
        unfolding = unfold(problem, whole) or self._partial_unfolding(whole, graph_plan)
        return CoverSearch(problem, unfolding, Budget(_STEPS_FOR_NAMES))

    def _partial_unfolding(self, whole: Follower, graph_plan: Paths) -> Unfolding:
        """Follow as many subjects as fit, first those that the graph's plan goes against."""
        self.too_tangled = True
        problem, every = self._problem, range(len(whole.subjects))
        memories = starts(problem, whole)
        refused = [i for p in graph_plan for i in whole.refused(problem.in_function(p), memories)]
        order = list(dict.fromkeys([*(s for i in refused for s in whole.asked_by(i)), *every]))
        best, followed, step, failures = None, 0, 2, 0
        while failures < _FAILED_UNFOLDINGS and step:
            view = whole.view._replace(ignored=frozenset(order[followed + step :]))
            if followed + step < len(order) and (
                unfolding := unfold(problem, Follower(self._function, view))
            ):
                best, followed = unfolding, followed + step
                step = step if failures else followed
            else:
                step, failures = step // 2, failures + 1
        if best is None:
            raise OutOfBudgetError
        return best

    def _fewest(self, covers: CoverSearch) -> Paths:
        """Try each number of paths from a lower bound up. Every number that fails is ruled out."""
        goals = covers.possible()
        if not goals:
            return []
        apart = _widened(covers, [goal for goal in self._apart if goals >> goal & 1])
        covers.budget, shares = Budget(_STEPS_FOR_FIRST_TRY), None
        with suppress(OutOfBudgetError):  # most plans need no better bound, which takes a flow
            shares = covers.share(len(apart), apart, goals)
        if shares is None:
            apart = max(apart, _widened(covers, covers.apart(goals)), key=len)
        covers.budget, calls = Budget(_STEPS_FOR_NAMES), len(apart)
        try:
            while shares is None:
                shares, calls = covers.share(calls, apart, goals), calls + 1
        except OutOfBudgetError:
            self.too_tangled = True
            covers.budget = Budget(_STEPS_FOR_WAYS)
            shares = covers.share_greedily(apart, goals)
        covers.budget = Budget(_STEPS_FOR_WAYS)
        return _routes(covers, shares)


def _widened(covers: CoverSearch, apart: Sequence[int]) -> list[int]:
    possible = covers.possible()
    return [goal for goal in covers.widen(apart) if possible >> goal & 1]
