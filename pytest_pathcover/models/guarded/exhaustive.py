"""The best tours of a small model, by A* over (node, runs of each transition so far)."""

from __future__ import annotations

import heapq
import math
import time
from typing import NamedTuple

from .unfolding import Arc
from .walks import Best, Graph, Tours

#: The situations grow exponentially with the required transitions, so more are not tried.
MAX_REQUIRED = 30
#: Situations that are stored, at about 300 bytes each.
MAX_SITUATIONS = 1_000_000


class _Trail(NamedTuple):
    """A linked list of steps, last first."""

    #: None for a restart.
    arc: Arc | None
    before: _Trail | None


def search(graph: Graph, best: Best, proves: bool, most: int, deadline: float = math.inf) -> None:
    """Give up after `most` situations. It `proves` bounds if the graph has the doubtful arcs."""
    required = [move for move, least in enumerate(graph.lower) if least]
    if (
        best.is_settled
        or len(required) > MAX_REQUIRED
        or len(required) * len(graph.arcs) > 4 * most
    ):
        return
    # Between two runs that are owed, the best tours repeat no node, so they cost less than this.
    dearest = 2 * (sum(graph.lower) + 1) * graph.size * max(graph.costs) + best.cost + 1
    restart = 0 if best.objective == "cost" else dearest
    tours, weight = _Search(graph, required, restart).run(best, most, deadline)
    if tours:
        best.offer(tours)
    if not proves:
        return
    if weight == math.inf:
        best.is_impossible = True
        return
    restarts, cost = divmod(int(weight), restart) if restart else (0, int(weight))
    best.restarts_bound = max(best.restarts_bound, restarts)
    if not restart or (best.tours and restarts == best.restarts):
        best.cost_bound = max(best.cost_bound, cost)


class _Search:
    """The runs are the digits of one number. Without `at_most`, they count up to `at_least`."""

    def __init__(self, graph: Graph, required: list[int], restart: int) -> None:
        self._graph, self._restart = graph, restart
        limits = zip(graph.lower, graph.upper, strict=True)
        self._bases = [1 + (low if up == math.inf else int(up)) for low, up in limits]
        self._units = [1]
        for base in self._bases:
            self._units.append(self._units[-1] * base)
        ends = [(0, node) for node in range(graph.size) if graph.is_end[node]]
        self._to_end = to_end = graph.distances_to(ends, restart)
        goals: dict[int, list[tuple[int, int]]] = {move: [] for move in required}
        for tail, head, move, *_ in graph.arcs:
            if move in goals:
                goals[move].append((graph.costs[move] + int(to_end[head]), tail))
        by_way_of = {move: graph.distances_to(goals[move], restart) for move in required}
        #: For each node, the weight of ending by way of each transition, heaviest first.
        self._detours = [
            sorted(((by_way_of[move][node], move) for move in required), reverse=True)
            for node in range(graph.size)
        ]

    def run(self, best: Best, most: int, deadline: float) -> tuple[Tours | None, float]:
        """Tours that are better than `best`, if it finds any; and the least that any weigh."""
        graph, units, bases = self._graph, self._units, self._bases
        ceiling = best.restarts * self._restart + best.cost if best.tours else math.inf
        owing = sum(map(math.prod, zip(graph.costs, graph.lower, strict=True)))
        lightest = {0: 0}
        # Of equal estimates the one that has come furthest goes first. No two entries are equal
        # in their first three parts.
        queue: list[tuple[float, int, int, int, int, _Trail | None]]
        queue = [(0, 0, 0, sum(graph.lower), owing, None)]

        def push(weight: int, node: int, runs: int, owed: int, owing: int, trail: _Trail) -> None:
            key = runs * graph.size + node
            if weight < lightest.get(key, math.inf):
                lightest[key] = weight
                if (estimate := weight + self._still_to_pay(node, runs, owing)) < ceiling:
                    heapq.heappush(queue, (estimate, -weight, key, owed, owing, trail))

        while queue:
            estimate, lightness, key, owed, owing, trail = heapq.heappop(queue)
            weight, (runs, node) = -lightness, divmod(key, graph.size)
            if weight > lightest[key]:
                continue
            if not owed and graph.is_end[node]:
                return _tours(trail), weight
            if len(lightest) > most or (deadline < math.inf and time.monotonic() > deadline):
                return None, estimate
            if graph.is_end[node]:
                push(weight + self._restart, 0, runs, owed, owing, _Trail(None, trail))
            for arc in graph.leaving[node]:
                move, cost = arc.move, graph.costs[arc.move]
                count = runs // units[move] % bases[move]
                if count < graph.upper[move]:
                    counted = runs + units[move] * (count + 1 < bases[move])
                    paid = count < graph.lower[move]
                    debts = owed - paid, owing - paid * cost
                    push(weight + cost, arc.head, counted, *debts, _Trail(arc, trail))
        return None, ceiling

    def _still_to_pay(self, node: int, runs: int, owing: int) -> float:
        """Never too much: the farthest debt, or its restarts and the cost of all that is owed."""
        for weight, move in self._detours[node]:
            if runs // self._units[move] % self._bases[move] < self._graph.lower[move]:
                restarts = weight - weight % self._restart if self._restart else 0
                return max(weight, restarts + owing)
        return self._to_end[node]


def _tours(trail: _Trail | None) -> Tours:
    tours: Tours = [[]]
    while trail:
        arc, trail = trail
        if arc:
            tours[-1].append(arc)
        else:
            tours.append([])
    return [tour[::-1] for tour in reversed(tours)]
