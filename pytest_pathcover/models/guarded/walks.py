"""What the searches share: the graph that they walk, and the best tours and bounds so far."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import TypeAlias

from ...core.components import strong_components
from ...core.exact import common_scale
from ...core.reachability import reachable
from ..machine import Machine
from .unfolding import Arc, Unfolding

Tours: TypeAlias = list[list[Arc]]


class Graph:
    """The arcs of an unfolding that can be part of a tour. Costs are whole, times `scale`."""

    def __init__(self, machine: Machine, unfolding: Unfolding, sure_only: bool) -> None:
        transitions = machine.transitions
        self.size = size = len(unfolding.states)
        self.costs, self.scale = common_scale([transition.cost for transition in transitions])
        self.lower = [transition.at_least for transition in transitions]
        self.upper = [math.inf if t.at_most is None else t.at_most for t in transitions]
        self.is_end = [machine.end == "anywhere" or s == machine.start for s in unfolding.states]
        self.is_end[0] &= machine.first is None

        arcs = [arc for arc in unfolding.arcs if arc.is_sure or not sure_only]
        #: The transitions that a run can take, whether or not it can end afterwards.
        self.taken = {arc.move for arc in arcs}
        ends = [node for node in range(size) if self.is_end[node]]
        can_end = reachable([(arc.head, arc.tail) for arc in arcs], ends)
        self.arcs = [arc for arc in arcs if arc.head in can_end]
        self.leaving: list[list[Arc]] = [[] for _ in range(size)]
        for arc in self.arcs:
            self.leaving[arc.tail].append(arc)
        usable = {arc.move for arc in self.arcs}
        #: The required transitions that no tour can take.
        self.missing = [m for m, least in enumerate(self.lower) if least and m not in usable]

    @cached_property
    def component(self) -> list[int]:
        """No arc leads to a lower one."""
        return strong_components(self.size, [(arc.tail, arc.head) for arc in self.arcs])

    @cached_property
    def entering(self) -> list[list[Arc]]:
        arcs: list[list[Arc]] = [[] for _ in range(self.size)]
        for arc in self.arcs:
            arcs[arc.head].append(arc)
        return arcs

    def cost(self, arcs: Iterable[Arc]) -> int:
        return sum(self.costs[arc.move] for arc in arcs)

    def distances_to(self, goals: Iterable[tuple[int, int]], restart: int) -> list[float]:
        """From each node to the nearest of the (extra cost, node) pairs. Restarts have a price."""
        distances: list[float] = [math.inf] * self.size
        queue = sorted(goals)
        while queue:
            distance, node = heapq.heappop(queue)
            if distances[node] == math.inf:
                distances[node] = distance
                for arc in self.entering[node]:
                    heapq.heappush(queue, (distance + self.costs[arc.move], arc.tail))
                for end in () if node else range(self.size):
                    if self.is_end[end]:
                        heapq.heappush(queue, (distance + restart, end))
        return distances

    def fewest_restarts(self) -> int:
        """A lower bound: required transitions of which no run takes two need a tour each."""
        component = self.component
        later, earlier = [0] * (max(component) + 1), [0] * (max(component) + 1)
        links = sorted({(component[a.tail], component[a.head], a.move) for a in self.arcs})
        for tail, head, move in reversed(links):
            later[tail] |= later[head] | 1 << move
        for tail, head, move in sorted(links, key=lambda link: link[1]):
            earlier[head] |= earlier[tail] | 1 << move
        company = [0] * len(self.lower)
        for tail, head, move in links:
            company[move] |= earlier[tail] | later[head]
        chosen = tours = 0
        for move in sorted(range(len(company)), key=lambda move: company[move].bit_count()):
            if self.lower[move] and not company[move] & chosen:
                chosen |= 1 << move
                tours += 1 if company[move] >> move & 1 else self.lower[move]
        return max(tours - 1, 0)


class Best:
    """The best tours so far, and what is proved of any tours."""

    def __init__(self, machine: Machine, graph: Graph) -> None:
        self.objective = machine.objective
        self.tours: Tours | None = None
        self.restarts = self.cost = 0
        self.restarts_bound = 0
        #: Unless restarts are free, it holds for tours with no more restarts than `tours`.
        self.cost_bound = sum(map(math.prod, zip(graph.costs, graph.lower, strict=True)))
        #: It is proved that there are no tours.
        self.is_impossible = False
        self._graph = graph

    def offer(self, tours: Tours) -> None:
        """Keep them if they are runs of the model, keep its limits, and are better."""
        graph, arcs = self._graph, [arc for tour in tours for arc in tour]
        runs = Counter(arc.move for arc in arcs)
        limits = enumerate(zip(graph.lower, graph.upper, strict=True))
        if all(a.is_sure for a in arcs) and all(low <= runs[m] <= up for m, (low, up) in limits):
            found = len(tours) - 1, graph.cost(arcs)
            if self.tours is None or self._rank(*found) < self._rank(self.restarts, self.cost):
                self.tours, (self.restarts, self.cost) = tours, found

    @property
    def is_settled(self) -> bool:
        if self.tours is None:
            return self.is_impossible
        return (self.objective == "cost" or self.restarts <= self.restarts_bound) and (
            self.objective == "count" or self.cost <= self.cost_bound
        )

    def _rank(self, restarts: int, cost: int) -> tuple[int, int]:
        return (cost, restarts) if self.objective == "cost" else (restarts, cost)
