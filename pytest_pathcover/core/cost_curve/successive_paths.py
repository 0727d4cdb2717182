"""The cost curve of any digraph, by successive shortest paths.

Invariant: every residual arc ``x -> y`` has ``cost + potential[x] - potential[y] >= 0``, so the
flow is a cheapest one of its value. A phase moves the potentials by Dijkstra's distances and then
sends a maximum flow along the arcs where that sum is zero. Every unit of it costs
``potential[sink] - potential[source]``, and the next phase is strictly dearer.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from ..components import strong_components
from ..flows.dinic import route_excess
from ..flows.residual import Residual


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


class Phase(NamedTuple):
    """A straight stretch of the curve: its amounts and paths, and the potentials that prove it."""

    unit_cost: int
    paths: list[tuple[int, tuple[int, ...]]]
    potential: list[int]


class _RecordingResidual(Residual):
    """A residual graph that notes each augmentation."""

    __slots__ = ("paths",)
    paths: list[tuple[int, tuple[int, ...]]]

    def augment(self, start: int, path: Sequence[int], end: int) -> None:
        before = self.excess[start]
        super().augment(start, path, end)
        self.paths.append((before - self.excess[start], tuple(path)))


def phases(problem: Problem) -> Iterator[Phase]:
    """Yield the stretches of the curve in order, up to the maximum flow or an unbounded one."""
    source, sink, finite = problem.source, problem.sink, problem.finite
    potential = _first_potentials(problem)
    excess = [0] * problem.size
    excess[source], excess[sink] = finite + 1, -finite - 1
    residual = _RecordingResidual(problem.tails, problem.heads, problem.capacities, excess)
    head, out, cost = residual.head, residual.out, residual.signed(problem.costs)
    while distances := _distances(residual, cost, potential, source, sink):
        potential = potential.copy()
        for node, distance in distances.items():
            potential[node] += distance - distances[sink]
        tight: list[list[int]] = [[]] * problem.size
        for node in distances:
            level = potential[node]
            tight[node] = [
                arc
                for arc in out[node]
                if level + cost[arc] == potential[head[arc]] and head[arc] in distances
            ]
        unit_cost = potential[sink] - potential[source]
        if path := _unbounded_path(problem, residual, tight):
            yield Phase(unit_cost, [(finite + 1, path)], potential)
            return
        residual.paths, residual.out = [], tight
        route_excess(residual)
        residual.out = out
        yield Phase(unit_cost, residual.paths, potential)


def _distances(
    residual: Residual, cost: list[int], potential: list[int], source: int, sink: int
) -> dict[int, int]:
    """The reduced distance of each node no farther than ``sink``; empty if that is out of reach."""
    head, room, out = residual.head, residual.room, residual.out
    distances: dict[int, int] = {}
    offered = {source: 0}
    heap = [(0, source)]
    while heap:
        distance, node = heappop(heap)
        if node in distances:
            continue
        if distance > distances.get(sink, distance):
            break
        distances[node] = distance
        base = distance + potential[node]
        for arc in out[node]:
            if room[arc] and (other := head[arc]) not in distances:
                length = base + cost[arc] - potential[other]
                if other not in offered or length < offered[other]:
                    offered[other] = length
                    heappush(heap, (length, other))
    return distances if sink in distances else {}


def _unbounded_path(
    problem: Problem, residual: Residual, tight: list[list[int]]
) -> tuple[int, ...]:
    """A path of unbounded tight arcs from the source to the sink; empty if there is none."""
    head, room = residual.head, residual.room
    through = {problem.source: -1}
    queue = [problem.source]
    for node in queue:
        for arc in tight[node]:
            if room[arc] > problem.finite and head[arc] not in through:
                through[head[arc]] = arc
                queue.append(head[arc])
    path = []
    node = problem.sink
    while (arc := through.get(node, -1)) >= 0:
        path.append(arc)
        node = head[arc ^ 1]
    return tuple(reversed(path))


def _first_potentials(problem: Problem) -> list[int]:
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
