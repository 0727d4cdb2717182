"""Covering paths on plain index lists, for the rest of this package. Not public.

Nodes are 0..size-1 and an arc is named by its position. There are no upper bounds; cycles,
self-loops and parallel arcs are allowed. Nothing here imports networkx or HiGHS.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..components import strong_components
from ..errors import InfeasibleError
from ..flows.balancing import RETURN, Circulation, Objective, balance
from ..reachability import reachable
from .condensation import Condensed, condense
from .euler import split_into_walks
from .joining import join

__all__ = ["Objective", "Walks", "cheapest_paths", "fewest_paths", "strong_components"]


class Walks(NamedTuple):
    paths: list[list[int]]
    """Source-sink walks, as lists of arcs."""
    cost: int
    optimal: bool
    """Whether ``cost`` is proved to be the least that the objective allows."""


def fewest_paths(
    size: int, arcs: Sequence[tuple[int, int]], required: Collection[int], source: int, sink: int
) -> list[int]:
    """Return a largest set of required arcs no two of which lie on one source-sink walk.

    Its length is the fewest walks that cover ``required``. Raises InfeasibleError if a required
    arc lies on no such walk.
    """
    if not required:
        return []
    problem = _circulation(size, arcs, [0] * len(arcs), required, source, sink)
    return [arc - 1 for arc in _condense(problem).antichain]


def cheapest_paths(
    size: int,
    arcs: Sequence[tuple[int, int]],
    costs: Sequence[int],
    required: Collection[int],
    source: int,
    sink: int,
    objective: Objective,
) -> Walks:
    """Return source-sink walks that cover ``required``. No cost may be negative.

    For "count" and "count-cost" alike they are as few as possible, and cheap among those. Raises
    InfeasibleError if a required arc lies on no such walk.
    """
    if not required:
        return Walks([], 0, True)
    problem = _circulation(size, arcs, costs, required, source, sink)
    condensed = _condense(problem)
    problem.lower[RETURN] = condensed.walks
    if objective != "cost":
        problem.upper[RETURN] = condensed.walks
        objective = "count-cost"
    start = balance(problem, "cost")
    assert start is not None
    flow, bound = join(problem, objective, condensed, start)
    assert flow is not None
    assert bound is not None
    paths = [[arc - 1 for arc in walk] for walk in split_into_walks(problem, flow)]
    cost = sum([costs[arc] for path in paths for arc in path])
    return Walks(paths, cost, cost == problem.cost_of(bound))


def _circulation(
    size: int,
    arcs: Sequence[tuple[int, int]],
    costs: Sequence[int],
    required: Collection[int],
    source: int,
    sink: int,
) -> Circulation:
    """Arc ``i`` becomes arc ``i + 1``, after the return arc."""
    problem = Circulation(size, source, sink)
    problem.tails += [tail for tail, _ in arcs]
    problem.heads += [head for _, head in arcs]
    problem.costs += costs
    problem.upper += [None] * len(arcs)
    problem.lower += [0] * len(arcs)
    for arc in required:
        problem.lower[arc + 1] = 1
    return problem


def _condense(problem: Circulation) -> Condensed:
    condensed = condense(problem)
    if condensed is not None:
        return condensed
    arcs = list(problem.open_arcs())
    after = reachable([(tail, head) for _, tail, head in arcs], [problem.source])
    before = reachable([(head, tail) for _, tail, head in arcs], [problem.sink])
    lost = [
        arc - 1
        for arc, tail, head in arcs
        if problem.lower[arc] and not (tail in after and head in before)
    ]
    raise InfeasibleError(f"required arcs {lost} lie on no walk from the source to the sink")
