"""Paths that cover some edges: few, cheap, and where possible not self-contradictory."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from operator import or_
from typing import Literal

from ..cfg.graph import Edge
from ..core.reduction import cheapest_paths
from .counting import Count
from .problem import Problem, contradictions, keeps_its_ways, mask_of
from .sharing import Budget, OutOfBudgetError, Sharing
from .unfolding import unfold

Objective = Literal["count", "count-cost", "cost"]
Paths = list[list[int]]

_STEPS_FOR_WAYS = 2_000_000
_STEPS_FOR_CONDITIONS = 200_000


def plan_paths(problem: Problem, count: Count, objective: Objective = "count-cost") -> Paths:
    """Return paths, as edge indexes, that together take every goal.

    The core's flow gives the plan. It cannot know that a path must leave a `finally` block the
    way it came in, or that a condition stays as it was; a plan that breaks either is searched anew.
    """
    if not problem.goals:
        return []
    costs = problem.costs()
    if objective == "count":  # any fewest paths will do, but needless exceptions help nobody
        costs, objective = [edge.oddness for edge in problem.edges], "count-cost"
    ends = problem.source, problem.sink
    paths = cheapest_paths(problem.size, problem.arcs(), costs, problem.goals, *ends, objective)
    if not all(keeps_its_ways(problem.edges, path) for path in paths):
        with suppress(OutOfBudgetError):
            calls = max(count.calls, len(paths))
            paths = _search(problem, 0, calls, count.apart, Budget(_STEPS_FOR_WAYS)) or paths
    if not _broken(problem, paths):
        return sorted(paths)
    # One condition both true and false is the plainer fault, so it has the first claim on the plan.
    plain = problem._replace(edges=tuple(map(_excluding_only_its_opposite, problem.edges)))
    paths = _without_contradictions(plain, paths, count.apart)
    if plain.edges != tuple(problem.edges):
        finer = _without_contradictions(problem, paths[:], count.apart)
        if not _broken(plain, finer) & ~_broken(plain, paths):
            paths = finer
    return sorted(paths)


def _excluding_only_its_opposite(edge: Edge) -> Edge:
    is_true = edge.fact.bit_length() % 2
    return (
        edge._replace(excludes=edge.fact << 1 if is_true else edge.fact >> 1) if edge.fact else edge
    )


def _without_contradictions(problem: Problem, paths: Paths, apart: Sequence[int]) -> Paths:
    """Respect more and more facts, as long as the plan need not grow."""
    budget = Budget(_STEPS_FOR_CONDITIONS)
    respected = given_up = 0
    with suppress(OutOfBudgetError):
        while broken := _broken(problem, paths) & ~(given_up | respected):
            lowest = 3 << ((broken & -broken).bit_length() - 1 & ~1)  # both facts of a condition
            for wanted in dict.fromkeys([broken, lowest]):
                if better := _search(problem, respected | wanted, len(paths), apart, budget):
                    paths, respected = better, respected | wanted
                    break
            else:
                given_up |= lowest
    with suppress(OutOfBudgetError):
        _mend_singly(problem, paths, Budget(_STEPS_FOR_CONDITIONS))
    return paths


def _broken(problem: Problem, paths: Paths) -> int:
    return reduce(or_, (contradictions(problem.edges, path) for path in paths), 0)


def _search(
    problem: Problem, facts: int, calls: int, apart: Sequence[int], budget: Budget
) -> Paths | None:
    unfolding = unfold(problem, facts)
    if unfolding is None:
        budget.spend(len(problem.edges) * 10)
        return None
    budget.spend(len(unfolding.arcs))
    sharing = Sharing(problem, unfolding, budget)
    shares = (
        sharing.share(calls, apart, sharing.goals) if sharing.possible() == sharing.goals else None
    )
    if shares is None:
        return None
    return [path for duties in shares if duties and (path := sharing.route(duties))]


def _mend_singly(problem: Problem, paths: Paths, budget: Budget) -> None:
    """Some contradiction must stay. Reroute each path whose own goals do not force one."""
    if not _broken(problem, paths):
        return
    every = reduce(or_, (edge.fact for edge in problem.edges))
    unfolding = unfold(problem, every)
    if unfolding is None:
        return
    sharing = Sharing(problem, unfolding, budget)
    takes = [mask_of(path) & sharing.goals for path in paths]
    for index, path in enumerate(paths):
        if contradictions(problem.edges, path):
            own = takes[index] & ~reduce(or_, takes[:index] + takes[index + 1 :], 0)
            if own and (mended := sharing.route(own)):
                paths[index], takes[index] = mended, mask_of(mended) & sharing.goals
