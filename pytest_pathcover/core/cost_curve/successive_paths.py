"""The cost curve of any digraph, by successive shortest paths.

Invariant: every residual arc ``x -> y`` has ``cost + potential[x] - potential[y] >= 0``, so the
flow is a cheapest one of its value. Flow is sent only along arcs where that sum is zero, so every
unit costs ``potential[sink] - potential[source]``, and no later one costs less.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..flows.dinic import route_excess
from ..flows.residual import Residual
from .problem import Problem, first_potentials
from .search_trees import SearchTrees

#: Where many paths tie, mending the trees after each can take longer than a maximum flow, and as
#: long as the capacities are large. So a segment may go over the arcs only this often in that way.
_PASSES_PER_SEGMENT = 1


class Augmentation(NamedTuple):
    unit_cost: int
    amount: int
    arcs: tuple[int, ...]
    #: Gives the proof of this unit cost, if called before the next augmentation is asked for.
    potentials: Callable[[], list[int]]


class _RecordingResidual(Residual):
    """A residual graph that notes each augmentation."""

    paths: list[tuple[int, tuple[int, ...]]]

    def augment(self, start: int, path: Sequence[int], end: int) -> None:
        before = self.excess[start]
        super().augment(start, path, end)
        self.paths.append((before - self.excess[start], tuple(path)))


def augmentations(problem: Problem) -> Iterator[Augmentation]:
    """Yield the paths of the curve, cheapest first, up to the maximum flow or an unbounded one."""
    potential = first_potentials(problem)
    unbounded = [int(capacity > problem.finite) for capacity in problem.capacities]
    endless = next(_by_cost(problem, unbounded, potential), None) if any(unbounded) else None
    for found in _by_cost(problem, problem.capacities, potential):
        if endless and found.unit_cost == endless.unit_cost:
            yield found._replace(amount=problem.finite + 1, arcs=endless.arcs)
            return
        yield found


def _by_cost(
    problem: Problem, capacities: Sequence[int], potential: list[int]
) -> Iterator[Augmentation]:
    source, sink = problem.source, problem.sink
    excess = [0] * problem.size
    excess[source], excess[sink] = problem.finite + 1, -problem.finite - 1
    residual = _RecordingResidual(problem.tails, problem.heads, capacities, excess)
    cost = residual.signed(problem.costs)
    while True:
        trees = SearchTrees(residual, cost, potential, source, sink)
        price, allowance = None, 0
        for unit_cost, path in trees.cheapest_paths():
            if unit_cost != price:
                price, allowance = unit_cost, trees.work + _PASSES_PER_SEGMENT * len(cost)
            residual.paths = []
            if trees.work >= allowance:
                break
            residual.augment(source, path, sink)
            yield Augmentation(unit_cost, *residual.paths[0], trees.potentials)
        else:
            return
        potential = trees.potentials()
        _fill_tight_arcs(residual, cost, potential)
        for amount, arcs in residual.paths:
            yield Augmentation(unit_cost, amount, arcs, potential.copy)


def _fill_tight_arcs(residual: Residual, cost: list[int], potential: list[int]) -> None:
    """Send all that can go at the present unit cost, by Dinic's method."""
    head, out = residual.head, residual.out
    residual.out = [
        [arc for arc in arcs if level + cost[arc] == potential[head[arc]]]
        for level, arcs in zip(potential, out, strict=True)
    ]
    route_excess(residual)
    residual.out = out
