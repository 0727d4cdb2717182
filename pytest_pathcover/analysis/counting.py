"""The fewest calls that cover some edges, with the proof."""

from __future__ import annotations

from typing import NamedTuple

from ..core.paths.reduction import fewest_paths
from .problem import Problem
from .unfolding import unfold

_SEARCH_STEPS = 1_000_000


class Count(NamedTuple):
    """Never more than real calls need."""

    calls: int
    #: Edges of which no two lie on one path. There are `calls` of them, unless the ways through
    #: `finally` blocks force more calls; an exhaustive search has then ruled out each lower count.
    apart: tuple[int, ...]


def count_calls(problem: Problem) -> Count:
    """A `finally` block stands once in the graph, so the flow's answer is only a first bound."""
    if len(problem.goals) <= 1 or len(problem.edges) < problem.size:  # one goal, or one path
        return Count(len(problem.goals[:1]), tuple(problem.goals[:1]))
    apart = fewest_paths(problem.size, problem.arcs(), problem.goals, problem.source, problem.sink)
    unfolding = unfold(problem) if problem.has_ways() else None
    if unfolding is None:
        return Count(len(apart), tuple(sorted(apart)))

    from .cover_search import Budget, CoverSearch, OutOfBudgetError

    covers = CoverSearch(problem, unfolding, Budget(_SEARCH_STEPS))
    apart = max(covers.widen(apart), covers.widen(covers.apart(covers.goals)), key=len)
    calls = len(apart)
    try:
        while covers.share(calls, apart, covers.possible()) is None:
            calls += 1
    except OutOfBudgetError:
        pass  # every count below `calls` has been ruled out
    return Count(calls, tuple(sorted(apart)))
