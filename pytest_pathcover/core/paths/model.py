"""Reduce a question about a networkx graph to one `Circulation`, and name its parts again."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..components import weak_components
from ..exact import common_scale, ratio
from ..flows.balancing import RETURN, Circulation
from ..network import Network
from ..results import Antichain, Cut, Potentials, Walk
from ..values import Node


class Pair(NamedTuple):
    """An undirected edge: two opposite arcs whose flows count together toward its bounds."""

    forward: int
    backward: int
    lower: int
    upper: int | None


class Model:
    """Edge ``i`` is arc ``i + 1``, and flow arrives at node ``v`` on side ``v``.

    A node with bounds or a cost gets a second side, ``departure[v]``, and an arc between the two
    that carries them. If ``sink`` is ``source``, that node is the origin of a tour and its arc is
    the return arc. If ``sink`` is None, every node gets an arc to an added sink. Costs are
    multiplied by ``scale`` to make them whole. ``walks`` says that the flow must be connected.
    """

    def __init__(self, network: Network, source: int, sink: int | None, *, walks: bool) -> None:
        self.network = network
        self.walks = walks
        self.origin = source if source == sink else None
        lower, upper = network.edge_data.bounds(1)
        node_lower, node_upper = network.node_data.bounds(0)
        costs, self.scale = common_scale(
            network.edge_data.numbers("cost", 1) + network.node_data.numbers("cost", 0)
        )
        node_costs = costs[len(lower) :]

        split = [
            node
            for node in range(network.size)
            if node_lower[node] or node_upper[node] is not None or node_costs[node]
            if node != self.origin
        ]
        self.owner = [*range(network.size), *split]
        if self.origin is not None:
            self.owner.append(self.origin)
        self.departure = list(range(network.size))
        for side in range(network.size, len(self.owner)):
            self.departure[self.owner[side]] = side

        self.node_of_arc: dict[int, int] = {}
        self.problem = problem = self._empty_problem(source, sink)
        if self.origin is not None:
            self.node_of_arc[RETURN] = source
            problem.lower[RETURN], problem.upper[RETURN] = node_lower[source], node_upper[source]
            problem.costs[RETURN] = node_costs[source]
        problem.tails += [self.departure[tail] for tail in network.tails]
        problem.heads += network.heads
        problem.lower += lower
        problem.upper += upper
        problem.costs += costs[: len(lower)]

        self.edge_of_arc = [-1, *range(len(lower))]
        self.pairs = [
            self._add_reverse(edge)
            for edge, directed in enumerate(network.directed)
            if not directed and network.tails[edge] != network.heads[edge]
        ]
        for node in split:
            limits = node_lower[node], node_upper[node], node_costs[node]
            self.node_of_arc[problem.add_arc(node, self.departure[node], *limits)] = node
        if sink is None:
            for side in self.departure:
                problem.add_arc(side, problem.sink)
        self.edge_of_arc += [-1] * (len(problem.tails) - len(self.edge_of_arc))

    def _empty_problem(self, source: int, sink: int | None) -> Circulation:
        sides = len(self.owner)
        if sink is None:
            self.owner.append(self.network.size)
            return Circulation(sides + 1, source, sides)
        if sink == source:
            return Circulation(sides, self.departure[source], source)
        return Circulation(sides, source, self.departure[sink])

    def _add_reverse(self, edge: int) -> Pair:
        problem, forward = self.problem, edge + 1
        tail, head = self.departure[self.network.heads[edge]], self.network.tails[edge]
        upper = problem.upper[forward]
        backward = problem.add_arc(tail, head, 0, upper, problem.costs[forward])
        self.edge_of_arc.append(edge)
        lower, problem.lower[forward] = problem.lower[forward], 0
        return Pair(forward, backward, lower, upper)

    @property
    def mixed(self) -> bool:
        """Whether some undirected edge is more than two independent arcs."""
        return any(pair.lower or pair.upper for pair in self.pairs)

    def required_arcs(self) -> list[int]:
        """The arcs with a lower bound, and the forward arcs of the pairs with one."""
        arcs = [arc for arc, lower in enumerate(self.problem.lower) if lower]
        return arcs + [pair.forward for pair in self.pairs if pair.lower]

    def admitted(self, flow: list[int]) -> list[int] | None:
        """Return ``flow`` without what no walk reaches, or None if that breaks any rule."""
        problem = self.problem
        tails, heads = problem.tails, problem.heads
        if self.walks:
            used = [(tails[arc], heads[arc]) for arc, amount in enumerate(flow) if amount]
            part = weak_components(problem.size, used)
            main = part[problem.source] if flow[RETURN] else None
            flow = [amount if part[tails[arc]] == main else 0 for arc, amount in enumerate(flow)]
        excess = [0] * problem.size
        for arc, amount in enumerate(flow):
            excess[tails[arc]] -= amount
            excess[heads[arc]] += amount
        amounts = list(zip(flow, problem.lower, problem.upper, strict=True))
        amounts += [(flow[p.forward] + flow[p.backward], p.lower, p.upper) for p in self.pairs]
        within = all(low <= amount and (up is None or amount <= up) for amount, low, up in amounts)
        return flow if within and not any(excess) else None

    def describe_arc(self, arc: int) -> str:
        if arc in self.node_of_arc:
            return self.network.describe_node(self.node_of_arc[arc])
        return self.network.describe_edge(self.edge_of_arc[arc])

    def cut(self, inside: Sequence[bool]) -> Cut:
        arrivals: set[Node] = set()
        departures: set[Node] = set()
        for node, name in enumerate(self.network.nodes):
            if inside[node]:
                arrivals.add(name)
            if inside[self.departure[node]]:
                departures.add(name)
        return Cut(
            nodes=frozenset(arrivals | departures),
            arrival_only=frozenset(arrivals - departures),
            departure_only=frozenset(departures - arrivals),
        )

    def antichain(self, arcs: Sequence[int]) -> Antichain:
        edges, nodes, node_of = self.network.edges, self.network.nodes, self.node_of_arc
        return Antichain(
            edges=frozenset(edges[self.edge_of_arc[arc]] for arc in arcs if arc not in node_of),
            nodes=frozenset(nodes[node_of[arc]] for arc in arcs if arc in node_of),
        )

    def potentials(self, arrival: Iterable[int], departure: Iterable[int], unit: int) -> Potentials:
        """Name the potentials, given node by node in multiples of ``1 / unit``."""
        nodes = self.network.nodes
        return Potentials(
            arrival={name: ratio(p, unit) for name, p in zip(nodes, arrival, strict=False)},
            departure={name: ratio(p, unit) for name, p in zip(nodes, departure, strict=False)},
        )

    def walks_along(self, routes: Iterable[Iterable[int]]) -> list[Walk]:
        """Name each series of arcs from the source, passing over those that are no edges."""
        edges, nodes = self.network.edges, self.network.nodes
        # Naming the arcs once, in order, is kinder to the memory than doing so at each step.
        edge_of: list[Any] = [edges[edge] if edge >= 0 else None for edge in self.edge_of_arc]
        sides = nodes + [None] * (self.problem.size - len(nodes))
        head_of = [sides[head] for head in self.problem.heads]
        start = nodes[self.owner[self.problem.source]]
        walks = []
        for route in routes:
            arcs = [arc for arc in route if edge_of[arc]]
            visited = (start, *[head_of[arc] for arc in arcs])
            walks.append(Walk(edges=tuple([edge_of[arc] for arc in arcs]), nodes=visited))
        return walks
