"""The network whose curve is asked for, and the potentials from which a search for it starts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..components import strong_components


class Problem(NamedTuple):
    """A network in whole numbers.

    ``finite`` is the sum of the bounded capacities. The others are given as more than twice that:
    no bounded stretch of the curve carries more than ``finite``, so an arc that has more room than
    that, or a path that carries more, is unbounded.
    """

    size: int
    tails: Sequence[int]
    heads: Sequence[int]
    capacities: Sequence[int]
    costs: Sequence[int]
    source: int
    sink: int
    finite: int


class NegativeCycleError(ValueError):
    """The cycle ``arcs`` has room and a negative cost, so the empty flow is not a cheapest one."""

    def __init__(self, arcs: list[int]) -> None:
        super().__init__(arcs)
        self.arcs = arcs


def first_potentials(problem: Problem) -> list[int]:
    """The cost of a cheapest walk to each node from anywhere, along arcs that have room.

    Bellman and Ford's method, with nodes in the order of their strong components so that an
    acyclic graph takes one pass. A cycle among the arcs that last lowered each node is negative,
    and one appears within n passes if there is any.
    """
    size, tails, heads, costs = problem.size, problem.tails, problem.heads, problem.costs
    potential = [0] * size
    if min(costs, default=0) >= 0:
        return potential
    arcs = [arc for arc, capacity in enumerate(problem.capacities) if capacity]
    leaving: list[list[int]] = [[] for _ in range(size)]
    for arc in arcs:
        leaving[tails[arc]].append(arc)
    component = strong_components(size, [(tails[arc], heads[arc]) for arc in arcs])
    order = sorted(range(size), key=component.__getitem__)
    through = [-1] * size
    stale = [True] * size
    while True:
        for node in order:
            if stale[node]:
                stale[node] = False
                for arc in leaving[node]:
                    if potential[node] + costs[arc] < potential[head := heads[arc]]:
                        potential[head] = potential[node] + costs[arc]
                        through[head] = arc
                        stale[head] = True
        if not any(stale):
            return potential
        if cycle := _cycle(through, tails):
            raise NegativeCycleError(cycle)
        order.reverse()  # A long path inside a strong component may run against the order.


def _cycle(through: list[int], tails: Sequence[int]) -> list[int]:
    """The arcs of a cycle, given at most one arc into each node; empty if there is none."""
    walk_of = [-1] * len(through)
    for start in range(len(through)):
        node = start
        while walk_of[node] < 0 and through[node] >= 0:
            walk_of[node] = start
            node = tails[through[node]]
        if walk_of[node] == start:
            cycle = [through[node]]
            while tails[cycle[-1]] != node:
                cycle.append(through[tails[cycle[-1]]])
            return cycle[::-1]
    return []
